"""Looking inside an operation: what it is made of, and its matrix or its state."""

from typing import Any

import numpy as np
import pennylane as qml
import scipy.sparse
from pennylane.operation import Channel, Operator, StatePrepBase

import hhcore
from hhcore import InputError
from hhcore.adapting import ROUNDING, as_array, dagger
from hhcore_pennylane.convert.matrices import is_constant, may_vary
from hhcore_pennylane.templates.base import HouseholderTemplate
from hhcore_pennylane.templates.unitary import HouseholderUnitary

#: The types of operation that the transform always takes.
MATRICES = qml.QubitUnitary, HouseholderUnitary
#: PennyLane accepts a state whose norm is off by 1e-5, and so its square by twice that. It is as
#: lenient with Kraus operators.
PENNYLANE_ATOL = 3e-5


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

    It would lose a measurement, a channel, a condition, or the device of a template inside `op`.
    """
    if isinstance(op, qml.ops.Conditional | qml.ops.MidMeasure | qml.ops.PauliMeasure | Channel):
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
    """Return the state that `op` prepares from |0> and its wires, or None if it prepares none.

    The state is a column, or a `hhcore.MatrixProductState`.
    """
    if isinstance(op, qml.MPSPrep):
        return _matrix_product_state(op)
    if not isinstance(op, StatePrepBase | qml.MottonenStatePreparation):
        return None
    if op.data and scipy.sparse.issparse(op.data[0]):
        return op.data[0], op.wires.tolist()
    state = op.state_vector() if isinstance(op, StatePrepBase) else op.data[0]
    size = 2 ** len(op.wires)
    shape = (-1, size, 1) if op.batch_size else (size, 1)
    return qml.math.reshape(state, shape), op.wires.tolist()


def _matrix_product_state(op: qml.MPSPrep) -> tuple[hhcore.MatrixProductState, list[Any]] | None:
    """Return the normalised contraction of constant tensors, and its wires, if `op` prepares that.

    With work wires `op` stands for PennyLane's circuit, which makes the rows of each tensor
    orthonormal. That changes the state unless they are so already, or `right_canonicalize` is set.
    """
    if may_vary(op.data):
        return None
    given, tensors = op.hyperparameters, [*map(as_array, op.data)]
    wires = given["input_wires"].tolist()
    if len(wires) != len(tensors):
        raise InputError(f"this MPSPrep has {len(tensors)} tensors, but {len(wires)} wires")
    is_as_given = given["work_wires"] is not None and not given["right_canonicalize"]
    # The first tensor is one row, whose norm only scales the state.
    if is_as_given and not all(map(_is_right_canonical, tensors[1:])):
        return None
    return hhcore.MatrixProductState(tensors), wires


def _is_right_canonical(tensor: Any) -> bool:
    rows = tensor.reshape(len(tensor), -1)
    return bool(abs(rows @ dagger(rows) - np.eye(len(rows))).max() <= PENNYLANE_ATOL)
