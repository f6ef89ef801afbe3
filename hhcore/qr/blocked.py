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
        """Do step 1: factor the diagonal block."""

    def solve_below(self, below: slice, head: slice) -> None:
        """Do step 2: solve for the block of L below the diagonal block."""

    def solve_right(self, head: slice, right: slice) -> None:
        """Do step 3: solve for the block of R to the right of the diagonal block."""

    def update(self, below: slice, head: slice, right: slice) -> None:
        """Do step 4: subtract the product of those two blocks from the trailing block."""


def step_sizes(rows: int, columns: int, width: int) -> list[int]:
    """Return the relative work of each round of the four steps."""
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
