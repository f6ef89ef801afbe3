"""The checks for a matrix that stays where it is: on a device, or spread over a cluster."""

import numpy as np

from hhcore.inputs.checks import check_defect
from hhcore.inputs.orthonormal import SMALL_DEFECT, newton_schulz_steps, rounding_for
from hhcore.runtime.arrays import Array, newton_schulz
from hhcore.runtime.errors import InputError, check_tolerance
from hhcore.runtime.libraries import Library, Tensor
from hhcore.runtime.norms import estimate_norm
from hhcore.runtime.tolerances import CLEAN


def check_remote(library: Library, u: Tensor, *, atol: float, project: bool) -> Tensor | None:
    """Check `u`, and return it or the nearest exact matrix. Only a few vectors reach the host.

    Return None for a matrix that is accepted, but is so far from unitary that it needs an SVD.
    """
    check_tolerance("atol", atol)
    xp = library.xp

    def excess(vectors: Array) -> Array:
        rows = np.ascontiguousarray(vectors.T + 0j if is_complex else vectors.T)
        images = library.fetched(library.constant(rows) @ u.T)
        return library.fetched(library.constant(images.conj()) @ u).conj().T - vectors

    is_complex = "complex" in str(u.dtype)
    defect = estimate_norm(excess, excess, u.shape[1], min(atol, CLEAN))
    if defect == float("inf"):
        bad = library.fetched(xp.any(~xp.isfinite(u), axis=1))
        if bad.any():
            raise InputError(f"an entry in row {bad.argmax()} is NaN or infinite")
    if not project:
        check_defect(defect, tuple(u.shape), atol)
    if defect > SMALL_DEFECT:
        return None
    if defect > rounding_for(len(u)):
        for _ in range(newton_schulz_steps(defect)):
            u = newton_schulz(u, xp.conj(u).T)
    return u
