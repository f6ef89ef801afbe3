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
_MOST_DETOUR = 2
#: An entangler is fitted directly if a CNOT takes at most so many of it.
_MOST_USES_PER_CNOT = 3


class Price(NamedTuple):
    """What a circuit costs; lower is better. Only a `Target` knows what the amount counts."""

    amount: float = math.inf
    #: The number of two-qubit gates, which breaks a tie.
    entanglers: float = math.inf


@dataclasses.dataclass(frozen=True)
class Target:
    """The coupling graph and the entangler of a device, and what to minimize on it."""

    #: The graph on the data qubits and then the work qubits. None stands for all pairs.
    coupling: Graph | None = None
    entangler: Entangler = Entangler()  # noqa: RUF009  It is frozen.
    minimize: str = "cnots"
    #: The edges that have a direction, as (control, target). Only the last step reads them, as
    #: turning an entangler round takes one-qubit gates alone.
    one_way: frozenset[Edge] = frozenset()

    @property
    def is_device(self) -> bool:
        """Whether the target asks for anything but CNOTs between all pairs of qubits."""
        return self.coupling is not None or self.gate_set != GateSet()

    @property
    def gate_set(self) -> GateSet:
        """The entangler, with the edges on which it has a direction."""
        return GateSet(self.entangler, self.one_way)

    @property
    def unit(self) -> str:
        """What the amount of a price counts."""
        gates = "CNOTs" if self.entangler.kind == Gate.CNOT else "two-qubit gates"
        return gates if self.minimize == "cnots" else "T gates' worth"

    def price(self, circuit: CircuitDAG | Counts) -> Price:
        """Return the price of a circuit once it is in the entangler, or of generic counts.

        The price of counts is a lower bound. A circuit that is not yet routed will cost more.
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

    def routed(self, dag: CircuitDAG, *, zeros: int = 0) -> CircuitDAG:
        """Return the circuit with its two-qubit gates on the edges of the graph.

        It stays the same only on the states whose first `zeros` qubits are |0>.
        """
        return on_graph(dag, self.coupling, zeros=zeros)

    def rebased(self, dag: CircuitDAG, cleans: bool) -> CircuitDAG:
        """Return the circuit in the device's entangler.

        This is the last step. Until then circuits have CNOTs, and the entangler only from a fit.
        """
        return in_gate_set(dag, self.gate_set, cleans=cleans, price=self.final_price)

    @property
    def fitted(self) -> Entangler:
        """The entangler that fits use: CNOT in place of one so weak that counting misleads."""
        if self.entangler.is_cnot or uses_per_cnot(self.entangler) > _MOST_USES_PER_CNOT:
            return Entangler()
        return self.entangler

    def objective(self, matrix: Array, tolerance: float, **more: Any) -> Objective:
        """Return the objective of fitting a matrix on the first qubits of this target."""
        n = qubits_for(len(matrix))
        own = self.restricted(tuple(range(n)))
        return Objective(matrix, tolerance, pairs=own.pairs(n), entangler=own.fitted, **more)

    @property
    def prices_angles(self) -> bool:
        """Whether a price depends on the angles, and so is known only for a clean circuit."""
        return self.minimize == "rotations"

    def entanglers_at(self, price: Price) -> float:
        """Return the number of CNOTs below which a circuit might beat a price."""
        each = 2 if self.entangler.has_angle else 1  # Two CNOTs may make one.
        return price.entanglers * each * (_MOST_DETOUR if self.prices_angles else 1)

    def pairs(self, n: int) -> list[tuple[int, int]]:
        """Return the pairs among the first n qubits that may interact."""
        if self.coupling is None:
            return [*itertools.combinations(range(n), 2)]
        return sorted(pair for pair in self.coupling.edges if pair[1] < n)

    def restricted(self, qubits: Qubits) -> "Target":
        """Return the target for some of the qubits, which are renumbered from 0.

        If they are not connected among themselves, it allows CNOTs between all pairs, so that its
        circuits can be routed later.
        """
        if self.coupling is None:
            return self
        if not (graph := self.coupling.among(qubits)).is_connected:
            return Target(minimize=self.minimize)
        return Target(None if graph.is_complete else graph, self.entangler, self.minimize)
