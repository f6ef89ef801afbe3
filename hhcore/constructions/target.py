"""The machine that a circuit is for, and what it charges."""

import dataclasses
import itertools
import math
from typing import NamedTuple

from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.kinds import Counts, Gate
from hhcore.ops.metrics import T_PER_ROTATION, t_cost
from hhcore.runtime.arrays import Qubits

MINIMIZED = "cnots", "rotations"
#: A search for fewer rotations may use so many times the entanglers of the best circuit so far.
_DETOUR = 2


class Price(NamedTuple):
    """Lower is better. Only a `Target` makes one, or knows what it counts."""

    amount: float = math.inf
    #: What breaks a tie, where that is known from the counts.
    entanglers: float = math.inf


@dataclasses.dataclass(frozen=True)
class Target:
    #: The pairs of qubits that may interact, each in ascending order. None is all pairs.
    coupling: frozenset[tuple[int, int]] | None = None
    entangler: Gate = Gate.CNOT
    minimize: str = "cnots"

    @property
    def unit(self) -> str:
        """What the amount of a price counts."""
        return "CNOTs" if self.minimize == "cnots" else "T gates' worth"

    def price(self, circuit: CircuitDAG | Counts) -> Price:
        """That of a circuit, or of a generic one with these counts."""
        counts = circuit if isinstance(circuit, Counts) else circuit.counts()
        if self.minimize == "cnots":
            return Price(counts.cnot, counts.cnot)
        if isinstance(circuit, Counts):
            return Price(T_PER_ROTATION * counts.rotations, counts.cnot)
        return Price(t_cost(circuit.stream(basis="rotations")), counts.cnot)

    @property
    def prices_angles(self) -> bool:
        """Whether a price depends on them, and so is known only once a circuit is clean."""
        return self.minimize == "rotations"

    def entanglers_at(self, price: Price) -> float:
        """A circuit is worth a search only if it has fewer two-qubit gates than this."""
        return price.entanglers * (_DETOUR if self.prices_angles else 1)

    def pairs(self, n: int) -> list[tuple[int, int]]:
        """Those among n qubits that may interact."""
        every = itertools.combinations(range(n), 2)
        return [pair for pair in every if self.coupling is None or pair in self.coupling]

    def restricted(self, qubits: Qubits) -> "Target":
        """The target of some qubits in ascending order, numbered from 0."""
        if self.coupling is None:
            return self
        pairs = itertools.combinations(range(len(qubits)), 2)
        kept = frozenset((a, b) for a, b in pairs if (qubits[a], qubits[b]) in self.coupling)
        return dataclasses.replace(self, coupling=kept)
