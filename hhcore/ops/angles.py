"""Nodes that hold an array of angles, or know where to get it.

All nodes of a large circuit together would take more memory than its matrix, so most hold only a
`Deferred` reference to part of a row of numbers that some source can compute again.
"""

import functools
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, Protocol, Self, TypeAlias

import numpy as np

from hhcore.gates.kinds import Counts
from hhcore.gates.template import Template
from hhcore.ops.base import Form, Op, Writer
from hhcore.ops.emit import Spelling, node_template, with_last_gates, write_node
from hhcore.ops.walsh import count_dense, count_gates
from hhcore.runtime.arrays import Qubits, Real


class Rows(Protocol):
    """A source of the numbers of many nodes."""

    def row(self, index: int, /) -> Real:
        """Return one row of numbers, which is the same to the last bit at every call."""


class Deferred(NamedTuple):
    """The numbers `source.row(row)[start:stop]`, which are computed when they are read."""

    source: Rows
    row: int
    start: int
    stop: int


#: Gives the numbers from a start to a stop in some row, or a reference to them.
Spans: TypeAlias = Callable[[int, int], Real | Deferred]


class _NoAngles:
    def row(self, index: int) -> Real:
        raise LookupError("these nodes have a shape, but no angles yet")


#: The source for nodes that are made only for their shape, to be counted or to form a template.
NO_ANGLES: Rows = _NoAngles()


def unknown(start: int, stop: int) -> Deferred:
    """Return a span of a row of numbers that will be given later."""
    return Deferred(NO_ANGLES, 0, start, stop)


def spans_in(row: Real) -> Spans:
    """Return the function that cuts spans from a row which is at hand."""
    return lambda start, stop: row[start:stop]


def values_in(stored: Real | Deferred) -> Real:
    """Return the numbers that are stored, or that are referred to."""
    if isinstance(stored, Deferred):
        return stored.source.row(stored.row)[stored.start : stored.stop]
    return stored


class Encoding(NamedTuple):
    """How a multiplexor or a diagonal keeps its angles."""

    form: Form
    stored: Real | Deferred
    #: Whether the node is the inverse of the one that the numbers describe.
    inverted: bool
    #: Whether Walsh terms that are zero make no gate.
    sparse: bool

    @property
    def size(self) -> int:
        """The length of the stored array."""
        return _size(self.stored)

    def numbers(self) -> Real:
        """Return the numbers, which must not be changed."""
        return values_in(self.stored)

    def signed_terms(self) -> Real:
        """Return the Walsh terms in a new array, with the sign that an inverse gives them."""
        return self.numbers() * (-1.0 if self.inverted else 1.0)


def _size(stored: Real | Deferred) -> int:
    return stored.stop - stored.start if isinstance(stored, Deferred) else len(stored)


