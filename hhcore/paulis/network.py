"""From gates to a schedule, and from another schedule of the same steps back to gates.

The way back trusts nothing of the search. It follows the new Cliffords with a signed tableau, and
raises an error unless each step has its old Pauli strings, only steps that commute have changed
places, and the Cliffords multiply to the old ones. That proves the two circuits equal at any width.
"""

import functools
import itertools
import math
import types
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hhcore.gates.gate_list import (
    GateList,
    Row,
    Slots,
    changed,
    circuit,
    cnot,
    from_rows,
    gate,
    has_slot,
    inverse,
)
from hhcore.gates.kinds import ANGLES, PASSING, ROTATIONS, RX, RZ, H
from hhcore.paulis.phase import phase_of
from hhcore.paulis.schedules import EVENT
from hhcore.paulis.strings import Pauli, X, Y, Z, clashes, pauli_on
from hhcore.paulis.tableau import Tableau, is_clifford
from hhcore.runtime.arrays import Array, add_phases

#: The gates that take each Pauli to Z, for a control, and to X, for a target.
_TO_CONTROL = {Z: [], X: [(H, 0.0)], Y: [(RX, math.pi / 2)]}
_TO_TARGET = {X: [], Z: [(H, 0.0)], Y: [(RZ, -math.pi / 2)]}


class _StepGates(NamedTuple):
    """Gates on one qubit that are moved as a whole."""

    #: The index of each among the given gates, and the Pauli of its axis, or Z for a general gate.
    members: list[tuple[int, int]]
    #: What I, X, Y and Z on its qubit are at the start of the circuit.
    images: list[Pauli]


class Network:
    """A circuit of CNOTs and one-qubit gates on up to 31 qubits, seen as steps between Cliffords.

    With `cliffords`, its one-qubit gates must be H, X and rotations about one axis. Each rotation
    that is no Clifford is then a step, and all other gates are made anew. Without, only the CNOTs
    change, and each run of gates on a qubit is a step that just moves to another wire.
    """

    def __init__(self, gates: GateList, cliffords: bool) -> None:
        self._gates, self._rows, self._cliffords = gates, list(gates), cliffords
        self._clifford_rows: list[Row] = []
        self._steps: list[_StepGates] = []
        self._tableau, one_qubit_tableau = Tableau(gates.n_qubits), Tableau(gates.n_qubits)
        frames = one_qubit_tableau.images
        events: list[list[int]] = []
        open_events: dict[int, list[int]] = {}  # The step that each qubit's next gate would join.
        for place, (row, is_free) in enumerate(zip(self._rows, has_slot(gates), strict=True)):
            kind, target, control, angle = row[:4]
            if control >= 0:
                events.append([frames[control][Z].string, frames[target][X].string, -1])
                open_events.pop(control, None)
                open_events.pop(target, None)
            elif cliffords and not is_free and (not ANGLES[kind] or is_clifford(angle)):
                one_qubit_tableau.apply(kind, target, control, angle)
            else:
                axis = int(PASSING[kind, 0])
                string = frames[target][axis or Z].string
                if cliffords or target not in open_events:
                    open_events[target] = [string, 0, len(self._steps)]
                    events.append(open_events[target])
                    self._steps.append(_StepGates([], self._tableau.images[target].copy()))
                event = open_events[target]
                if not axis or string != event[0]:  # The step needs all Paulis of its qubit.
                    event[:2] = frames[target][Z].string, frames[target][X].string
                self._steps[event[2]].members.append((place, axis or Z))
                continue
            self._tableau.apply(kind, target, control, angle)
            self._clifford_rows.append(row)
        #: The given gates, as `schedules.py` reads them.
        self.schedule = np.array([*map(tuple, events)], dtype=EVENT)

    def gates_of(self, schedule: Array) -> GateList:
        """Return gates for a schedule of the same steps, with the unitary of the given gates."""
        n = self._gates.n_qubits
        tableau, rows, clifford_rows = Tableau(n), list[Row](), list[Row]()
        copies = list[tuple[int, int, int]]()  # A given gate's new place, its old one, and a sign.
        for first, second, step in schedule.tolist():
            qubit, pauli = _letter(first, n)
            if step < 0:
                own = _gates_of_move((qubit, pauli), _letter(second, n))
                for kind, target, control, angle, _, _ in own:
                    tableau.apply(kind, target, control, angle)
                rows += own
                clifford_rows += own
                continue
            members, images = self._steps[step]
            _require(self._cliffords or not second or tableau.images[qubit] == images)
            for place, axis in members:
                kind, _, _, a, b, c = self._rows[place]
                found, sign = tableau.images[qubit][pauli if self._cliffords else axis], 1
                if self._cliffords:
                    kind, sign = ROTATIONS[pauli], 1 if found == images[axis] else -1
                _require(found == _signed(images[axis], sign))
                copies.append((len(rows), place, sign))
                rows.append(gate(kind, qubit, sign * a, b, c))
        self._check_order(schedule)

        last = [row for qubit in range(n) for row in self._last_gates(tableau, qubit)]
        phase = self._gates.global_phase
        if self._cliffords:
            undoing = inverse(from_rows(n, clifford_rows + last))
            phase = add_phases([phase, phase_of(circuit(n, undoing, *self._clifford_rows))])
        gates = changed(from_rows(n, rows + last, phase), basis=self._gates.basis)
        if self._gates.slots is None:
            return gates
        new, old, signs = np.array(copies, dtype=np.int64).reshape(-1, 3).T
        slots = Slots.none(len(gates))
        slots.number[new] = self._gates.slots.number[old]
        slots.factor[new] = self._gates.slots.factor[old] * signs[:, None]
        return changed(gates, slots=slots)

    def _last_gates(self, tableau: Tableau, qubit: int) -> list[Row]:
        """Return the one-qubit Cliffords that make a qubit's images those of the given gates."""
        signed = {
            _signed(tableau.images[qubit][pauli], sign): _signed(Pauli(pauli), sign)
            for pauli in (X, Y, Z)
            for sign in (1, -1)
        }
        wanted = self._tableau.images[qubit]
        _require(wanted[X] in signed and wanted[Z] in signed)
        turns = _quarter_turns()[signed[wanted[X]], signed[wanted[Z]]]
        _require(self._cliffords or not turns)
        return [gate(kind, qubit, angle) for kind, angle in turns]

    def _check_order(self, schedule: Array) -> None:
        """Raise an error unless each step acts once, and has passed only steps that commute."""
        order = schedule["step"][schedule["step"] >= 0]
        _require(np.array_equal(np.sort(order), np.arange(len(self._steps))))
        strings = list[tuple[int, int]]()
        for _, second, step in self.schedule[self.schedule["step"] >= 0].tolist():
            members, images = self._steps[step]
            paulis = (Z, X) if second else (members[0][1], 0)
            strings.append((images[paulis[0]].string, images[paulis[1]].string))
        table = np.array(strings, dtype=np.int64).reshape(-1, 2)[order]
        earlier, later = np.nonzero(np.triu(order[:, None] > order))
        odd = np.bitwise_count(clashes(table[earlier, :, None], table[later, None])) & 1
        _require(not odd.any())


