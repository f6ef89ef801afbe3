"""Progress bars. They go to standard error, and only when asked for."""

import contextlib
import contextvars
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

Item = TypeVar("Item")

#: The `progress=` of the running call. Long loops deep in any stage read it.
_wanted = contextvars.ContextVar("progress", default=False)
_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} to go"


@contextlib.contextmanager
def showing(progress: bool) -> Iterator[None]:
    """Within the block, long loops show a bar if `progress` is true."""
    token = _wanted.set(progress)
    try:
        yield
    finally:
        _wanted.reset(token)


def is_showing() -> bool:
    """Return whether the running call has asked for progress bars."""
    return _wanted.get()


def tracked(
    items: Iterable[Item], work: Iterable[Any], name: str, progress: bool = False
) -> Iterable[Item]:
    """Return the items, with a bar if `progress` or an enclosing `showing` asks for one.

    `work` has each item's relative cost. The bar advances by that, so its estimate of time holds.
    """
    amounts = [*map(float, work)] if progress or is_showing() else []
    return _with_bar(items, amounts, name) if amounts else items


def _with_bar(items: Iterable[Item], work: list[float], name: str) -> Iterator[Item]:
    from tqdm.auto import tqdm

    total = sum(work) + len(work)
    shares = [round(1e9 * (amount + 1) / total) for amount in work]
    with tqdm(total=sum(shares), desc=name, bar_format=_FORMAT, smoothing=0.1) as bar:
        for item, share in zip(items, shares, strict=True):
            yield item
            bar.update(share)
