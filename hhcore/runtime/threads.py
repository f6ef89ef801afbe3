"""Threads for independent kernel calls.

Plain Python threads around kernels that release the GIL are safe under `fork` and under
concurrent callers. Numba's own threading layers are each unsafe under one of the two.
"""

import contextlib
import contextvars
import functools
import itertools
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from hhcore.runtime.arrays import Integers
from hhcore.runtime.errors import check_count

#: Starting a thread costs about as much as handling this many array entries.
_WORK_PER_THREAD = 50_000


_most = contextvars.ContextVar[int | None]("threads", default=None)


def thread_count() -> int:
    """The number of cores that this process may use, or fewer within `limited`."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _most.get() or cores or 1)


@functools.lru_cache(maxsize=1)
def _pools(modules: int) -> Any:
    """Finding the loaded libraries is slow, and only an import adds one."""
    import threadpoolctl

    return threadpoolctl.ThreadpoolController()


class _BlasLimit:
    """BLAS has one limit for the whole process: the least that any running call has asked for."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._asked: list[int] = []
        self._limiter: Any = None

    def change(self, how: Callable[[list[int], int], None], threads: int) -> None:
        with self._lock:
            how(self._asked, threads)
            if self._limiter is not None:
                self._limiter.restore_original_limits()
            least = min([*self._asked, thread_count()])
            self._limiter = _pools(len(sys.modules)).limit(limits=least) if self._asked else None


_blas = _BlasLimit()


@contextlib.contextmanager
def limited(threads: int | None) -> Iterator[None]:
    """Within the block, BLAS and the kernels use at most this many threads."""
    if threads is None:
        yield
        return
    _blas.change(list.append, check_count("threads", threads, 1))
    token = _most.set(threads)
    try:
        yield
    finally:
        _most.reset(token)
        _blas.change(list.remove, threads)


def run_split(work: Callable[[int, int], None], bounds: Integers) -> None:
    """Call `work(first, stop)` on ranges that cover all items, one range to a thread.

    Item i takes `bounds[i + 1] - bounds[i]` units of work.
    """
    items = len(bounds) - 1
    parts = min(thread_count(), int(bounds[-1] - bounds[0]) // _WORK_PER_THREAD)
    if parts < 2:
        work(0, items)
        return
    inner = np.searchsorted(bounds, np.linspace(bounds[0], bounds[-1], parts + 1)[1:-1])
    first, *others = itertools.pairwise([0, *inner.tolist(), items])
    with ThreadPoolExecutor(parts - 1) as pool:
        running = [pool.submit(work, *span) for span in others]
        work(*first)
        for future in running:
            future.result()
