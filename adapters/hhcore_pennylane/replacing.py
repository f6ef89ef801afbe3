"""Which operations the transform takes, and what it puts in their place."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pennylane as qml
import scipy.sparse
from pennylane.operation import Operator, StatePrepBase
from pennylane.wires import Wires

from hhcore import InputError
from hhcore.adapting import (
    HOOK_OPTIONS,
    LEVELS,
    MOST_CONTROLLED_QUBITS,
    ROUNDING,
    Batch,
    Options,
    check_basis,
    check_choice,
    dagger,
    options_from,
    uncollected,
)
from hhcore_pennylane.decomposing import is_constant, unitary_ops
from hhcore_pennylane.operations import ONE_QUBIT
from hhcore_pennylane.unitary import HouseholderUnitary

_MATRICES = qml.QubitUnitary, HouseholderUnitary
_WRAPPERS = qml.ops.Adjoint, qml.ops.Controlled, qml.ops.Conditional, qml.ops.Pow
#: PennyLane accepts a state whose norm is off by 1e-5, and so its square by twice that.
_STATE_ATOL = 3e-5
#: The other parts of an opened template are tried on this many wires: PennyLane is optimal on
#: fewer, and a search on more takes seconds.
_TRIED_WIRES = range(3, 5)
#: The options of a template that speak of its own wires, and so not of its controls.
_OWN_WIRES = "coupling", "work_qubits", "work_state"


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

    def replace(self, op: Operator, is_fresh: bool = False) -> list[Operator]:
        """`is_fresh` says that nothing has touched its wires. `[op]` if it is not taken."""
        is_state = isinstance(op, StatePrepBase | qml.MottonenStatePreparation)
        # Elsewhere, what it does depends on the rest of the matrix of its own decomposition.
        if is_state and is_fresh and isinstance(op, self._taken):
            return self._prepared(op)
        return self._decomposed(op, op.wires)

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

    def _prepared(self, op: Operator) -> list[Operator]:
        given: dict[str, Any] = {"atol": _STATE_ATOL, **HOOK_OPTIONS, **self._options}
        options = Options(**given)
        if op.data and scipy.sparse.issparse(op.data[0]):  # PennyLane's own circuit is dense.
            return unitary_ops(op.data[0], op.wires.tolist(), 0, options, **self._output)
        state = op.state_vector() if isinstance(op, StatePrepBase) else op.data[0]
        column = qml.math.reshape(state, (*[-1] * bool(op.batch_size), 2 ** len(op.wires), 1))
        ops = unitary_ops(column, op.wires.tolist(), 0, options, **self._output)
        return self._shorter(ops, op) if is_constant(column) else ops

    def _decomposed(self, op: Operator, busy: Wires) -> list[Operator]:
        if isinstance(op, qml.ops.Conditional):
            parts = self._decomposed(op.base, busy)
            is_whole = len(parts) == 1 and parts[0] is op.base
            return [op] if is_whole else [qml.ops.Conditional(op.meas_val, part) for part in parts]
        root = _matrix_inside(op, self._taken)
        if root is None:
            return self._opened(op, busy)
        if op is not root and isinstance(op, qml.ops.Pow) and (same := _as_matrix(op)):
            return self._decomposed(same, busy)
        if op is not root and not _takes_whole(op, root, self._settings.has_device):
            ops = _through_wrapper(op, self._decomposed(op.base, busy))
        else:
            ops = self._synthesized(op, root, busy)
        if not isinstance(root, _MATRICES):
            return self._shorter(ops, op)
        # With many controls PennyLane can beat a small matrix. It cannot differentiate its circuit.
        is_small = isinstance(root, qml.QubitUnitary) and len(root.wires) < min(3, len(op.wires))
        return self._shorter(ops, op) if is_small and is_constant(root.data[0]) else ops

    def _synthesized(self, op: Operator, root: Operator, busy: Wires) -> list[Operator]:
        is_ours = isinstance(root, HouseholderUnitary)
        own = root.hyperparameters if is_ours else {}
        given = self._options if is_ours else HOOK_OPTIONS | self._options
        wires: list[Hashable] = op.wires.tolist()
        if op is not root and isinstance(op, qml.ops.Controlled):
            if "coupling" in own and self._settings.coupling is None:
                raise InputError(
                    "a template's own coupling says nothing of its controls: give "
                    "decompose_unitaries a coupling that has them too"
                )
            own = {name: value for name, value in own.items() if name not in _OWN_WIRES}
        if "work_qubits" in own:  # What the transform was told holds only for its own work wires.
            settings = options_from({**given, "work_state": "borrowed", **own})
        else:
            if "coupling" not in own:
                wires += [w for w in self._work if w not in busy and self._is_near(w, op.wires)]
            settings = options_from({**given, **own, "work_qubits": len(wires) - len(op.wires)})
        return unitary_ops(_matrix(op), wires, 0, settings, **self._output)

    def _is_near(self, work: Hashable, wires: Wires) -> bool:
        edges = self._settings.coupling
        return not isinstance(edges, tuple) or any(
            work in edge and any(wire in edge for wire in wires) for edge in edges
        )

    def _opened(self, op: Operator, busy: Wires) -> list[Operator]:
        """The parts of a template, if it holds a matrix."""
        if not _holds(op, self._taken) or (parts := _parts(op)) is None:
            return [op]
        ops: list[Operator] = []
        for part in parts:
            is_tried = len(part.wires) in _TRIED_WIRES and part.has_matrix and self._is_auto
            if is_tried and not _holds(part, self._taken) and is_constant(qml.matrix(part)):
                ops += self._shorter(self._synthesized(part, part, busy + part.wires), part)
            else:
                ops += self._decomposed(part, busy + part.wires)
        return ops

    def _shorter(self, ours: list[Operator], op: Operator) -> list[Operator]:
        """The operation stays if PennyLane's own decomposition has fewer CNOTs."""
        # Catalyst would trace what is counted.
        if not (self._is_auto and self._counts_cnots) or qml.compiler.active():
            return ours
        count = _cnots(ours, math.inf)
        return [op] if _cnots([op], count) < count else ours


