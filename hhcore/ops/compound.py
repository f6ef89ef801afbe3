"""Compound nodes, which stand for several others that are only made if someone looks at them.

A dense circuit on 12 qubits has 75,000 nodes, in a few dozen repeating sequences. To make, count
and lower them one by one would take longer than their angles do.
"""

import functools
from collections.abc import Hashable, Iterable
from typing import Self

import numpy as np

from hhcore.gates.kinds import total
from hhcore.gates.template import Template, joined
from hhcore.ops.angles import AngleOp, Deferred, Rows, Spans
from hhcore.ops.base import Op
from hhcore.ops.emit import with_last_gates
from hhcore.ops.sequence import inverse_ops, renumbered
from hhcore.ops.templated import Templated
from hhcore.runtime.arrays import Complex, Qubits, Real
from hhcore.runtime.memo import Memo

#: Holds the templates of all reflections up to 12 qubits, each counted by its gates.
_templates = Memo[Template](least_entries=0)


class Compound(Op):
    """A node that acts as its `parts` do, one after another."""

    __slots__ = ()
    kind = "compound"

    def parts(self) -> list[Op]:
        raise NotImplementedError

    @property
    def label(self) -> str:
        return "reflection"  # Each subclass stands for the nodes of one reflection.

    def act(self, states: Complex, qubits: Qubits, n: int) -> None:
        places = dict(zip(self.data_qubits, qubits, strict=True))
        for part in self.parts():
            part.act(states, tuple(places[qubit] for qubit in part.data_qubits), n)

    def __eq__(self, other: object) -> bool:
        return self is other

    def __hash__(self) -> int:
        return id(self)


class NodeTemplate:
    """A sequence of nodes without their angles: for nodes what a `Template` is for gates.

    The angles are given later, as one flat array, the *row*. Each node reads a slice of the row,
    its *span*, which it names by `angles.unknown`. A node without a span is a fixed circuit.
    """

    def __init__(self, nodes: Iterable[Op]) -> None:
        self.nodes = tuple(nodes)
        self.counts = total((1, node.counts()) for node in self.nodes)
        self.node_count = sum(node.node_count for node in self.nodes)
        self.center_count = sum(node.center_count for node in self.nodes)
        data = {qubit for node in self.nodes for qubit in node.data_qubits}
        work = {qubit for node in self.nodes for qubit in node.qubits} - data
        self.qubits, self.data_count = (*sorted(data), *sorted(work)), len(data)

        self._spans = [_span_of(node) for node in self.nodes]
        #: The length of the row.
        self.size = max((span.stop for span in self._spans if span), default=0)
        ends = {
            span.stop
            for node, span in zip(self.nodes, self._spans, strict=True)
            if span and isinstance(node, AngleOp) and node.needs_last_gate
        }
        self._ucg_ends = np.array(sorted(ends), dtype=np.int64)

    def nodes_with(self, spans: Spans) -> list[Op]:
        """Return the nodes, each with the numbers that `spans(start, stop)` gives for it."""
        return [
            node.with_span(spans(span.start, span.stop))
            if span and isinstance(node, AngleOp | Templated)
            else node
            for node, span in zip(self.nodes, self._spans, strict=True)
        ]

    def numbers(self, rows: Real, rotations: bool) -> Real:
        """Return the numbers that `template` reads, for each of some rows.

        They are the row itself. In the general basis three more angles follow it for each uniformly
        controlled gate (UCG) whose last gate must be computed from its others.
        """
        if rotations or not len(self._ucg_ends):
            return rows
        return np.asarray(with_last_gates(rows, self._ucg_ends))

    def template(self, rotations: bool) -> Template:
        """Return the gates of all nodes as one template, on places among `qubits`."""
        key = self, rotations
        if (found := _templates.find(key)) is None:
            basis = "rotations" if rotations else "general"
            found = joined(len(self.qubits), self.part_templates(rotations), basis)
            _templates.keep(key, found, len(found.gates))
        return found

    def part_templates(self, rotations: bool) -> list[Template]:
        """Return the pieces of `template`, one for each node."""
        parts, places = [], {qubit: k for k, qubit in enumerate(self.qubits)}
        for node, span in zip(self.nodes, self._spans, strict=True):
            if span:
                # The angles of the UCGs' last gates follow the row, three for each.
                last_gate = self.size + 3 * np.searchsorted(self._ucg_ends, span.stop)
                indices = np.append(np.arange(span.start, span.stop), last_gate + np.arange(3))
                part = node.template(rotations).renumbered(indices)
            else:
                part = Template.of(node.local_gates(rotations))
            parts.append(part.placed([places[qubit] for qubit in node.qubits], len(places)))
        return parts

    @functools.cached_property
    def inverse(self) -> "NodeTemplate":
        """The inverse sequence, for the same row. It is kept, so its nodes share templates."""
        return NodeTemplate(inverse_ops(self.nodes))


def _span_of(node: Op) -> Deferred | None:
    span = node.span if isinstance(node, AngleOp | Templated) else None
    return span if isinstance(span, Deferred) else None


class Instance(Compound):
    """The nodes of a `NodeTemplate`, with their numbers from one row of a source."""

    __slots__ = ("_row", "_sequence", "_source")

    def __init__(self, sequence: NodeTemplate, source: Rows, row: int) -> None:
        self._sequence, self._source, self._row = sequence, source, row
        self._qubits, self._counts = sequence.qubits, sequence.counts

    @property
    def data_qubits(self) -> Qubits:
        return self._qubits[: self._sequence.data_count]

    def adjoint(self) -> Self:
        return self._copy(_sequence=self._sequence.inverse)

    def parts(self) -> list[Op]:
        nodes = self._sequence.nodes_with(functools.partial(Deferred, self._source, self._row))
        if self._qubits == self._sequence.qubits:
            return nodes
        return renumbered(nodes, dict(zip(self._sequence.qubits, self._qubits, strict=True)))

    @property
    def node_count(self) -> int:
        return self._sequence.node_count

    @property
    def center_count(self) -> int:
        return self._sequence.center_count

    @property
    def shape(self) -> Hashable:
        return self._sequence

    def template(self, rotations: bool) -> Template:
        return self._sequence.template(rotations)

    def part_templates(self, rotations: bool) -> list[Template]:
        return self._sequence.part_templates(rotations)

    def numbers(self, rotations: bool) -> Real:
        row = self._source.row(self._row)
        return np.asarray(self._sequence.numbers(row[None], rotations)[0])
