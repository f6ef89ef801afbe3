"""Which operations the transform takes, and what it puts in their place.

There is one rule. The replacement equals the outermost operation, and keeps to the device on its
final wires; or the operation is refused. So wrappers are applied first, to a matrix or to the parts
of a template, and synthesis comes last. The only wrappers that are put on the resulting gates are
conditions, and controls if there is no device. A channel equals its replacement on its own wires,
and its ancillas come back to |0>.

An operation is *taken* if it is of a type that the transform synthesizes, or holds one that is. A
template is *opened* if it is decomposed by PennyLane, and its parts are then replaced one by one.
"""

import dataclasses
import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import pennylane as qml
import scipy.sparse
from pennylane.operation import Channel, Operator, StatePrepBase
from pennylane.wires import Wires

from hhcore import InputError, MatrixProductState
from hhcore.adapting import (
    HOOK_OPTIONS,
    LEVELS,
    MOST_CONTROLLED_QUBITS,
    Batch,
    Options,
    check_basis,
    check_choice,
    options_from,
    pairs_among,
    uncollected,
)
from hhcore_pennylane.convert.dags import ONE_QUBIT, dag_ops
from hhcore_pennylane.convert.matrices import is_constant, may_vary, unitary_ops
from hhcore_pennylane.templates.base import HouseholderTemplate
from hhcore_pennylane.templates.block_encoding import BlockEncoding
from hhcore_pennylane.transform.channels import ancillas_for, channel_of, with_resets
from hhcore_pennylane.transform.contents import (
    MATRICES,
    PENNYLANE_ATOL,
    decomposition_of,
    has_own_device,
    holds,
    is_one_matrix,
    matrix_of,
    state_of,
)
from hhcore_pennylane.transform.nesting import Nesting
from hhcore_pennylane.transform.taken import taken_types

#: A part of an opened template that holds no matrix is synthesized too, if it has this many wires.
#: PennyLane is optimal on fewer, and a search on more takes seconds.
_RESYNTHESIZED_WIDTHS = range(3, 5)
#: These operations couple no wires, however many they name.
_NO_INTERACTION = qml.GlobalPhase, qml.Identity, qml.Barrier


