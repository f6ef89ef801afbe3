"""The spectral norm of an operator that is known only by its action."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.linalg

from hhcore.runtime.arrays import Array

#: Takes vectors, as columns, to their images.
Action: TypeAlias = Callable[[Array], Array]

#: Up to this many columns, the norm is computed exactly.
_EXACT_COLUMNS = 32
#: Random vectors that probe a larger operator. A fault 100 times the tolerance hides from one real
#: probe with probability 1e-2, so from all of them with probability below 1e-14.
_PROBES = 8
#: Steps of subspace iteration that sharpen the probes when their first verdict is not clean.
_STEPS = 4
#: Products that tighten a bound, and the size up to which one that is still in doubt is settled.
_BOUND_STEPS, _MOST_EXACT_COLUMNS = 12, 1024


def spectral_norm(matrix: Array) -> float:
    """Infinite if the matrix holds NaN or infinity."""
    if not np.isfinite(matrix).all():
        return np.inf
    return float(scipy.linalg.svdvals(matrix, check_finite=False)[0])


def estimate_norm(forward: Action, adjoint: Action, columns: int, clean: float) -> float:
    """The norm from a few products. A result below `clean` may be an upper bound."""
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
    """An upper bound of the norm, as tight as it takes to tell whether that is within `limit`.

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
            logarithm, probes = logarithm + math.log(length), images / length
            if (bound := math.exp(logarithm / (step + 1))) <= limit / 8:
                break
        if bound <= limit or columns > _MOST_EXACT_COLUMNS:
            return bound
    return spectral_norm(forward(np.eye(columns)))
