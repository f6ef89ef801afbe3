"""The factorization, one column at a time: the paper's ZUNQR2."""

import math

from hhcore.runtime.arrays import Array
from hhcore.runtime.compiled import abs2, kernel, pointer
from hhcore.runtime.tolerances import TINY


@kernel
def eliminate(stack: Array) -> None:
    """Factor each square block in place.

    The reflector for a unit column b is b + exp(i arg b[0]) e_0, scaled to start with 1. As the
    other columns are orthogonal to b, reflecting them is a rank-one update by the top row.
    """
    size = stack.shape[1]
    for job in range(len(stack) * size):
        top, j = pointer(stack, job * size), job % size
        modulus = math.sqrt(abs2(top[j]))
        top[j] += top[j] * (1 / modulus) if modulus > TINY else 1
        reciprocal = top[j].conjugate() * (1 / abs2(top[j]))
        for i in range(1, size - j):
            row = pointer(stack, (job + i) * size)
            row[j] = factor = row[j] * reciprocal
            for k in range(j + 1, size):
                row[k] -= factor * top[k]