class Replacer:
    """Checks the arguments of `decompose_unitaries`, and replaces operations."""

    def __init__(
        self,
        *,
        also: Any = (),
        work_wires: Any = None,
        level: str = "gates",
        basis: str = "general",
        precision: float | None = None,
        one_qubit: str = "rot",
        **options: Any,
    ) -> None:
        if "work_qubits" in options:
            raise InputError("name the wires in work_wires=, in place of work_qubits=")
        settings = Options(**HOOK_OPTIONS | options)
        self._settings = settings
        self._is_auto = settings.method == "auto"
        for name in "coupling", "entangler":
            if name in options:  # Keep the checked form, which can be hashed.
                options[name] = getattr(settings, name)
        #: Whether the number of CNOTs decides between our circuit and PennyLane's own.
        self._counts_cnots = (
            settings.minimize == "cnots"
            and basis not in ("named", "clifford_t")
            and not settings.has_device
        )
        check_choice("level", level, LEVELS)
        check_basis(basis, precision)
        check_choice("one_qubit", one_qubit, ONE_QUBIT)
        self._output: dict[str, Any] = {
            "level": level,
            "basis": basis,
            "precision": precision,
            "one_qubit": one_qubit,
        }
        self._work = [] if work_wires is None else Wires(work_wires).tolist()
        self._taken = taken_types(also)
        #: Only the options that the caller gave, as a template's own defaults may differ.
        self._options = options
        #: It is None under Catalyst and under program capture.
        self._batch: Batch | None = None

    def takes(self, op: Operator) -> bool:
        """Return whether `op` is or holds an operation that is to be synthesized."""
        return holds(op, self._taken)

    def needs_device(self, op: Operator) -> bool:
        """Return whether `op` holds something that must keep to our device, or to its own."""
        return holds(op, self._taken if self._settings.has_device else ())

    def replace(self, op: Operator, is_untouched: bool = False) -> list[Operator]:
        """Return the operations that replace `op`, which are `[op]` if it is not taken.

        `is_untouched` says that nothing has acted on its wires. Only then is a state preparation
        taken: on other states, what it does depends on the circuit that implements it.
        """
        if is_untouched and isinstance(op, self._taken) and (state := state_of(op)):
            return self._prepared(op, *state)
        return self._decomposed(op, op.wires) if self.takes(op) else [op]

    def replace_all(self, ops: Sequence[Operator]) -> list[list[Operator]]:
        """Return the replacement of each of a tape's operations.

        Their constant matrices are synthesized together. A first pass gathers them in a batch, and
        a second pass replaces the operations that had to wait for it.
        """
        # There is no batch under Catalyst, which would trace an operation in both passes.
        batch = self._batch = None if qml.compiler.active() else Batch()
        touched: set[Hashable] = set()
        groups, waiting = [], []
        with uncollected():
            for k, op in enumerate(ops):
                is_untouched = touched.isdisjoint(op.wires)
                misses = batch.misses if batch else 0
                groups.append(self.replace(op, is_untouched))
                touched.update(op.wires)
                if batch and batch.misses != misses:
                    waiting.append((k, is_untouched))
        if batch:
            batch.run()
        with uncollected():
            for k, is_untouched in waiting:
                groups[k] = self.replace(ops[k], is_untouched)
        return groups

    def _prepared(self, op: Operator, state: Any, wires: list[Hashable]) -> list[Operator]:
        """Return the operations that replace the preparation `op` of a state from `state_of`."""
        options = self._lenient_options()
        if isinstance(state, MatrixProductState):  # PennyLane normalises it too.
            return self._routed(state, wires, dataclasses.replace(options, project=True))
        ops = self._routed(state, wires, options)
        # PennyLane's own circuit for a sparse state is dense, and too long to count.
        is_compared = is_constant(state) and not scipy.sparse.issparse(state)
        return self._shorter(ops, op) if is_compared else ops

    def _lenient_options(self) -> Options:
        """Return the options for a state or a channel, by default with PennyLane's tolerance."""
        return options_from({"atol": PENNYLANE_ATOL, **HOOK_OPTIONS, **self._options})

    def _decomposed(self, op: Operator, busy: Wires) -> list[Operator]:
        """Return the replacement of an operation that is taken, or is a part of an opened one.

        `busy` are the wires of the operations around it, which cannot serve as work wires.
        """
        nesting = Nesting.of(op, self._taken)
        root = nesting.root
        if isinstance(root, BlockEncoding):
            return self._block_encoding(op, nesting, busy)
        if isinstance(root, Channel) and isinstance(root, self._taken):
            return self._channel(nesting, busy)
        if self._is_matrix(root):
            ops = self._synthesized(nesting, busy)
            return self._shorter(ops, op) if _may_be_beaten(nesting) else ops
        if has_own_device(root):  # An ansatz keeps its own circuit, unless that would not fit.
            is_inverted = root.has_adjoint and nesting.only(qml.ops.Adjoint, qml.ops.Pow).wrappers
            is_changed = nesting.controls or is_inverted or not nesting.has_integer_powers
            if is_changed or self._is_off_the_device(root):
                return self._synthesized(nesting, busy)
            return nesting.around([root])
        if self.takes(root):
            return self._opened(op, nesting, busy)
        return self._other_part(op, nesting, busy)

    def _block_encoding(self, op: Operator, nesting: Nesting, busy: Wires) -> list[Operator]:
        """Return the template's own gates if they can serve, or else a circuit for its unitary.

        The corner is never encoded anew, as that would change the rest of the unitary.
        """
        root, wanted = nesting.root, options_from(self._options_for(nesting))
        own = root.options
        if (
            nesting.only(qml.ops.Controlled, qml.ops.Pow).wrappers
            or (nesting.is_inverted and root.has_adjoint)
            or (own.coupling, own.entangler) != (wanted.coupling, wanted.entangler)
        ):
            ops = self._synthesized(nesting, busy)
            return ops if own.has_device else self._shorter(ops, op)
        dag = root.dag().adjoint() if nesting.is_inverted else root.dag()
        gates = dag_ops(dag, root.wires.tolist(), 0, has_device=own.has_device, **self._output)
        return nesting.only(qml.ops.Conditional).around(gates)

    def _channel(self, nesting: Nesting, busy: Wires) -> list[Operator]:
        """Return the circuit of a channel, and the resets of its ancillas.

        The resets need no conditions: an ancilla on which no gate has acted is |0> already.
        """
        root, options = nesting.root, self._lenient_options()
        if self._batch is None:
            raise InputError(f"{root.name} is not taken under qml.qjit or program capture")
        channel = channel_of(nesting)
        free = [work for work in self._work if work not in busy]
        free.sort(key=lambda work: not self._is_near(work, root.wires))
        ancillas = ancillas_for(root, channel.n_ancillas, free if self._work else None, options)
        work = self._work_wires(root, root.wires, busy + Wires(ancillas))
        coupling = options.coupling
        if isinstance(coupling, str):  # A text numbers the work wires last, as it does elsewhere.
            labels = [*root.wires, *ancillas, *work]
            pairs = sorted(pairs_among(coupling, labels, is_whole=True))
            coupling = [(labels[a], labels[b]) for a, b in pairs] or None
        options = dataclasses.replace(options, coupling=coupling, work_qubits=len(work))
        gates = self._routed(channel, [*ancillas, *root.wires, *work], options)
        return with_resets(nesting.around(gates), ancillas, is_new=not self._work)

    def _is_matrix(self, root: Operator) -> bool:
        """Return whether `root` is of a type that is taken, and its matrix says all about it."""
        if isinstance(root, MATRICES):
            return True
        is_state = isinstance(root, StatePrepBase | qml.MPSPrep)
        if not issubclass(type(root), self._taken) or is_state or not root.wires:
            return False
        if not (root.has_matrix or root.has_sparse_matrix or root.has_decomposition):
            raise InputError(f"{root.name} has neither a matrix nor a state")
        return is_one_matrix(root)

    def _opened(self, op: Operator, nesting: Nesting, busy: Wires) -> list[Operator]:
        """Return the replacements of the root's parts, each of which first gets the wrappers."""
        root = nesting.root
        if nesting.has_integer_powers and (parts := decomposition_of(root)) is not None:
            wrapped = nesting.around(parts)
            return [gate for part in wrapped for gate in self._decomposed(part, busy + part.wires)]
        if not (self._settings.has_device or self.needs_device(root)):
            return [op]
        if root.has_matrix and is_one_matrix(root) and len(op.wires) <= MOST_CONTROLLED_QUBITS:
            return self._synthesized(nesting, busy)
        raise InputError(
            f"{op.name} cannot keep to the device: it has no decomposition, and is not one matrix "
            f"on at most {MOST_CONTROLLED_QUBITS} wires without a device or a condition inside it"
        )

    def _other_part(self, op: Operator, nesting: Nesting, busy: Wires) -> list[Operator]:
        """Return the replacement of a part of an opened template that holds no matrix.

        Such a part must keep to the device too.
        """
        root = nesting.root
        width = len(op.wires)
        if width < 2 or (isinstance(root, _NO_INTERACTION) and not nesting.controls):
            return [op]
        if not (root.has_matrix or root.has_decomposition):  # A measurement or a channel, say.
            return [op]
        is_known = root.has_matrix and is_one_matrix(root) and not any(map(may_vary, root.data))
        is_small = is_known and width <= _RESYNTHESIZED_WIDTHS[-1] and not root.batch_size
        if not self._settings.has_device:
            is_tried = is_small and width in _RESYNTHESIZED_WIDTHS and self._is_auto
            return self._shorter(self._synthesized(nesting, busy), op) if is_tried else [op]
        # Opening a controlled one-wire gate would only give more of them.
        if is_small or (len(root.wires) < 2 and root.has_matrix):
            return self._synthesized(nesting, busy)
        return self._opened(op, nesting, busy)

    def _synthesized(self, nesting: Nesting, busy: Wires) -> list[Operator]:
        """Return the circuit for the root's matrix inside all of its wrappers."""
        root, controls = nesting.root, nesting.controls
        targets = root.data_wires if isinstance(root, HouseholderTemplate) else root.wires
        own_work = root.wires.tolist()[len(targets) :]
        given = self._options_for(nesting)
        is_projected = (
            isinstance(root, HouseholderTemplate) and root.options.project and nesting.wrappers
        )
        u = nesting.raised(root.data_matrix() if is_projected else matrix_of(root))
        # These wrappers are not in the matrix, and go around each gate.
        outside: tuple[type, ...] = (qml.ops.Conditional,)
        if controls and _is_controlled_whole(u, len(controls + targets), options_from(given)):
            u = nesting.controlled(u, targets)
            targets = controls + targets
        else:
            outside += (qml.ops.Controlled,)
        work = own_work or self._work_wires(root, targets, busy)
        settings = options_from({**given, "work_qubits": len(work)})
        return nesting.only(*outside).around(self._routed(u, [*targets, *work], settings))

    def _options_for(self, nesting: Nesting) -> dict[str, Any]:
        """Return the transform's options and the root's own, as they hold inside the wrappers."""
        root = nesting.root
        coupling = self._settings.coupling
        if not isinstance(root, HouseholderTemplate):
            given = HOOK_OPTIONS | self._options
            is_pair = len(nesting.controls) + len(root.wires) == 2
            if isinstance(coupling, str) and is_pair and not self.takes(root):
                # A text numbers the wires of each matrix, and says nothing about other gates.
                del given["coupling"]
            return given
        own = root.options.changed()
        if "work_qubits" in own:  # The transform's `work_state` is about its own work wires only.
            own.setdefault("work_state", "borrowed")
        if "coupling" in own and nesting.controls:
            if coupling is None:
                raise InputError(
                    "a template's own coupling says nothing of its controls: give "
                    "decompose_unitaries a coupling that has them too"
                )
            del own["coupling"]
        elif self._is_off_the_device(root):
            del own["coupling"]
        if nesting.controls and (self._settings.has_device or root.options.has_device):
            own["work_state"] = "borrowed"  # A work wire may be |0> only where the controls hold.
        return self._options | own

    def _is_off_the_device(self, template: HouseholderTemplate) -> bool:
        """Return whether the template's coupling has an edge that the transform's lacks.

        That can happen after `qml.map_wires`.
        """
        edges = self._settings.coupling
        is_compared = isinstance(edges, tuple) and template.options.coupling is not None
        return is_compared and not template.lies_on(edges)

    def _work_wires(self, root: Operator, wires: Wires, busy: Wires) -> list[Hashable]:
        """Return the transform's work wires that a matrix on `wires` can use."""
        if isinstance(root, HouseholderTemplate) and root.options.coupling is not None:
            return []
        return [work for work in self._work if work not in busy and self._is_near(work, wires)]

    def _is_near(self, work: Hashable, wires: Wires) -> bool:
        """Return whether the device joins a work wire to one of `wires`."""
        edges = self._settings.coupling
        return not isinstance(edges, tuple) or any(
            work in edge and any(wire in edge for wire in wires) for edge in edges
        )

    def _routed(self, u: Any, wires: list[Hashable], options: Options) -> list[Operator]:
        """Return the circuit for `u`, routed through other wires if `wires` are not connected."""
        options, spare = options.placed(wires)
        return unitary_ops(u, [*wires, *spare], 0, options, self._batch, **self._output)

    def _shorter(self, ours: list[Operator], op: Operator) -> list[Operator]:
        """Return `ours`, or `[op]` if PennyLane's own decomposition has fewer CNOTs."""
        # Catalyst would trace what is counted.
        if not (self._is_auto and self._counts_cnots) or qml.compiler.active():
            return ours
        count = _cnot_count(ours, math.inf)
        return [op] if _cnot_count([op], count) < count else ours


