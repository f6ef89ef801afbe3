"""Compiling kernels on all cores.

Numba compiles one function at a time in a process. So when a call meets a kernel that is not in the
cache, it starts *assistants*: other processes that compile, into the same cache, the kernels that
the call will need next. They do so by running *rehearsals*, the tiny calls of `rehearsals.py`. A
lock on each kernel keeps two processes from compiling it twice. Nothing depends on an assistant:
whatever it leaves undone, the call compiles itself.

A *light* kernel is not compiled at all for a few small calls, which end sooner as plain Python.
"""

import atexit
import contextlib
import contextvars
import enum
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from hhcore.runtime.garbage import uncollected
from hhcore.runtime.threads import thread_count

_NOTE = "hhcore: note: compiling kernels, once; later runs will reuse them"

#: A light kernel runs as Python until the arrays of its calls add up to so many entries. That takes
#: less time than compiling it.
_MOST_PLAIN_ENTRIES = 1 << 15
#: A call counts as at least so many entries, as it first looks in the cache.
_LEAST_ENTRIES_PER_CALL = 1 << 7


class _IfMissing(enum.Enum):
    """What the running code does about a kernel that is not in the cache."""

    #: It compiles the kernel, or waits for the process that does, unless it is a light one.
    CALL = enum.auto()
    #: It does so with light kernels too.
    REHEARSE = enum.auto()
    #: It compiles any kernel, but gives up one that another process is compiling.
    GIVE_WAY = enum.auto()
    #: It compiles nothing.
    DECLINE = enum.auto()


_if_missing = contextvars.ContextVar("if_missing", default=_IfMissing.CALL)
#: This names the rehearsals whose kernels the running call will need.
_foresight = contextvars.ContextVar[Callable[[], Sequence[str]]]("foresight", default=tuple)

#: The rehearsals that have been handed to assistants, and whether the user has been told.
_handed_out: set[str] = set()
_has_told = False


class _NotCached(BaseException):
    """Numba is about to compile. It would take an ordinary exception for an error in the kernel."""


class _Taken(BaseException):
    """Another process is compiling the kernel."""


class _StopAtCompiling(event.Listener):
    def on_start(self, _: Any) -> None:
        raise _NotCached

    def on_end(self, _: Any) -> None:
        pass


def load_or_compile(numba_compile: Callable[[Any], Any], lock_file: str, signature: Any) -> Any:
    """Stand in for a kernel's method `compile`. Without a cache, `lock_file` is empty."""
    # Numba's own lock comes first, or two threads could each wait for a lock that the other holds.
    with global_compiler_lock, uncollected():
        with (
            contextlib.suppress(_NotCached),
            event.install_listener("numba:compile", _StopAtCompiling()),
        ):
            return numba_compile(signature)
        if _if_missing.get() is _IfMissing.DECLINE:
            raise _NotCached
        _tell_user()
        if not lock_file:
            return numba_compile(signature)
        start_assistants(_foresight.get()())
        with _locked(lock_file):  # Whoever held the lock has left the kernel in the cache.
            return numba_compile(signature)


class LightKernel:
    """A kernel with its plain function, which takes the first small calls. See `light_kernel`."""

    def __init__(self, plain: Callable[..., Any], compiled: Callable[..., Any]) -> None:
        self.plain, self.compiled = plain, compiled
        self._entries_left = _MOST_PLAIN_ENTRIES

    def __call__(self, *arguments: Any) -> Any:
        if self._entries_left > 0 and _if_missing.get() is _IfMissing.CALL:
            self._entries_left -= max(_most_entries(arguments), _LEAST_ENTRIES_PER_CALL)
            if self._entries_left > 0:
                return self._without_compiling(arguments)
        return self.compiled(*arguments)

    def _without_compiling(self, arguments: tuple[Any, ...]) -> Any:
        with contextlib.suppress(_NotCached), _setting(_if_missing, _IfMissing.DECLINE):
            result = self.compiled(*arguments)
            self._entries_left = 0  # It is in the cache, so later calls go straight to it.
            return result
        with np.errstate(all="ignore"):  # Compiled code does not warn of an overflow either.
            return self.plain(*arguments)


def _most_entries(argument: Any) -> int:
    """Return the size of an array, or of the largest array in nested tuples."""
    if isinstance(argument, tuple):
        return max(map(_most_entries, argument), default=0)
    return argument.size if isinstance(argument, np.ndarray) else 0


def foreseeing(rehearsals: Callable[[], Sequence[str]]) -> contextlib.AbstractContextManager[None]:
    """Within the block, a missing kernel starts assistants on the rehearsals that are named."""
    return _setting(_foresight, rehearsals)


def rehearse(rehearsal: Callable[[], object], *, gives_way: bool) -> bool:
    """Run a rehearsal, and return whether it ended.

    If it `gives_way`, it stops at a kernel that another process has. Otherwise it waits for that.
    """
    try:
        with _setting(_if_missing, _IfMissing.GIVE_WAY if gives_way else _IfMissing.REHEARSE):
            rehearsal()
    except _Taken:
        return False
    return True


@contextlib.contextmanager
def _setting(variable: contextvars.ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def start_assistants(rehearsals: Sequence[str]) -> None:
    """Start a process for each spare core, on those rehearsals that no assistant has had yet."""
    new = [name for name in rehearsals if name not in _handed_out]
    if getattr(sys, "frozen", False) or not sys.executable:  # There is no Python to start.
        return
    # With -P an assistant imports from this process's path alone, not from the working directory.
    command = [sys.executable, "-P", "-m", "hhcore.rehearsals", *new]
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    environment = os.environ | {"PYTHONPATH": path, "OMP_NUM_THREADS": "1"}
    silent: dict[str, Any] = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
    for _ in range(min(thread_count() - 1, len(new))):
        _handed_out.update(new)
        with contextlib.suppress(OSError):
            atexit.register(_stop, subprocess.Popen(command, env=environment, **silent))


def _stop(assistant: subprocess.Popen[bytes]) -> None:
    """End an assistant. Numba renames each file into the cache only once it is whole."""
    assistant.kill()
    assistant.wait()


@contextlib.contextmanager
def _locked(lock_file: str) -> Iterator[None]:
    import filelock  # Only a process that compiles needs it.

    lock = filelock.FileLock(lock_file)
    try:
        lock.acquire(blocking=_if_missing.get() is not _IfMissing.GIVE_WAY)
    except filelock.Timeout:
        raise _Taken from None
    except (OSError, NotImplementedError):  # The file system has no locks. They only save time.
        pass
    try:
        yield
    finally:
        lock.release()


def _tell_user() -> None:
    """Say once why the call is slow, if a person is there to read it."""
    global _has_told
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    if not _has_told and (is_terminal or is_notebook):
        _has_told = True
        print(_NOTE, file=sys.stderr, flush=True)
