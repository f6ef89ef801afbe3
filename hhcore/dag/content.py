"""What a DAG holds: one fixed circuit, and what has been worked out about it."""

import operator
from collections.abc import Iterable, Sequence
from typing import Any

from hhcore.gates.gate_list import GateList, changed, columns_of
from hhcore.gates.kinds import Counts
from hhcore.gates.metrics import Metrics
from hhcore.ops import Op
from hhcore.ops.sequence import counts_of, opened


class Content:
    """A circuit in two views: its `nodes`, and its `ops`, in which compound nodes are opened.

    DAGs that have the same nodes share one of these. A subclass may know the gates first, and make
    the nodes only on demand.
    """

    metrics: Metrics | None = None
    #: The gates in the general basis, if they had to be made for a check.
    lowered: GateList | None = None
    _nodes: tuple[Op, ...] | None = None
    _ops: tuple[Op, ...] | None = None
    _counts: Counts | None = None
    _length: int | None = None

    def __init__(self, nodes: Iterable[Op]) -> None:
        self._nodes = tuple(nodes)

    def make_nodes(self) -> Iterable[Op]:
        """Return the nodes of a subclass that was made without them."""
        raise NotImplementedError

    def nodes(self) -> tuple[Op, ...]:
        """Return the nodes in time order, with the compound ones whole."""
        if self._nodes is None:
            self._nodes = tuple(self.make_nodes())
        return self._nodes

    def ops(self) -> tuple[Op, ...]:
        """Return the nodes with the parts of each compound one in its place."""
        if self._ops is None:
            self._ops = tuple(opened(self.nodes()))
        return self._ops

    def __len__(self) -> int:
        if self._length is None:
            self._length = sum(node.node_count for node in self.nodes())
        return self._length

    @property
    def known_length(self) -> int | None:
        """The number of `ops` if they have been counted. For many gates that takes a while."""
        return self._length

    def counts(self) -> Counts:
        """Count the gates."""
        if self._counts is None:
            self._counts = counts_of(self.nodes())
        return self._counts

    def gates(self, rotations: bool) -> GateList | None:
        """Return the gates in a new list if they are at hand, and None if they must be lowered."""
        if rotations or self.lowered is None:
            return None
        return changed(self.lowered, [column.copy() for column in columns_of(self.lowered)])

    def changed_to(self, nodes: Sequence[Op]) -> "Content":
        """Return the content of these nodes: this one, with all it knows, if they are its own."""
        for own in self._nodes, self._ops:
            if own is not None and len(own) == len(nodes) and all(map(operator.is_, nodes, own)):
                return self
        return Content(nodes)

    def __reduce__(self) -> tuple[Any, ...]:
        return Content, (self.nodes(),)
