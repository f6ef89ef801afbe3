"""Routing a circuit of any width by swaps, which a look-ahead chooses (after SABRE).

Every gate that is ready and on an edge is written at once. Of the others the router takes the one
whose qubits are nearest, and either swaps those qubits together or bridges the gap. A choice is
scored by its CNOTs, plus what it adds to the distances of the gates that come next. At the end
token swapping sends each qubit back to its own wire.
"""

import heapq
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hhcore.devices.closed_forms import in_bridges
from hhcore.devices.fingerprint import is_rerouting
from hhcore.devices.front import Front, steps_of
from hhcore.devices.graph import Edge, Graph
from hhcore.devices.moving import MovingCircuit
from hhcore.devices.route import count, is_on
from hhcore.devices.token_swapping import swaps_home
from hhcore.gates.gate_list import GateList, changed, inverse
from hhcore.gates.kinds import CNOT


class _Outlook(NamedTuple):
    """How much the gates to come count in the choice of a swap."""

    #: The CNOTs that each edge between the qubits of the very next gate is taken to cost.
    weight: float
    #: The factor on that weight for each two-qubit gate that comes first on one of those qubits.
    decay: float
    #: The CNOTs by which a bridge must beat the swaps, which help later gates too.
    margin: float


#: No outlook suits all circuits, so a short circuit is routed with several.
_OUTLOOKS = (
    _Outlook(2.5, 0.6, 1.0),
    _Outlook(2.0, 0.75, 3.0),
    _Outlook(3.0, 0.5, 0.0),
    _Outlook(1.3, 0.7, 1.0),
)
#: No further try starts once the tries have read and written so many CNOTs in all.
_MOST_WORK = 20_000
#: The number of two-qubit gates on each qubit that the router looks ahead.
_HORIZON = 8
#: The way home counts as this share of a gate, since two qubits can share each swap.
_HOME_SHARE = 0.5
_CNOTS_PER_SWAP = 3


def routed_by_swaps(gates: GateList, graph: Graph, *, zeros: int = 0) -> GateList:
    """Return the circuit on all qubits of a connected graph, with its two-qubit gates on the edges.

    Each qubit ends on its own wire. The one-qubit gates keep their angles and their slots, and the
    global phase stays. The time is proportional to the length of the result, which for CNOTs is
    never more than that of `in_bridges`.

    Args:
        zeros: the number of leading qubits that start as |0>. The result then equals the circuit
            only on such states, since it may start with these qubits on each other's wires.
    """
    gates = changed(gates, n_qubits=graph.n, work_qubits=0)
    if is_on(gates, graph):
        return gates
    # The inverse circuit ends with the zeros, and so its route need not bring them home.
    turns = [inverse] if zeros else [inverse, lambda same: same]
    best, work = None, 0
    for outlook, turn in itertools.product(_OUTLOOKS, turns):
        found = turn(_Router(turn(gates), graph, zeros, outlook).routed())
        best = found if best is None else min(best, found, key=count)
        work += count(gates) + count(found)
        if work >= _MOST_WORK:
            break
    assert best is not None
    if _cnots_in_bridges(gates, graph) < count(best):
        best = in_bridges(gates, graph)
    return changed(best, basis=gates.basis)


def _cnots_in_bridges(gates: GateList, graph: Graph) -> float:
    """Return the count of `in_bridges`, or infinity if some two-qubit gate is no CNOT."""
    is_pair = gates.control >= 0
    if (gates.kind[is_pair] != CNOT).any():
        return np.inf
    distances = graph.distances[gates.control[is_pair], gates.target[is_pair]]
    return int(np.maximum(4 * (distances - 1), 1).sum())


