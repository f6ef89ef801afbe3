"""The blocked factorization: the paper's ZUNQRF.

For orthonormal columns, Householder QR is the LU factorization of A + diag(exp(i theta_j)), where
theta_j is the argument of pivot j when it is reached. Each pivot then has modulus 1 or more, so no
row is ever swapped, and the columns of the unit lower factor are the reflectors.

            head    right                        1. factor A11 = L11 R11
    head  [ A11  |  A12 ]                        2. L21 = A21 R11^-1
          [ -----+----- ]                        3. R12 = L11^-1 A12
    below [ A21  |  A22 ]                        4. A22 -= L21 R12, and go on with A22
"""

from collections.abc import Iterable
from typing import Protocol

from hhcore.runtime.progress import tracked


class Blocks(Protocol):
    """A matrix whose blocks, named by row and column slices, can be updated where they are."""

    def factor(self, head: slice) -> None:
        """Step 1."""

    def solve_below(self, below: slice, head: slice) -> None:
        """Step 2."""

    def solve_right(self, head: slice, right: slice) -> None:
        """Step 3."""

    def update(self, below: slice, head: slice, right: slice) -> None:
        """Step 4."""


def step_sizes(rows: int, columns: int, width: int) -> list[int]:
    """The relative work of each round of the four steps."""
    return [(rows - start) * (columns - start) for start in range(0, columns, width)]


def factor_blocks(
    blocks: Blocks, rows: int, columns: int, width: int, *, outer: bool = False
) -> None:
    """Factor a matrix with at least as many rows as columns, `width` columns at a time.

    Only the `outer` loop of a recursion shows progress.
    """
    starts: Iterable[int] = range(0, columns, width)
    if outer:
        starts = tracked(starts, step_sizes(rows, columns, width), "factorizing")
    for start in starts:
        stop = min(start + width, columns)
        head, below, right = slice(start, stop), slice(stop, rows), slice(stop, columns)
        blocks.factor(head)
        if stop < rows:
            blocks.solve_below(below, head)
        if stop < columns:
            blocks.solve_right(head, right)
            blocks.update(below, head, right)
