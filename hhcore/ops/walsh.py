"""Rotation multiplexors and diagonals as Walsh series.

A table of angles is the series  angle[x] = sum_s c[s] (-1)^popcount(s & x).  Term s is one
rotation by c[s], made while the target holds the parity of the controls in s. Visiting the terms
in Gray-code order takes one CNOT from each to the next.
"""

import functools

import numpy as np
import scipy.linalg

from hhcore.runtime.arrays import Real, gray_code
from hhcore.runtime.compiled import helper, kernel
from hhcore.runtime.libraries import Library, Tensor

#: At these sizes a matrix product is as quick as a kernel, and needs no compiling.
_SMALL = 1, 2, 4, 8, 16, 32


@helper
def walsh_transform(values: Real) -> None:
    """The unnormalised fast Walsh transform, in place. The length is a power of two."""
    half = 1
    while half < len(values):
        for start in range(0, len(values), 2 * half):
            for i in range(start, start + half):
                a, b = values[i], values[i + half]
                values[i], values[i + half] = a + b, a - b
        half *= 2


@helper
def power_of_two_above(count: int) -> int:
    """The least power of two that is at least `count`."""
    size = 1
    while size < count:
        size *= 2
    return size


@kernel
def sum_series(terms: Real, size: int) -> Real:
    """The values of a Walsh series at x = 0 .. size - 1, where `size` is a power of two."""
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
    """`fit_series` on a copy, of some values or of each row of them."""
    if (size := values.shape[-1]) in _SMALL:  # Row by row, so that none depends on the others.
        return (np.divide(values, size, order="C")[..., None, :] @ _hadamard(size))[..., 0, :]
    terms = np.array(values, dtype=np.float64, order="C")
    for row in terms.reshape(-1, size):
        fit_series(row)
    return terms


def values_of(terms: Real, size: int) -> Real:
    """As `sum_series`. At the small sizes it takes rows of terms too."""
    if size not in _SMALL:
        return sum_series(terms, size)
    return (terms[..., None, :] @ _hadamard(size)[: terms.shape[-1]])[..., 0, :]


@functools.cache
def _hadamard(size: int) -> Real:
    return scipy.linalg.hadamard(size, dtype=np.float64)


def walsh_terms(library: Library, values: Tensor) -> Tensor:
    """`series_of` for each row of 2^k values at once, in any array library."""
    size = values.shape[-1]
    return values @ library.constant(_hadamard(size) / size)


def unwrap_phases(phases: Real) -> Real:
    """Add whole turns so that phases which are a sum of terms on few qubits show it.

    Moebius inversion finds the term of each set of qubits, and each is brought within a half turn.
    """
    terms = _over_subsets(phases / (2 * np.pi), -1)
    turns = _over_subsets(np.rint(terms - 1e-6), 1)  # Half turns all go the same way.
    # Phases without such a form get so many turns that they would lose digits.
    return phases - 2 * np.pi * turns if abs(turns).max() <= 64 else phases


def _over_subsets(values: Real, sign: int) -> Real:
    """For each set of bits, the sum over its subsets, times `sign` for each bit that they lack."""
    if len(values) in _SMALL:
        return _subsets(len(values), sign) @ values
    for level in range(len(values).bit_length() - 1):
        halves = values.reshape(-1, 2, 1 << level)
        halves[:, 1] += sign * halves[:, 0]
    return values


@functools.cache
def _subsets(size: int, sign: int) -> Real:
    step: Real = np.array([[1.0, 0], [sign, 1]])
    return np.asarray(np.kron(step, _subsets(size // 2, sign)) if size > 1 else np.eye(1), float)


def count_gates(kept: np.ndarray) -> tuple[int, int]:
    """The CNOTs and rotations of a multiplexor that has the terms s for which `kept[s]` is true."""
    order = gray_code(1 << (len(kept) - 1).bit_length())
    order = order[order < len(kept)]
    tour = np.concatenate([[0], order[kept[order]], [0]])
    return int(np.bitwise_count(tour[1:] ^ tour[:-1]).sum()), len(tour) - 2


def count_dense(terms: int) -> tuple[int, int]:
    """`count_gates` when all of the first `terms` terms are kept.

    The tour takes one CNOT for each term, and one more wherever it skips the missing terms,
    which is once for each change of digit in the binary form of `terms - 1`.
    """
    last = terms - 1
    return last + (last ^ (last >> 1)).bit_count(), terms
