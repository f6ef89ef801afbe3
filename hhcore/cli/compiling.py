"""The command `hhcore compile`."""

import time
from argparse import Namespace

from hhcore.rehearsals import compile_all
from hhcore.runtime.compiled import IS_COMPILED
from hhcore.runtime.errors import InputError
from hhcore.runtime.kernel_cache import cache_folder, cache_root


def compile_kernels(arguments: Namespace) -> None:
    """Fill the cache of kernels, and say where it is."""
    if not IS_COMPILED:
        raise InputError("NUMBA_DISABLE_JIT is set, so there is nothing to compile")
    if not cache_folder("hhcore.runtime.compiled"):
        raise InputError(f"cannot write to {cache_root()}: set NUMBA_CACHE_DIR to another folder")
    start = time.perf_counter()
    compile_all(arguments.progress)
    print(f"All kernels are in {cache_root()}, after {time.perf_counter() - start:.0f} s.")
