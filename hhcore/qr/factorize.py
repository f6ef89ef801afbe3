"""The entry point of the factorization, and the choice of where it runs."""

from typing import Any

from hhcore.inputs.checked import check_input
from hhcore.inputs.checks import check_shape
from hhcore.inputs.remote import check_remote
from hhcore.qr import on_device
from hhcore.qr.factors import HouseholderQR
from hhcore.qr.in_memory import factor_in_place, factor_inexact
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError
from hhcore.runtime.libraries import library_of
from hhcore.runtime.progress import showing
from hhcore.runtime.threads import limited
from hhcore.runtime.tolerances import DEFAULT_ATOL


def factorize(
    u: Any,
    *,
    overwrite: bool = False,
    atol: float = DEFAULT_ATOL,
    project: bool = False,
    pad: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> HouseholderQR:
    """Factor a unitary, an isometry or a state into reflections and a diagonal.

    It takes 2/3 N^3 operations, half of what a general QR takes, and real ones for a real matrix.
    A CuPy, PyTorch or JAX array is factored on its device, and a Dask array on its cluster.

    Args:
        u: 2^n rows, with orthonormal columns.
        overwrite: work in the memory of `u`, if that is a writable, contiguous float64 or
            complex128 array. The result then lives there, so leave `u` alone afterwards.
        atol: the largest ||U^H U - I|| to accept. What is factored is the nearest exact matrix, or
            above 512 columns one that is about as near.
        project: accept a matrix however far it is from that.
        pad: embed a size that is no power of two: a square matrix beside an identity, and any
            other above zeros.
        threads: the most threads that BLAS and the kernels use, here and in the later stages.
        progress: show a bar on standard error.

    >>> qr = factorize([[0, 1], [1, 0]])
    >>> qr.reflector(0).round(4).tolist(), qr.diagonal.tolist()
    ([0.7071, 0.7071], [-1.0, -1.0])
    """
    with limited(threads), showing(progress):
        if is_distributed(u):
            qr = _on_cluster(u, atol, project, pad)
        else:
            qr = _on_device(u, overwrite, atol, project) or _on_host(
                u, overwrite, atol, project, pad
            )
    qr.threads = threads
    return qr


def factor_checked(matrix: Array, defect: float = 0) -> HouseholderQR:
    """Return the factors of a checked matrix, computed in its own memory.

    `defect` is the defect that the matrix still has; see `Checked.remaining_defect`.
    """
    if defect:
        factor_inexact(matrix, outer=True)
    else:
        factor_in_place(matrix, outer=True)
    return HouseholderQR(matrix, matrix.diagonal().copy())


def is_distributed(u: Any) -> bool:
    """Return whether `u` is a Dask matrix. A state is small enough for any one machine."""
    return library_of(u).module == "dask.array" and u.ndim == 2 and u.shape[1] != 1


def _on_host(u: Any, overwrite: bool, atol: float, project: bool, pad: bool) -> HouseholderQR:
    checked = check_input(u, overwrite=overwrite, atol=atol, project=project, pad=pad, for_qr=True)
    return factor_checked(checked.matrix, checked.remaining_defect)


def _on_device(u: Any, overwrite: bool, atol: float, project: bool) -> HouseholderQR | None:
    """Return the factors from the array's own device, or None if the host must do the work.

    The host takes a matrix of one panel, and any that needs padding or an SVD.
    """
    library = library_of(u)
    if (
        not library.has_device(u)
        or u.ndim != 2
        or u.shape[1] <= on_device.WIDTH
        or len(u) & (len(u) - 1)
    ):
        return None
    check_shape(tuple(u.shape))
    with library.in_double():
        wide = library.widened(library.detached(u))
        checked = check_remote(library, wide, atol=atol, project=project)
        if checked is None:
            return None
        is_callers = checked is wide and wide.dtype == u.dtype
        may_change = overwrite and library.is_writable(u)
        if is_callers and not may_change:
            checked = library.copied(checked)
        return on_device.factor_on_device(library, checked)


def _on_cluster(u: Any, atol: float, project: bool, pad: bool) -> HouseholderQR:
    from hhcore.qr.tiled import factor_tiles, in_tiles

    if u.dtype.kind not in "biufc" or not all(isinstance(size, int) for size in u.shape):
        raise InputError(f"expected a Dask array of numbers with known chunk sizes, got {u}")
    check_shape(u.shape, pad)
    checked = check_remote(library_of(u), in_tiles(u, pad), atol=atol, project=project)
    if checked is None:
        raise InputError("a Dask array must be within 0.01 of unitary, even with project=True")
    return factor_tiles(in_tiles(checked, False))
