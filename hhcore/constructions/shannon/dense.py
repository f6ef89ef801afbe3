"""The recursion of a small dense unitary as a template, and its angles for a whole stack.

A row of numbers holds the Walsh terms of the multiplexors, level by level, then the angles of the
leaves, and last the global phase.
"""

import itertools

import numpy as np

from hhcore.constructions.shannon.leaves import LEAF_TEMPLATES
from hhcore.constructions.shannon.level import interleaved, split_unitaries
from hhcore.constructions.shannon.recursion import open_multiplexor
from hhcore.gates.su2 import is_arbitrary
from hhcore.gates.two_qubit.chains import pass_diagonals_on
from hhcore.gates.two_qubit.circuits import MOST_GATES, chain_cnots, solved
from hhcore.ops import Diagonal, Multiplexor, Op
from hhcore.ops.angles import unknown
from hhcore.ops.base import Form
from hhcore.ops.compound import NodeTemplate
from hhcore.ops.templated import Templated
from hhcore.ops.walsh import series_of
from hhcore.runtime.arrays import Array, Complex, Real, add_phases
from hhcore.runtime.tolerances import CLEAN

_LEAF_NUMBERS = 3 * MOST_GATES


def dense_template(n: int) -> NodeTemplate:
    """Return the nodes of a generic unitary on n qubits."""
    levels, leaves = n - 2, 4 ** (n - 2)
    sizes = [3 * 4**level << n - 1 - level for level in range(levels)] + [_LEAF_NUMBERS * leaves]
    starts = [0, *itertools.accumulate(sizes)]

    def nodes(level: int, index: int) -> list[Op]:
        """Return the nodes of unitary number `index` of a level."""
        qubits = tuple(range(level, n))
        if level == levels:
            start = starts[level] + index * _LEAF_NUMBERS
            templates = LEAF_TEMPLATES[3 if index == leaves - 1 else 2]
            return [Templated("U4", qubits, templates, unknown(start, start + _LEAF_NUMBERS))]
        wires, terms = (*qubits[1:], qubits[0]), 1 << len(qubits) - 1
        first = starts[level] + 3 * index * terms
        spans = [unknown(first + j * terms, first + (j + 1) * terms) for j in range(3)]
        between = [
            open_multiplexor(wires, spans[0], is_mirrored=False),
            Multiplexor.encoded(Form.RZ_SERIES, wires, spans[1]),
            open_multiplexor(wires, spans[2], is_mirrored=True),
        ]
        result = nodes(level + 1, 4 * index)
        for j, node in enumerate(between, 1):
            result += node, *nodes(level + 1, 4 * index + j)
        return result

    phase = Diagonal.encoded(Form.PHASE_SERIES, (), unknown(starts[-1], starts[-1] + 1))
    return NodeTemplate([phase, *nodes(0, 0)])


def dense_angles(stack: Complex) -> tuple[Real, Array]:
    """Return the row of `dense_template` for each unitary, and whether that suits the unitary.

    It does not if a Walsh term or a leaf's coordinate is special, or a leaf kept a third CNOT.
    """
    count, u, parts = len(stack), stack, list[Real]()
    while u.shape[1] > 4:
        children, angles = split_unitaries(u)
        u = interleaved(children)
        parts.append(series_of(np.stack(angles, axis=1)).reshape(count, -1))
    suits = is_arbitrary(np.concatenate(parts, axis=1)).all(axis=1)

    length = len(u) // count
    leaves = solved(pass_diagonals_on(u, length), chain_cnots(length, count))
    a, b, c = abs(leaves.coordinates).T.reshape(3, count, length)
    suits &= is_arbitrary(2 * a).all(axis=1) & is_arbitrary(2 * c).all(axis=1)
    suits &= is_arbitrary(2 * b[:, -1]) & (b[:, :-1].sum(axis=1) < CLEAN / 4)
    phases = [[add_phases(own)] for own in leaves.phases.reshape(count, -1).tolist()]
    return np.concatenate([*parts, leaves.angles.reshape(count, -1), phases], axis=1), suits
