"""Refusing work that cannot fit in memory, before it starts."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path

from hhcore.runtime.errors import InputError

#: The files that hold a container's memory limit, under cgroups 2 and 1.
_LIMIT_FILES = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
#: Up to this many bytes are taken to fit, without asking the operating system.
_ALWAYS_FITS = 1 << 27


def machine_memory() -> int:
    """Return the bytes of this machine's memory, or of its container's if that is less."""
    import psutil

    texts = [path.read_text().strip() for path in map(Path, _LIMIT_FILES) if path.is_file()]
    return min([int(psutil.virtual_memory().total), *(int(t) for t in texts if t.isdigit())])


def memory_limit() -> int:
    """Return the bytes of the machine's memory, or the cap of `ulimit -v` or `-d` if less."""
    if sys.platform == "win32":
        return machine_memory()
    import resource

    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min([machine_memory(), *(cap for cap in caps if cap != resource.RLIM_INFINITY)])


def limit_in_words() -> str:
    """Return the memory limit as a clause for a message, such as "this machine has 8 GiB"."""
    capped = memory_limit() < machine_memory()
    return f"this {'process may use' if capped else 'machine has'} {in_units(memory_limit())}"


def fits(size: int) -> bool:
    """Return whether `size` bytes are within the memory limit."""
    return size <= _ALWAYS_FITS or size <= memory_limit()


def check_fits(size: int, what: str, way_out: str = "") -> None:
    """Refuse `what` if its `size` in bytes does not fit. `way_out` is advice for the message."""
    if not fits(size):
        message = f"{what} would need {in_units(size)} of memory, and {limit_in_words()}"
        raise InputError(f"{message}. {way_out}" if way_out else message)


def check_array_fits(shape: Sequence[int], entry_bytes: int = 16) -> None:
    """Refuse an array of this shape if it does not fit in memory."""
    sizes = [*map(int, shape)]
    check_fits(math.prod(sizes) * entry_bytes, f"an array of {' x '.join(map(str, sizes))} entries")


def in_units(size: int) -> str:
    """Return a number of bytes as text for a message.

    >>> in_units(3 << 29), in_units(1 << 5000)
    ('1.5 GiB', '2^5000 bytes')
    """
    units = "bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"
    power = max(size.bit_length() - 1, 0) // 10
    if power >= len(units):
        return f"2^{size.bit_length() - 1} bytes"
    return f"{round(size / 1024**power, 1):g} {units[power]}"
