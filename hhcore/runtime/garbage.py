"""Keeping Python's cycle collector out of work that makes many objects and little garbage.

Each full collection walks through every object of every loaded framework, which takes tenths of a
second, and it is new objects that set one off.
"""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def uncollected() -> Iterator[None]:
    """Of blocks that overlap, the one that paused the collector resumes it."""
    if not gc.isenabled():
        yield
        return
    try:
        gc.disable()
        yield
    finally:
        gc.enable()