def _require(condition: bool) -> None:
    if not condition:
        raise RuntimeError("a search changed the circuit's unitary: this is a bug in hhcore")


def _signed(pauli: Pauli, sign: int) -> Pauli:
    return pauli if sign > 0 else Pauli(pauli.string, pauli.power ^ 2)


def _letter(string: int, n: int) -> tuple[int, int]:
    """Return the qubit and the Pauli of a one-qubit string."""
    qubit = n - (string.bit_length() + 1) // 2
    return qubit, pauli_on(string, qubit, n)


def _gates_of_move(a: tuple[int, int], b: tuple[int, int]) -> list[Row]:
    """Return the gates of a move, given the qubit and the Pauli of each of its sides."""
    control, target = (a, b) if a[1] >= b[1] else (b, a)
    turns = [(kind, control[0], angle) for kind, angle in _TO_CONTROL[control[1]]]
    turns += [(kind, target[0], angle) for kind, angle in _TO_TARGET[target[1]]]
    before = [gate(kind, qubit, angle) for kind, qubit, angle in turns]
    after = [gate(kind, qubit, 0.0 - angle) for kind, qubit, angle in turns]
    return [*before, cnot(control[0], target[0]), *after]


@functools.lru_cache(maxsize=1)  # Every circuit reads it for every qubit.
def _quarter_turns() -> Mapping[tuple[Pauli, Pauli], tuple[tuple[int, float], ...]]:
    """Return the kinds and angles of each one-qubit Clifford, by its images of X and Z."""
    turns = [(int(kind), k * math.pi / 2) for kind in ROTATIONS[1:] for k in (1, -1, 2)]
    found: dict[tuple[Pauli, Pauli], tuple[tuple[int, float], ...]] = {}
    for length in range(3):
        for word in itertools.product(turns, repeat=length):
            tableau = Tableau(1)
            for kind, angle in word:
                tableau.apply(kind, 0, -1, angle)
            found.setdefault((tableau.images[0][X], tableau.images[0][Z]), word)
    return types.MappingProxyType(found)
