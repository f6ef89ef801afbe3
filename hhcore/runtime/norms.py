"""The spectral norm of an operator that is known only by its action."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.linalg

from hhcore.runtime.arrays import Array

#: A linear operator, as a function from a matrix of column vectors to their images.
Action: TypeAlias = Callable[[Array], Array]

#: Up to this many columns, the norm is computed exactly.
_EXACT_COLUMNS = 32
#: The number of random vectors that probe a larger operator. A fault 100 times the tolerance hides
#: from one real probe with probability 1e-2, so from all of them with probability below 1e-14.
_PROBES = 8
#: The most steps of subspace iteration that refine an estimate which is not yet small enough.
_STEPS = 4
#: The most products that `norm_bound` spends on tightening its bound.
_BOUND_STEPS = 12
#: Up to this many columns, a bound that stays above the limit is replaced by the exact norm.
_MOST_EXACT_COLUMNS = 1024


def spectral_norm(matrix: Array) -> float:
    """Return the largest singular value, or infinity if the matrix holds NaN or infinity."""
    if not np.isfinite(matrix).all():
        return np.inf
    return float(scipy.linalg.svdvals(matrix, check_finite=False)[0])


def estimate_norm(forward: Action, adjoint: Action, columns: int, clean: float) -> float:
    """Return an estimate of an operator's spectral norm, from a few products.

    It stops early once the norm is seen to be below `clean`, and may then return an upper bound.
    """
    if columns <= _EXACT_COLUMNS:
        return spectral_norm(forward(np.eye(columns)))
    probes: Any = np.random.default_rng(0).standard_normal((columns, _PROBES))
    for step in range(_STEPS + 1):
        images = adjoint(probes) if step % 2 else forward(probes)
        # Unit-variance probes see the Frobenius norm, which bounds the spectral norm. Later
        # probes are orthonormal, and approach the spectral norm from below.
        norm = spectral_norm(images)
        if norm == np.inf or norm <= (clean / 4 if step else clean):
            break
        probes = scipy.linalg.qr(images, mode="economic")[0]
    return norm


def norm_bound(forward: Action, adjoint: Action, columns: int, limit: float) -> float:
    """Return an upper bound of the spectral norm, just tight enough to compare with `limit`.

    After q products, the norm is below the q-th root of 8 times the longest probe, but for a chance
    of 1e-8 (Halko, Martinsson and Tropp, lemma 4.1). A norm above the limit may give infinity.
    """
    if columns > _EXACT_COLUMNS:
        probes: Any = np.random.default_rng(0).standard_normal((columns, _PROBES))
        logarithm = math.log(8)
        for step in range(_BOUND_STEPS):
            images = adjoint(probes) if step % 2 else forward(probes)
            length = float(np.linalg.norm(images, axis=0).max())
            if not length:
                return 0.0
            if not length <= limit * np.linalg.norm(probes, axis=0).max():
                return math.inf
            logarithm += math.log(length)
            probes = images / length
            if (bound := math.exp(logarithm / (step + 1))) <= limit / 8:
                break
        if bound <= limit or columns > _MOST_EXACT_COLUMNS:
            return bound
    return spectral_norm(forward(np.eye(columns)))
