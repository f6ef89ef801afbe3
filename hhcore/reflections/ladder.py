"""Ladders of multiplexors that take a state to |0...0>, one qubit at a time, the last one first.

A state has m leading entries that may be nonzero, for any m. A rung halves m, rounding up, and
has one gate or Walsh term for each entry that it leaves. Its angles follow the previous rung's.
"""

import math

import numpy as np

from hhcore.ops.ucg_ladders import clear_qubits
from hhcore.ops.walsh import fit_series
from hhcore.runtime.arrays import Complex, Real
from hhcore.runtime.compiled import abs2, helper, kernel


def rung_sizes(m: int) -> list[int]:
    """Return the number of gates or Walsh terms in each rung of the ladder for m entries.

    >>> rung_sizes(11)
    [6, 3, 2, 1]
    """
    return [-(-m >> level) for level in range(1, (m - 1).bit_length() + 1)]


def ladder_gates(m: int) -> int:
    """Return the sum of `rung_sizes(m)`."""
    return m - 1 - (m - 1).bit_count() + (m - 1).bit_length()


def su2_ladder(state: Complex, m: int, rungs: int | None = None) -> Real:
    """Return the Euler angles, two for each gate, of the first `rungs` rungs, by default all.

    `state` is overwritten: its leading entries become the state that those rungs leave.
    """
    sizes = rung_sizes(m)[:rungs]
    eulers = np.empty(2 * sum(sizes))
    clear_qubits(state[None, :m], len(sizes), eulers[None])
    return eulers


@kernel
def rotation_ladder(state: Complex, frame: Real, terms: Real) -> None:
    """Write into `terms` the Walsh terms of D, and then those of each RY rung of Y.

    D and Y are such that exp(i frame) D Y prepares `state`.
    """
    m = len(state)
    weights = np.empty(m)
    for i in range(m):
        weights[i] = abs2(state[i])
        terms[i] = wrap(math.atan2(state[i].imag, state[i].real) - frame[i]) if weights[i] else 0.0
    fit_series(terms[:m])
    start = m
    while m > 1:
        size = (m + 1) // 2
        for i in range(size):
            x = weights[2 * i]
            y = weights[2 * i + 1] if 2 * i + 1 < m else 0.0
            terms[start + i] = 2 * math.atan2(math.sqrt(y), math.sqrt(x))
            weights[i] = x + y
        fit_series(terms[start : start + size])
        start, m = start + size, size


@helper
def wrap(angle: float) -> float:
    """Return the equivalent angle between -pi and pi."""
    return angle - 2 * math.pi * np.rint(angle / (2 * math.pi))
