"""What a DAG holds: one circuit, seen as nodes or as elements."""

import operator
from collections.abc import Sequence
from typing import Any, Protocol

from hhcore.dag.matching import bundle_elements, find_reflections
from hhcore.dag.reflection import Element, flatten, size_of
from hhcore.gates.gate_list import GateList, changed, columns_of
from hhcore.gates.kinds import Counts
from hhcore.ops import Op
from hhcore.ops.bundle import Bundle, Unit, unbundled
from hhcore.ops.metrics import Metrics
from hhcore.ops.subcircuit import Stretch, opened


class Content:
    """A fixed circuit, as nodes, units or elements. Each view is made from another at first use."""

    metrics: Metrics | None = None
    #: The gates in the general basis, if they had to be made for a check.
    lowered: GateList | None = None

    def __init__(self, elements: Sequence[Element | Bundle], matched: bool) -> None:
        self._given, self._is_matched = elements, matched
        self._elements: Sequence[Element] | None = None
        self._units: Sequence[Unit] | None = None
        self._nodes: tuple[Op, ...] | None = None
        self._ops: tuple[Op, ...] | None = None
        self._size: tuple[int, Counts] | None = None

    def units(self) -> Sequence[Unit]:
        if self._units is None:
            self._units = flatten(self._given)
        return self._units

    def nodes(self) -> tuple[Op, ...]:
        if self._nodes is None:
            self._nodes = tuple(unbundled(self.units()))
        return self._nodes

    def ops(self) -> tuple[Op, ...]:
        if self._ops is None:
            self._ops = tuple(opened(self.nodes()))
        return self._ops

    def __len__(self) -> int:
        is_closed = any(isinstance(given, Stretch) for given in self._given)
        return len(self.ops()) if is_closed else self.size()[0]

    def changed_to(self, units: Sequence[Unit]) -> "Content":
        """The content for these nodes: this one, with all that it knows, if they are its own."""
        if any(_are_same(units, own) for own in (self._units, self._nodes, self._ops)):
            return self
        return Content(units, matched=False)

    def has(self, elements: Sequence[Element | Bundle]) -> bool:
        return _are_same(elements, self._elements)

    def elements(self) -> Sequence[Element]:
        if self._elements is None and self._is_matched:
            self._elements = [
                element
                for given in self._given
                for element in (bundle_elements(given) if isinstance(given, Bundle) else [given])
            ]
        elif self._elements is None:
            self._elements = find_reflections(self.nodes())
        return self._elements

    def size(self) -> tuple[int, Counts]:
        if self._size is None:
            self._size = size_of(self._given)
        return self._size

    def counts(self) -> Counts:
        return self.size()[1]

    def gates(self, rotations: bool) -> GateList | None:
        """In a new list, if they are at hand."""
        if rotations or self.lowered is None:
            return None
        return changed(self.lowered, [column.copy() for column in columns_of(self.lowered)])


def _are_same(given: Sequence[object], own: Sequence[object] | None) -> bool:
    return own is not None and len(own) == len(given) and all(map(operator.is_, given, own))


class Siblings(Protocol):
    """Circuits that have the same gates but for their angles."""

    counts: Counts

    def gates(self, index: int, rotations: bool) -> GateList: ...

    def content(self, index: int) -> Content: ...


class Lowered(Content):
    """A circuit whose gates are known first. Its nodes are made if someone looks at them."""

    def __init__(self, siblings: Siblings, index: int) -> None:
        self._siblings, self._index = siblings, index

    def counts(self) -> Counts:
        return self._siblings.counts

    def gates(self, rotations: bool) -> GateList | None:
        return self._siblings.gates(self._index, rotations)

    def __getattr__(self, name: str) -> Any:
        if name not in vars(_NOTHING):
            raise AttributeError(name)
        for own, value in vars(self._siblings.content(self._index)).items():
            vars(self).setdefault(own, value)
        return vars(self)[name]

    def __reduce__(self) -> tuple[Any, ...]:
        return Content, (self._given, self._is_matched)


_NOTHING = Content((), matched=True)
