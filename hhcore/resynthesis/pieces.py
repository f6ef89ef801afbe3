"""Parts of a circuit on their own qubits, and cutting a circuit into convex regions."""

from collections.abc import Iterable
from typing import NamedTuple

from hhcore.gates.gate_list import GateList, circuit, narrowed, placed, used_qubits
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
