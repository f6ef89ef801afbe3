"""What a DAG holds: one circuit, seen as nodes or as blocks."""

import operator
from collections.abc import Sequence

from hhcore.dag.matching import find_reflections
from hhcore.dag.reflection import Block, flatten, size_of
from hhcore.gates.tables import Counts
from hhcore.ops import Op


class Content:
    """A fixed circuit, as nodes or as blocks. Each view is made from the other at first use."""

    def __init__(self, blocks: Sequence[Block], matched: bool) -> None:
        self._given = blocks
        self._blocks = blocks if matched else None
        self._ops: tuple[Op, ...] | None = None
        self._size: tuple[int, Counts] | None = None

    def ops(self) -> tuple[Op, ...]:
        if self._ops is None:
            self._ops = tuple(flatten(self._given))
        return self._ops

    def changed_to(self, ops: Sequence[Op]) -> "Content":
        """The content for these nodes: this one, with all that it knows, if they are its own."""
        if len(ops) == self.size()[0] and all(map(operator.is_, ops, self.ops())):
            return self
        return Content(ops, matched=False)

    def blocks(self) -> Sequence[Block]:
        if self._blocks is None:
            self._blocks = find_reflections(self.ops())
        return self._blocks

    def size(self) -> tuple[int, Counts]:
        if self._size is None:
            self._size = size_of(self._given)
        return self._size
