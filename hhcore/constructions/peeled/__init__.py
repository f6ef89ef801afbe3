"""A matrix that came from a short circuit: take its gates off again, and hand back the core."""

import dataclasses

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.fitted import shows_structure
from hhcore.constructions.fitted.finishing import SNAP, finished
from hhcore.constructions.peeled.images import images_of, weight_forms
from hhcore.constructions.peeled.peeling import Peeling
from hhcore.constructions.reduction import Precision, Reduction, reduced_circuit
from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.blocks import Block, gates_of, with_swaps
from hhcore.gates.paulis import PAULIS

#: The rounding error of a Pauli weight.
_WEIGHT_ROUNDING = 1e-13
#: A Haar matrix of size N has all its weights within this, over N, of 3 / 4.
_HAAR_SPREAD = 3.0


@dataclasses.dataclass(frozen=True)
class Peeled(Construction):
    """Takes two-qubit gates off both ends, for as long as one frees a qubit from an image."""

    least_qubits: int = 3
    name, origins, efforts, trust = "peeled", ("peeled",), (1, 2), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        n, u = task.n, task.matrix
        if not task.is_square or not self.least_qubits <= n <= task.budget.peeled_qubits:
            return None
        if _is_scrambled(task):
            return None
        floor = max(_WEIGHT_ROUNDING, min(task.tolerance, 0.01) ** 2 / 4)
        most_moves = int(min(task.entanglers, 2 * n * n))
        peelings = []
        for seed in range(max(task.budget.peelings >> max(n - 6, 0), 1)):
            peeling = Peeling(u, floor)
            peeling.run(most_moves, np.random.default_rng(seed) if seed else None)
            peelings.append(peeling)
            if not peeling.before and not peeling.after:
                break
        best = peelings[0]
        if len(peelings) > 1:
            best = min(peelings, key=lambda each: (max(len(each.inputs), 2), _cnots(each, n)))
        has_gates = best.before or best.after or best.ends() != [*range(n)]
        if len(best.inputs) == n and not has_gates:
            return None
        return task.offer(_circuit(task, best))


def _is_scrambled(task: Task) -> bool:
    """Return whether the matrix is large and looks like a Haar matrix from its first qubit."""
    u, n = task.matrix, task.n
    if n <= 4:
        return False
    weights = weight_forms(images_of(u + 0j, 0), n).trace(0, 1, 2) / 3
    is_even = abs(weights - 0.75).max() < _HAAR_SPREAD / len(u)
    return is_even and not shows_structure(u, task.tolerance)


def _cnots(peeling: Peeling, n: int) -> int:
    """Return the CNOTs of the peeled gates, with those of the core if it has up to two qubits."""
    blocks = with_swaps(
        [*peeling.before, *_small_core(peeling), *peeling.rest()], peeling.ends(), SNAP
    )
    return gates_of(blocks, n, SNAP).counts().cnot


def _small_core(peeling: Peeling) -> list[Block]:
    """Return a core of up to two qubits as a block, and nothing for a larger one."""
    if len(peeling.inputs) > 2:
        return []
    if not peeling.inputs:
        return [((0,), peeling.core[0, 0] * PAULIS[0])]
    return [(tuple(peeling.inputs), peeling.core)]


def _circuit(task: Task, peeling: Peeling) -> CircuitDAG | None:
    ends, qubits = peeling.ends(), tuple(peeling.inputs)
    if len(qubits) <= 2:
        blocks = [*peeling.before, *_small_core(peeling), *peeling.rest()]
        return finished(task, with_swaps(blocks, ends, SNAP))
    core = np.ascontiguousarray(peeling.core)
    reduction = Reduction(peeling.before, core, peeling.rest(), qubits, ends, Precision.ROUGH)
    return reduced_circuit(task, reduction)
