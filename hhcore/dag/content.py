"""What a DAG holds: one circuit, seen as nodes or as blocks."""

import operator
from collections.abc import Sequence

from hhcore.dag.matching import bundle_blocks, find_reflections
from hhcore.dag.reflection import Block, flatten, size_of
from hhcore.gates.tables import Counts
from hhcore.ops import Op
from hhcore.ops.bundle import Bundle, Unit, unbundled


class Content:
    """A fixed circuit, as nodes, units or blocks. Each view is made from another at first use."""

    def __init__(self, blocks: Sequence[Block | Bundle], matched: bool) -> None:
        self._given, self._is_matched = blocks, matched
        self._blocks: Sequence[Block] | None = None
        self._units: Sequence[Unit] | None = None
        self._ops: tuple[Op, ...] | None = None
        self._size: tuple[int, Counts] | None = None

    def units(self) -> Sequence[Unit]:
        if self._units is None:
            self._units = flatten(self._given)
        return self._units

    def ops(self) -> tuple[Op, ...]:
        if self._ops is None:
            self._ops = tuple(unbundled(self.units()))
        return self._ops

    def changed_to(self, units: Sequence[Unit]) -> "Content":
        """The content for these nodes: this one, with all that it knows, if they are its own."""
        if _are_same(units, self._units) or _are_same(units, self._ops):
            return self
        return Content(units, matched=False)

    def has(self, blocks: Sequence[Block | Bundle]) -> bool:
        return _are_same(blocks, self._blocks)

    def blocks(self) -> Sequence[Block]:
        if self._blocks is None and self._is_matched:
            self._blocks = [
                block
                for given in self._given
                for block in (bundle_blocks(given) if isinstance(given, Bundle) else [given])
            ]
        elif self._blocks is None:
            self._blocks = find_reflections(self.ops())
        return self._blocks

    def size(self) -> tuple[int, Counts]:
        if self._size is None:
            self._size = size_of(self._given)
        return self._size


def _are_same(given: Sequence[object], own: Sequence[object] | None) -> bool:
    return own is not None and len(own) == len(given) and all(map(operator.is_, given, own))
