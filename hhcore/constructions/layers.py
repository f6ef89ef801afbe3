"""An approximation of a short evolution, by layers of two-qubit gates between coupled qubits.

The gates start near the identity, and a layer is added until the fit is within the tolerance.
"""

import itertools
import math

import numpy as np
import scipy.linalg

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.fitted.finishing import finished, sampled
from hhcore.constructions.peeled.images import pauli_weights
from hhcore.fitting.fit import Circuit
from hhcore.gates.blocks import blocks_of, gates_of
from hhcore.gates.gate_list import circuit
from hhcore.gates.paulis import PAULI_PAIRS
from hhcore.runtime.arrays import Complex, Qubits, Real
from hhcore.runtime.tolerances import TINY

#: With a smaller tolerance than this, layers are longer than an exact circuit.
_LEAST_TOLERANCE = 1e-8
#: An evolution counts as short only if the Pauli weight of some two qubits is below this.
_MOST_DISTANT_WEIGHT = 0.5
#: How far from the identity a new gate starts, as a share of the error so far.
_NUDGE = 0.1
#: Each step of a fit sweeps a square matrix.
_MOST_QUBITS = 8


class Layers(Construction):
    """Fits layers of two-qubit gates to a unitary that spreads each qubit only a little."""

    name, origins, efforts = "layers", ("layers",), (1, 2)

    def plan(self, task: Task) -> Plan | None:
        n, most = task.n, task.budget.layered_entanglers
        if not task.is_square or not 2 < n <= _MOST_QUBITS or task.tolerance < _LEAST_TOLERANCE:
            return None
        limit = min(task.entanglers, task.estimate(n, task.columns).counts.cnot, most + 1)
        weights = pauli_weights(task.matrix + 0j, n)
        if weights.min() > _MOST_DISTANT_WEIGHT or limit <= 3 * (n - 1):
            return None
        rng = np.random.default_rng(task.budget.effort)
        layers = _layers(weights + weights.T)
        objective = sampled(task, 4 * most)
        gates, errors = circuit(n), [1.0]
        for layer in itertools.cycle(layers):
            new = [(pair, _near_identity(_NUDGE * min(errors[-1], 1), rng)) for pair in layer]
            gates = circuit(n, gates, gates_of(new, n, 0))
            if gates.counts().cnot >= limit:
                break
            fit = objective.fit(Circuit.from_gates(gates), patience=6, most_steps=40)
            errors.append(fit.error / math.sqrt(objective.columns))
            gates = fit.gates()
            dag = task.from_gates(gates)
            if errors[-1] <= task.tolerance and task.is_met_by(dag):
                shorter = finished(task, blocks_of(gates))  # Some blocks may do with two CNOTs.
                return task.offer(dag if shorter is None else shorter)
            # Give up once a whole round of layers no longer halves the error.
            if len(errors) > 2 * len(layers) + 1 and errors[-1] > errors[-1 - len(layers)] / 2:
                break
        return None


def _layers(coupling: Real) -> list[list[Qubits]]:
    """Return the strongly coupled pairs, in layers of disjoint pairs.

    A pair counts if it is about as strong as the weakest edge of a maximum spanning tree.
    """
    import networkx as nx  # Slow to import, and synthesis alone does not need it.

    graph = nx.from_numpy_array(np.triu(coupling + TINY, 1))
    weakest = min(w for *_, w in nx.maximum_spanning_tree(graph).edges(data="weight"))
    strong = nx.Graph([(a, b) for a, b, w in graph.edges(data="weight") if w >= 0.7 * weakest])
    colours = nx.greedy_color(nx.line_graph(strong), "connected_sequential_bfs")
    return [[pair for pair in colours if colours[pair] == c] for c in sorted(set(colours.values()))]


def _near_identity(size: float, rng: np.random.Generator) -> Complex:
    return np.asarray(
        scipy.linalg.expm(1j * size * np.tensordot(rng.normal(size=16) / 4, PAULI_PAIRS, 1))
    )
