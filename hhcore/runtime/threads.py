"""Threads for independent kernel calls.

Plain Python threads around kernels that release the GIL are safe under `fork` and under
concurrent callers. Numba's own threading layers are each unsafe under one of the two.
"""

import atexit
import bisect
import contextlib
import contextvars
import functools
import itertools
import os
import queue
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from typing import Any, TypeVar

import numpy as np

from hhcore.runtime.arrays import Array, Integers
from hhcore.runtime.blas_threads import limit_libraries, under_this_limit
from hhcore.runtime.errors import check_count
from hhcore.runtime.progress import tracked

#: Starting a thread costs about as much as handling this many array entries.
_WORK_PER_THREAD = 50_000
#: Work is cut into this many parts for each thread, so that a late thread still finds some.
_PARTS_PER_THREAD = 4
#: The entries of the matrices that a thread takes at once: some milliseconds of work.
_PART_ENTRIES = 1 << 14
#: LAPACK finishes a matrix of this many entries so soon that Ctrl-C can wait for it.
_QUICK_ENTRIES = 1 << 16
#: A waiting thread checks for Ctrl-C at this interval.
_POLL_SECONDS = 0.1
_WORKER = "hhcore worker"

Item = TypeVar("Item")
Result = TypeVar("Result")


#: The `threads=` of the running call. Parallel loops deep in any stage read it.
_thread_limit = contextvars.ContextVar[int | None]("threads", default=None)


def thread_count() -> int:
    """Return the number of cores that this process may use, or fewer within `limited`."""
    return min(_cores(), _thread_limit.get() or _cores())


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def limited(threads: int | None) -> contextlib.AbstractContextManager[None]:
    """Return a context in which BLAS and the kernels use at most this many threads."""
    return contextlib.nullcontext() if threads is None else _limited(threads)


@contextlib.contextmanager
def _limited(threads: int) -> Iterator[None]:
    token = _thread_limit.set(check_count("threads", threads, 1))
    try:
        with blas_limited(threads):
            yield
    finally:
        _thread_limit.reset(token)


def blas_limited(threads: int) -> contextlib.AbstractContextManager[None]:
    """Return a context that limits only BLAS, whose rounding depends on its thread count."""
    return limit_libraries(min(threads, _cores()) if threads > 1 else 1)


