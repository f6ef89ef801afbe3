"""Looking inside an operation: what it is made of, and its matrix or its state."""

from typing import Any

import numpy as np
import pennylane as qml
import scipy.sparse
from pennylane.operation import Operator, StatePrepBase

from hhcore.adapting import ROUNDING, as_array, dagger
from hhcore_pennylane.convert.matrices import is_constant, may_vary
from hhcore_pennylane.templates.base import HouseholderTemplate
from hhcore_pennylane.templates.unitary import HouseholderUnitary

#: The types of operation that the transform always takes.
MATRICES = qml.QubitUnitary, HouseholderUnitary
#: PennyLane accepts a state whose norm is off by 1e-5, and so its square by twice that.
STATE_ATOL = 3e-5
#: A `qml.MPSPrep` on more sites is not contracted to a vector.
_MOST_MPS_SITES = 16


def decomposition_of(op: Operator) -> list[Operator] | None:
    """Return PennyLane's decomposition of `op`, or None if it has none."""
    if isinstance(op, qml.MPSPrep) and op.hyperparameters["work_wires"] is None:
        return None
    try:
        return list(op.decomposition()) if op.has_decomposition else None
    except qml.exceptions.DecompositionUndefinedError:
        return None


def _operands(op: Operator) -> list[Operator]:
    """Return the operations that `op` is built from, each once."""
    found = {}
    attributes = [getattr(op, "base", None), getattr(op, "operands", ())]
    for held in [*attributes, *op.hyperparameters.values()]:
        for item in held if isinstance(held, list | tuple) else [held]:
            if isinstance(item, Operator):
                found[id(item)] = item
    return list(found.values())


def is_custom(op: Operator) -> bool:
    """Return whether the class of `op` is neither PennyLane's nor ours."""
    return not type(op).__module__.startswith(("pennylane.", "hhcore_pennylane."))


def has_own_device(op: Operator) -> bool:
    """Return whether `op` is one of our templates, and was given a coupling or an entangler."""
    return isinstance(op, HouseholderTemplate) and op.options.has_device


def holds(op: Operator, taken: tuple[type, ...]) -> bool:
    """Return whether `op`, or an operation inside it, is of a `taken` type or has its own device.

    To find out, PennyLane's own templates are decomposed only if a parameter is a square array.
    """
    if has_own_device(op) or (issubclass(type(op), taken) and not isinstance(op, StatePrepBase)):
        return True
    if any(holds(operand, taken) for operand in _operands(op)):
        return True
    if qml.compiler.active():  # Catalyst would trace a decomposition that is then dropped.
        return False
    shapes = (qml.math.shape(each) for each in op.data)
    if is_custom(op) or any(len(shape) == 2 and shape[0] == shape[1] for shape in shapes):
        return any(holds(part, taken) for part in decomposition_of(op) or ())
    return False


def is_one_matrix(op: Operator) -> bool:
    """Return whether `qml.matrix` loses nothing of `op`.

    It would lose a measurement, a condition, or the device of a template inside `op`.
    """
    if isinstance(op, qml.ops.Conditional | qml.ops.MidMeasure | qml.ops.PauliMeasure):
        return False
    inner = _operands(op)
    if is_custom(op) and not op.has_matrix:
        inner += decomposition_of(op) or ()
    return all(is_one_matrix(each) and not has_own_device(each) for each in inner)


def matrix_of(op: Operator) -> Any:
    """Return the matrix of `op`. For one of our templates it is on the data wires alone."""
    if isinstance(op, MATRICES):
        return op.data[0]
    if isinstance(op, HouseholderTemplate):
        return op.data_matrix()
    if isinstance(op, qml.ops.Exp) and qml.math.get_interface(op.coeff) == "autograd":
        base = qml.matrix(op.base, wire_order=op.wires)
        if is_constant(base) and np.allclose(base, dagger(base), rtol=0, atol=ROUNDING):
            # Under autograd PennyLane's own matrix of a sum's exponential is not unitary.
            values, vectors = np.linalg.eigh(qml.math.unwrap([base])[0])
            scales = qml.math.exp(qml.math.tensordot(op.coeff, values, axes=0))
            return qml.math.einsum("ij,...j,kj->...ik", vectors, scales, vectors.conj())
    return qml.matrix(op)


def state_of(op: Operator) -> tuple[Any, list[Any]] | None:
    """Return the column that `op` prepares from |0> and its wires, or None if it prepares none."""
    if isinstance(op, qml.MPSPrep):
        return _contracted(op)
    if not isinstance(op, StatePrepBase | qml.MottonenStatePreparation):
        return None
    if op.data and scipy.sparse.issparse(op.data[0]):
        return op.data[0], op.wires.tolist()
    state = op.state_vector() if isinstance(op, StatePrepBase) else op.data[0]
    size = 2 ** len(op.wires)
    shape = (-1, size, 1) if op.batch_size else (size, 1)
    return qml.math.reshape(state, shape), op.wires.tolist()


def _contracted(op: qml.MPSPrep) -> tuple[Any, list[Any]] | None:
    """Return the column that a small constant matrix product state prepares, and its wires.

    PennyLane's circuit prepares the contraction only if the tensors are right-canonical, or it is
    told to make them so. For any others the answer is None.
    """
    if len(op.data) > _MOST_MPS_SITES or any(map(may_vary, op.data)):
        return None
    first, *others = map(as_array, op.data)
    # Each tensor has a row for each value of its left bond.
    tensors = [first.reshape(1, -1), *(tensor.reshape(len(tensor), -1) for tensor in others)]
    defect = max(abs(rows @ dagger(rows) - np.eye(len(rows))).max() for rows in tensors)
    if defect > STATE_ATOL and not op.hyperparameters["right_canonicalize"]:
        return None
    state = np.ones(1)
    for rows in tensors:
        state = state.reshape(-1, len(rows)) @ rows
    column = state.reshape(-1, 1) / (np.linalg.norm(state) or 1)
    return column, op.hyperparameters["input_wires"].tolist()