class AngleOp(Op):
    """The storage and the counts that multiplexors and diagonals share."""

    __slots__ = ("_form", "_inverted", "_sparse", "_stored")
    _form: Form
    _inverted: bool
    _sparse: bool
    _stored: Real | Deferred

    @classmethod
    def encoded(
        cls,
        form: Form,
        qubits: Qubits,
        stored: Real | Deferred,
        inverted: bool = False,
        sparse: bool = False,
    ) -> Self:
        """Internal: make a node from its own kind of numbers, unchecked."""
        op = object.__new__(cls)
        op._fill(form, qubits, stored, inverted, sparse)
        return op

    def _fill(
        self, form: Form, qubits: Qubits, stored: Real | Deferred, inverted: bool, sparse: bool
    ) -> None:
        self._form, self._qubits, self._stored = form, qubits, stored
        self._inverted, self._sparse = inverted, sparse
        if sparse:
            self._counts = _sparse_counts(form, (values_in(stored) != 0).tobytes())
        else:
            self._counts = dense_counts(form, _size(stored))

    @property
    def encoding(self) -> Encoding:
        """Internal: the arguments from which `encoded` makes this node, less the qubits."""
        return Encoding(self._form, self._stored, self._inverted, self._sparse)

    def adjoint(self) -> Self:
        op = object.__new__(type(self))
        op._form, op._qubits, op._stored = self._form, self._qubits, self._stored
        op._inverted, op._sparse, op._counts = not self._inverted, self._sparse, self._counts
        return op

    @property
    def span(self) -> Real | Deferred:
        """Internal: the node's numbers, or the reference to them."""
        return self._stored

    def with_span(self, stored: Real | Deferred) -> Self:
        """Internal: return a node of the same shape with other numbers."""
        return self.encoded(self._form, self._qubits, stored, self._inverted)

    @property
    def needs_last_gate(self) -> bool:
        """Internal: whether `with_last_gates` must extend the numbers for the general basis."""
        return self._form is Form.UCG and _size(self._stored) > 2

    @property
    def shape(self) -> Hashable:
        zeros = self._sparse and (values_in(self._stored) == 0).tobytes()
        return self._form, len(self._qubits), _size(self._stored), self._inverted, zeros

    def template(self, rotations: bool) -> Template:
        terms = self.numbers(rotations) if self._sparse else np.empty(0)
        return node_template(self._spelling(rotations), len(self._qubits), terms)

    def numbers(self, rotations: bool) -> Real:
        numbers = np.ascontiguousarray(values_in(self._stored))
        if rotations or not self.needs_last_gate:
            return numbers
        return np.asarray(with_last_gates(numbers[None], np.array([len(numbers)]))[0])

    @property
    def batch_shape(self) -> Hashable:
        return None if self._sparse else self.shape

    def writer(self, rotations: bool) -> Writer:
        return functools.partial(write_node, self._spelling(rotations), self.numbers(rotations))

    def _spelling(self, rotations: bool) -> Spelling:
        cnots, one_qubit, turns, cliffords = self._counts
        gates = cnots + (turns + cliffords if rotations else one_qubit)
        size, inverted, sparse = _size(self._stored), bool(self._inverted), bool(self._sparse)
        return Spelling(int(self._form), size, inverted, sparse, rotations, gates)

    def _has_gates_of(self, other: Any) -> bool:
        mine, theirs = self.encoding, other.encoding
        if (mine.form, mine.inverted, mine.sparse) != (theirs.form, theirs.inverted, theirs.sparse):
            return False
        are_deferred = isinstance(mine.stored, Deferred) and isinstance(theirs.stored, Deferred)
        if are_deferred and mine.stored == theirs.stored:  # This spares computing them.
            return True
        return np.array_equal(mine.numbers(), theirs.numbers())


@functools.lru_cache(maxsize=4096)  # Thousands of nodes then share one tuple.
def dense_counts(form: Form, size: int) -> Counts:
    """Return the counts of a node that has `size` numbers and makes a gate of each."""
    if form is Form.UCG:
        gates = size // 2
        return Counts(gates - 1, gates, 2 * gates, 2 if gates > 1 else 0)
    parts = [count_dense(stop - start) for start, stop in _series_spans(form, size)]
    return _rotation_counts(parts)


@functools.lru_cache(maxsize=64)  # It spares a walk through the Gray code for each node.
def _sparse_counts(form: Form, pattern: bytes) -> Counts:
    kept = np.frombuffer(pattern, dtype=bool)
    spans = _series_spans(form, len(kept))
    return _rotation_counts([count_gates(kept[start:stop]) for start, stop in spans])


def _series_spans(form: Form, size: int) -> list[tuple[int, int]]:
    """Return the span of each multiplexor's terms. A diagonal has one for each qubit."""
    if form is not Form.PHASE_SERIES:
        return [(0, size)]
    return [(1 << bit, min(2 << bit, size)) for bit in range((size - 1).bit_length())]


def _rotation_counts(parts: list[tuple[int, int]]) -> Counts:
    rotations = sum(part[1] for part in parts)
    return Counts(sum(part[0] for part in parts), rotations, rotations)
