"""Where compiled kernels are kept between processes.

Numba's default folder is inside the package, where it outlives `pip uninstall`, and Numba notices a
change only in a kernel's own file. So each module's kernels get a folder outside the package, named
by a hash of all that they depend on.
"""

import functools
import hashlib
import os
import re
import tempfile
from pathlib import Path

import platformdirs

from hhcore.runtime.blas import blas_integer

_PACKAGE = Path(__file__).parents[1]
#: A module that has kernels or helpers imports this one.
_COMPILED = "hhcore.runtime.compiled"


def cache_root() -> Path:
    """Return the folder that holds the kernels of all modules."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("hhcore", False)
    return Path(root, "kernels")


def cache_folder(module: str) -> str:
    """Return the folder for this version of a module's kernels, or "" if none can be written."""
    digest = hashlib.sha256(blas_integer().__name__.encode())
    for name in sorted(_dependencies(module)):
        digest.update(_source(name))
    folder = cache_root() / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""
    return str(folder)


def _dependencies(module: str) -> set[str]:
    """Return the modules whose helpers a kernel may call, and those from which these import."""
    found, waiting = {module}, [module]
    while waiting:
        for name in set(_imports(waiting.pop())) - found:
            found.add(name)
            if _COMPILED in _imports(name) or _path(name).name == "__init__.py":
                waiting.append(name)
    return found


@functools.lru_cache(maxsize=256)  # Many kernels depend on the same few files.
def _imports(module: str) -> tuple[str, ...]:
    return tuple(re.findall(r"from (hhcore\.[\w.]+) import", _source(module).decode()))


@functools.lru_cache(maxsize=256)
def _source(module: str) -> bytes:
    path = _path(module)
    return path.read_bytes() if path.is_file() else b""


def _path(module: str) -> Path:
    path = _PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
