"""Names for the array types, the index arithmetic of qubits, and small helpers."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Complex: TypeAlias = NDArray[np.complex128]
Real: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Qubits: TypeAlias = tuple[int, ...]

#: This many rows stay in the processor's cache while they are transposed.
_TRANSPOSE_ROWS = 64


def qubits_for(size: int) -> int:
    """Return the fewest qubits that have at least `size` basis states."""
    return (size - 1).bit_length()


def mask_of(qubits: Sequence[int], n: int) -> int:
    """Return the index of the basis state of n qubits in which exactly `qubits` are 1."""
    return sum(1 << (n - 1 - qubit) for qubit in qubits)


def qubits_of(mask: int, n: int) -> Qubits:
    """Return the qubits, out of n, that are 1 in the basis state with the index `mask`."""
    return tuple(qubit for qubit in range(n) if mask >> (n - 1 - qubit) & 1)


def embedding(qubits: Sequence[int], n: int) -> Integers:
    """Return the index among n qubits of each basis state of `qubits`, with the others at 0.

    >>> embedding([0, 2], 3).tolist()
    [0, 1, 4, 5]
    """
    indices = np.zeros(1, dtype=np.int64)
    for qubit in reversed(qubits):
        indices = np.concatenate([indices, indices + (1 << (n - 1 - qubit))])
    return indices


def spread(values: Array, qubits: Sequence[int], n: int) -> Array:
    """Return a table over the basis states of `qubits`, repeated for all 2^n basis states.

    >>> spread(np.array([5, 7]), [0], 2).tolist()
    [5, 5, 7, 7]
    """
    if list(qubits) == list(range(n)):
        return values.flatten()
    ordered = values.reshape((2,) * len(qubits)).transpose(np.argsort(qubits))
    shape = [2 if qubit in qubits else 1 for qubit in range(n)]
    return np.broadcast_to(ordered.reshape(shape), (2,) * n).flatten()


def dagger(matrices: Array) -> Array:
    """Return the conjugate transpose of a matrix, or of each matrix in a stack."""
    return matrices.conj().swapaxes(-1, -2)


def frozen(array: Array) -> Array:
    """Return a read-only view of the array."""
    view = array.view()
    view.setflags(write=False)
    return view


def newton_schulz(u: Any, adjoint: Any = None) -> Any:
    """Return `u` after one Newton-Schulz step toward orthonormal columns.

    The step squares a small defect. For an array that is not NumPy's, pass u^H as `adjoint`.
    """
    cubic = u @ dagger(u) @ u if adjoint is None else u @ (adjoint @ u)
    return 1.5 * u - 0.5 * cubic


def gray_code(size: int) -> Integers:
    """Return the first `size` numbers of the Gray code, in which neighbours differ in one bit."""
    return np.arange(size) ^ (np.arange(size) >> 1)


def add_phases(phases: Iterable[float]) -> float:
    """Return the sum of many phases, between -pi and pi, without the rounding of a large total."""
    terms = list(filter(None, phases))
    if len(terms) < 2 and abs(only := sum(terms, 0.0)) <= math.pi:
        return float(only)
    turns = round(math.fsum(terms) / math.tau)
    return math.fsum(terms + [math.copysign(math.tau, -turns)] * abs(turns))


def filled_up(u: Array, columns: int) -> Array:
    """Return the orthonormal columns of `u`, extended to `columns` orthonormal columns."""
    if u.shape[1] == columns:
        return u
    # Householder's QR gives orthonormal columns even for columns of zeros.
    others = np.linalg.qr(np.pad(u, [(0, 0), (0, columns - u.shape[1])]))[0][:, u.shape[1] :]
    return np.hstack([u, others])


def transpose_into(out: Array, matrix: Array) -> None:
    """Write the transpose of `matrix` into `out`.

    It goes strip by strip, since a large matrix would otherwise miss the cache at every entry.
    """
    for start in range(0, len(matrix), _TRANSPOSE_ROWS):
        out[:, start : start + _TRANSPOSE_ROWS] = matrix[start : start + _TRANSPOSE_ROWS].T
