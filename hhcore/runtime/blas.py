"""Level-3 BLAS in place on parts of C- or Fortran-ordered arrays.

`scipy.linalg.blas` would copy each part, so these call the function pointers that
`scipy.linalg.cython_blas` publishes. All large products go through here and not through numpy,
which has its own BLAS whose idle threads would compete with scipy's.
"""

import ctypes
from typing import Any

import numpy as np
import scipy
from numba.extending import get_cython_function_address

from hhcore.runtime.arrays import Array

#: The most multiplications to give one call. Python sees Ctrl-C only between calls.
WORK_PER_CALL = 1 << 33


def blas_integer() -> Any:
    """Return the C type of the integers that the BLAS routines take.

    From 1.18 SciPy can be built to publish 64-bit routines, and then says so. Earlier builds
    publish 32-bit ones, even those that use 64-bit ones themselves.
    """
    build = scipy.show_config(mode="dicts")["Build Dependencies"]["blas"]
    return ctypes.c_int64 if build.get("cython blas ilp64") in (True, "True") else ctypes.c_int32


def subtract_product(c: Array, a: Array, b: Array) -> None:
    """Compute c -= a b in place. The three are all C-ordered or all Fortran-ordered."""
    if _row_major(c):
        c, a, b = c.T, b.T, a.T
    _call("gemm", c, b"N", b"N", *c.shape, a.shape[1], -1.0, a, b, 1.0, c)


def write_product(c: Array, a: Array, b: Array) -> None:
    """Write the product a b into c. All three arrays are C-ordered."""
    _call("gemm", c, b"N", b"N", *c.T.shape, len(b), 1.0, b.T, a.T, 0.0, c.T)


def solve_unit_lower(lower: Array, b: Array) -> None:
    """Overwrite b with L^-1 b, where L is the identity plus `lower` below its diagonal."""
    if _row_major(b):
        _call("trsm", b, b"R", b"U", b"N", b"U", *b.T.shape, 1.0, lower.T, b.T)
    else:
        _call("trsm", b, b"L", b"L", b"N", b"U", *b.shape, 1.0, lower, b)


def solve_upper_from_right(b: Array, upper: Array) -> None:
    """Overwrite b with b R^-1, where R is the upper triangle of `upper`."""
    if _row_major(b):
        _call("trsm", b, b"L", b"L", b"N", b"N", *b.T.shape, 1.0, upper.T, b.T)
    else:
        _call("trsm", b, b"R", b"U", b"N", b"N", *b.shape, 1.0, upper, b)


def product(a: Array, b: Array, *, adjoint: bool = False) -> Array:
    """Return a b, or a^H b with `adjoint`, as a new array.

    `a` is a contiguous array or a range of its rows, and is not copied.
    """
    if a.dtype.kind != "c" and b.dtype.kind == "c":
        return product(a, b.real, adjoint=adjoint) + 1j * product(a, b.imag, adjoint=adjoint)
    rows, inner = a.T.shape if adjoint else a.shape
    flipped = not a.flags.f_contiguous and _row_major(a)  # Then BLAS sees the transpose of a.
    conjugate = adjoint and flipped  # BLAS has no plain conjugate: a^H b = conj(a^T conj(b)).
    b = np.asfortranarray(b.conj() if conjugate else b, dtype=a.dtype)
    c = np.empty((rows, b.shape[1]), dtype=a.dtype, order="F")
    transposed = b"C" if adjoint else b"T"
    form = b"N" if adjoint == flipped else transposed
    _call("gemm", c, form, b"N", *c.shape, inner, 1.0, a.T if flipped else a, b, 0.0, c)
    return np.conjugate(c, out=c) if conjugate else c


def _row_major(part: Array) -> bool:
    return part.strides[0] > part.strides[1]


def _call(name: str, output: Array, *arguments: Any) -> None:
    """Call the real or the complex form of a routine, according to the type of `output`.

    Each array among the arguments is passed as its address and then its leading dimension.
    """
    passed: list[Any] = []
    integer = blas_integer()
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            leading = max(argument.strides[1] // argument.itemsize, len(argument))
            passed += [ctypes.c_void_p(argument.ctypes.data), ctypes.byref(integer(leading))]
        elif isinstance(argument, float):
            # BLAS can read the pair as a real or as a complex number.
            passed.append((ctypes.c_double * 2)(argument, 0.0))
        elif isinstance(argument, int):
            passed.append(ctypes.byref(integer(argument)))
        else:
            passed.append(argument)
    _routine(("z" if output.dtype.kind == "c" else "d") + name)(*passed)


def _routine(name: str) -> Any:
    return ctypes.CFUNCTYPE(None)(get_cython_function_address("scipy.linalg.cython_blas", name))
