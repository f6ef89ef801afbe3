"""An approximation of a short evolution, by layers of two-qubit gates between coupled qubits.

The gates start near the identity, and a layer is added until the fit is within the tolerance.
"""

import cmath
import dataclasses
import itertools
import math

import numpy as np
import scipy.linalg

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.fitted.finishing import sampled
from hhcore.constructions.peeled.images import reach_of
from hhcore.fitting.fit import Circuit
from hhcore.gates.paulis import PAULI_PAIRS
from hhcore.gates.pieces import table_of
from hhcore.gates.tables import as_table, count_kinds
from hhcore.runtime.arrays import Complex, Qubits, Real
from hhcore.runtime.tolerances import TINY

#: With less room than this, layers are longer than an exact circuit.
_LEAST_TOLERANCE = 1e-8
#: Further apart than their coupling, two qubits must reach each other less than this.
_LOCAL = 0.5
#: How far from the identity a new gate starts, as a share of the error so far.
_NUDGE = 0.1


@dataclasses.dataclass(frozen=True, kw_only=True)
class Layers(Construction):
    effort: int
    most_cnots: int
    most_qubits: int = 8
    name = "layers"

    def plan(self, task: Task) -> Plan | None:
        n = task.n
        if not task.is_square or not 2 < n <= self.most_qubits or task.tolerance < _LEAST_TOLERANCE:
            return None
        limit = min(task.limit, task.estimate(n, task.columns).counts.cnot, self.most_cnots + 1)
        reach = reach_of(task.matrix + 0j, n)
        if reach.min() > _LOCAL or limit <= 3 * (n - 1):
            return None
        rng, layers = np.random.default_rng(self.effort), _layers(reach + reach.T)
        target, table, errors = sampled(task, 4 * self.most_cnots), as_table([]), [1.0]
        for layer in itertools.cycle(layers):
            gates = [(pair, _near_identity(_NUDGE * min(errors[-1], 1), rng)) for pair in layer]
            table = np.concatenate([table, table_of(gates, n, 0)[0]])
            if count_kinds(table[:, 0]).cnot >= limit:
                break
            fit = target.fit(Circuit.from_table(n, table), patience=6, most_steps=40)
            table = fit.circuit.table()
            errors.append(fit.error / math.sqrt(target.columns))
            dag = task.from_table(table, cmath.phase(fit.phases[0]), "layers")
            if errors[-1] <= task.tolerance and task.is_met_by(dag):
                return Plan.of(dag)
            rounds = len(layers)
            if len(errors) > 2 * rounds + 1 and errors[-1] > errors[-1 - rounds] / 2:
                break
        return None


def _layers(coupling: Real) -> list[list[Qubits]]:
    """The couplings that are about as strong as the weakest that joins all qubits, in layers."""
    import networkx as nx  # Slow to import, and synthesis alone does not need it.

    graph = nx.from_numpy_array(np.triu(coupling, 1) + TINY * np.triu(coupling * 0 + 1, 1))
    weakest = min(w for *_, w in nx.maximum_spanning_tree(graph).edges(data="weight"))
    strong = nx.Graph([(a, b) for a, b, w in graph.edges(data="weight") if w >= 0.7 * weakest])
    colours = nx.greedy_color(nx.line_graph(strong), "connected_sequential_bfs")
    return [[pair for pair in colours if colours[pair] == c] for c in sorted(set(colours.values()))]


def _near_identity(size: float, rng: np.random.Generator) -> Complex:
    return np.asarray(
        scipy.linalg.expm(1j * size * np.tensordot(rng.normal(size=16) / 4, PAULI_PAIRS, 1))
    )
