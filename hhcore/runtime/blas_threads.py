"""Limiting the threads of BLAS and OpenMP, for calls that nest and that run side by side.

threadpoolctl limits some libraries for the whole process, as it does the OpenBLAS of NumPy's and
SciPy's wheels. It limits others only for the calling thread, as it does MKL and OpenMP. Which is
which depends on its version and on each library's build, so every library is tried once.
"""

import contextlib
import functools
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple


class _Libraries(NamedTuple):
    """The loaded libraries as two threadpoolctl controllers, by the scope of their limits."""

    per_process: Any
    per_thread: Any


class _Limit:
    """The thread limits that active blocks have set on some libraries. The lowest one applies."""

    def __init__(self) -> None:
        self.least: int | None = None
        self._asked: list[int] = []
        self._limiters: list[Any] = []

    def change(self, libraries: Any, how: Callable[[list[int], int], None], threads: int) -> None:
        """Add a limit if `how` is `list.append`, or remove it if `how` is `list.remove`."""
        how(self._asked, threads)
        before = self.least
        self.least = least = min(self._asked, default=None)
        if least == before or not libraries.lib_controllers:
            return
        if least:  # A running call is never left without its limit.
            self._limiters.append(libraries.limit(limits=least))
        while self._limiters and not least:
            self._limiters.pop().restore_original_limits()
        # threadpoolctl heeds only the thread that set a limit, until that leaves such a block.
        with libraries.limit(limits=None):
            pass


class _ThreadLimit(_Limit, threading.local):
    """A `_Limit` of which each thread has its own."""


_lock = threading.Lock()
_process_limit, _thread_limit = _Limit(), _ThreadLimit()
#: For the path of each library that has been tried, whether its limit is per thread.
_is_per_thread: dict[str, bool] = {}


@contextlib.contextmanager
def limit_libraries(threads: int) -> Iterator[None]:
    """Within the block, this thread's calls of BLAS use at most this many threads."""
    _change(list.append, threads)
    try:
        yield
    finally:
        _change(list.remove, threads)


def under_this_limit(work: Callable[[], None]) -> Callable[[], None]:
    """Return `work`, wrapped so that another thread runs it under this thread's limit."""
    if (threads := _thread_limit.least) is None:
        return work
    with _lock:
        libraries = _libraries(len(sys.modules)).per_thread

    def limited_work() -> None:
        _thread_limit.change(libraries, list.append, threads)
        try:
            work()
        finally:
            _thread_limit.change(libraries, list.remove, threads)

    return limited_work


def _change(how: Callable[[list[int], int], None], threads: int) -> None:
    with _lock:
        libraries = _libraries(len(sys.modules))
        _process_limit.change(libraries.per_process, how, threads)
        _thread_limit.change(libraries.per_thread, how, threads)


@functools.lru_cache(maxsize=1)
def _libraries(modules: int) -> _Libraries:
    """Return the loaded BLAS and OpenMP libraries.

    The search takes milliseconds. Only an import can add a library, so the result is cached for the
    current number of imported `modules`.
    """
    import threadpoolctl

    loaded = threadpoolctl.ThreadpoolController()
    paths = [library["filepath"] for library in loaded.info()]
    for path in paths:
        if path not in _is_per_thread:
            _is_per_thread[path] = _has_limit_per_thread(loaded.select(filepath=path))
    return _Libraries(
        per_process=loaded.select(filepath=[path for path in paths if not _is_per_thread[path]]),
        per_thread=loaded.select(filepath=[path for path in paths if _is_per_thread[path]]),
    )


def _has_limit_per_thread(library: Any) -> bool:
    """Return whether a limit of one thread holds for this thread but not for a new one."""
    counts: list[int | None] = []

    def look() -> None:
        counts.append(library.info()[0]["num_threads"])

    # An interpreter that is shutting down may refuse to start the thread.
    with library.limit(limits=1), contextlib.suppress(RuntimeError):
        look()
        other = threading.Thread(target=look)
        other.start()
        other.join()
    return counts[0] == 1 and counts[-1] != 1
