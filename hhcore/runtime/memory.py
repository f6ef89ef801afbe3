"""Refusing work that cannot fit in memory, before it starts."""

import functools
import math
import sys
from collections.abc import Sequence
from pathlib import Path

from hhcore.runtime.errors import InputError

#: Where a container's limit shows, under cgroups 2 and 1.
_LIMIT_FILES = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
#: Anything smaller is taken to fit, without a look at the machine.
_SMALL = 1 << 27


@functools.cache
def machine_memory() -> int:
    """The bytes of this machine's memory, or of its container's if that is less."""
    import psutil

    texts = [path.read_text().strip() for path in map(Path, _LIMIT_FILES) if path.is_file()]
    return min([int(psutil.virtual_memory().total), *(int(t) for t in texts if t.isdigit())])


def memory_limit() -> int:
    """The machine's memory, or this process's own cap (`ulimit -v` or `-d`) if that is less."""
    if sys.platform == "win32":
        return machine_memory()
    import resource

    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min([machine_memory(), *(cap for cap in caps if cap != resource.RLIM_INFINITY)])


def limit_in_words() -> str:
    capped = memory_limit() < machine_memory()
    return f"this {'process may use' if capped else 'machine has'} {in_units(memory_limit())}"


def fits(size: int) -> bool:
    return size <= _SMALL or size <= memory_limit()


def check_fits(size: int, what: str, way_out: str = "") -> None:
    if not fits(size):
        raise InputError(
            f"{what} would need {in_units(size)} of memory, and {limit_in_words()}"
            f"{'. ' if way_out else ''}{way_out}"
        )


def check_array_fits(shape: Sequence[int], entry_bytes: int = 16) -> None:
    sizes = [*map(int, shape)]
    check_fits(math.prod(sizes) * entry_bytes, f"an array of {' x '.join(map(str, sizes))} entries")


def in_units(size: int) -> str:
    """
    >>> in_units(3 << 29), in_units(1 << 5000)
    ('1.5 GiB', '2^5000 bytes')
    """
    units = "bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"
    power = max(size.bit_length() - 1, 0) // 10
    if power >= len(units):
        return f"2^{size.bit_length() - 1} bytes"
    return f"{round(size / 1024**power, 1):g} {units[power]}"
