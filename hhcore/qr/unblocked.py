"""The factorization, one column at a time: the paper's ZUNQR2."""

from hhcore.runtime.arrays import Array
from hhcore.runtime.compiled import kernel
from hhcore.runtime.tolerances import TINY


@kernel
def eliminate(a: Array) -> None:
    """Factor a square block in place.

    The reflector for a unit column b is b + exp(i arg b[0]) e_0, scaled to start with 1. As the
    other columns are orthogonal to b, reflecting them is a rank-one update by the top row.
    """
    size = len(a)
    for j in range(size):
        modulus = abs(a[j, j])
        a[j, j] += a[j, j] / modulus if modulus > TINY else 1
        reciprocal = 1 / a[j, j]
        for i in range(j + 1, size):
            factor = a[i, j] * reciprocal
            a[i, j] = factor
            for k in range(j + 1, size):
                a[i, k] -= factor * a[j, k]
