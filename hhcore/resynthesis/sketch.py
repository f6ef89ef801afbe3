"""A circuit as it is read, cut into segments by its walls.

A *wall* is an operation that stays as it is, such as a measurement. A *segment* holds the gates
between walls. Each gate joins the earliest segment that the walls on its own qubits allow, so a
wall on one qubit does not cut the gates on the others.
"""

import dataclasses
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hhcore.gates.gate_list import (
    MOST_QUBITS,
    GateList,
    Row,
    Slots,
    changed,
    circuit,
    gate,
    placed,
)
from hhcore.gates.kinds import ROT, Gate
from hhcore.gates.su2 import as_rot
from hhcore.ops.pauli_rotation import pauli_template
from hhcore.runtime.arrays import Array, Qubits, add_phases, dagger
from hhcore.runtime.errors import InputError
from hhcore.runtime.tolerances import CLEAN


class Wall(NamedTuple):
    """An operation that no gate on its qubits may cross."""

    #: The caller's own object for the operation.
    source: Any
    qubits: Qubits


class _Matrix(NamedTuple):
    """A unitary whose gates have not been found yet."""

    matrix: Array
    qubits: Qubits


@dataclasses.dataclass
class Segment:
    """The gates before some walls."""

    #: Single gates, lists of gates on all qubits, and matrices, in time order.
    entries: list[Row | GateList | _Matrix] = dataclasses.field(default_factory=list)
    phases: list[float] = dataclasses.field(default_factory=list)
    #: The caller's operations that those spell.
    sources: list[Any] = dataclasses.field(default_factory=list)
    #: Whether each of the sources is a one-qubit operation or one elementary two-qubit gate.
    is_elementary: bool = True
    #: The walls that follow the gates.
    walls: list[Wall] = dataclasses.field(default_factory=list)

    def gates(self, n: int, solve: Callable[[Array], GateList]) -> GateList:
        """Return the segment's gates on n qubits. `solve` gives those of each matrix."""
        parts = (
            placed(solve(entry.matrix), entry.qubits, n) if isinstance(entry, _Matrix) else entry
            for entry in self.entries
        )
        return circuit(n, *parts, phase=add_phases(self.phases))


class CircuitSketch:
    """Collects a circuit on n qubits, one operation at a time.

    `begin` announces an operation, and the `add_` methods then spell it. If the circuit `is_body`
    of a loop or a subcircuit, `keep_depth` must hold whatever surrounds it.
    """

    def __init__(self, n: int, is_body: bool = False) -> None:
        if n > MOST_QUBITS:
            raise InputError(f"a circuit has at most {MOST_QUBITS} qubits")
        self.n, self.is_body = n, is_body
        self.segments = [Segment()]
        #: For each qubit, the index of the earliest segment that its next gate may join.
        self._earliest = [0] * n
        #: The index of the segment before the latest wall.
        self._before_latest_wall = 0
        #: The segment of the operation that is being spelled, and its number of qubits.
        self._current, self._width = self.segments[0], 0
        #: The number of entries that the segment had before that operation.
        self._entries_before = 0

    def begin(self, source: Any, qubits: Sequence[int]) -> None:
        """Start an operation on these qubits. `source` is the caller's own object for it."""
        index = max((self._earliest[qubit] for qubit in qubits), default=0)
        for qubit in qubits:
            self._earliest[qubit] = index
        self._current, self._width = self._segment(index), len(qubits)
        self._current.sources.append(source)
        self._entries_before = len(self._current.entries)

    def add_wall(self, source: Any, qubits: Sequence[int]) -> None:
        """Add an operation that stays as it is. Walls keep their order among themselves."""
        index = max([self._before_latest_wall, *(self._earliest[qubit] for qubit in qubits)])
        self._segment(index).walls.append(Wall(source, tuple(qubits)))
        self._before_latest_wall = index
        for qubit in qubits:
            self._earliest[qubit] = index + 1

    def add_gate(self, kind: Gate, qubits: Sequence[int], *angles: float) -> None:
        """Add an elementary gate. The control of a two-qubit gate comes first."""
        _, target, _, a, b, c = gate(kind, qubits[-1], *angles)
        self._add((kind, target, qubits[0] if len(qubits) == 2 else -1, a, b, c))

    def add_gates(self, gates: GateList, qubits: Sequence[int]) -> None:
        """Add a list of gates, with `qubits[k]` in the place of its qubit k."""
        self._add(placed(gates, qubits, self.n))

    def add_matrix(self, matrix: Array, qubits: Sequence[int]) -> None:
        """Add a unitary. Its first qubit is the most significant."""
        if matrix.shape != (1 << len(qubits),) * 2:
            raise InputError(f"a matrix of shape {matrix.shape} cannot act on {len(qubits)} qubits")
        if len(qubits) > 1 or not abs(dagger(matrix) @ matrix - np.eye(len(matrix))).max() <= CLEAN:
            self._add(_Matrix(matrix, tuple(qubits)))
        elif qubits:
            angles, phase = as_rot(matrix)
            self._add(gate(ROT, qubits[0], *angles))
            self.add_phase(phase)
        else:
            self.add_phase(float(np.angle(matrix[0, 0])))

    def add_pauli_rotation(
        self,
        paulis: str,
        qubits: Sequence[int],
        angle: float = 0.0,
        slot: int | None = None,
        factor: float = 1.0,
    ) -> None:
        """Add exp(-i t P / 2), where t is `angle`, plus `factor` times the number in `slot`."""
        own = [*itertools.compress(qubits, (letter != "I" for letter in paulis))]
        if not own:
            if slot is not None:
                raise ValueError("a global phase cannot have a slot")
            self.add_phase(-angle / 2)
            return
        template = pauli_template(paulis.replace("I", ""))
        gates = template.bind(np.array([angle], dtype=np.float64))
        if slot is not None:
            assert template.gates.slots is not None
            is_turn = template.gates.slots.number >= 0
            slots = Slots(
                np.where(is_turn, slot, -1).astype(np.int32), np.where(is_turn, factor, 0.0)
            )
            gates = changed(gates, slots=slots)
        self.add_gates(gates, own)

    def add_phase(self, angle: float) -> None:
        """Multiply the circuit by exp(i angle)."""
        self._current.phases.append(angle)

    def _add(self, entry: Row | GateList | _Matrix) -> None:
        segment = self._current
        if self._width > 1:
            is_first = len(segment.entries) == self._entries_before
            segment.is_elementary &= is_first and self._width == 2 and type(entry) is tuple
        segment.entries.append(entry)

    def _segment(self, index: int) -> Segment:
        if index == len(self.segments):
            self.segments.append(Segment())
        return self.segments[index]
