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

#: With less room than this, layers are longer than an exact circuit.
_LEAST_TOLERANCE = 1e-8
#: Further apart than their coupling, two qubits must have a Pauli weight below this.
_LOCAL = 0.5
#: How far from the identity a new gate starts, as a share of the error so far.
_NUDGE = 0.1
#: Each step of a fit sweeps a square matrix.
_MOST_QUBITS = 8


class Layers(Construction):
    name, origins, efforts = "layers", ("layers",), (1, 2)

    def plan(self, task: Task) -> Plan | None:
        n, most = task.n, task.budget.layered_entanglers
        if not task.is_square or not 2 < n <= _MOST_QUBITS or task.tolerance < _LEAST_TOLERANCE:
            return None
        limit = min(task.entanglers, task.estimate(n, task.columns).counts.cnot, most + 1)
        weights = pauli_weights(task.matrix + 0j, n)
        if weights.min() > _LOCAL or limit <= 3 * (n - 1):
            return None
        rng, layers = np.random.default_rng(task.budget.effort), _layers(weights + weights.T)
        objective, gates, errors = sampled(task, 4 * most), circuit(n), [1.0]
        for layer in itertools.cycle(layers):
            new = [(pair, _near_identity(_NUDGE * min(errors[-1], 1), rng)) for pair in layer]
            if (gates := circuit(n, gates, gates_of(new, n, 0))).counts().cnot >= limit:
                break
            fit = objective.fit(Circuit.from_gates(gates), patience=6, most_steps=40)
            errors.append(fit.error / math.sqrt(objective.columns))
            dag = task.from_gates(gates := fit.gates())
            if errors[-1] <= task.tolerance and task.is_met_by(dag):
                shorter = finished(task, blocks_of(gates))  # Some blocks may do with two CNOTs.
                return task.offer(dag if shorter is None else shorter)
            if len(errors) > 2 * len(layers) + 1 and errors[-1] > errors[-1 - len(layers)] / 2:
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
