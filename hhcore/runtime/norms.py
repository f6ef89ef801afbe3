"""The spectral norm of an operator that is known only by its action."""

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
