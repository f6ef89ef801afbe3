"""An isometry, column by column (Iten, Colbeck, Kukuljan, Home and Christandl).

The inverse circuit takes column j to basis state j, one qubit at a time from the last, with a
ladder of SU(2) multiplexors. Their blocks are the identity wherever an earlier column has arrived.
If column j must turn in such a block too, a gate that is controlled by the ones of j does it: no
earlier index has them all. Every gate is right only up to a diagonal, and one diagonal ends it.
"""

import functools
from collections import Counter
from collections.abc import Iterator

import numpy as np

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task, Trust
from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.kinds import total
from hhcore.ops import Multiplexor, Op
from hhcore.ops.angles import dense_counts
from hhcore.ops.base import Form
from hhcore.ops.sequence import inverse_ops
from hhcore.ops.ucg_ladders import ucg_for
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.reflections.paper import leading_diagonal
from hhcore.runtime.arrays import Complex, Qubits, embedding, mask_of, qubits_for, qubits_of
from hhcore.runtime.memory import fits
from hhcore.runtime.progress import tracked
from hhcore.runtime.tolerances import TINY

#: The memory of a working copy, the angles, and their nodes.
_BYTES_PER_ENTRY = 64
#: Every gate acts on every column, so the time grows with their square. Reflections, whose D_Gs
#: count for less as n grows, are then about as short.
_MOST_COLUMNS = 128


class Columns(Construction):
    """Takes an isometry with at most half as many columns as rows."""

    name, origins = "column-by-column", ("columns",)
    trust = Trust.EXACT
    needs_order = True

    def plan(self, task: Task) -> Plan | None:
        cost = self.dense(task)
        return cost and Plan(task.target.price(cost.counts), functools.partial(_circuit, task))

    def dense(self, size: Size | Task) -> Cost | None:
        n, columns = size.n, size.columns
        memory = _BYTES_PER_ENTRY * columns << n
        if not 1 < columns <= min(1 << n - 1, _MOST_COLUMNS) or not fits(2 * memory):
            return None
        width = qubits_for(columns)
        sizes = Counter(
            len(controls) for j in range(columns) for controls, _, _ in _multiplexors(n, j)
        )
        parts = [(times, dense_counts(Form.UCG, 2 << c)) for c, times in sizes.items()]
        return Cost(total([*parts, (1, dense_counts(Form.PHASE_SERIES, 1 << width))]), memory)


def _multiplexors(n: int, j: int) -> Iterator[tuple[Qubits, int, range]]:
    """Yield the controls, the target and the non-identity blocks of column j's multiplexors."""
    for target in reversed(range(n)):
        bit = 1 << n - 1 - target
        own, is_taken = j // (2 * bit), j % (2 * bit) > 0
        if is_taken and not j & bit:
            yield qubits_of(j, n), target, range((1 << j.bit_count()) - 1, 1 << j.bit_count())
        blocks = range(own + 1 if is_taken else own, 1 << target)
        if blocks:
            yield tuple(range(target)), target, blocks


def _circuit(task: Task) -> CircuitDAG:
    n, columns = task.n, task.columns
    states, ops = np.array(task.matrix, dtype=np.complex128, order="C"), list[Op]()
    for j in tracked(range(columns), [1] * columns, "columns"):
        for controls, target, blocks in _multiplexors(n, j):
            bit = 1 << n - 1 - target
            rows = j & ~mask_of((*controls, target), n) | embedding(controls, n)[blocks.start :]
            gates = np.tile(np.eye(2, dtype=np.complex128), (blocks.stop, 1, 1))
            gates[blocks.start :] = _clearing(states[rows, j], states[rows + bit, j], bool(j & bit))
            eulers = ucg_for(gates[None])[0].reshape(-1, 2)
            ops.append(Multiplexor("su2", controls, target, eulers))
            ops[-1].act(states, ops[-1].qubits, n)
    dag = task.circuit([leading_diagonal(states.diagonal(), n), *inverse_ops(ops)])
    return drop_idle_controls(dag, drop_tol=task.tolerance)


def _clearing(x: Complex, y: Complex, to_one: bool) -> Complex:
    """Return the gates that take each (x, y) to a multiple of |0>, or with `to_one` of |1>."""
    norms = np.hypot(abs(x), abs(y))
    x, y = np.where(norms > TINY, [x, y] / np.maximum(norms, TINY), np.eye(2)[int(to_one), :, None])
    gates = np.stack([x.conj(), y.conj(), -y, x], axis=1).reshape(-1, 2, 2)
    return gates[:, ::-1] if to_one else gates
