"""The blocked factorization's steps for any array library.

So gradients can flow through it, and it runs on the arrays' own device. Leading axes are a batch.
"""

from collections.abc import Callable
from typing import NamedTuple

from hhcore.qr.blocked import factor_blocks
from hhcore.runtime.libraries import Library, Tensor


class Head(NamedTuple):
    """A factored diagonal block L11 R11."""

    #: The block with L11 below its diagonal, and the pivots on it.
    packed: Tensor
    #: B -> B R11^-1
    solve_below: Callable[[Tensor], Tensor]
    #: B -> L11^-1 B
    solve_right: Callable[[Tensor], Tensor]


class Panel(NamedTuple):
    """Some columns of the packed factors: their diagonal block, and the rows below it, if any."""

    head: Tensor
    below: Tensor | None


def factor_panels(
    a: Tensor,
    width: int,
    factor_head: Callable[[Tensor], Head],
    subtract_product: Callable[..., Tensor] = Library.subtract_product,
    *,
    outer: bool = False,
) -> list[Panel]:
    """Return the factors of `a` as panels of `width` columns.

    `factor_head` factors a diagonal block. By default no array is changed, but a library's own
    `subtract_product` may overwrite `a`.
    """
    steps = _Functional(a, factor_head, subtract_product)
    factor_blocks(steps, a.shape[-2], a.shape[-1], width, outer=outer)
    return steps.panels


class _Functional:
    """The four steps on immutable arrays. `rest` is the part that is still to be factored."""

    def __init__(
        self,
        a: Tensor,
        factor_head: Callable[[Tensor], Head],
        subtract_product: Callable[..., Tensor],
    ) -> None:
        self.rest = a
        self.factor_head = factor_head
        self.subtract_product = subtract_product
        self.panels: list[Panel] = []

    def factor(self, head: slice) -> None:
        self.width = w = head.stop - head.start
        self.head = self.factor_head(self.rest[..., :w, :w])
        self.panels.append(Panel(self.head.packed, None))

    def solve_below(self, below: slice, head: slice) -> None:
        self.below = self.head.solve_below(self.rest[..., self.width :, : self.width])
        self.panels[-1] = Panel(self.head.packed, self.below)

    def solve_right(self, head: slice, right: slice) -> None:
        self.right = self.head.solve_right(self.rest[..., : self.width, self.width :])

    def update(self, below: slice, head: slice, right: slice) -> None:
        self.rest = self.subtract_product(
            self.rest[..., self.width :, self.width :], self.below, self.right
        )
