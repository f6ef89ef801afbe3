"""Dropping as many small values as a tolerance allows."""

import numpy as np

from hhcore.runtime.arrays import Array


def negligible(values: Array, tolerance: float, order: int = 2) -> Array:
    """Return a mask of the smallest values whose joint norm of this order is within tolerance.

    >>> negligible(np.array([1, 3e-9, 4e-9, 2e-9]), 4e-9).tolist()
    [False, True, False, True]
    """
    moduli = np.abs(values)
    marks = moduli <= tolerance
    small = np.flatnonzero(marks & (moduli > 0))
    if len(small):
        small = small[np.argsort(moduli[small], kind="stable")]
        with np.errstate(under="ignore"):
            marks[small] = np.cumsum((moduli[small] / tolerance) ** order) <= 1
    return marks


def drop_small_entries(matrix: Array, tolerance: float) -> None:
    """Set small entries to zero in place, up to `tolerance` in the Frobenius norm."""
    lines = matrix if matrix.shape[0] == matrix.shape[1] and matrix.flags.c_contiguous else matrix.T
    share = tolerance / np.sqrt(len(lines))
    sample = np.abs(lines[:: max(len(lines) // 8, 1)])
    if sample.min() <= share and ((sample > 0) & (sample <= share)).any():
        for line in lines:
            line[negligible(line, share)] = 0