class _Router:
    """One pass through a circuit with one outlook. The first `zeros` qubits may end permuted."""

    def __init__(self, gates: GateList, graph: Graph, zeros: int, outlook: _Outlook) -> None:
        self._gates, self._graph, self._zeros, self._outlook = gates, graph, zeros, outlook
        self._kinds = gates.kind.tolist()
        self._steps = steps_of(gates)
        self._front = Front(self._steps, graph.n)
        self._written = MovingCircuit(gates)
        #: For each qubit, its steps that are ready but not on an edge, as an ordered set.
        self._waiting: list[dict[int, None]] = [{} for _ in range(graph.n)]
        #: A heap of those steps, each after its distance. It keeps entries that are out of date.
        self._nearest: list[tuple[int, int]] = []

    def routed(self) -> GateList:
        """Return the routed circuit, which has been checked against the given one."""
        self._offer(self._front.start())
        while self._nearest:
            distance, index = heapq.heappop(self._nearest)
            is_waiting = index in self._waiting[self._steps[index].qubits[0]]
            if is_waiting and distance == self._distance(index):
                self._connect(index)
        homes = [qubit if qubit >= self._zeros else None for qubit in self._written.qubit_on]
        for a, b in swaps_home(homes, self._graph):
            self._written.swap(a, b)
        found = self._written.gates()
        if not is_rerouting(found, self._gates, permuted=self._zeros):
            raise RuntimeError("routing changed the circuit's unitary: this is a bug in hhcore")
        return found

    def _distance(self, index: int) -> int:
        qubits, wire_of = self._steps[index].qubits, self._written.wire_of
        return self._graph.distance_rows[wire_of[qubits[0]]][wire_of[qubits[-1]]]

    def _offer(self, ready: list[int]) -> None:
        """Write those of some ready steps that are on the graph, and all that can then follow."""
        for index in ready:  # The list grows meanwhile.
            if (distance := self._distance(index)) <= 1:
                ready += self._write(index)
                continue
            for qubit in self._steps[index].qubits:
                self._waiting[qubit][index] = None
            heapq.heappush(self._nearest, (distance, index))

    def _write(self, index: int, path: Sequence[int] = ()) -> list[int]:
        """Write a step, as a bridge if there is a path, and return the steps that become ready."""
        for gate in self._steps[index].gates:
            self._written.add(gate, path)
        for qubit in self._steps[index].qubits:
            self._waiting[qubit].pop(index, None)
        return self._front.finish(index)

    def _connect(self, index: int) -> None:
        """Write a waiting step, after swaps or as a bridge."""
        step, written = self._steps[index], self._written
        swaps, score = self._swaps_between(*step.qubits)
        if self._kinds[step.gates[0]] == CNOT:
            path = self._graph.path(*(written.wire_of[qubit] for qubit in step.qubits))
            cnots = 1 if len(step.gates) == 1 else 2
            if cnots * (written.bridge_cost(path) - 1) + self._outlook.margin <= score:
                self._offer(self._write(index, path))
                return
        for a, b in swaps:
            written.swap(a, b)
            self._offer([*self._waiting[written.qubit_on[a]] | self._waiting[written.qubit_on[b]]])

    def _swaps_between(self, first: int, second: int) -> tuple[list[Edge], float]:
        """Return swaps that make two qubits neighbours along a shortest path, and their score.

        Each swap is the best one that moves either qubit towards the other.
        """
        written, distances = self._written, self._graph.distance_rows
        wire_of = written.wire_of
        pulls = {first: self._pulls(first, second), second: self._pulls(second, first)}

        def change(old: int, new: int) -> float:
            """Return what a swap of two wires adds to the later gates of the qubit on the first."""
            qubit, total = written.qubit_on[old], 0.0
            if qubit not in pulls:
                pulls[qubit] = self._pulls(qubit)
            for partner, weight in pulls[qubit]:
                if partner == qubit:
                    total += weight * (distances[new][qubit] - distances[old][qubit])
                elif (wire := wire_of[partner]) != new:
                    total += weight * (distances[new][wire] - distances[old][wire])
            return total

        swaps: list[Edge] = []
        score, entered = 0.0, set[int]()
        while distances[wire_of[first]][wire_of[second]] > 1:
            options = []
            for mover, goal in (first, second), (second, first):
                a, to_goal = wire_of[mover], distances[wire_of[goal]]
                for b in self._graph.neighbours[a]:
                    if to_goal[b] < to_goal[a]:
                        # Only the first swap of a qubit can merge with a CNOT that is written.
                        cnots = _CNOTS_PER_SWAP if a in entered else written.swap_cost(a, b)
                        options.append((cnots + change(a, b) + change(b, a), a, b))
            least, a, b = min(options)
            score += least
            swaps.append((a, b))
            entered.add(b)
            written.relabel(a, b)
        for a, b in reversed(swaps):
            written.relabel(a, b)
        return swaps, score

    def _pulls(self, qubit: int, previous: int = -1) -> list[tuple[int, float]]:
        """Return the qubits that a qubit will meet next, each with the cost of an edge between.

        Gates in a row with one partner count once, and not at all if that partner is `previous`.
        The qubit itself stands for its own wire, where it must end.
        """
        weight, decay, _ = self._outlook
        pulls, coming = [], self._front.coming(qubit, _HORIZON)
        for rank, index in enumerate(coming):
            partner = sum(self._steps[index].qubits) - qubit
            if partner != previous and index in (theirs := self._front.coming(partner, _HORIZON)):
                pulls.append((partner, weight * decay ** (rank + theirs.index(index))))
            previous = partner
        if qubit >= self._zeros:
            pulls.append((qubit, _HOME_SHARE * weight * decay ** len(coming)))
        return pulls
