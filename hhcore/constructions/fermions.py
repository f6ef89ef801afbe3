"""Free fermions: n (n - 1) CNOTs on a line, however long the evolution (Kökcü and others).

Qubit k has the Majorana operators S...S A and S...S B, with a string of S on the qubits before it,
where S, A and B are the Paulis in cyclic order. A unitary that maps these 2n operators linearly to
themselves is a rotation of 2n dimensions. Givens rotations between neighbours take that apart, and
each is a gate on one qubit or two.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.blocks import Block, inverse_blocks, local_blocks, run_blocks
from hhcore.gates.paulis import PAULIS, applied, probe, rotation
from hhcore.runtime.arrays import Array, Complex, Real, dagger
from hhcore.runtime.blas import product
from hhcore.runtime.tolerances import CLEAN

#: The Paulis S, A and B: with Z as the string, as in chemistry, then X as in an Ising chain, and Y.
_FRAMES = PAULIS[[3, 1, 2]], PAULIS[[1, 2, 3]], PAULIS[[2, 3, 1]]


class Fermions(Construction):
    """Takes a unitary that maps the Majorana operators of the line linearly to themselves."""

    name, origins, trust = "free fermions", ("fermions",), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        if not task.is_square or task.n < 3:
            return None
        u, slack = task.matrix, 4 * task.tolerance + CLEAN
        for frame in _frames_with_parity(u, slack):
            state = probe(len(u))
            before = _majoranas(frame, state, task.n)
            after = _majoranas(frame, product(u, state[:, None])[:, 0], task.n)
            images = product(u, before)
            orthogonal = (dagger(after) @ images).real  # Over the reals, `after` is orthonormal.
            if np.linalg.norm(images - after @ orthogonal, axis=0).max() <= slack:
                return task.offer(_circuit(task, _givens(orthogonal, frame, slack / 16)))
        return None


def _frames_with_parity(u: Array, slack: float) -> Iterator[Complex]:
    """Yield the frames in which u conserves or flips the product of all S.

    Most matrices have none, and stop here.
    """
    state, signs = probe(len(u)), (-1.0) ** np.bitwise_count(np.arange(len(u)))

    def parities(x: Complex) -> Complex:
        return np.array([x * signs, x[::-1], x[::-1] * signs]).T

    images = product(u, np.column_stack([state, parities(state)]))
    expected = parities(images[:, 0])
    errors = [np.linalg.norm(images[:, 1:] + sign * expected, axis=0) for sign in (1, -1)]
    return itertools.compress(_FRAMES, np.minimum(*errors) <= slack)


def _majoranas(frame: Complex, state: Complex, n: int) -> Complex:
    """Return each Majorana operator applied to the state, as a column."""
    columns = []
    for qubit in range(n):
        columns += [applied(pauli, [qubit], state) for pauli in frame[1:]]
        state = applied(frame[0], [qubit], state)
    return np.column_stack(columns)


def _givens(orthogonal: Real, frame: Complex, tolerance: float) -> list[Block]:
    """Return gates that, after the unitary, leave only one-qubit gates.

    The five rotations that clear two rows of two columns act on one pair of qubits, and together
    take two CNOTs.
    """
    n, blocks = len(orthogonal) // 2, list[Block]()

    def clear(row: int, column: int) -> None:
        nonlocal tolerance
        above, entry = orthogonal[row - 1 : row + 1, column].tolist()
        if abs(entry) <= tolerance / 4:  # A sign is a product of Paulis, and can stay.
            tolerance -= abs(entry)
            return
        angle, qubit = math.atan2(entry, above), (row - 1) // 2
        cos, sin = math.cos(angle), math.sin(angle)
        rows = orthogonal[row - 1 : row + 1]
        rows[:] = np.array([[cos, sin], [-sin, cos]]) @ rows
        if row % 2:
            blocks.append(((qubit,), rotation(frame[0], -angle)))
        else:
            blocks.append(((qubit, qubit + 1), rotation(np.kron(frame[1], frame[1]), -angle)))

    for column in range(0, 2 * n, 2):
        for top in range(2 * n - 4, column - 1, -2):
            for row, offset in (3, 0), (2, 0), (1, 0), (3, 1), (2, 1):
                clear(top + row, column + offset)
    return blocks


def _circuit(task: Task, undoing: list[Block]) -> CircuitDAG:
    """Return the circuit of the matrix, given gates that undo all but its one-qubit gates."""
    rest = local_blocks(lambda x: run_blocks(undoing, product(task.matrix, x)), task.n)
    return task.from_blocks([*rest, *inverse_blocks(undoing)])
