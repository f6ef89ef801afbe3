"""Parts of a circuit on their own qubits, and cutting a circuit into convex regions."""

import heapq
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hhcore.gates.gate_list import (
    GateList,
    circuit,
    has_slot,
    narrowed,
    picked,
    placed,
    used_qubits,
)
from hhcore.gates.su2 import eighths
from hhcore.runtime.arrays import Qubits


class Piece(NamedTuple):
    """A part of a circuit."""

    #: The qubits of the circuit on which the part acts, in ascending order.
    qubits: Qubits
    #: Its gates, on qubits that are numbered by their places in `qubits`.
    gates: GateList

    @classmethod
    def of(cls, gates: GateList) -> "Piece":
        """Return some gates of a circuit as a piece on just the qubits that they use."""
        qubits = used_qubits(gates)
        return cls(tuple(qubits), narrowed(gates, qubits))

    def on(self, n: int) -> GateList:
        """Return the gates on the n qubits of the whole circuit."""
        return placed(self.gates, self.qubits, n)


def joined(pieces: Iterable[Piece], n: int, phase: float) -> GateList:
    """Return the pieces one after another on n qubits, with a further global phase."""
    return circuit(n, *(piece.on(n) for piece in pieces), phase=phase)


def regions(
    gates: GateList, most_qubits: int, most_cnots: float, most_steps: float, from_end: bool
) -> list[Piece]:
    """Return the gates as pieces that act one after another. The global phase is left out.

    Each piece grows from the earliest gate that is left, or from the latest if `from_end`. It ends
    where it could only go on with more than `most_qubits` qubits, or when it is full. It would be
    full with `most_cnots` CNOTs alone, or with `most_steps` rotations that are no Cliffords.
    """
    is_step = has_slot(gates) | (eighths(gates.angles[:, 0]) % 2 != 0)
    shares = np.where(gates.control >= 0, 1 / most_cnots, is_step / most_steps)
    order = np.arange(len(gates))[:: -1 if from_end else 1]
    queues = _Queues(picked(gates, order), shares[order].tolist())
    groups = []
    for first in range(len(gates)):
        if not queues.is_taken[first]:
            groups.append(np.sort(order[queues.take_region(first, most_qubits)]))
    return [Piece.of(picked(gates, own)) for own in (groups[::-1] if from_end else groups)]


class _Queues:
    """The gates of a circuit that are in no region yet, in a queue for each qubit."""

    def __init__(self, gates: GateList, shares: list[float]) -> None:
        """`shares` says how much of a region's length each gate fills."""
        wires = zip(gates.target.tolist(), gates.control.tolist(), strict=True)
        self._qubits = [(t,) if c < 0 else (t, c) for t, c in wires]
        self._shares = shares
        self._queues = [deque[int]() for _ in range(gates.n_qubits)]
        for index, own in enumerate(self._qubits):
            for qubit in own:
                self._queues[qubit].append(index)
        self.is_taken = [False] * len(gates)

    def take_region(self, first: int, most_qubits: int) -> list[int]:
        """Take a region that starts with a gate at the front, and return its gates' indices.

        It always tries the earliest gate on its qubits. That gate brings in its other qubit, whose
        own earlier gates then come first.
        """
        qubits, taken, waiting = set[int](), list[int](), [first]
        filled = 0.0
        while waiting and filled < 1:
            index = heapq.heappop(waiting)
            own = self._qubits[index]
            new = [qubit for qubit in own if qubit not in qubits]
            if self.is_taken[index] or len(qubits) + len(new) > most_qubits:
                continue
            qubits.update(new)
            if all(self._queues[qubit][0] == index for qubit in own):
                self.is_taken[index] = True
                taken.append(index)
                filled += self._shares[index]
                for qubit in own:
                    self._queues[qubit].popleft()
                new = [*own]
            for qubit in new:
                if self._queues[qubit]:
                    heapq.heappush(waiting, self._queues[qubit][0])
        return taken
