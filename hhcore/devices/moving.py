"""Writing a circuit's gates onto wires while swaps move its qubits from wire to wire."""

from collections.abc import Sequence

import numpy as np

from hhcore.devices.closed_forms import bridge
from hhcore.devices.graph import Edge
from hhcore.gates.gate_list import QUBIT_INDEX, GateList, changed, circuit, cnot, picked
from hhcore.gates.kinds import CNOT, PASSING

#: A CNOT looks past at most so many gates on each of its wires for one that it cancels.
_MOST_PASSED = 6


class MovingCircuit:
    """The routed circuit so far, in which equal CNOTs cancel if the gates between them commute.

    A one-qubit gate is held back until its qubit's next two-qubit gate. So a swap directly follows
    the last CNOT on its wires, and the two together take two CNOTs.
    """

    def __init__(self, gates: GateList) -> None:
        """Start with qubit q on wire q."""
        n = gates.n_qubits
        self._given = circuit(n, gates, cnot(0, 0))  # Each new CNOT is a copy of the last gate.
        self._new = len(gates)
        self._kinds, self._targets = self._given.kind.tolist(), gates.target.tolist()
        self._controls, self._passing = gates.control.tolist(), PASSING.tolist()
        #: The layout: the wire of each qubit, and the qubit on each wire.
        self.wire_of, self.qubit_on = list(range(n)), list(range(n))
        #: For each qubit, the one-qubit gates that are held back.
        self._held: list[list[int]] = [[] for _ in range(n)]
        #: Each written gate as the index of its source, its control wire and its target wire.
        self._rows: list[tuple[int, int, int]] = []
        self._cancelled: list[int] = []
        #: For each wire, the rows on it that have not been cancelled.
        self._rows_on: list[list[int]] = [[] for _ in range(n)]

    def add(self, index: int, path: Sequence[int] = ()) -> None:
        """Add a given gate. A CNOT whose wires are not neighbours needs the path between them."""
        control, target = self._controls[index], self._targets[index]
        if control < 0:
            self._held[target].append(index)
            return
        self._release(control)
        self._release(target)
        if path:
            self._add_cnots(self._cheaper_way_round(bridge(path)))
        elif self._kinds[index] == CNOT:
            self._add_cnots([(self.wire_of[control], self.wire_of[target])])
        else:
            self._write(index, self.wire_of[control], self.wire_of[target])

    def swap(self, a: int, b: int) -> None:
        """Exchange the qubits on two neighbouring wires."""
        self._add_cnots(self._swap_cnots(a, b))
        self.relabel(a, b)

    def relabel(self, a: int, b: int) -> None:
        """Exchange the qubits on two wires in the layout alone, to see what a swap would do."""
        first, second = self.qubit_on[a], self.qubit_on[b]
        self.qubit_on[a], self.qubit_on[b] = second, first
        self.wire_of[first], self.wire_of[second] = b, a

    def swap_cost(self, a: int, b: int) -> int:
        """Return the number of CNOTs that a swap of two wires would add now."""
        return self._cost(self._swap_cnots(a, b))

    def bridge_cost(self, path: Sequence[int]) -> int:
        """Return about the number of CNOTs that a bridge along a path would add now."""
        return self._cost(self._cheaper_way_round(bridge(path)))

    def gates(self) -> GateList:
        """Return the circuit, with the slots and the global phase of the given gates."""
        for qubit in range(len(self._held)):
            self._release(qubit)
        rows = np.delete(np.array(self._rows, dtype=np.int64).reshape(-1, 3), self._cancelled, 0)
        control, target = rows[:, 1:].T.astype(QUBIT_INDEX, "C")
        gates = picked(self._given, rows[:, 0], self._given.global_phase)
        return changed(gates, control=control, target=target)

    def _cost(self, cnots: list[Edge]) -> int:
        """Return the number of CNOTs that these add, if at most the first of them cancels."""
        return len(cnots) - 2 * (self._twin(*cnots[0]) is not None)

    def _swap_cnots(self, a: int, b: int) -> list[Edge]:
        """Return the three CNOTs of a swap, turned so that the first cancels if it can."""
        if self._twin(b, a) is not None:
            a, b = b, a
        return [(a, b), (b, a), (a, b)]

    def _cheaper_way_round(self, cnots: list[Edge]) -> list[Edge]:
        """Return CNOTs that are their own inverse, reversed if their start then cancels."""
        return cnots if self._twin(*cnots[-1]) is None else cnots[::-1]

    def _release(self, qubit: int) -> None:
        for index in self._held[qubit]:
            self._write(index, -1, self.wire_of[qubit])
        self._held[qubit].clear()

    def _add_cnots(self, cnots: list[Edge]) -> None:
        for control, target in cnots:
            twin = self._twin(control, target)
            if twin is None:
                self._write(self._new, control, target)
                continue
            self._cancelled.append(twin)
            for wire in control, target:
                rows = self._rows_on[wire]
                del rows[rows.index(twin, -_MOST_PASSED)]

    def _write(self, source: int, control: int, target: int) -> None:
        self._rows_on[target].append(len(self._rows))
        if control >= 0:
            self._rows_on[control].append(len(self._rows))
        self._rows.append((source, control, target))

    def _twin(self, control: int, target: int) -> int | None:
        """Return the row of a CNOT that a new CNOT on these wires would cancel, if there is one."""
        wanted, twin = (self._new, control, target), None
        for wire, pauli in zip((target, control), self._passing[CNOT], strict=True):
            for twin in self._rows_on[wire][: -_MOST_PASSED - 1 : -1]:
                row = self._rows[twin]
                if row == wanted:
                    break
                if self._passing[self._kinds[row[0]]][row[1] == wire] != pauli:
                    return None
            else:
                return None
        return twin
