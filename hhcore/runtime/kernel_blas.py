"""BLAS and LAPACK for use inside kernels, on C-ordered arrays.

Numba offers neither a symmetric product nor a solve with a Cholesky factor. The routines are
linked by name, since a kernel that holds an address cannot be cached. The real arrays of one call
are all in single precision or all in double.
"""

import ctypes
from typing import Any

import llvmlite.binding
import numpy as np
from numba import types
from numba.extending import get_cython_function_address

from hhcore.runtime.arrays import Complex, Integers, Real
from hhcore.runtime.blas import blas_integer
from hhcore.runtime.compiled import IS_COMPILED, helper


def _linked(library: str, name: str, arguments: int) -> Any:
    """Return a routine of SciPy's BLAS or LAPACK in a form that kernels can call."""
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    if not IS_COMPILED:
        return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)
    llvmlite.binding.add_symbol(f"hhcore_{name}", address)
    return types.ExternalFunction(f"hhcore_{name}", types.void(*[types.voidptr] * arguments))


_zgemm = _linked("blas", "zgemm", 13)
_ssyrk, _dsyrk = (_linked("blas", name, 10) for name in ("ssyrk", "dsyrk"))
_sgemv, _dgemv = (_linked("blas", name, 11) for name in ("sgemv", "dgemv"))
_spotrf, _dpotrf = (_linked("lapack", name, 5) for name in ("spotrf", "dpotrf"))
_strsv, _dtrsv = (_linked("blas", name, 8) for name in ("strsv", "dtrsv"))

# Fortran takes every argument by its address. Each letter and number is at the start of its array.
_N, _T, _C, _L = (np.array([ord(letter)], dtype=np.uint8) for letter in "NTCL")
_ONE, _SINGLE_ONE, _ZERO = np.array([1.0, 0.0]), np.ones(1, np.float32), np.zeros(2)
#: The type of an integer, and its width in bytes.
_INTEGER = np.dtype(blas_integer()).type
_W = _INTEGER().itemsize


@helper
def scratch() -> Integers:
    """Return the workspace `s` in which the functions below pass their sizes to BLAS."""
    return np.empty(5, dtype=_INTEGER)


@helper
def adjoint_product(
    a: Complex, b: Complex, rows: int, columns: int, c: Complex, s: Integers
) -> None:
    """Write the leading `rows` and `columns` of a^H b into c."""
    s[0], s[1], s[2], s[3], s[4] = columns, rows, len(a), b.shape[1], a.shape[1]
    at = s.ctypes.data
    _zgemm(
        _N.ctypes, _C.ctypes, at, at + _W, at + 2 * _W, _ONE.ctypes, b.ctypes, at + 3 * _W,
        a.ctypes, at + 4 * _W, _ZERO.ctypes, c.ctypes, at + 3 * _W,
    )  # fmt: skip


@helper
def gram(a: Real, c: Real, s: Integers) -> None:
    """Write the upper triangle of a a^T into c."""
    s[0], s[1] = a.shape
    rows, columns = s.ctypes.data, s.ctypes.data + _W
    product = a.ctypes, columns, _ZERO.ctypes, c.ctypes, rows
    if a.itemsize == 4:
        _ssyrk(_L.ctypes, _T.ctypes, rows, columns, _SINGLE_ONE.ctypes, *product)
    else:
        _dsyrk(_L.ctypes, _T.ctypes, rows, columns, _ONE.ctypes, *product)


@helper
def cholesky(a: Real, s: Integers) -> bool:
    """Factor a matrix from `gram` in place, and return whether it was positive definite."""
    s[0] = len(a)
    rows, failure = s.ctypes.data, s.ctypes.data + _W
    if a.itemsize == 4:
        _spotrf(_L.ctypes, rows, a.ctypes, rows, failure)
    else:
        _dpotrf(_L.ctypes, rows, a.ctypes, rows, failure)
    return bool(s[1] == 0)


@helper
def solve_normal(factor: Real, a: Real, b: Real, x: Real, s: Integers) -> None:
    """Write F^-1 a b into x, where `factor` is the matrix F after `cholesky`."""
    s[0], s[1], s[2] = len(a), len(b), 1
    rows, columns, stride = s.ctypes.data, s.ctypes.data + _W, s.ctypes.data + 2 * _W
    product = a.ctypes, columns, b.ctypes, stride, _ZERO.ctypes, x.ctypes, stride
    system = _N.ctypes, rows, factor.ctypes, rows, x.ctypes, stride
    if a.itemsize == 4:
        _sgemv(_T.ctypes, columns, rows, _SINGLE_ONE.ctypes, *product)
        _strsv(_L.ctypes, _N.ctypes, *system)
        _strsv(_L.ctypes, _T.ctypes, *system)
    else:
        _dgemv(_T.ctypes, columns, rows, _ONE.ctypes, *product)
        _dtrsv(_L.ctypes, _N.ctypes, *system)
        _dtrsv(_L.ctypes, _T.ctypes, *system)
