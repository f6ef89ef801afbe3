"""Which operations the transform takes, and what it puts in their place.

There is one rule. The replacement equals the outermost operation, and keeps to the device on its
final wires; or the operation is refused. So wrappers are applied first, to a matrix or to the parts
of a template, and synthesis comes last. Only conditions are put on its gates, and controls where
there is no device.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import pennylane as qml
import scipy.sparse
from pennylane.operation import Operator, StatePrepBase
from pennylane.wires import Wires

from hhcore import InputError
from hhcore.adapting import (
    HOOK_OPTIONS,
    LEVELS,
    MOST_CONTROLLED_QUBITS,
    Batch,
    Options,
    check_basis,
    check_choice,
    options_from,
    uncollected,
)
from hhcore_pennylane.contents import (
    MATRICES,
    STATE_ATOL,
    has_own_device,
    holds,
    is_one_matrix,
    matrix_of,
    parts_of,
    state_of,
)
from hhcore_pennylane.decomposing import is_constant, may_vary, unitary_ops
from hhcore_pennylane.nesting import Nesting
from hhcore_pennylane.operations import ONE_QUBIT
from hhcore_pennylane.templates import Template

#: The other parts of an opened template are tried on this many wires: PennyLane is optimal on
#: fewer, and a search on more takes seconds.
_TRIED_WIRES = range(3, 5)
#: These act on no pair of wires, however many they name.
_NO_INTERACTION = qml.GlobalPhase, qml.Identity, qml.Barrier


class Replacer:
    """It takes the arguments of `decompose_unitaries`, and checks them."""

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
        self._is_auto, self._settings = settings.method == "auto", settings
        options.update((k, getattr(settings, k)) for k in ("coupling", "entangler") if k in options)
        self._counts_cnots = settings.minimize == "cnots" and basis not in ("named", "clifford_t")
        self._counts_cnots &= not settings.has_device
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
        self._taken, self._options = _types(also), options

    def takes(self, op: Operator) -> bool:
        """Whether `op` is or holds an operation that is to be synthesized."""
        return holds(op, self._taken)

    def needs_device(self, op: Operator) -> bool:
        """Whether `op` holds something that must keep to our device, or to one of its own."""
        return holds(op, self._taken if self._settings.has_device else ())

    def replace(self, op: Operator, is_fresh: bool = False) -> list[Operator]:
        """The operations that stand for `op`, which are `[op]` if it is not taken.

        `is_fresh` says that nothing has touched its wires. Only then is a state taken: elsewhere,
        what a preparation does depends on the rest of the matrix of its own decomposition.
        """
        if is_fresh and isinstance(op, self._taken) and (state := state_of(op)):
            return self._prepared(op, *state)
        return self._decomposed(op, op.wires) if self.takes(op) else [op]

    def replace_all(self, ops: Sequence[Operator]) -> list[list[Operator]]:
        """For each of a tape's operations. Their constant matrices are synthesized together."""
        touched, groups, waiting = set[Hashable](), [], []
        # Catalyst would trace an operation each time that it is opened.
        batch = self._output["batch"] = None if qml.compiler.active() else Batch()
        for k, op in enumerate(ops):
            is_fresh, before = touched.isdisjoint(op.wires), batch and batch.misses
            groups.append(self.replace(op, is_fresh))
            touched.update(op.wires)
            if batch and batch.misses != before:
                waiting.append((k, is_fresh))
        if batch:
            batch.run()
        with uncollected():
            for k, is_fresh in waiting:
                groups[k] = self.replace(ops[k], is_fresh)
        return groups

    def _prepared(self, op: Operator, column: Any, wires: list[Hashable]) -> list[Operator]:
        given: dict[str, Any] = {"atol": STATE_ATOL, **HOOK_OPTIONS, **self._options}
        ops = self._routed(column, wires, Options(**given))
        # PennyLane's own circuit for a sparse state is dense, and too long to count.
        is_compared = is_constant(column) and not scipy.sparse.issparse(column)
        return self._shorter(ops, op) if is_compared else ops

    def _decomposed(self, op: Operator, busy: Wires) -> list[Operator]:
        """For an operation that is taken, or that is a part of an opened one.

        `busy` are the wires of the operations around it, which cannot serve as work wires.
        """
        nesting = Nesting.of(op, self._taken)
        root = nesting.root
        if self._is_matrix(root):
            ops = self._synthesized(nesting, busy)
            return self._shorter(ops, op) if _may_be_beaten(nesting) else ops
        if has_own_device(root):  # An ansatz keeps its own circuit, unless that would not fit.
            is_inverted = root.has_adjoint and nesting.only(qml.ops.Adjoint, qml.ops.Pow).wrappers
            is_changed = nesting.controls or is_inverted or not nesting.has_whole_powers
            if is_changed or self._is_off_the_device(root):
                return self._synthesized(nesting, busy)
            return nesting.around([root])
        if self.takes(root):
            return self._opened(op, nesting, busy)
        return self._other_part(op, nesting, busy)

    def _is_matrix(self, root: Operator) -> bool:
        """Whether `root` is of a type that is taken, and its matrix says all about it."""
        if isinstance(root, MATRICES):
            return True
        is_state = isinstance(root, StatePrepBase | qml.MPSPrep)
        if not issubclass(type(root), self._taken) or is_state or not root.wires:
            return False
        if not (root.has_matrix or root.has_sparse_matrix or root.has_decomposition):
            raise InputError(f"{root.name} has neither a matrix nor a state")
        return is_one_matrix(root)

    def _opened(self, op: Operator, nesting: Nesting, busy: Wires) -> list[Operator]:
        """The replacements of the root's parts, each of which gets the wrappers first."""
        root = nesting.root
        if nesting.has_whole_powers and (parts := parts_of(root)) is not None:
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
        """For a part of an opened template that holds no matrix. It must keep to the device too."""
        root, width = nesting.root, len(op.wires)
        if width < 2 or (isinstance(root, _NO_INTERACTION) and not nesting.controls):
            return [op]
        if not (root.has_matrix or root.has_decomposition):  # A measurement or a channel, say.
            return [op]
        is_known = root.has_matrix and is_one_matrix(root) and not any(map(may_vary, root.data))
        is_small = is_known and width <= _TRIED_WIRES[-1] and not root.batch_size
        if not self._settings.has_device:
            is_tried = is_small and width in _TRIED_WIRES and self._is_auto
            return self._shorter(self._synthesized(nesting, busy), op) if is_tried else [op]
        # Opening a controlled one-wire gate would only give more of them.
        if is_small or (len(root.wires) < 2 and root.has_matrix):
            return self._synthesized(nesting, busy)
        return self._opened(op, nesting, busy)

    def _synthesized(self, nesting: Nesting, busy: Wires) -> list[Operator]:
        """The circuit for the root's matrix inside all of its wrappers."""
        root, controls = nesting.root, nesting.controls
        targets = root.data_wires if isinstance(root, Template) else root.wires
        given, own_work = self._options_for(nesting), root.wires[len(targets) :]
        is_projected = isinstance(root, Template) and root.options.project and nesting.wrappers
        u = nesting.raised(root.data_matrix() if is_projected else matrix_of(root))
        outside: tuple[type, ...] = (qml.ops.Conditional,)
        if controls and _is_controlled_whole(u, len(controls + targets), options_from(given)):
            u, targets = nesting.controlled(u, targets), controls + targets
        else:
            outside += (qml.ops.Controlled,)
        work = own_work.tolist() or self._work_wires(root, targets, busy)
        settings = options_from({**given, "work_qubits": len(work)})
        return nesting.only(*outside).around(self._routed(u, [*targets, *work], settings))

    def _options_for(self, nesting: Nesting) -> dict[str, Any]:
        """The transform's options and the root's own, as they hold inside the wrappers."""
        root, coupling = nesting.root, self._settings.coupling
        if not isinstance(root, Template):
            given = HOOK_OPTIONS | self._options
            is_pair = len(nesting.controls) + len(root.wires) == 2
            if isinstance(coupling, str) and is_pair and not self.takes(root):
                del given["coupling"]  # A text names places in the matrices, not in other gates.
            return given
        own = root.options.changed()
        if "work_qubits" in own:  # What the transform was told holds only for its own work wires.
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
            own["work_state"] = "borrowed"  # It may be zero only where the controls hold.
        return self._options | own

    def _is_off_the_device(self, template: Template) -> bool:
        """Whether its own coupling has an edge that ours has not, as after `qml.map_wires`."""
        edges = self._settings.coupling
        is_compared = isinstance(edges, tuple) and template.options.coupling is not None
        return is_compared and not template.lies_on(edges)

    def _work_wires(self, root: Operator, wires: Wires, busy: Wires) -> list[Hashable]:
        """Those of the transform that a matrix on `wires` can use."""
        if isinstance(root, Template) and root.options.coupling is not None:
            return []
        return [work for work in self._work if work not in busy and self._is_near(work, wires)]

    def _is_near(self, work: Hashable, wires: Wires) -> bool:
        edges = self._settings.coupling
        return not isinstance(edges, tuple) or any(
            work in edge and any(wire in edge for wire in wires) for edge in edges
        )

    def _routed(self, u: Any, wires: list[Hashable], options: Options) -> list[Operator]:
        """The circuit for `u`, through other wires of the device if `wires` are not connected."""
        options, spare = options.placed(wires)
        return unitary_ops(u, [*wires, *spare], 0, options, **self._output)

    def _shorter(self, ours: list[Operator], op: Operator) -> list[Operator]:
        """The operation stays if PennyLane's own decomposition has fewer CNOTs."""
        # Catalyst would trace what is counted.
        if not (self._is_auto and self._counts_cnots) or qml.compiler.active():
            return ours
        count = _cnots(ours, math.inf)
        return [op] if _cnots([op], count) < count else ours


