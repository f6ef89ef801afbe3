"""An isometry on states of the caller's choice."""

from typing import Any

import numpy as np

from hhcore.inputs.checks import check_shape
from hhcore.inputs.convert import as_array
from hhcore.runtime.arrays import Array, Complex, dagger, frozen, qubits_for
from hhcore.runtime.errors import InputError
from hhcore.specifications.base import (
    DenseSpecification,
    from_identity,
    in_whole_qubits,
    read_array,
)


class Isometry(DenseSpecification):
    """A unitary that takes each of `inputs` to the matching one of `columns`, phases included.

    Args:
        columns: 2^n rows and k orthonormal columns. A vector is one column.
        inputs: the indices of k basis states, or a matrix with k orthonormal states as columns.

    >>> import hhcore
    >>> bell = np.array([[1, 0], [0, 1], [0, 1], [1, 0]]) * 0.5**0.5
    >>> u = hhcore.synthesize(Isometry(bell, inputs=[3, 1])).to_matrix()
    >>> np.allclose(u[:, [3, 1]], bell)
    True
    """

    def __init__(self, columns: Any, inputs: Any) -> None:
        self._columns = _as_columns(read_array(columns, "the matrix of columns"))
        check_shape(self._columns.shape, pad=True)
        rows, self.n_inputs = self._columns.shape
        self._n_qubits = qubits_for(rows)
        self._inputs = frozen(_input_states(inputs, rows, self.n_inputs))
        for name, states in ("columns", self._columns), ("inputs", self._inputs):
            with np.errstate(all="ignore"):
                distance, words = from_identity(dagger(states) @ states)
            self._note_defect(
                distance, f"the {name} are not orthonormal: the matrix of their overlaps {words}"
            )

    @property
    def columns(self) -> Array:
        """The images as they were given, read-only."""
        return self._columns

    @property
    def inputs(self) -> Array:
        """The input states as the columns of a read-only matrix, also if indices were given."""
        return self._inputs

    def checked_defect(self, atol: float, project: bool, pad: bool) -> float:
        check_shape(self._columns.shape, pad)
        return super().checked_defect(atol, project, pad)

    def input_states(self, coefficients: Complex) -> Complex:
        return in_whole_qubits(self._inputs @ coefficients)

    def expected(self, coefficients: Complex, images: Complex) -> Complex:
        return in_whole_qubits(self._columns @ coefficients)


def _as_columns(array: Array) -> Array:
    return array[:, None] if array.ndim == 1 else array


def _input_states(given: Any, rows: int, count: int) -> Array:
    """Return `inputs` as so many columns of so many rows, or refuse it."""
    states = read_array(given, "inputs")
    is_one_state = count == 1 and states.shape == (rows,) and rows > 1
    if states.ndim > 1 or is_one_state:
        if (states := _as_columns(states)).shape != (rows, count):
            hint = "; give the states as columns" if states.shape == (count, rows) else ""
            raise InputError(
                f"inputs has the shape {states.shape}, but the columns have {(rows, count)}{hint}"
            )
        return states
    indices = as_array(given).ravel()
    if indices.dtype.kind not in "iu":
        raise InputError(f"the indices of basis states are whole numbers, not {indices.dtype}")
    if len(indices) != count:
        raise InputError(f"there are {count} columns, but {len(indices)} inputs")
    places: dict[int, int] = {}
    for place, index in enumerate(indices.tolist()):
        if index not in range(rows):
            raise InputError(f"input {place} is {index}, but the states are 0 to {rows - 1}")
        if places.setdefault(index, place) != place:
            raise InputError(f"inputs {places[index]} and {place} are both the state {index}")
    states = np.zeros((rows, count))
    states[indices, range(count)] = 1
    return states
