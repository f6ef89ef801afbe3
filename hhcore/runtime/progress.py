"""Progress bars. They go to standard error, and only when asked for."""

import contextlib
import contextvars
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

Item = TypeVar("Item")

_wanted = contextvars.ContextVar("progress", default=False)
_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} to go"


@contextlib.contextmanager
def showing(progress: bool) -> Iterator[None]:
    """Within the block, long loops show a bar."""
    token = _wanted.set(progress)
    try:
        yield
    finally:
        _wanted.reset(token)


def is_showing() -> bool:
    return _wanted.get()


def tracked(
    items: Iterable[Item], work: Iterable[Any], name: str, progress: bool = False
) -> Iterable[Item]:
    """The items. The bar advances by each one's share of the work, so its estimate holds."""
    amounts = [*map(float, work)] if progress or is_showing() else []
    return _with_bar(items, amounts, name) if amounts else items


def _with_bar(items: Iterable[Item], work: list[float], name: str) -> Iterator[Item]:
    from tqdm.auto import tqdm

    shares = [
        round(1e9 * (amount + 1) / total) for total in [sum(work) + len(work)] for amount in work
    ]
    with tqdm(total=sum(shares), desc=name, bar_format=_FORMAT, smoothing=0.1) as bar:
        for item, share in zip(items, shares, strict=True):
            yield item
            bar.update(share)