def _is_controlled_whole(u: Any, width: int, options: Options) -> bool:
    """Whether to synthesize `u` with its controls, on `width` wires, rather than control each gate.

    A control on each gate would leave a device, so there the answer is yes, or an error.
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
    """Whether PennyLane's own decomposition of a matrix is worth counting."""
    root = nesting.root
    if not isinstance(root, qml.QubitUnitary):
        return not isinstance(root, Template)
    # With many controls it can beat a small matrix. It cannot differentiate that circuit.
    return bool(nesting.controls) and len(root.wires) < 3 and is_constant(root.data[0])


def _cnots(ops: Iterable[Operator], enough: float) -> float:
    """Those of PennyLane's decomposition, counted until there are `enough`."""
    waiting, count = list(ops), 0
    while waiting and count < enough:
        op = waiting.pop()
        if isinstance(op, qml.ops.Conditional):
            waiting.append(op.base)
        elif op.name in ("CNOT", "CZ", "CY"):
            count += 1
        elif len(op.wires) > 1 and op.name not in ("GlobalPhase", "Identity"):
            is_traced = isinstance(op, MATRICES) and not is_constant(op.data[0])
            if is_traced or (parts := parts_of(op)) is None:
                return math.inf
            waiting += parts
    return count


def _types(also: Any) -> tuple[type, ...]:
    given = also if isinstance(also, tuple | list | set) else [also]
    types = tuple(qml.ops.Evolution if each is qml.evolve else each for each in given)
    for each in types:
        if not (isinstance(each, type) and issubclass(each, Operator)):
            raise InputError(f"also= takes types of operation, such as qml.StatePrep, not {each!r}")
    return (*MATRICES, *types)
