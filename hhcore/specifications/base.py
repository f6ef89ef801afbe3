"""What the inputs that are no unitaries have in common, and reading their arrays."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import scipy.linalg

from hhcore.inputs.checks import IF_ROUNDING
from hhcore.inputs.convert import as_array
from hhcore.runtime.arrays import Array, Complex, dagger, frozen, qubits_for
from hhcore.runtime.errors import InputError
from hhcore.runtime.tolerances import CLEAN, DEFAULT_ATOL, GROSS_DEFECT


class Specification:
    """An input of `synthesize` that fixes only a part of the circuit's unitary.

    It keeps a read-only copy of its arrays. One that is far from valid is refused when it is made,
    and a nearer one is left to the `atol` and `project` of `synthesize`.
    """

    _n_qubits: int
    #: The distance from a valid input, and a sentence that says where that lies.
    _defect, _fault = 0.0, ""

    @property
    def n_qubits(self) -> int:
        """The number of qubits of its circuit, ancillas included."""
        return self._n_qubits

    def checked_defect(self, atol: float, project: bool, pad: bool) -> float:
        """Internal: return the distance from a valid input, or refuse it. See `factorize`."""
        if self._defect > atol and not project:
            raise InputError(f"{self._fault}, above atol={atol:g}. {IF_ROUNDING}")
        return self._defect

    def _note_defect(self, defect: float, fault: str) -> None:
        """Keep the largest defect so far, and refuse one that rounding cannot explain."""
        if not defect <= GROSS_DEFECT:
            raise InputError(fault)
        if defect > self._defect:
            self._defect, self._fault = defect, fault

    @property
    def _noise(self) -> float:
        """The size below which a singular value or an eigenvalue is only the input's rounding.

        Rounded entries move those values by a few times the defect that they cause.
        """
        return max(CLEAN / 8, 4 * min(self._defect, DEFAULT_ATOL))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {self._n_qubits} qubits>"


class DenseSpecification(Specification):
    """A specification that says what becomes of some dense states."""

    #: Internal: the dimension of the space of those states.
    n_inputs: int
    #: Internal: whether `expected` must see a whole basis of them, to settle what is free.
    needs_all_inputs = False

    def input_states(self, coefficients: Complex) -> Complex:
        """Internal: return the states that these columns of `n_inputs` coefficients stand for."""
        return with_rows(coefficients, 1 << self._n_qubits)

    def expected(self, coefficients: Complex, images: Complex) -> Complex:
        """Internal: return what a circuit should make of some inputs. `verify` compares with that.

        `images` are what the circuit does make of `input_states(coefficients)`. They decide the
        part of the result that the specification leaves free.
        """
        raise NotImplementedError


class Dilation(DenseSpecification):
    """A specification whose circuit is that of one isometry, with some freedom left after it."""

    needs_all_inputs = True
    #: Internal: that isometry. It has the input's own rounding.
    isometry: Array


def with_rows(matrix: Array, rows: int) -> Array:
    """Return a copy of a matrix with rows of zeros added, up to so many rows in all."""
    return np.pad(matrix, [(0, rows - len(matrix)), (0, 0)])


def in_whole_qubits(matrix: Array) -> Array:
    """Return a copy of a matrix with rows of zeros added, up to a power of two."""
    return with_rows(matrix, 1 << qubits_for(len(matrix)))


def nearest_mixture(rows: Array, images: Array) -> Array:
    """Return Q @ rows for the Q with orthonormal columns that brings it nearest to `images`."""
    left, _, right = scipy.linalg.svd(images @ dagger(rows), full_matrices=False)
    return np.asarray(left @ right @ rows)


def read_array(given: Any, name: str) -> Array:
    """Return a read-only copy in double precision, or refuse it. `name` is for the message."""
    try:
        array = as_array(given)
        if hasattr(given, "tocoo"):  # A sparse row has been read as a state, and so as a column.
            array = array.reshape(given.shape)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    if not array.size:
        raise InputError(f"{name} is empty: its shape is {array.shape}")
    if not (is_finite := np.isfinite(array)).all():
        place = tuple(np.argwhere(~is_finite)[0].tolist())
        raise InputError(f"the entry {place} of {name} is not a finite number")
    is_complex = array.dtype.kind == "c" and array.imag.any()
    return frozen(np.array(array, complex) if is_complex else np.array(array.real, float))


def read_arrays(given: Any, noun: str) -> list[Array]:
    """Return each array of a list or a stack as `read_array` does. `noun` says what they are."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"expected a list of {noun}s, not {type(given).__name__}")
    arrays = [read_array(each, f"{noun} {index}") for index, each in enumerate(given)]
    if not arrays:
        raise InputError(f"expected at least one {noun}")
    return arrays


def read_stack(given: Any, noun: str) -> Array:
    """Return a list of matrices of one shape as a read-only stack, or refuse it."""
    arrays = read_arrays(given, noun)
    for index, array in enumerate(arrays):
        if array.ndim != 2:
            raise InputError(
                f"{noun} {index} has the shape {array.shape}: expected a list of matrices"
            )
        if array.shape != arrays[0].shape:
            raise InputError(
                f"{noun} {index} has the shape {array.shape}, but {noun} 0 has {arrays[0].shape}"
            )
    return frozen(np.array(arrays))


def from_identity(matrix: Array) -> tuple[float, str]:
    """Return a square matrix's distance from the identity, and words for where it is largest."""
    with np.errstate(all="ignore"):
        excess = np.nan_to_num(matrix - np.eye(len(matrix)), posinf=1e300, neginf=-1e300)
        distance = float(np.linalg.norm(excess, 2))
    row, column = np.unravel_index(abs(excess).argmax(), excess.shape)
    value = np.real_if_close(matrix[row, column]).item()
    return distance, (
        f"has {value:.6g} in row {row}, column {column}, and is {distance:.2g} from the identity"
    )