def _is_controlled_whole(u: Any, width: int, options: Options) -> bool:
    """Return whether to synthesize `u` together with its controls, on `width` wires in all.

    The other way is to control each gate. That would leave a device, so with a device the answer is
    True, or an error is raised.
    """
    fits = width <= MOST_CONTROLLED_QUBITS
    if not options.has_device:
        return fits and is_constant(u) and not scipy.sparse.issparse(u) and not options.work_qubits
    if not fits:
        raise InputError(
            f"a controlled matrix for a device can have at most {MOST_CONTROLLED_QUBITS} wires, "
            f"not {width}"
        )
    return True


def _may_be_beaten(nesting: Nesting) -> bool:
    """Return whether PennyLane's own decomposition of a matrix could have fewer CNOTs."""
    root = nesting.root
    if not isinstance(root, qml.QubitUnitary):
        return not isinstance(root, HouseholderTemplate)
    # PennyLane can win on a small matrix with many controls, but has no gradient through it.
    return bool(nesting.controls) and len(root.wires) < 3 and is_constant(root.data[0])


def _cnot_count(ops: Iterable[Operator], enough: float) -> float:
    """Return the CNOTs in PennyLane's decomposition of `ops`, counting no further than `enough`.

    The count is infinite if an operation has no decomposition, or is a trainable matrix.
    """
    waiting = list(ops)
    count = 0
    while waiting and count < enough:
        op = waiting.pop()
        if isinstance(op, qml.ops.Conditional):
            waiting.append(op.base)
        elif op.name in ("CNOT", "CZ", "CY"):
            count += 1
        elif len(op.wires) > 1 and op.name not in ("GlobalPhase", "Identity"):
            is_traced = isinstance(op, MATRICES) and not is_constant(op.data[0])
            if is_traced or (parts := decomposition_of(op)) is None:
                return math.inf
            waiting += parts
    return count
