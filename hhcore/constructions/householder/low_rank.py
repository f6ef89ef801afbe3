"""Finding that a unitary is a phase times a few generalised reflections.

If U - exp(i g) I has rank r, each other eigenvector v gives a factor I + (exp(i phase) - 1) v v^H.
QR does not find these: it takes N - 1 steps even on one reflection.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.linalg

from hhcore.runtime.arrays import Array, Complex, Real, dagger
from hhcore.runtime.blas import product
from hhcore.runtime.norms import norm_bound
from hhcore.runtime.tolerances import GENERIC

#: Vectors that the range finder takes beyond the rank.
_SPARE_VECTORS = 8


class LowRank(NamedTuple):
    """A unitary as a global phase times generalised reflections, each with its own phase."""

    global_phase: float
    #: One unit vector in each row. They are orthogonal, so their reflections commute.
    vectors: Complex
    phases: Real
    #: The distance of the product from the matrix.
    error: float


def low_rank(u: Array, tolerance: float) -> LowRank | None:
    """Return the r reflections of u, found in O(N^2 r), or None.

    They are found if r is below both 3 N / 8 and max(128, N^(2/3)).
    """
    size = len(u)
    if not _has_large_trace(u):
        return None
    # Any principal submatrix has the eigenvalue exp(i g) as often as its size exceeds r.
    rng, most = np.random.default_rng(0), min(size, max(128, round(size ** (2 / 3))))
    chosen = rng.permutation(size)[:most]
    values = np.linalg.eigvals(u[chosen[:, None], chosen])
    close = (abs(values - values[:, None]) <= tolerance) & (abs(values) >= 1 - tolerance)
    cluster = values[close[close.sum(axis=1).argmax()]]
    if len(cluster) < 2:
        return None
    width = most - len(cluster) + _SPARE_VECTORS
    while width <= 2 * (most + _SPARE_VECTORS):
        probes = rng.standard_normal((size, min(width, size)))
        found = _from_range(u, float(np.angle(cluster.mean())), probes, tolerance)
        if found.error <= tolerance:
            return found
        width *= 2
    return None


def may_have_low_rank(u: Complex) -> Array:
    """Return a mask of the unitaries in a stack for which `low_rank` may find reflections.

    If an eigenvalue repeats, the images of a vector under the powers of u are dependent.
    """
    suspects = _has_large_trace(u)
    if np.count_nonzero(suspects):
        u, powers = u[suspects], [u[suspects, :, :1]]
        while len(powers) < u.shape[1]:
            powers.append(u @ powers[-1])
        suspects[suspects] = abs(np.linalg.det(np.concatenate(powers, axis=2))) < GENERIC
    return suspects


def _has_large_trace(u: Array) -> Any:
    return abs(u.trace(0, -2, -1)) >= u.shape[-1] / 4


def _from_range(u: Array, global_phase: float, basis: Array, tolerance: float) -> LowRank:
    """Return the reflections within the range of u less its global phase, found from `basis`."""
    factor = np.exp(1j * global_phase)
    for _ in range(2):  # The second round keeps noise in u from bending the range.
        basis = scipy.linalg.qr(product(u, basis) - factor * basis, mode="economic")[0]
    small = product(basis, product(u, basis), adjoint=True) / factor
    triangle, eigenvectors = scipy.linalg.schur(small, output="complex")
    phases = np.angle(triangle.diagonal())
    phases[np.pi - abs(phases) <= tolerance / 2] = np.pi  # D_G is cheapest there.
    kept = np.argsort(phases)
    kept = kept[abs(phases[kept]) > tolerance / 2]
    vectors, phases = product(basis, eigenvectors)[:, kept], phases[kept]
    starts = np.flatnonzero(np.diff(phases) > tolerance / 4) + 1
    for same in np.split(np.arange(len(kept)), starts) if len(kept) else []:
        # Of the bases of an eigenspace, pivoting finds a sparse one if the supports are disjoint.
        turn = scipy.linalg.qr(dagger(vectors[:, same]), mode="economic", pivoting=True)[0]
        vectors[:, same] = vectors[:, same] @ turn

    def difference(x: Array, sign: int = 1) -> Array:
        change = (np.exp(1j * sign * phases) - 1)[:, None] * (dagger(vectors) @ x)
        return product(u, x, adjoint=sign < 0) - factor**sign * (x + vectors @ change)

    error = norm_bound(difference, lambda x: difference(x, -1), len(u), tolerance)
    return LowRank(global_phase, np.ascontiguousarray(vectors.T), phases, error)
