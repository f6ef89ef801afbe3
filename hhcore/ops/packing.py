"""From nodes to the arrays that `emit_nodes` reads."""

from collections.abc import Iterable, Sequence

import numpy as np

from hhcore.gates.tables import add_phases
from hhcore.ops.angles import AngleOp, Deferred
from hhcore.ops.base import Form, Op
from hhcore.ops.bundle import Bundle, Pattern, Unit
from hhcore.ops.emit import Output, emit_nodes
from hhcore.runtime.arrays import Qubits, Real
from hhcore.runtime.threads import run_split

#: A row of `emit_nodes`, then the node's gates, and whether its numbers lie in a bundle's row.
_COLUMNS = 9


def write_gates(units: Sequence[Unit], at: int, rotations: bool, out: Output) -> float:
    """Let the kernel write the units' gates from `at` on, and return their phase."""
    packer = _Packer(rotations)
    rows, phases, shifts = packer.pack(units)
    nodes = np.fromiter(rows, np.int64, len(rows)).reshape(-1, _COLUMNS)
    nodes[:, 3] += nodes[:, 8] * np.array(shifts, dtype=np.int64)
    bounds = np.empty(len(nodes) + 1, dtype=np.int64)
    bounds[0], bounds[1:] = at, at + nodes[:, 7].cumsum()
    numbers, qubits = np.concatenate(packer.arrays), np.array(packer.qubits, dtype=np.int64)

    def work(first: int, stop: int) -> None:
        if not emit_nodes(nodes[first:stop], bounds[first:], numbers, qubits, rotations, out):
            raise RuntimeError("a node's gates differ from its counts: this is a bug in hhcore")

    run_split(work, bounds)
    return add_phases(phases)


class _Packer:
    """What nodes share, such as a pattern or the table of D_G, is packed once."""

    def __init__(self, rotations: bool) -> None:
        self._rotations, self._filled = rotations, 0
        self._qubits_at: dict[Qubits, int] = {}
        self._array_at: dict[int, int] = {}
        self._patterns: dict[Pattern, tuple[list[int], list[float], list[int]]] = {}
        self.qubits, self.arrays = list[int](), list[Real]()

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
                (form, inverted, start, size), phase, sparse = span, 0.0, False
            else:
                form, values, phase, inverted, sparse = unit.recipe(rotations)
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
        if (start := self._array_at.setdefault(id(values), self._filled)) == self._filled:
            self.arrays.append(values)
            self._filled += len(values)
        return start


def _span(op: Op) -> tuple[Form, bool, int, int] | None:
    """For a pattern's chain: whether it is inverted, and its start and size in the row."""
    if not isinstance(op, AngleOp):
        return None
    form, stored, inverted, _ = op.encoding
    assert isinstance(stored, Deferred)
    return form, inverted, stored.start, stored.stop - stored.start
