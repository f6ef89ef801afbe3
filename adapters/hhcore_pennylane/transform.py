"""The transform that decomposes the matrices in existing circuits."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
import pennylane as qml
import scipy.sparse
from pennylane.operation import Operator, StatePrepBase
from pennylane.tape import QuantumScript
from pennylane.wires import Wires

from hhcore import InputError
from hhcore.adapting import (
    BASES,
    HOOK_OPTIONS,
    LEVELS,
    MOST_CONTROLLED_QUBITS,
    ROUNDING,
    Options,
    check_choice,
    dagger,
)
from hhcore_pennylane.decomposing import is_constant, unitary_ops
from hhcore_pennylane.gates import out_of_order, placeholders
from hhcore_pennylane.operations import ONE_QUBIT
from hhcore_pennylane.unitary import HouseholderUnitary

_MATRICES = qml.QubitUnitary, HouseholderUnitary
_WRAPPERS = qml.ops.Adjoint, qml.ops.Controlled, qml.ops.Conditional, qml.ops.Pow


@qml.transform
def decompose_unitaries(
    tape: QuantumScript,
    *,
    also: Any = (),
    work_wires: Any = None,
    level: str = "gates",
    basis: str = "general",
    one_qubit: str = "rot",
    **options: Any,
) -> tuple[list[QuantumScript], Callable[[Any], Any]]:
    """Decompose each `qml.QubitUnitary` and `HouseholderUnitary`, keeping gradients.

    It takes their adjoints, powers, controlled and conditional forms too.

    Args:
        also: more types of operation to take: any that have a matrix or prepare a state, such as
            `qml.BlockEncode`, `qml.evolve` and `qml.StatePrep`. A state is taken only on wires that
            nothing has touched.
        work_wires: wires that the circuits may use. An operation that acts on one does not use it.
        level: as in `to_ops`, like `basis` and `one_qubit`, which a trainable matrix ignores.
        options: as in `hhcore.synthesize`, but `method` is "auto" unless it is given. A
            `HouseholderUnitary`'s own take precedence, and it keeps its own default method.
    """
    if "work_qubits" in options:
        raise InputError("name the wires in work_wires=, in place of work_qubits=")
    Options(**options)
    check_choice("level", level, LEVELS)
    check_choice("basis", basis, BASES)
    check_choice("one_qubit", one_qubit, ONE_QUBIT)
    output = {"level": level, "basis": basis, "one_qubit": one_qubit}
    work = [] if work_wires is None else Wires(work_wires).tolist()
    taken = _types(also)

    def prepare(op: Operator) -> list[Operator]:
        state = op.state_vector()
        state = state.toarray() if scipy.sparse.issparse(state) else state
        column = qml.math.reshape(state, (*[-1] * bool(op.batch_size), 2 ** len(op.wires), 1))
        return unitary_ops(
            column, op.wires.tolist(), 0, Options(**HOOK_OPTIONS | options), **output
        )

    def decompose(op: Operator, busy: Wires) -> list[Operator]:
        root = _matrix_inside(op, taken)
        if root is None:
            return [op]
        if isinstance(op, qml.ops.Conditional):
            return [qml.ops.Conditional(op.meas_val, part) for part in decompose(op.base, busy)]
        if op is not root and isinstance(op, qml.ops.Pow) and (same := _as_matrix(op)):
            return decompose(same, busy)
        is_ours = isinstance(root, HouseholderUnitary)
        own, given = (root.hyperparameters, options) if is_ours else ({}, HOOK_OPTIONS | options)
        if op is not root and not _takes_whole(op, root):
            return _through_wrapper(op, decompose(op.base, busy))
        wires: list[Hashable] = op.wires.tolist()
        if "work_qubits" in own:  # What the transform was told holds only for its own work wires.
            settings = Options(**{**given, "work_state": "borrowed", **own})
        else:
            wires += [wire for wire in work if wire not in busy]
            settings = Options(**{**given, **own}, work_qubits=len(wires) - len(op.wires))
        return unitary_ops(_matrix(op), wires, 0, settings, **output)

    with qml.QueuingManager.stop_recording():
        groups, touched = [], set[Hashable]()
        for op in tape.operations:
            is_state = isinstance(op, StatePrepBase) and isinstance(op, taken)
            # Elsewhere, what it does depends on the rest of the matrix of its own decomposition.
            groups.append(
                prepare(op)
                if is_state and touched.isdisjoint(op.wires)
                else decompose(op, op.wires)
            )
            touched.update(op.wires)
        groups = list(_in_order(tape, groups, one_qubit == "unitary" and level == "gates"))
    ops = [part for group in groups for part in group]
    decomposed = tape.copy(operations=ops, trainable_params=_trainable(tape, groups))
    return [decomposed], lambda results: results[0]


def _in_order(
    tape: QuantumScript, groups: list[list[Operator]], as_matrices: bool
) -> Iterator[list[Operator]]:
    """What replaces each operation, with placeholders so that the tape's wires keep their order."""
    seen: set[Hashable] = set()
    for op, parts in zip(tape.operations, groups, strict=True):
        uses = [wire for part in parts for wire in part.wires if wire not in seen]
        # A work wire comes after all wires that the tape would have met before it.
        order = op.wires if set(uses) <= set(op.wires) else tape.wires
        new = [wire for wire in order if wire not in seen]
        yield [*placeholders(new[: out_of_order(uses, new)], as_matrices), *parts]
        seen.update(new, uses)


def _trainable(tape: QuantumScript, groups: list[list[Operator]]) -> list[int]:
    """The parameters that were trainable, and the angles that a trainable matrix has become."""
    before = iter(np.isin(np.arange(len(tape.par_info)), tape.trainable_params).tolist())
    after: list[bool] = []
    for op, parts in zip(tape.operations, groups, strict=True):
        own = [next(before) for _ in op.data]
        if parts and parts[-1] is op:
            after += [False] * (len(parts) - 1) + own
        else:
            after += [any(own) and qml.math.requires_grad(x) for part in parts for x in part.data]
    return [index for index, trainable in enumerate([*after, *before]) if trainable]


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


def _takes_whole(op: Operator, root: Operator) -> bool:
    """Whether to decompose a wrapper's own matrix, rather than wrap each gate of its base."""
    if not op.has_matrix or "work_qubits" in root.hyperparameters:
        return False
    if isinstance(op, qml.ops.Controlled):
        return len(op.wires) <= MOST_CONTROLLED_QUBITS and is_constant(_matrix(root))
    return isinstance(op, qml.ops.Pow) or (
        isinstance(op, qml.ops.Adjoint) and isinstance(op.base, _MATRICES)
    )


def _through_wrapper(op: Operator, parts: list[Operator]) -> list[Operator]:
    if isinstance(op, qml.ops.Controlled):
        return [qml.ctrl(part, op.control_wires, op.control_values) for part in parts]
    if isinstance(op, qml.ops.Adjoint):
        return [qml.adjoint(part, lazy=False) for part in reversed(parts)]
    return [op]
