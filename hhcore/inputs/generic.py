"""One look at small matrices, to tell those that are plainly dense unitaries."""

import math

import numpy as np

from hhcore.runtime.arrays import Array, Complex, Real
from hhcore.runtime.compiled import abs2, kernel, pointer
from hhcore.runtime.tolerances import GENERIC


def generic_places(stack: Complex, defect: float) -> list[int]:
    """The places of those that are unitary to within `defect` and not real, and in which no entry
    is near 0, or near another in modulus. Nearly all structure makes moduli repeat."""
    places = np.empty(len(stack), dtype=np.int64)
    return places[: _look(stack, float(defect), np.empty(stack[0].size), places)].tolist()  # type: ignore[no-any-return]


@kernel
def _look(stack: Complex, defect: float, moduli: Real, places: Array) -> int:
    size, count = stack.shape[1], 0
    for item in range(len(stack)):
        u, excess, imaginary, repeats = pointer(stack, item * size * size), 0.0, 0, 0
        for i in range(size * size):
            total = -1.0 + 0j if i % (size + 1) == 0 else 0j
            for k in range(size):
                total += u[k * size + i // size].conjugate() * u[k * size + i % size]
            excess, imaginary = excess + abs2(total), imaginary + (u[i].imag != 0)
            moduli[i] = own = math.sqrt(abs2(u[i]))
            repeats += own < GENERIC
            for k in range(i):
                repeats += abs(moduli[k] - own) < GENERIC
        if excess <= defect * defect and imaginary and not repeats:
            places[count], count = item, count + 1
    return count
