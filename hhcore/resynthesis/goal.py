"""What counts as cheaper, and what a resynthesis may use."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from hhcore.devices.graph import Graph
from hhcore.devices.route import count
from hhcore.gates.gate_list import GateList
from hhcore.gates.metrics import non_cliffords, t_cost
from hhcore.resynthesis.depth import Timing, timings
from hhcore.resynthesis.pieces import Piece, joined, regions
from hhcore.runtime.arrays import Complex


class MatrixRequest(NamedTuple):
    """What a synthesis is asked for, beside the matrix of a window."""

    graph: Graph | None
    effort: int
    minimize: str
    #: A circuit with more CNOTs is of no use.
    most_cnots: int


#: A synthesis, which the caller hands in. It returns CNOTs on the graph and rotations, or None.
Solver: TypeAlias = Callable[[Complex, MatrixRequest], GateList | None]


class Goal(NamedTuple):
    """The demands on the shortened form of a circuit."""

    #: "cnots" or "rotations". The other breaks ties.
    minimize: str = "cnots"
    #: Whether no arbitrary rotation may come into the circuit, as it has none.
    is_clifford_t: bool = False
    #: Only the step that solves the matrices of windows needs this.
    solve: Solver | None = None

    def price(self, gates: GateList) -> tuple[int, int]:
        """Return what some gates in the basis of rotations cost. Lower is better."""
        both = count(gates), t_cost([gates])
        return both if self.minimize == "cnots" else both[::-1]

    def allows(self, gates: GateList) -> bool:
        """Return whether these gates may stand in the circuit."""
        return not (self.is_clifford_t and non_cliffords([gates])[1])

    def prefers(self, new: GateList, old: GateList) -> bool:
        """Return whether `new` may take the place of `old`, and is cheaper with no more CNOTs."""
        return count(new) <= count(old) and self.allows(new) and self.price(new) < self.price(old)


class Job(NamedTuple):
    """A piece to be shortened, with the limits that the circuit around it sets."""

    piece: Piece
    #: The device's graph among the piece's qubits, or None if all pairs may interact.
    graph: Graph | None
    timing: Timing

    @classmethod
    def of(cls, gates: GateList, graph: Graph | None) -> "Job":
        """Return the job for a whole circuit on a graph, with no limit on its depth."""
        piece = Piece.of(gates)
        return cls(piece, graph and graph.among(piece.qubits), Timing.free(len(piece.qubits)))

    @property
    def gates(self) -> GateList:
        """The gates of the piece: CNOTs, and one-qubit gates in the basis of rotations."""
        return self.piece.gates

    def regions(
        self, most_qubits: int, most_cnots: float, most_steps: float, from_end: bool
    ) -> list["Job"]:
        """Return a job for each of the pieces of `pieces.regions`."""
        pieces = regions(self.gates, most_qubits, most_cnots, most_steps, from_end)
        return [
            Job(piece, self.graph and self.graph.among(piece.qubits), timing)
            for piece, timing in zip(pieces, timings(pieces, self.timing), strict=True)
        ]

    def with_parts(self, regions: Sequence["Job"], gates: Sequence[GateList]) -> "Job":
        """Return the job with these gates in the place of each of its regions."""
        pieces = (Piece(job.piece.qubits, own) for job, own in zip(regions, gates, strict=True))
        return self.with_gates(joined(pieces, self.gates.n_qubits, self.gates.global_phase))

    def with_gates(self, gates: GateList) -> "Job":
        """Return the job with other gates for the same unitary."""
        return self._replace(piece=self.piece._replace(gates=gates))
