"""From nodes to the arrays that `emit_nodes` reads."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from hhcore.gates.gate_list import GateList, circuit, columns_of, picked
from hhcore.gates.simulate import Columns
from hhcore.ops.angles import AngleOp, Deferred
from hhcore.ops.base import Form, Op
from hhcore.ops.bundle import Bundle, Pattern, Unit
from hhcore.ops.emit import emit_nodes
from hhcore.runtime.arrays import Qubits, Real, add_phases
from hhcore.runtime.garbage import uncollected
from hhcore.runtime.threads import run_split

#: A row of `emit_nodes`, then the node's gates, and whether its numbers lie in a bundle's row.
_COLUMNS = 9
#: The angles of so many gates fill at most a page of memory.
_PAGE = 170


def empty_columns(size: int) -> Columns:
    target, control = np.empty((2, size), dtype=np.int8)
    return np.empty(size, dtype=np.uint8), target, control, np.empty((size, 3))


@uncollected()
def write_gates(units: Sequence[Unit], at: int, rotations: bool, out: Columns) -> GateList:
    """Let the kernel write the units' gates from `at` on.

    Returns a list with no gates, that has their phase and the matrix of their entangler.
    """
    packer = _Packer(rotations)
    packed: list[Any] = []
    # The first write to new memory is slow, so other threads do it while this one finds angles.
    run_split(
        lambda first, stop: out[3][first:stop:_PAGE].fill(0),
        range(1 if at else len(out[3]) + 1),
        lambda: packed.extend(packer.pack(units)),
    )
    rows, phases, shifts = packed
    nodes = np.fromiter(rows, np.int64, len(rows)).reshape(-1, _COLUMNS)
    nodes[:, 3] += nodes[:, 8] * np.array(shifts, dtype=np.int64)
    bounds = np.empty(len(nodes) + 1, dtype=np.int64)
    bounds[0], bounds[1:] = at, at + nodes[:, 7].cumsum()
    kind, target, control, _ = columns_of(joined := circuit(0, *packer.lists))
    numbers = np.concatenate([np.empty(0), *packer.arrays], axis=None)
    qubits = np.array(packer.qubits, dtype=np.int64)

    def work(first: int, stop: int) -> None:
        misfit, own = np.empty(1, np.int64), (nodes[first:stop], bounds[first:])
        emit_nodes(
            numbers[None],
            out[3][None],
            misfit,
            out[:3],
            *own,
            (kind, target, control),
            qubits,
            rotations,
        )
        if misfit[0]:
            raise RuntimeError("a node's gates differ from its counts: this is a bug in hhcore")

    run_split(work, bounds)
    return picked(joined, [], add_phases(phases))


class _Packer:
    """What nodes share, such as a pattern or the gates of D_G, is packed once."""

    def __init__(self, rotations: bool) -> None:
        self._rotations, self._numbers, self._gates = rotations, 0, 0
        self._qubits_at: dict[Qubits, int] = {}
        self._array_at: dict[int, int] = {}
        self._gates_at: dict[tuple[int, ...], int] = {}
        self._patterns: dict[Pattern, tuple[list[int], list[float], list[int]]] = {}
        self.qubits, self.arrays, self.lists = list[int](), list[Any](), list[Any]()

    def pack(
        self, units: Iterable[Unit], is_pattern: bool = False
    ) -> tuple[list[int], list[float], list[int]]:
        """The rows, the phases, and for each node where its bundle's row starts."""
        rows, phases, shifts = list[int](), list[float](), list[int]()
        rotations, qubits_at = self._rotations, self._qubits_at
        for unit in units:
            if isinstance(unit, Bundle):
                if unit.pattern not in self._patterns:
                    self._patterns[unit.pattern] = self.pack(unit.pattern.ops, True)
                own, more, nodes = self._patterns[unit.pattern]
                rows += own
                phases += more
                shifts += [self._start(unit.source.row(unit.row))] * len(nodes)
                continue
            if span := is_pattern and _span(unit):
                (form, inverted, start, size), phase, sparse = span, 0.0, 0
            else:
                form, values, phase, inverted, sparse = unit.recipe(rotations)
                if form is Form.GATES:
                    sparse, values = self._first_gate(values), values.angles
                start, size = self._start(values), len(values)
            wires, (cnots, one_qubit, turns, cliffords) = unit.qubits, unit.counts()
            if (first := qubits_at.get(wires)) is None:
                first = qubits_at[wires] = len(self.qubits)
                self.qubits += wires
            gates = cnots + (turns + cliffords if rotations else one_qubit)
            rows += form, inverted, sparse, start, size, first, len(wires), gates, bool(span)
            shifts.append(0)
            if phase:
                phases.append(phase)
        return rows, phases, shifts

    def _start(self, values: Real) -> int:
        if (start := self._array_at.get(id(values))) is None:
            self.arrays.append(values)
            start = self._array_at[id(values)] = self._numbers
            self._numbers += values.size
        return start

    def _first_gate(self, gates: GateList) -> int:
        """Lists that differ only in their angles share the other arrays."""
        key = id(gates.kind), id(gates.target), id(gates.control), id(gates.custom)
        if (start := self._gates_at.get(key)) is None:
            self.lists.append(gates)
            start = self._gates_at[key] = self._gates
            self._gates += len(gates)
        return start


def _span(op: Op) -> tuple[Form, bool, int, int] | None:
    """For a pattern's UCG: whether it is inverted, and its start and size in the row."""
    if not isinstance(op, AngleOp):
        return None
    form, stored, inverted, _ = op.encoding
    assert isinstance(stored, Deferred)
    return form, inverted, stored.start, stored.stop - stored.start
