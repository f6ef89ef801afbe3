"""Compiling Numba kernels, caching them on disk, and the intrinsics that they share."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba import extending

from hhcore.runtime.compiling import LightKernel, load_or_compile
from hhcore.runtime.kernel_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
#: The type of what `pointer` returns.
Pointer: TypeAlias = Any

#: In a kernel, `as_int(x)` is x as a machine integer. Numba would compile a helper anew for each
#: literal value of an argument, and for each narrower type.
as_int: Any = np.intp

# Fused multiply-add is the only liberty: reordering sums would make a recomputed node differ
# from its first computation.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
_config: Any = numba.config
#: False under NUMBA_DISABLE_JIT=1, where kernels run as plain Python for debuggers and coverage.
IS_COMPILED = not _config.DISABLE_JIT


def intrinsic(plain: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator for a Numba intrinsic: a function that emits its own LLVM code.

    `plain` does the same work in Python, and stands in for it when compiling is disabled.
    """
    return extending.intrinsic if IS_COMPILED else lambda _: plain


def kernel(function: Function, **options: Any) -> Function:
    """Compile with Numba at the first call, and keep the result on disk for later processes.

    Kernels release the GIL and start no threads of their own; see `threads.run_split`.
    """
    folder = cache_folder(function.__module__)
    previous_folder = _config.CACHE_DIR
    _config.CACHE_DIR = folder  # Numba reads it once for each function, here.
    try:
        compiled = numba.njit(cache=bool(folder), nogil=True, **_OPTIONS | options)(function)
    finally:
        _config.CACHE_DIR = previous_folder
    if IS_COMPILED:
        lock = folder and f"{folder}/{function.__name__}.lock"
        compiled.compile = functools.partial(load_or_compile, compiled.compile, lock)
    return cast(Function, compiled)


def light_kernel(function: Function) -> Function:
    """Make a kernel that small calls run as plain Python, for as long as it is not in the cache.

    A call counts as small by its largest array. The numbers must be the same both ways, so the
    kernel has no fused multiply-add. Its helpers have: they may multiply only by powers of two, or
    on the way to a decision that is right either way at its threshold.
    """
    if not IS_COMPILED:
        return function
    return cast(Function, LightKernel(function, kernel(function, fastmath=False)))


def helper(function: Function) -> Function:
    """Let kernels call a function, which stays plain Python for other callers.

    It compiles in a fraction of a kernel's time, as it needs no wrapper for Python.
    """
    return extending.register_jitable(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Make a large helper part of its only caller, so that it is optimised once, not twice."""
    return cast(Function, numba.njit(inline="always")(function))


@helper
def abs2(z: complex) -> float:
    """Return the squared modulus of a complex number."""
    return z.real * z.real + z.imag * z.imag


class _Pointer:
    """What `pointer` returns in plain Python.

    Unlike in a slice, a negative index refers to an entry before the start.
    """

    def __init__(self, array: Any, start: int) -> None:
        self._flat, self._start = array.reshape(-1), int(start)

    def __getitem__(self, index: Any) -> Any:
        return self._flat[self._start + index]

    def __setitem__(self, index: Any, value: Any) -> None:
        self._flat[self._start + index] = value


def _lowered_as(
    generate: Callable[..., Any], signature_for: Callable[..., Any]
) -> Callable[[Function], Function]:
    """Return a decorator that leaves a function as it is, but gives it LLVM code in kernels.

    `signature_for` takes the types of its arguments, and `generate` emits the code.
    """

    def decorate(function: Function) -> Function:
        extending.type_callable(function)(lambda _: signature_for)
        extending.lower_builtin(function, numba.types.VarArg(numba.types.Any))(generate)
        return function

    return decorate


def _offset_data(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(array.data, [values[1]])


def _cttz(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.cttz(values[0], context.get_constant(numba.boolean, False))


def _ctpop(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.ctpop(values[0])


@_lowered_as(_offset_data, lambda array, _: numba.types.CPointer(array.dtype)(array, numba.intp))
def pointer(array: Any, start: Any) -> Pointer:
    """Return what stands for `array.ravel()[start:]`, without its length.

    A helper that takes these compiles in half the time of one that takes arrays.
    """
    return _Pointer(array, start)


@_lowered_as(_cttz, lambda _: numba.intp(numba.intp))
def trailing_zeros(number: Any) -> int:
    """Return the number of trailing zero bits of an integer."""
    return int(number & -number).bit_length() - 1


@_lowered_as(_ctpop, lambda _: numba.intp(numba.intp))
def count_ones(number: Any) -> int:
    """Return the number of bits of an integer that are 1."""
    return int(number).bit_count()
