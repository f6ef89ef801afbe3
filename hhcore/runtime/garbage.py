"""Pausing Python's cycle collector during work that makes many objects and little garbage.

New objects trigger collections, and each full collection walks through every object of every loaded
framework, which takes tenths of a second.
"""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def uncollected() -> Iterator[None]:
    """Pause the collector within the block.

    If blocks overlap, the one that paused the collector resumes it.
    """
    if not gc.isenabled():
        yield
        return
    try:
        gc.disable()
        yield
    finally:
        gc.enable()
