"""From a circuit to the steps of `beam`, and from the moves that it finds back to a circuit."""

import functools
import itertools
import math
from collections import defaultdict

import numpy as np

from hhcore.devices.beam import MOST_QUBITS, STRINGS, WINDOW, Weights, search
from hhcore.devices.graph import Graph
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
from hhcore.gates.kinds import ANGLES, PASSING, ROTATIONS, RX, H
from hhcore.gates.named import nearest_clifford
from hhcore.gates.pauli_form import Frame, Pauli, is_clifford
from hhcore.runtime.arrays import Integers

#: For a control and for a target: the gates that take each Pauli to Z, or to X.
_TURNS = (
    {3: [], 1: [(H, 0.0)], 2: [(RX, math.pi / 2)]},
    {1: [], 3: [(H, 0.0)], 2: [(ROTATIONS[3], -math.pi / 2)]},
)


class Network:
    """A circuit of CNOTs and one-qubit gates, seen as steps.

    With `cliffords`, its gates must be in the basis of rotations, and their one-qubit Cliffords are
    made anew too. Without, only the CNOTs change: each other gate just moves to another wire.
    """

    def __init__(self, gates: GateList, cliffords: bool) -> None:
        self._gates, self._cliffords, n = gates, cliffords, gates.n_qubits
        frame, current, self._fixed = Frame(n), dict[int, int](), list[Row]()
        self._members, strings = list[list[tuple[int, Pauli]]](), list[dict[int, None]]()
        self._rows, is_free = list(gates), has_slot(gates).tolist()
        for index, row in enumerate(self._rows):
            kind, target, control, angle = row[:4]
            is_fixed = not is_free[index] and (not ANGLES[kind] or is_clifford(angle))
            if control >= 0 or (cliffords and is_fixed):
                frame.apply(kind, (control, target)[control < 0 :], angle)
                self._fixed.append(row)
                for qubit in (control, target) if control >= 0 else ():
                    current.pop(qubit, None)
                continue
            if (at := current.setdefault(target, len(strings))) == len(strings):
                strings.append({})
                self._members.append([])
            axis, images = PASSING[kind, 0], frame.images[target]
            self._members[at].append((index, images[axis or 3]))
            strings[at].update((_packed(images[p]), None) for p in ([axis] if axis else [3, 1]))
        pairs = np.array([[*own, 0][:2] for own in strings], dtype=np.int64).reshape(-1, 2)
        self._steps = np.ascontiguousarray(np.column_stack([pairs, _waits(pairs)]))
        self._ends = np.array([[_packed(each[3]), _packed(each[1])] for each in frame.images])

    def searched(self, graph: Graph, weights: Weights, width: int, most: int) -> GateList | None:
        """The same unitary in at most so many CNOTs on the graph, or None."""
        n, order = graph.n, np.array(graph.order)
        moves, strings = _moves(graph, self._cliffords)
        ends = np.ascontiguousarray(np.column_stack([self._ends[order], 1 << n - 1 - order]))
        path, times = np.empty(most, dtype=np.int64), np.empty(len(self._steps), dtype=np.int64)
        distances = graph.distances[::-1, ::-1].copy()  # Qubit 0 is a string's highest bit.
        length = search(self._steps, ends, strings, distances, weights, width, path, times)
        return None if length < 0 else self._replayed([moves[m] for m in path[:length]], times)

    def _replayed(self, moves: list[list[Row]], times: Integers) -> GateList:
        n, due = self._gates.n_qubits, defaultdict[int, list[tuple[int, Pauli]]](list)
        for time, members in zip(times.tolist(), self._members, strict=True):
            due[time] += members
        frame, rows = Frame(n), list[Row]()
        copies = list[tuple[int, int, int]]()  # A given gate's new place, its old one, and a sign.
        for time, move in enumerate([[], *moves]):
            for kind, target, control, angle, _, _ in move:
                frame.apply(kind, (control, target)[control < 0 :], angle)
            rows += move
            places = {frame.images[q][p][:2]: (q, p) for q in range(n) for p in (1, 2, 3)}
            for index, string in due[time]:
                (kind, _, _, a, b, c), sign = self._rows[index], 1
                wire, axis = places[string[:2]]
                if self._cliffords:
                    kind, sign = ROTATIONS[axis], 1 if frame.images[wire][axis] == string else -1
                copies.append((len(rows), index, sign))
                rows.append(gate(kind, wire, sign * a, b, c))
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
        rest = local_blocks(circuit(n, inverse(made), *self._fixed).apply, n)
        last = (placed(one_qubit_gate(nearest_clifford(u)), own, n) for own, u in rest)
        return as_rotations(circuit(n, gates, *last))


def _packed(string: Pauli) -> int:
    return string.x << MOST_QUBITS | string.z


def _waits(pairs: Integers) -> Integers:
    """For each step, a bit for each of the last ones with which it does not commute."""
    exchanged = pairs >> MOST_QUBITS | (pairs & (1 << MOST_QUBITS) - 1) << MOST_QUBITS
    earlier = np.arange(len(pairs))[:, None] + np.arange(WINDOW)
    others = np.pad(exchanged, [(WINDOW, 0), (0, 0)])[earlier]
    clashes = np.bitwise_count(pairs[:, None, :, None] & others[:, :, None]) & 1
    return np.asarray(clashes.any(axis=(2, 3)) @ (1 << np.arange(WINDOW)))


@functools.lru_cache(maxsize=64)
def _moves(graph: Graph, cliffords: bool) -> tuple[list[list[Row]], Integers]:
    """The gates of each, and its strings. The first does nothing."""
    gates, strings = [list[Row]()], [(0, 0)]
    for edge in sorted(graph.edges):
        for axes in itertools.product((3, 1, 2), repeat=2) if cliffords else [(3, 1), (1, 3)]:
            sides = sorted(zip(edge, axes, strict=True), key=lambda side: -side[1])
            turns = [
                (k, q, a) for (q, p), own in zip(sides, _TURNS, strict=True) for k, a in own[p]
            ]
            before, after = ([gate(k, q, sign * a + 0) for k, q, a in turns] for sign in (1, -1))
            gates.append([*before, cnot(sides[0][0], sides[1][0]), *after])
            (a, p), (b, q) = sides
            strings.append((STRINGS[p] << graph.n - 1 - a, STRINGS[q] << graph.n - 1 - b))
    return gates, np.array(strings)
