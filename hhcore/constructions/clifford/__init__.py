"""A Clifford operator, from its tableau: the Pauli strings into which it turns each X and Z."""

import itertools
import math

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.clifford.reduction import reduce_tableau
from hhcore.constructions.target import Target
from hhcore.gates.blocks import Block, inverse_blocks, local_blocks, run_blocks, with_swaps
from hhcore.gates.named import nearest_clifford
from hhcore.gates.paulis import PAULI_PAIRS, PAULIS, applied, probe, rotation
from hhcore.runtime.arrays import Array, embedding, qubits_for
from hhcore.runtime.blas import product
from hhcore.runtime.tolerances import CLEAN


class Clifford(Construction):
    name, origins, efforts, trust = "Clifford", ("clifford",), (0, 1, 2), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        n, u = task.n, task.matrix
        tableau = tableau_of(u, task.tolerance) if task.is_square and n > 2 else None
        if tableau is None:
            return None
        moves, ends = reduce_tableau(tableau, Target().pairs(n), task.budget.clifford_width)
        undoing: list[Block] = [
            ((j, k), rotation(PAULI_PAIRS[4 * p + q], math.pi / 2)) for j, k, p, q in moves
        ]
        rows = embedding(ends, n)
        found = local_blocks(lambda x: run_blocks(undoing, product(u, x))[rows], n)
        rest = [(qubits, nearest_clifford(gate)) for qubits, gate in found]
        blocks = [
            ((ends.index(j), ends.index(k)), gate) for (j, k), gate in inverse_blocks(undoing)
        ]
        return task.offer(task.from_blocks(with_swaps([*rest, *blocks], ends, CLEAN)))


def tableau_of(u: Array, tolerance: float) -> Array | None:
    """Entry [i, s, j] is the Pauli on qubit j in the image of X or Z on qubit i. It takes O(n N^2).

    Signs are left out.
    """
    n, slack = qubits_for(len(u)), 4 * tolerance + CLEAN
    moduli = abs(u[:, 0])
    if np.minimum(moduli, moduli.max() - moduli).max() > slack:
        return None
    indices, bits = np.arange(len(u)), 1 << np.arange(n)[::-1]
    # A string shows its X on the state 0, its Z on the even superposition, and itself on any other.
    states = np.column_stack([indices == 0, np.ones(len(u)), probe(len(u))])
    before, tableau = product(u, states, adjoint=True), np.empty((n, 2, n), dtype=np.uint8)
    for qubit, s in itertools.product(range(n), range(2)):
        images = product(u, applied(PAULIS[1 + 2 * s], [qubit], before))
        flips = int(abs(images[:, 0]).argmax())
        has_z = (images[bits, 1] * images[0, 1].conjugate()).real < 0
        expected = states[indices ^ flips, 2] * (-1.0) ** np.bitwise_count(indices & bits @ has_z)
        if np.linalg.norm(images[:, 2] - expected * np.vdot(expected, images[:, 2])) > slack:
            return None
        tableau[qubit, s] = (bits & flips > 0) ^ 3 * has_z
    x, z = (
        part.reshape(2 * n, n).astype(int) for part in (tableau & 1 ^ tableau >> 1, tableau >> 1)
    )
    commutators = (x @ z.T + z @ x.T) % 2  # A wide tolerance can let through strings that misfit.
    return tableau if np.array_equal(commutators, np.kron(np.eye(n), PAULIS[1])) else None
