"""How far a matrix is from having orthonormal columns, and the nearest one that has."""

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

#: Below this defect a few matrix products beat an SVD.
NEAR = 0.01
#: With so few entries, all the time would go to calling BLAS and LAPACK.
_TINY_MATRIX = 1024
#: Our threads share the rows of a larger one. Those of BLAS would spin on after the product, and
#: keep the cores from the factorization.
_LARGE_MATRIX, _STRIPS = 1 << 20, 8


def measure_defect(matrix: Array, clean: float = CLEAN) -> float:
    """||U^H U - I|| at O(N^2) cost. It is infinite if the matrix holds NaN or infinity."""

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
    """The largest defect that a factorization need not remove.

    Rounding grows with the size: exp(2j * pi * outer(k, k) / N) has arguments up to 2 pi N.
    """
    return max(CLEAN, ROUNDING * rows)


def make_orthonormal(matrix: Array, defect: float) -> None:
    """Replace a contiguous matrix by its polar factor, unless its defect is only rounding.

    The factorization trusts its input, and would make a defect several times larger.
    """
    if defect > NEAR:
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
        for span in (slice(k, k + width) for k in range(0, len(excess), width)):
            excess[:, span] += product(matrix, matrix[:, span], adjoint=True)
        height = max(WORK_PER_CALL // excess.size, 16)
        for rows in (matrix[k : k + height] for k in range(0, len(matrix), height)):
            rows -= product(np.ascontiguousarray(rows), excess) / 2


def newton_schulz_steps(defect: float) -> int:
    """How many steps U - U (U^H U - I) / 2 remove a small defect. Each squares it."""
    return math.ceil(math.log2(math.log(ROUNDING) / math.log(2 * defect))) if defect > CLEAN else 0


def without_noise(u: Array, tolerance: float) -> tuple[Array, float]:
    """A matrix with its tiny entries zeroed, and how far that moved it; or else u and 0.

    A change of basis spreads an input's rounding over the zeros that it reveals.
    """
    sparse = np.where(abs(u) > tolerance / 2, u, 0)
    if (defect := measure_defect(sparse)) < NEAR:
        make_orthonormal(sparse, defect)
        change, limit = sparse - u, 0.8 * tolerance
        error = norm_bound(change.__matmul__, dagger(change).__matmul__, u.shape[1], limit)
        if error <= limit:
            return sparse, error
    return np.ascontiguousarray(u), 0.0
