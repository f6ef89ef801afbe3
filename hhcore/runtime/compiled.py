"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty: reordering sums would make a recomputed node differ
# from its first computation.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile with Numba at the first call, and keep the result on disk for later processes.

    Kernels release the GIL and start no threads of their own; see `threads.run_split`.
    """
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # Numba found no folder that it can write to.
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Let kernels call a function, which stays plain Python for other callers.

    It compiles in a fraction of a kernel's time, as it needs no wrapper for Python.
    """
    return register_jitable(no_cpython_wrapper=True, **_OPTIONS)(function)
