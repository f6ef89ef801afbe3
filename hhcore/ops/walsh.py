"""Rotation multiplexors and diagonals as Walsh series.

A table of angles is the series  angle[x] = sum_s c[s] (-1)^popcount(s & x).  Term s is one
rotation by c[s], made while the target holds the parity of the controls in s. Visiting the terms
in Gray-code order takes one CNOT from each to the next.
"""

import functools

import numpy as np
import scipy.linalg

from hhcore.runtime.arrays import Real, frozen, gray_code
from hhcore.runtime.compiled import helper, kernel
from hhcore.runtime.libraries import Library, Tensor

#: At these sizes a matrix product is as quick as a kernel, and needs no compiling.
_SMALL_SIZES = 1, 2, 4, 8, 16, 32


@helper
def walsh_transform(values: Real) -> None:
    """Apply the unnormalised fast Walsh transform, in place. The length is a power of two."""
    half = 1
    while half < len(values):
        for start in range(0, len(values), 2 * half):
            for i in range(start, start + half):
                a, b = values[i], values[i + half]
                values[i], values[i + half] = a + b, a - b
        half *= 2


@helper
def power_of_two_above(count: int) -> int:
    """Return the least power of two that is at least `count`."""
    size = 1
    while size < count:
        size *= 2
    return size


@kernel
def sum_series(terms: Real, size: int) -> Real:
    """Return the values of a Walsh series at x = 0 .. size - 1, for a power of two `size`."""
    values = np.zeros(size)
    for s in range(len(terms)):
        values[s] = terms[s]
    walsh_transform(values)
    return values


@kernel
def fit_series(values: Real) -> None:
    """Replace m values by the first m Walsh terms that take them, in place, for any m.

    With h the largest power of two below m, the terms from h on are the series of the half
    differences between x and x + h. The first h terms make up what these leave.
    """
    m = len(values)
    start, half = 0, power_of_two_above(m) // 2
    while half:
        if start + half < m:
            for i in range(start, m - half):
                values[i + half] = (values[i] - values[i + half]) / 2
            start += half
        half //= 2
    while start:
        half = start & -start
        later = sum_series(values[start:], half)
        start -= half
        for i in range(half):
            values[start + i] = (values[start + i] - later[i]) / half
        walsh_transform(values[start : start + half])


def series_of(values: Real) -> Real:
    """Return the Walsh terms of some values, or of each row of them, as `fit_series` finds them."""
    if (
        size := values.shape[-1]
    ) in _SMALL_SIZES:  # Row by row, so that none depends on the others.
        return (np.divide(values, size, order="C")[..., None, :] @ _hadamard(size))[..., 0, :]
    terms = np.array(values, dtype=np.float64, order="C")
    for row in terms.reshape(-1, size):
        fit_series(row)
    return terms


def values_of(terms: Real, size: int) -> Real:
    """Return the values of a Walsh series, as `sum_series` does, or those of each row of terms."""
    if size in _SMALL_SIZES:
        return (terms[..., None, :] @ _hadamard(size)[: terms.shape[-1]])[..., 0, :]
    if terms.ndim == 1:
        return sum_series(terms, size)
    return np.array([values_of(row, size) for row in terms])


@functools.lru_cache(maxsize=16)  # Making it takes ten times as long as the product with it.
def _hadamard(size: int) -> Real:
    return frozen(scipy.linalg.hadamard(size, dtype=np.float64))


def walsh_terms(library: Library, values: Tensor) -> Tensor:
    """Return the Walsh terms of each row of 2^k values, in any array library."""
    size = values.shape[-1]
    return values @ library.constant(_hadamard(size) / size)


def unwrap_phases(phases: Real) -> Real:
    """Return the phases plus whole turns, so that a sum of terms on few qubits shows as one.

    Moebius inversion finds the term of each set of qubits, and each is brought within a half turn.
    """
    terms = _over_subsets(phases / (2 * np.pi), -1)
    turns = _over_subsets(np.rint(terms - 1e-6), 1)  # Half turns all go the same way.
    # Phases without such a form get so many turns that they would lose digits.
    return phases - 2 * np.pi * turns if abs(turns).max() <= 64 else phases


def _over_subsets(values: Real, sign: int) -> Real:
    """Replace the value of each set of bits by the sum over its subsets, in place.

    Each subset's value is multiplied by `sign` for every bit that it lacks.
    """
    for level in range(len(values).bit_length() - 1):
        halves = values.reshape(-1, 2, 1 << level)
        halves[:, 1] += sign * halves[:, 0]
    return values


def count_gates(kept: np.ndarray) -> tuple[int, int]:
    """Count the CNOTs and the rotations of a multiplexor with the terms in the mask `kept`."""
    order = gray_code(1 << (len(kept) - 1).bit_length())
    order = order[order < len(kept)]
    tour = np.concatenate([[0], order[kept[order]], [0]])
    return int(np.bitwise_count(tour[1:] ^ tour[:-1]).sum()), len(tour) - 2


def count_dense(terms: int) -> tuple[int, int]:
    """Count the CNOTs and the rotations of a multiplexor that keeps its first `terms` terms.

    The tour takes one CNOT for each term, and one more wherever it skips the missing terms,
    which is once for each change of digit in the binary form of `terms - 1`.
    """
    last = terms - 1
    return last + (last ^ (last >> 1)).bit_count(), terms
