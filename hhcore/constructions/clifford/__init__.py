"""A matrix that is a smaller core between two Cliffords.

The Pauli strings that a matrix takes to Pauli strings, and those that fix all its columns, form a
group: the stabilizers of its entries as one vector. Cliffords before and after bring each generator
to single qubits. A pair that anticommute is then a qubit that drops out, a string with an input is
one that only controls, and one without is a qubit that stays |0>. The rest is solved as a part.
"""

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.clifford.gathering import gathered
from hhcore.constructions.clifford.roles import Roles
from hhcore.constructions.clifford.stabilizers import stabilizers
from hhcore.constructions.reduction import Reduction, reduced_circuit
from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.blocks import Block, inverse_blocks, run_blocks
from hhcore.gates.paulis import PAULIS
from hhcore.paulis.strings import MOST_KERNEL_QUBITS
from hhcore.runtime.arrays import Array, Complex, embedding, mask_of, qubits_for, qubits_of
from hhcore.runtime.blas import product
from hhcore.runtime.memory import fits

#: The peak memory for each entry of the matrix.
_BYTES_PER_ENTRY = 48
#: A scan of the matrix holds the moduli of so many entries at a time.
_ENTRIES_AT_ONCE = 1 << 18
#: Structure in the core may make it this many times shorter than a dense one.
_MOST_GAIN_FROM_STRUCTURE = 16


class Clifford(Construction):
    """Takes a Clifford off each end, to bring the matrix's stabilizers to single qubits."""

    name, origins, efforts, trust = "Clifford", ("clifford",), (0, 1, 2), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        u, n, k = task.matrix, task.n, qubits_for(task.columns)
        if (
            n < 3
            or task.columns != 1 << k
            or n + k > MOST_KERNEL_QUBITS
            or not task.is_worth_joining
        ):
            return None
        if not _may_have_stabilizers(u, task.zero) or not fits(_BYTES_PER_ENTRY * u.size):
            return None
        strings = stabilizers(u.reshape(-1), task.zero / 4)
        if not strings or not (found := gathered(strings, n, k, task.budget, task.target.coupling)):
            return None
        moves, roles = found[0], Roles.of(found[1], n, k)
        # A search leaves a mere change of basis to `LocalBasis`, which finds more of those.
        changes_basis = roles.turns and not task.budget.effort
        is_permuted = roles.ends != [*range(n)]
        if not (moves or roles.dropped or roles.zeros or changes_basis or is_permuted):
            return None
        free = n - len(roles.settled)
        controls = len(set(roles.settled).intersection(roles.kept))
        columns = 1 << k - controls - len(roles.dropped)
        dense = task.estimate(free, columns).counts.cnot << controls if free > 1 else 0
        if len(moves) >= task.entanglers or dense > _MOST_GAIN_FROM_STRUCTURE * task.entanglers:
            return None
        return task.offer(_circuit(task, moves + roles.turns, roles))


def _may_have_stabilizers(u: Array, zero: float) -> bool:
    """Return False for most matrices that have no stabilizer, at little cost.

    With a stabilizer, an entry of the first column is zero, or another entry of the matrix is as
    large as that column's largest.
    """
    sizes, step = abs(u[:, 0]), max(_ENTRIES_AT_ONCE // u.shape[1], 1)
    rows = (abs(u[k : k + step]) for k in range(0, len(u), step))
    return sizes.min() <= zero or sum(np.sum(abs(r - sizes.max()) <= zero) for r in rows) > 1


def _circuit(task: Task, blocks: list[Block], roles: Roles) -> CircuitDAG | None:
    """Return the circuit for Clifford blocks on the outputs and, from qubit n on, the inputs."""
    n, k, ends = task.n, qubits_for(task.columns), roles.ends
    before = [(tuple(q - n for q in own), gate.conj()) for own, gate in blocks if own[0] >= n]
    after = [block for block in blocks if block[0][0] < n]
    core, last = _core(task.matrix, before, after, roles)
    first = [(tuple(q + n - k for q in own), gate) for own, gate in before]
    last += [(tuple(map(ends.index, own)), gate) for own, gate in inverse_blocks(after)]
    return reduced_circuit(task, Reduction(first, core, last, roles.kept, ends))


def _core(
    u: Array, before: list[Block], after: list[Block], roles: Roles
) -> tuple[Complex, list[Block]]:
    """Return the core on the qubits that are kept, and the Paulis that fix the strings' signs."""
    n, k = map(qubits_for, u.shape)
    rows, bits = embedding(roles.kept, n), [1 << n - 1 - qubit for qubit in roles.dropped]
    columns = rows[rows < 1 << k]
    # One more column for each qubit that drops out shows whether it gets a Z.
    states = (np.arange(1 << k)[:, None] == [*columns, *bits]) + 0j
    images = run_blocks(after, product(u, run_blocks(inverse_blocks(before), states)))
    images = images[embedding(roles.ends, n)]
    flips = int(abs(images[:, 0]).argmax()) & mask_of(roles.settled, n)
    images = images[np.arange(1 << n) ^ flips]
    paulis: list[Block] = [
        ((qubit,), PAULIS[3])
        for qubit, bit, image in zip(roles.dropped, bits, images.T[len(columns) :], strict=True)
        if np.vdot(images[rows, 0], image[rows + bit]).real < 0
    ]
    paulis += [((qubit,), PAULIS[1]) for qubit in qubits_of(flips, n)]
    return images[rows, : len(columns)], paulis
