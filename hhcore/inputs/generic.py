"""A quick test of small matrices, to tell those that are plainly dense unitaries.

Nearly all structure that a construction can use makes entries vanish, or makes their moduli repeat.
A matrix without either may skip the constructions' own tests.
"""

import math

import numpy as np

from hhcore.runtime.arrays import Array, Complex, Integers
from hhcore.runtime.compiled import Pointer, abs2, helper, light_kernel, pointer
from hhcore.runtime.tolerances import GENERIC

#: Among many moduli a few meet by chance, so one repeat is allowed for so many entries.
_ENTRIES_PER_CHANCE_REPEAT = 2048


def generic_places(stack: Complex, most_defect: float) -> list[int]:
    """Return the indices of a stack's matrices that are unitary, not real, and without structure.

    A matrix counts as unitary if the Frobenius norm of U†U - I is at most `most_defect`.
    """
    moduli = np.abs(stack).reshape(len(stack), -1)
    moduli.sort()
    places: Integers = np.empty(len(stack), dtype=np.int64)
    count = _find_generic(stack, moduli, float(most_defect), places)
    return list(places[:count].tolist())


@light_kernel
def _find_generic(stack: Complex, moduli: Array, most_defect: float, places: Integers) -> int:
    """Write the indices to `places`, and return their number. Each row of `moduli` is sorted."""
    count, entries = 0, moduli.shape[1]
    for item in range(len(stack)):
        repeats = 0
        for k in range(1, entries):
            repeats += moduli[item, k] - moduli[item, k - 1] < GENERIC
        if moduli[item, 0] < GENERIC or repeats > entries // _ENTRIES_PER_CHANCE_REPEAT:
            continue
        u = pointer(stack, item * entries)
        if not _is_real(u, entries) and _defect(u, stack.shape[1]) <= most_defect:
            places[count] = item
            count += 1
    return count


@helper
def _is_real(u: Pointer, entries: int) -> bool:
    imaginary_parts = 0
    for k in range(entries):
        imaginary_parts += u[k].imag != 0
    return imaginary_parts == 0


@helper
def _defect(u: Pointer, size: int) -> float:
    """Return the Frobenius norm of U U† - I, which is that of U†U - I."""
    squares = 0.0
    for i in range(size):
        for j in range(i + 1):
            overlap = -1.0 + 0j if i == j else 0j
            for k in range(size):
                overlap += u[i * size + k] * u[j * size + k].conjugate()
            squares += abs2(overlap) if i == j else 2 * abs2(overlap)
    return math.sqrt(squares)
