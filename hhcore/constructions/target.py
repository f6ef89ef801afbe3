"""The machine that a circuit is for, and what it charges."""

import dataclasses
import itertools
import math
from typing import Any, NamedTuple

from hhcore.dag.circuit import CircuitDAG
from hhcore.devices.conform import in_gate_set, on_graph
from hhcore.devices.graph import Edge, Graph
from hhcore.devices.rebase import GateSet, uses_per_cnot
from hhcore.fitting.fit import Objective
from hhcore.gates.entangler import Entangler
from hhcore.gates.kinds import Counts, Gate
from hhcore.gates.metrics import T_PER_ROTATION, t_cost
from hhcore.runtime.arrays import Array, Qubits, qubits_for

#: A search for fewer rotations may use so many times the entanglers of the best circuit so far.
_DETOUR = 2
#: An entangler is fitted directly if so many of it make a CNOT.
_STRONG = 3


class Price(NamedTuple):
    """Lower is better. Only a `Target` makes one, or knows what it counts."""

    amount: float = math.inf
    #: What breaks a tie, where that is known from the counts.
    entanglers: float = math.inf


@dataclasses.dataclass(frozen=True)
class Target:
    #: On the data qubits and then the work qubits. None is all pairs.
    coupling: Graph | None = None
    entangler: Entangler = Entangler()  # noqa: RUF009  It is frozen.
    minimize: str = "cnots"
    #: The edges that have a direction, as (control, target). Only the last step reads them, as
    #: turning an entangler round takes one-qubit gates alone.
    one_way: frozenset[Edge] = frozenset()

    @property
    def is_device(self) -> bool:
        """Whether it asks for anything but CNOTs between all pairs."""
        return self.coupling is not None or self.gate_set != GateSet()

    @property
    def gate_set(self) -> GateSet:
        return GateSet(self.entangler, self.one_way)

    @property
    def unit(self) -> str:
        """What the amount of a price counts."""
        gates = "CNOTs" if self.entangler.kind == Gate.CNOT else "two-qubit gates"
        return gates if self.minimize == "cnots" else "T gates' worth"

    def price(self, circuit: CircuitDAG | Counts) -> Price:
        """That of a circuit in the entangler, or the least for a generic one with these counts.

        A circuit that is not on the graph will cost more.
        """
        if isinstance(circuit, Counts):
            amount = T_PER_ROTATION * circuit.rotations if self.prices_angles else circuit.cnot
            return Price(amount, circuit.cnot)
        if not self.entangler.is_cnot:
            circuit = in_gate_set(circuit, GateSet(self.entangler), price=self.final_price)
        return self.final_price(circuit)

    def final_price(self, dag: CircuitDAG) -> Price:
        """Return the price of a circuit as it stands, which is in the entangler already."""
        count = dag.counts().cnot
        return Price(t_cost(dag.stream(basis="rotations")) if self.prices_angles else count, count)

    def routed(self, dag: CircuitDAG) -> CircuitDAG:
        return on_graph(dag, self.coupling)

    def rebased(self, dag: CircuitDAG, cleans: bool) -> CircuitDAG:
        """The last step. Until then circuits have CNOTs, and the entangler only from a fit."""
        return in_gate_set(dag, self.gate_set, cleans=cleans, price=self.final_price)

    @property
    def fitted(self) -> Entangler:
        """The entangler of fits. Counting parameters says little of one that is weak."""
        is_strong = not self.entangler.is_cnot and uses_per_cnot(self.entangler) <= _STRONG
        return self.entangler if is_strong else Entangler()

    def objective(self, matrix: Array, tolerance: float, **more: Any) -> Objective:
        """To fit a matrix on all data qubits."""
        n = qubits_for(len(matrix))
        own = self.restricted(tuple(range(n)))
        return Objective(matrix, tolerance, pairs=own.pairs(n), entangler=own.fitted, **more)

    @property
    def prices_angles(self) -> bool:
        """Whether a price depends on them, and so is known only once a circuit is clean."""
        return self.minimize == "rotations"

    def entanglers_at(self, price: Price) -> float:
        """A circuit is worth a search only if it has fewer CNOTs than this."""
        each = 2 if self.entangler.has_angle else 1  # Two CNOTs may make one.
        return price.entanglers * each * (_DETOUR if self.prices_angles else 1)

    def pairs(self, n: int) -> list[tuple[int, int]]:
        """Those among the first n qubits that may interact."""
        every = itertools.combinations(range(n), 2)
        return [pair for pair in every if self.coupling is None or pair in self.coupling.edges]

    def restricted(self, qubits: Qubits) -> "Target":
        """The target of some qubits, numbered by their places.

        If they are not connected among themselves, it is one whose circuits can be routed later.
        """
        if self.coupling is None:
            return self
        if not (graph := self.coupling.among(qubits)).is_connected:
            return Target(minimize=self.minimize)
        return Target(None if graph.is_complete else graph, self.entangler, self.minimize)
