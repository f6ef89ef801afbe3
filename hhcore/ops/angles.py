"""Nodes that hold an array of angles, or know where to get it.

All nodes of a large circuit together would take more memory than its matrix, so most hold only a
`Deferred` reference to part of a row of numbers that some source can compute again.
"""

import functools
from typing import NamedTuple, Protocol, Self

import numpy as np

from hhcore.gates.kinds import Counts
from hhcore.ops.base import Form, Op, Recipe
from hhcore.ops.walsh import count_dense, count_gates
from hhcore.runtime.arrays import Qubits, Real


class Rows(Protocol):
    def row(self, index: int, /) -> Real:
        """The same numbers, to the last bit, at every call."""


class Deferred(NamedTuple):
    source: Rows
    row: int
    start: int
    stop: int


class Encoding(NamedTuple):
    """How a node keeps its angles. The flags are those of a `Recipe`."""

    form: Form
    stored: Real | Deferred
    inverted: bool
    sparse: bool

    @property
    def size(self) -> int:
        return _size(self.stored)

    def numbers(self) -> Real:
        return _numbers(self.stored)

    def signed_terms(self) -> Real:
        """The Walsh terms, with the sign of an adjoint."""
        return self.numbers() * (-1.0 if self.inverted else 1.0)


def _size(stored: Real | Deferred) -> int:
    return stored.stop - stored.start if isinstance(stored, Deferred) else len(stored)


def _numbers(stored: Real | Deferred) -> Real:
    if isinstance(stored, Deferred):
        return stored.source.row(stored.row)[stored.start : stored.stop]
    return stored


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
            self._counts = _sparse_counts(form, (_numbers(stored) != 0).tobytes())
        else:
            self._counts = dense_counts(form, _size(stored))

    @property
    def encoding(self) -> Encoding:
        """Internal: what `encoded` takes, less the qubits."""
        return Encoding(self._form, self._stored, self._inverted, self._sparse)

    def adjoint(self) -> Self:
        op = object.__new__(type(self))
        op._form, op._qubits, op._stored = self._form, self._qubits, self._stored
        op._inverted, op._sparse, op._counts = not self._inverted, self._sparse, self._counts
        return op

    def recipe(self, rotations: bool) -> Recipe:
        numbers, phase = _numbers(self._stored), 0.0
        if self._form is Form.PHASE_SERIES:
            phase = -numbers[0] if self._inverted else numbers[0]
        return Recipe(self._form, numbers, phase, self._inverted, self._sparse)


@functools.cache
def dense_counts(form: Form, size: int) -> Counts:
    """The counts of a node that has `size` numbers and makes a gate of each."""
    if form is Form.UCG:
        gates = size // 2
        return Counts(gates - 1, gates, 2 * gates, 2 if gates > 1 else 0)
    parts = [count_dense(stop - start) for start, stop in _series_spans(form, size)]
    return _rotation_counts(parts)


@functools.lru_cache(maxsize=64)
def _sparse_counts(form: Form, pattern: bytes) -> Counts:
    kept = np.frombuffer(pattern, dtype=bool)
    spans = _series_spans(form, len(kept))
    return _rotation_counts([count_gates(kept[start:stop]) for start, stop in spans])


def _series_spans(form: Form, size: int) -> list[tuple[int, int]]:
    """The terms of each multiplexor. A diagonal has one for each qubit, and a global phase."""
    if form is not Form.PHASE_SERIES:
        return [(0, size)]
    return [(1 << bit, min(2 << bit, size)) for bit in range((size - 1).bit_length())]


def _rotation_counts(parts: list[tuple[int, int]]) -> Counts:
    rotations = sum(part[1] for part in parts)
    return Counts(sum(part[0] for part in parts), rotations, rotations)


class NoAngles:
    """The source for nodes that are made only to be counted."""

    def row(self, index: int) -> Real:
        raise LookupError("these nodes are only for counting")
