"""Measuring a matrix's defect ||U^H U - I||, and finding the nearest exact isometry."""

import math

import numpy as np
import scipy.linalg

from hhcore.runtime.arrays import Array, dagger
from hhcore.runtime.blas import WORK_PER_CALL, product
from hhcore.runtime.errors import InputError
from hhcore.runtime.memory import check_fits
from hhcore.runtime.norms import estimate_norm, norm_bound
from hhcore.runtime.threads import on_threads
from hhcore.runtime.tolerances import CLEAN, ROUNDING

#: Up to this defect, a few Newton-Schulz steps find the polar factor faster than an SVD.
SMALL_DEFECT = 0.01
#: Up to this many entries, the overhead of calling BLAS and LAPACK would dominate.
_TINY_MATRIX = 1024
#: A matrix with more entries is multiplied in `_STRIPS` strips of rows on our own threads. BLAS's
#: threads would keep spinning after the product, and take the cores from the factorization.
_LARGE_MATRIX = 1 << 20
_STRIPS = 8


def measure_defect(matrix: Array, clean: float = CLEAN) -> float:
    """Return ||U^H U - I|| at O(N^2) cost, or infinity if the matrix holds NaN or infinity.

    A result below `clean` may be an upper bound.
    """
    if matrix.size <= _TINY_MATRIX:
        with np.errstate(all="ignore"):
            gram = (dagger(matrix) @ matrix).ravel()
        gram[:: matrix.shape[1] + 1] -= 1
        if (bound := math.sqrt(np.vdot(gram, gram).real)) <= clean:
            return bound

    def excess(vectors: Array) -> Array:
        def term(rows: Array) -> Array:
            return product(rows, product(rows, vectors), adjoint=True)

        if matrix.size <= _LARGE_MATRIX:
            return term(matrix) - vectors
        return sum(on_threads(term, np.array_split(matrix, _STRIPS)), -vectors)

    return estimate_norm(excess, excess, matrix.shape[1], clean)


def rounding_for(rows: int) -> float:
    """Return the largest defect that counts as rounding in a matrix with this many rows.

    Rounding grows with the size: exp(2j * pi * outer(k, k) / N) has arguments up to 2 pi N.
    """
    return max(CLEAN, ROUNDING * rows)


def make_orthonormal(matrix: Array, defect: float) -> None:
    """Replace a contiguous matrix by its polar factor, unless its defect is only rounding.

    The factorization trusts its input, and would make a defect several times larger.
    """
    if defect > SMALL_DEFECT:
        scaled = matrix / max(np.abs(matrix).max(), np.finfo(float).tiny)
        left, values, right = scipy.linalg.svd(scaled, full_matrices=False, lapack_driver="gesvd")
        if values[-1] <= len(matrix) * ROUNDING * values[0]:
            raise InputError("the matrix is singular, so no unitary or state is nearest to it")
        matrix[...] = product(left, right)
        return
    for _ in range(newton_schulz_steps(defect)):
        check_fits(2 * matrix.nbytes, f"removing a defect of {defect:.1g}")
        excess = -np.eye(matrix.shape[1], dtype=matrix.dtype, order="F")
        width = max(WORK_PER_CALL // matrix.size, 16)
        for start in range(0, len(excess), width):
            span = slice(start, start + width)
            excess[:, span] += product(matrix, matrix[:, span], adjoint=True)
        height = max(WORK_PER_CALL // excess.size, 16)
        for start in range(0, len(matrix), height):
            rows = matrix[start : start + height]
            rows -= product(np.ascontiguousarray(rows), excess) / 2


def newton_schulz_steps(defect: float) -> int:
    """Return how many steps U - U (U^H U - I) / 2 remove a small defect. Each squares it."""
    return math.ceil(math.log2(math.log(ROUNDING) / math.log(2 * defect))) if defect > CLEAN else 0


def without_noise(u: Array, tolerance: float) -> tuple[Array, float]:
    """Return the isometry with its tiny entries zeroed, and a bound on how far that moved it.

    If it would move by nearly `tolerance` or more, return u and 0. This is of use after a change of
    basis, which spreads an input's rounding over the zeros that it reveals.
    """
    sparse = np.where(abs(u) > tolerance / 2, u, 0)
    if (defect := measure_defect(sparse)) < SMALL_DEFECT:
        make_orthonormal(sparse, defect)
        change = sparse - u
        limit = 0.8 * tolerance
        error = norm_bound(change.__matmul__, dagger(change).__matmul__, u.shape[1], limit)
        if error <= limit:
            return sparse, error
    return np.ascontiguousarray(u), 0.0