def run_split(
    work: Callable[[int, int], None],
    bounds: Sequence[int] | Integers,
    meanwhile: Callable[[], None] | None = None,
) -> None:
    """Call `work(first, stop)` on ranges that cover all items, on all threads.

    Item i takes `bounds[i + 1] - bounds[i]` units of work. This thread first does `meanwhile`, and
    then joins in.
    """
    items = len(bounds) - 1
    size = int(bounds[-1] - bounds[0])
    shares = size // _WORK_PER_THREAD
    tasks = shares + 1 if meanwhile else shares
    threads = min(thread_count(), tasks) if shares else 1
    if threads < 2:
        if meanwhile:
            meanwhile()
        work(0, items)
        return
    parts = min(shares, _PARTS_PER_THREAD * threads) if meanwhile else threads
    start = int(bounds[0])
    inner = (bisect.bisect_left(bounds, start + size * k // parts) for k in range(1, parts))
    spans = [*itertools.pairwise([0, *inner, items])]
    share(lambda span: work(*span), spans, meanwhile, threads)


def share(
    work: Callable[[Item], None],
    items: Sequence[Item],
    meanwhile: Callable[[], None] | None = None,
    threads: int | None = None,
) -> None:
    """Call `work` on each item, on this thread and on helper threads.

    Each call should take a fraction of a second. This thread first does `meanwhile`.
    """
    waiting = iter(list(items))

    def serve(first: Callable[[], None] | None = None) -> None:
        try:
            if first:
                first()
            for item in waiting:
                work(item)
        finally:
            list(waiting)  # After an error, or Ctrl-C, the others stop too.

    tasks = len(items) + 1 if meanwhile else len(items)
    count = min(threads or thread_count(), tasks)
    running = [_helpers(os.getpid()).submit(under_this_limit(serve)) for _ in range(count - 1)]
    try:
        serve(meanwhile)
    finally:
        started = [future for future in running if not future.cancel()]
        wait(started)
    for future in started:
        future.result()


class _Helpers:
    """A pool of persistent threads. A new thread would often start on a busy core.

    `ThreadPoolExecutor` would refuse work once the main thread has ended, though others go on.
    """

    def __init__(self) -> None:
        self._jobs = queue.SimpleQueue[tuple[Callable[[], None], Future[None]]]()
        self._idle = threading.Semaphore(0)
        self._unstarted = threading.Semaphore(max(_cores() - 1, 1))

    def submit(self, job: Callable[[], None]) -> Future[None]:
        """Queue a job for the first helper that is free. The caller may cancel it until then."""
        future: Future[None] = Future()
        self._jobs.put((job, future))
        if not self._idle.acquire(blocking=False) and self._unstarted.acquire(blocking=False):
            _start(self._serve, "hhcore helper")
        return future

    def _serve(self) -> None:
        _thread_limit.set(1)  # Nested parallel work would exceed the caller's limit.
        while True:
            _fulfil(*self._jobs.get())
            self._idle.release()


@functools.lru_cache(maxsize=1)
def _helpers(process: int) -> _Helpers:
    """Return the one pool of this process. The cache's key gives a forked child a new pool."""
    return _Helpers()


def _start(work: Callable[[], None], name: str) -> bool:
    """Start a daemon thread, and return False if the system or a Python that is ending refuses."""
    try:
        threading.Thread(target=work, name=name, daemon=True).start()
    except RuntimeError:
        return False
    return True


def _fulfil(work: Callable[[], Result], future: Future[Result]) -> None:
    """Give the future the result of `work` or its error, unless it has been cancelled."""
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)


def in_background(
    work: Callable[[Item], Result], items: Sequence[Item], name: str = ""
) -> list[Result]:
    """Return `work(item)` for each item, computed on background threads.

    This thread only waits, and so sees Ctrl-C at once. After an interrupt the running calls finish,
    and their results are dropped. Each call gets one thread of BLAS, so that no result depends on
    the number of threads. `name` labels a progress bar, if bars are on.
    """
    futures: list[Future[Result]] = [Future() for _ in items]
    waiting = iter(list(zip(items, futures, strict=True)))

    def serve() -> None:
        for item, future in waiting:
            _fulfil(functools.partial(work, item), future)

    count = min(thread_count(), len(items))
    with blas_limited(1):
        try:
            started = [_start(under_this_limit(serve), _WORKER) for _ in range(count)]
            if not any(started):
                serve()
            pending = tracked(futures, [1] * len(items), name) if name else futures
            return [_awaited(future) for future in pending]
        finally:
            for future in futures:
                future.cancel()


def on_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Return `work(item)` for each item, computed on all threads, this one included.

    Each call should take a fraction of a second, and gets one thread of BLAS.
    """
    results: dict[int, Result] = {}
    with blas_limited(1):
        share(lambda k: results.update({k: work(items[k])}), range(len(items)))
    return [results[k] for k in range(len(items))]


def in_parts(work: Callable[..., Sequence[Array]], *stacks: Array) -> Sequence[Array]:
    """Return `work(*stacks)`, computed in parts on all threads.

    `work` takes and returns arrays whose first axis runs over independent items.
    """
    if stacks[0].size < _PART_ENTRIES:
        return work(*stacks)
    size = max(min(_PART_ENTRIES, stacks[0].size // 2) // stacks[0][0].size, 1)
    parts = [[stack[k : k + size] for stack in stacks] for k in range(0, len(stacks[0]), size)]
    run: Any = on_threads if stacks[0][0].size <= _QUICK_ENTRIES else in_background
    results = run(lambda part: work(*part), parts)
    return [np.concatenate(same) for same in zip(*results, strict=True)]


def _awaited(future: Future[Result]) -> Result:
    while not wait([future], _POLL_SECONDS).done:  # On Windows, an endless wait ignores Ctrl-C.
        pass
    return future.result()


def unfinished() -> list[threading.Thread]:
    """Return the threads of `in_background` that are still at work."""
    return [thread for thread in threading.enumerate() if thread.name == _WORKER]


@atexit.register
def _finish() -> None:
    """Wait for the background threads at exit, since BLAS frees its memory even while in use.

    After an interrupt that nothing caught, Python ends by the signal instead, and need not wait.
    """
    if hasattr(sys, "ps1") or not isinstance(getattr(sys, "last_value", None), KeyboardInterrupt):
        for thread in unfinished():
            thread.join()
