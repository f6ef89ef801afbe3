"""From a circuit to the steps of `beam.py`, and from the moves that it finds back to a circuit."""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple, Protocol

import numpy as np

from hhcore.gates.blocks import local_blocks, one_qubit_gate
from hhcore.gates.gate_list import (
    GateList,
    Row,
    Slots,
    as_rotations,
    changed,
    circuit,
    cnot,
    from_rows,
    gate,
    has_slot,
    inverse,
    placed,
)
from hhcore.gates.kinds import ANGLES, PASSING, ROTATIONS, RX, RZ, H
from hhcore.gates.named import nearest_clifford
from hhcore.paulis.beam import STEP, Problem, Weights, search
from hhcore.paulis.strings import Pauli, X, Y, Z, on_qubit
from hhcore.paulis.tableau import Tableau, is_clifford
from hhcore.runtime.arrays import Integers, Qubits

#: The gates that take each Pauli to Z, for a control, and to X, for a target.
_TO_CONTROL = {Z: [], X: [(H, 0.0)], Y: [(RX, math.pi / 2)]}
_TO_TARGET = {X: [], Z: [(H, 0.0)], Y: [(RZ, -math.pi / 2)]}


class Couplings(Protocol):
    """What the search needs to know of a device's graph; see `devices.graph.Graph`."""

    @property
    def edges(self) -> frozenset[tuple[int, int]]: ...

    @property
    def distances(self) -> Integers: ...

    @property
    def order(self) -> Qubits: ...


class _Member(NamedTuple):
    """One gate of a step."""

    #: Its index among the given gates.
    place: int
    #: The string of its axis, or of Z for a general gate.
    axis: Pauli


class Network:
    """A circuit of CNOTs and one-qubit gates, seen as steps: one for each run on a qubit.

    With `cliffords`, its gates must be in the basis of rotations, and their one-qubit Cliffords are
    made anew too. Without, only the CNOTs change, and each other gate just moves to another wire.
    """

    def __init__(self, gates: GateList, cliffords: bool) -> None:
        self._gates, self._rows, self._cliffords = gates, list(gates), cliffords
        self._clifford_rows: list[Row] = []
        self._members: list[list[_Member]] = []
        tableau, is_free = Tableau(gates.n_qubits), has_slot(gates).tolist()
        strings: list[dict[int, None]] = []  # The distinct strings of each step, in their order.
        open_steps: dict[int, int] = {}  # The step that each qubit's next gate would join.
        for place, row in enumerate(self._rows):
            kind, target, control, angle = row[:4]
            is_fixed = not is_free[place] and (not ANGLES[kind] or is_clifford(angle))
            if control >= 0 or (cliffords and is_fixed):
                tableau.apply(kind, target, control, angle)
                self._clifford_rows.append(row)
                if control >= 0:
                    open_steps.pop(control, None)
                    open_steps.pop(target, None)
                continue
            if target not in open_steps:
                open_steps[target] = len(strings)
                strings.append({})
                self._members.append([])
            step, axis, images = open_steps[target], PASSING[kind, 0], tableau.images[target]
            self._members[step].append(_Member(place, images[axis or Z]))
            for pauli in [axis] if axis else [Z, X]:
                strings[step][images[pauli].string] = None

        # A step takes its first two strings, or one and then 0. A third would be their product.
        pairs = [[*own, 0][:2] for own in strings]
        self._steps = np.array([(first, second, 0, 0) for first, second in pairs], dtype=STEP)
        ends = [
            (images[Z].string, images[X].string, 0, on_qubit(X, qubit, gates.n_qubits))
            for qubit, images in enumerate(tableau.images)
        ]
        self._ends = np.array(ends, dtype=STEP)

    def searched(
        self, graph: Couplings, weights: Weights, width: int, most: int
    ) -> GateList | None:
        """Return the same unitary in at most `most` CNOTs on the graph, or None if none is found.

        The beam holds `width` states.
        """
        n, moves = self._gates.n_qubits, self._moves(graph)
        problem = Problem(
            steps=self._steps,
            ends=self._ends[[*graph.order]],
            moves=np.array([[on_qubit(p, a, n), on_qubit(q, b, n)] for (a, p), (b, q) in moves]),
            distances=graph.distances[::-1, ::-1].copy(),  # Qubit 0 is the highest wire.
        )
        path, times = np.empty(most, dtype=np.int64), np.empty(len(self._steps), dtype=np.int64)
        length = search(problem, weights, width, path, times)
        if length < 0:
            return None
        return self._circuit([_gates_of(*moves[m]) for m in path[:length]], times)

    def _moves(self, graph: Couplings) -> list[list[tuple[int, int]]]:
        """Return the qubit and the Pauli of each move's control, and of its target."""
        axes = [*itertools.product((Z, X, Y), repeat=2)] if self._cliffords else [(Z, X), (X, Z)]
        return [
            [(a, p), (b, q)] if p >= q else [(b, q), (a, p)]
            for (a, b), (p, q) in itertools.product(sorted(graph.edges), axes)
        ]

    def _circuit(self, moves: list[list[Row]], times: Integers) -> GateList:
        n, due = self._gates.n_qubits, defaultdict[int, list[_Member]](list)
        for time, members in zip(times.tolist(), self._members, strict=True):
            due[time] += members
        tableau, rows = Tableau(n), list[Row]()
        copies = list[tuple[int, int, int]]()  # A given gate's new place, its old one, and a sign.
        for time, move in enumerate([[], *moves]):
            for kind, target, control, angle, _, _ in move:
                tableau.apply(kind, target, control, angle)
            rows += move
            local = {tableau.images[q][p].string: (q, p) for q in range(n) for p in (X, Y, Z)}
            for place, axis in due[time]:
                (kind, _, _, a, b, c), sign = self._rows[place], 1
                qubit, pauli = local[axis.string]
                if self._cliffords:
                    kind, sign = ROTATIONS[pauli], 1 if tableau.images[qubit][pauli] == axis else -1
                copies.append((len(rows), place, sign))
                rows.append(gate(kind, qubit, sign * a, b, c))
        gates = from_rows(n, rows, self._gates.global_phase)
        if self._gates.slots is not None:
            new, old, signs = np.array(copies, dtype=np.int64).reshape(-1, 3).T
            slots = Slots.none(len(gates))
            slots.number[new] = self._gates.slots.number[old]
            slots.factor[new] = self._gates.slots.factor[old] * signs[:, None]
            gates = changed(gates, slots=slots)
        if not self._cliffords:
            return gates
        made = from_rows(n, [row for move in moves for row in move])
        rest = local_blocks(circuit(n, inverse(made), *self._clifford_rows).apply, n)
        last = (placed(one_qubit_gate(nearest_clifford(u)), own, n) for own, u in rest)
        return as_rotations(circuit(n, gates, *last))


def _gates_of(control: tuple[int, int], target: tuple[int, int]) -> list[Row]:
    """Return the gates of a move, given the qubit and the Pauli of each of its sides."""
    turns = [(kind, control[0], angle) for kind, angle in _TO_CONTROL[control[1]]]
    turns += [(kind, target[0], angle) for kind, angle in _TO_TARGET[target[1]]]
    before = [gate(kind, qubit, angle) for kind, qubit, angle in turns]
    after = [gate(kind, qubit, 0.0 - angle) for kind, qubit, angle in turns]
    return [*before, cnot(control[0], target[0]), *after]
