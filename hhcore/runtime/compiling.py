"""Compiling kernels on all cores.

Numba compiles one function at a time in a process. So when a call meets a kernel that is not in the
cache, it starts *assistants*: other processes that compile, into the same cache, the kernels that
the call will need next. They do so by running *rehearsals*, the tiny calls of `rehearsals.py`. A
lock on each kernel keeps two processes from compiling it twice. Nothing depends on an assistant:
whatever it leaves undone, the call compiles itself.
"""

import atexit
import contextlib
import contextvars
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from hhcore.runtime.garbage import uncollected
from hhcore.runtime.threads import thread_count

_NOTE = "hhcore: note: compiling kernels, once; later runs will reuse them"

#: This names the rehearsals whose kernels the running call will need.
_foresight = contextvars.ContextVar[Callable[[], Sequence[str]]]("foresight", default=tuple)
#: Whether to give up a kernel that another process is compiling, rather than wait for it.
_gives_way = contextvars.ContextVar("gives_way", default=False)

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
        _tell_user()
        if not lock_file:
            return numba_compile(signature)
        start_assistants(_foresight.get()())
        with _locked(lock_file):  # Whoever held the lock has left the kernel in the cache.
            return numba_compile(signature)


@contextlib.contextmanager
def foreseeing(rehearsals: Callable[[], Sequence[str]]) -> Iterator[None]:
    """Within the block, a missing kernel starts assistants on the rehearsals that are named."""
    token = _foresight.set(rehearsals)
    try:
        yield
    finally:
        _foresight.reset(token)


def unless_taken(rehearsal: Callable[[], object]) -> bool:
    """Run a rehearsal until it meets a kernel that another process has. Return whether it ended."""
    token = _gives_way.set(True)
    try:
        rehearsal()
    except _Taken:
        return False
    finally:
        _gives_way.reset(token)
    return True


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
        lock.acquire(blocking=not _gives_way.get())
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
