"""What counts as cheaper, and what a resynthesis may use."""

from collections.abc import Callable
from typing import NamedTuple

from hhcore.devices.graph import Graph
from hhcore.devices.route import count
from hhcore.gates.gate_list import GateList
from hhcore.gates.metrics import non_cliffords, t_cost
from hhcore.resynthesis.depth import Timing
from hhcore.resynthesis.pieces import Piece
from hhcore.runtime.arrays import Complex


class Goal(NamedTuple):
    """The demands on the shortened form of a circuit."""

    #: "cnots" or "rotations". The other breaks ties.
    minimize: str = "cnots"
    #: Whether no arbitrary rotation may come into the circuit, as it has none.
    is_clifford_t: bool = False
    #: This returns the gates of a window's matrix, on a graph or between all pairs, if it can
    #: find any with fewer than so many CNOTs. Without it no matrix beyond two qubits is formed.
    solve: Callable[[Complex, Graph | None, int, int], GateList | None] | None = None

    def price(self, gates: GateList) -> tuple[int, int]:
        """Return what some gates in the basis of rotations cost. Lower is better."""
        both = count(gates), t_cost([gates])
        return both if self.minimize == "cnots" else both[::-1]

    def prefers(self, new: GateList, old: GateList) -> bool:
        """Return whether `new` may take the place of `old`, and is cheaper with no more CNOTs."""
        if count(new) > count(old) or (self.is_clifford_t and non_cliffords([new])[1]):
            return False
        return self.price(new) < self.price(old)


class Job(NamedTuple):
    """A piece to be shortened, with the limits that the circuit around it sets."""

    piece: Piece
    #: The device's graph among the piece's qubits, or None if all pairs may interact.
    graph: Graph | None
    timing: Timing

    @property
    def gates(self) -> GateList:
        """The gates of the piece: CNOTs, and one-qubit gates in the basis of rotations."""
        return self.piece.gates

    def with_gates(self, gates: GateList) -> "Job":
        """Return the job with other gates for the same unitary."""
        return self._replace(piece=self.piece._replace(gates=gates))
