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
#: Enough for a thread that comes late to find some.
_PARTS_PER_THREAD = 4
#: The entries of the matrices that a thread takes at once: some milliseconds of work.
_PART_ENTRIES = 1 << 14
#: LAPACK is done with such a matrix before anyone could miss Ctrl-C.
_QUICK_ENTRIES = 1 << 16
#: Seconds between looks for Ctrl-C.
_GLANCE = 0.1
_WORKER = "hhcore worker"

Item = TypeVar("Item")
Result = TypeVar("Result")


_most = contextvars.ContextVar[int | None]("threads", default=None)


def thread_count() -> int:
    """The number of cores that this process may use, or fewer within `limited`."""
    return min(_cores(), _most.get() or _cores())


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def limited(threads: int | None) -> contextlib.AbstractContextManager[None]:
    """Within the block, BLAS and the kernels use at most this many threads."""
    return contextlib.nullcontext() if threads is None else _limited(threads)


@contextlib.contextmanager
def _limited(threads: int) -> Iterator[None]:
    token = _most.set(check_count("threads", threads, 1))
    try:
        with blas_limited(threads):
            yield
    finally:
        _most.reset(token)


def blas_limited(threads: int) -> contextlib.AbstractContextManager[None]:
    """The same for BLAS alone, whose rounding depends on its threads."""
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
    items, shares = len(bounds) - 1, int(bounds[-1] - bounds[0]) // _WORK_PER_THREAD
    threads = min(thread_count(), shares + bool(meanwhile)) if shares else 1
    if threads < 2:
        if meanwhile:
            meanwhile()
        work(0, items)
        return
    parts = min(shares, _PARTS_PER_THREAD * threads) if meanwhile else threads
    start, size = int(bounds[0]), int(bounds[-1] - bounds[0])
    inner = (bisect.bisect_left(bounds, start + size * k // parts) for k in range(1, parts))
    spans = [*itertools.pairwise([0, *inner, items])]
    share(lambda span: work(*span), spans, meanwhile, threads)


def share(
    work: Callable[[Item], None],
    items: Sequence[Item],
    meanwhile: Callable[[], None] | None = None,
    threads: int | None = None,
) -> None:
    """`work` for each item, on this thread and others. Each should take a fraction of a second."""
    waiting = iter(list(items))

    def serve(first: Callable[[], None] | None = None) -> None:
        try:
            if first:
                first()
            for item in waiting:
                work(item)
        finally:
            list(waiting)  # After an error, or Ctrl-C, the others stop too.

    count = min(threads or thread_count(), len(items) + bool(meanwhile))
    running = [_helpers(os.getpid()).submit(under_this_limit(serve)) for _ in range(count - 1)]
    try:
        serve(meanwhile)
    finally:
        wait(started := [future for future in running if not future.cancel()])
    for future in started:
        future.result()


class _Helpers:
    """A pool of threads that stay, because a new thread often starts on a busy core.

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
        _most.set(1)  # To share out its own work would exceed the caller's limit.
        while True:
            _fulfil(*self._jobs.get())
            self._idle.release()


@functools.lru_cache(maxsize=1)
def _helpers(process: int) -> _Helpers:
    """A forked process gets helpers of its own."""
    return _Helpers()


def _start(work: Callable[[], None], name: str) -> bool:
    """Start a daemon thread. Returns False if the system, or a Python that is ending, refuses."""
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
    """`work` for each item, on all threads, while this one waits and so sees Ctrl-C at once.

    Each gets one thread of BLAS, so that no result depends on how many there are. After an
    interrupt, those that are running finish unseen. With a `name` it may show a bar.
    """
    futures: list[Future[Result]] = [Future() for _ in items]
    waiting = iter(list(zip(items, futures, strict=True)))

    def serve() -> None:
        for item, future in waiting:
            _fulfil(functools.partial(work, item), future)

    count = min(thread_count(), len(items))
    with blas_limited(1):
        try:
            if not any([_start(under_this_limit(serve), _WORKER) for _ in range(count)]):
                serve()
            return [
                _awaited(f) for f in (tracked(futures, [1] * len(items), name) if name else futures)
            ]
        finally:
            for future in futures:
                future.cancel()


def on_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """As `in_background`, for items that take a fraction of a second: this thread joins in."""
    results: dict[int, Result] = {}
    with blas_limited(1):
        share(lambda k: results.update({k: work(items[k])}), range(len(items)))
    return [results[k] for k in range(len(items))]


def in_parts(work: Callable[..., Sequence[Array]], *stacks: Array) -> Sequence[Array]:
    """`work(*stacks)`, which takes and gives arrays with a row for each item, on all threads."""
    if stacks[0].size < _PART_ENTRIES:
        return work(*stacks)
    size = max(min(_PART_ENTRIES, stacks[0].size // 2) // stacks[0][0].size, 1)
    parts = [[stack[k : k + size] for stack in stacks] for k in range(0, len(stacks[0]), size)]
    run: Any = on_threads if stacks[0][0].size <= _QUICK_ENTRIES else in_background
    results = run(lambda part: work(*part), parts)
    return [np.concatenate(same) for same in zip(*results, strict=True)]


def _awaited(future: Future[Result]) -> Result:
    while not wait([future], _GLANCE).done:  # On Windows a wait without end is deaf to Ctrl-C.
        pass
    return future.result()


def unfinished() -> list[threading.Thread]:
    """The threads of `in_background` that are still at work."""
    return [thread for thread in threading.enumerate() if thread.name == _WORKER]


@atexit.register
def _finish() -> None:
    """BLAS frees its memory at exit, under any thread that uses it.

    After an interrupt that nothing caught, Python ends by the signal instead, and need not wait.
    """
    if hasattr(sys, "ps1") or not isinstance(getattr(sys, "last_value", None), KeyboardInterrupt):
        for thread in unfinished():
            thread.join()