def _parts(op: Operator) -> list[Operator] | None:
    try:
        return list(op.decomposition()) if op.has_decomposition else None
    except qml.exceptions.DecompositionUndefinedError:
        return None


def _cnots(ops: Iterable[Operator], enough: float) -> float:
    """Those of PennyLane's decomposition, counted until there are `enough`."""
    waiting, count = list(ops), 0
    while waiting and count < enough:
        op = waiting.pop()
        if op.name in ("CNOT", "CZ", "CY"):
            count += 1
        elif len(op.wires) > 1 and op.name not in ("GlobalPhase", "Identity"):
            is_traced = isinstance(op, _MATRICES) and not is_constant(op.data[0])
            if is_traced or (parts := _parts(op)) is None:
                return math.inf
            waiting += parts
    return count


def _operands(op: Operator) -> Iterator[Operator]:
    given = [getattr(op, "base", None), getattr(op, "operands", ()), *op.hyperparameters.values()]
    for each in given:
        items = each if isinstance(each, list | tuple) else [each]
        yield from (item for item in items if isinstance(item, Operator))


def _holds(op: Operator, taken: tuple[type, ...]) -> bool:
    """Whether it is a matrix, is made of one, or decomposes into one.

    PennyLane's own templates are decomposed for the answer only if they take a square array.
    """
    if issubclass(type(op), taken) and not isinstance(op, StatePrepBase):
        return True
    if any(_holds(operand, taken) for operand in _operands(op)):
        return True
    if qml.compiler.active():  # It would trace a decomposition that is then dropped.
        return False
    is_custom = not type(op).__module__.startswith(("pennylane.", "hhcore_pennylane."))
    shapes = (qml.math.shape(each) for each in op.data)
    if is_custom or any(len(shape) == 2 and shape[0] == shape[1] for shape in shapes):
        return any(_holds(part, taken) for part in _parts(op) or ())
    return False


def _types(also: Any) -> tuple[type, ...]:
    given = also if isinstance(also, tuple | list | set) else [also]
    types = tuple(qml.ops.Evolution if each is qml.evolve else each for each in given)
    for each in types:
        if not (isinstance(each, type) and issubclass(each, Operator)):
            raise InputError(f"also= takes types of operation, such as qml.StatePrep, not {each!r}")
    return (*_MATRICES, *types)


def _matrix_inside(op: Operator, taken: tuple[type, ...]) -> Operator | None:
    while isinstance(op, _WRAPPERS) and not isinstance(op, taken):
        op = op.base
    if not issubclass(type(op), taken) or isinstance(op, StatePrepBase) or not op.wires:
        return None
    has_one = op.has_matrix or op.has_sparse_matrix or op.has_decomposition
    if not (has_one or isinstance(op, _MATRICES)):
        raise InputError(f"{op.name} has neither a matrix nor a state")
    return op


def _matrix(op: Operator) -> Any:
    if isinstance(op, _MATRICES):
        return op.data[0]
    if isinstance(op, qml.ops.Exp) and qml.math.get_interface(op.coeff) == "autograd":
        base = qml.matrix(op.base, wire_order=op.wires)
        if is_constant(base) and np.allclose(base, dagger(base), rtol=0, atol=ROUNDING):
            # Under autograd PennyLane's own matrix of a sum's exponential is not unitary.
            values, vectors = np.linalg.eigh(qml.math.unwrap([base])[0])
            scales = qml.math.exp(qml.math.tensordot(op.coeff, values, axes=0))
            return qml.math.einsum("ij,...j,kj->...ik", vectors, scales, vectors.conj())
    return qml.matrix(op)


def _as_matrix(op: qml.ops.Pow) -> Operator | None:
    """A power of a matrix as a matrix, through which gradients flow if the exponent is whole."""
    base = op.base
    if isinstance(base, HouseholderUnitary):
        return base.pow(op.z)[0]
    if isinstance(base, qml.QubitUnitary) and not is_constant(base.data[0]):
        (power,) = HouseholderUnitary(base.data[0], base.wires).pow(op.z)
        return qml.QubitUnitary(power.data[0], base.wires)
    return None


def _takes_whole(op: Operator, root: Operator, for_device: bool) -> bool:
    """Whether to decompose a wrapper's own matrix, rather than wrap each gate of its base."""
    own = root.hyperparameters
    if isinstance(op, qml.ops.Controlled) and (
        for_device or own.keys() & {"coupling", "entangler"}
    ):
        return True  # A control on each gate would leave the device.
    if not op.has_matrix or "work_qubits" in own:
        return False
    if isinstance(op, qml.ops.Controlled):
        return len(op.wires) <= MOST_CONTROLLED_QUBITS and is_constant(_matrix(root))
    return isinstance(op, qml.ops.Pow) or (
        isinstance(op, qml.ops.Adjoint) and isinstance(op.base, _MATRICES)
    )


def _through_wrapper(op: Operator, parts: list[Operator]) -> list[Operator]:
    if len(parts) == 1 and parts[0] is op.base:
        return [op]
    if isinstance(op, qml.ops.Controlled):
        return [qml.ctrl(part, op.control_wires, op.control_values) for part in parts]
    if isinstance(op, qml.ops.Adjoint):
        return [qml.adjoint(part, lazy=False) for part in reversed(parts)]
    return [op]
