"""BLAS and LAPACK for use inside kernels, on C-ordered arrays.

Numba offers neither a symmetric product nor a solve with a Cholesky factor. The routines are
linked by name, since a kernel that holds an address cannot be cached.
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


_zgemm, _dsyrk = _linked("blas", "zgemm", 13), _linked("blas", "dsyrk", 10)
_dgemv, _dtrsv = _linked("blas", "dgemv", 11), _linked("blas", "dtrsv", 8)
_dpotrf = _linked("lapack", "dpotrf", 5)

# Fortran takes every argument by its address. Each letter and number is at the start of its array.
_N, _T, _C, _L = (np.array([ord(letter)], dtype=np.uint8) for letter in "NTCL")
_ONE, _ZERO = np.array([1.0, 0.0]), np.zeros(2)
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
    at = s.ctypes.data
    _dsyrk(
        _L.ctypes,
        _T.ctypes,
        at,
        at + _W,
        _ONE.ctypes,
        a.ctypes,
        at + _W,
        _ZERO.ctypes,
        c.ctypes,
        at,
    )


@helper
def cholesky(a: Real, s: Integers) -> bool:
    """Factor a matrix from `gram` in place, and return whether it was positive definite."""
    s[0] = len(a)
    at = s.ctypes.data
    _dpotrf(_L.ctypes, at, a.ctypes, at, at + _W)
    return bool(s[1] == 0)


@helper
def solve_normal(factor: Real, a: Real, b: Real, x: Real, s: Integers) -> None:
    """Write F^-1 a b into x, where `factor` is the matrix F after `cholesky`."""
    s[0], s[1], s[2] = len(a), len(b), 1
    at = s.ctypes.data
    _dgemv(
        _T.ctypes, at + _W, at, _ONE.ctypes, a.ctypes, at + _W, b.ctypes, at + 2 * _W,
        _ZERO.ctypes, x.ctypes, at + 2 * _W,
    )  # fmt: skip
    _dtrsv(_L.ctypes, _N.ctypes, _N.ctypes, at, factor.ctypes, at, x.ctypes, at + 2 * _W)
    _dtrsv(_L.ctypes, _T.ctypes, _N.ctypes, at, factor.ctypes, at, x.ctypes, at + 2 * _W)
