"""A unitary with no more rotations than it has parameters.

The cosine-sine decomposition, all the way down, leaves N - 1 multiplexors of one qubit each. As
UCGs, each hands its diagonal on to the next, which makes N^2 - 1 rotations in all (Bergholm and
others). The recursion in `shannon/flags.py` has as many rotations and fewer CNOTs. But its
eigenvectors mix the rows, so only the UCGs lose rotations on some matrices, such as padded ones.

For a real matrix, signs can be moved so that every block has determinant 1. Then only RY
multiplexors are left, with N (N - 1) / 2 angles.
"""

import functools
from collections.abc import Iterator

import numpy as np
import scipy.linalg

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task, Trust
from hhcore.constructions.shannon.flags import counts_from_flags, unitary_from_flags
from hhcore.dag.circuit import CircuitDAG, center_for
from hhcore.ops import Multiplexor, Op
from hhcore.ops.angles import spans_in
from hhcore.ops.block_diagonal import block_diagonal_circuit, block_diagonal_nodes, target_bits
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.runtime.arrays import Complex, Real, filled_up, newton_schulz
from hhcore.runtime.garbage import uncollected
from hhcore.runtime.memory import fits
from hhcore.runtime.progress import tracked
from hhcore.runtime.threads import blas_limited
from hhcore.runtime.tolerances import CLEAN

#: The memory of the factors of each level of the recursion, and the angles.
_BYTES_PER_ENTRY = 160


class CosineSine(Construction):
    """Takes a unitary, or an isometry with at least a quarter of its columns."""

    name, origins, trust = "cosine-sine", ("cosine-sine",), Trust.NUMERICAL
    needs_order = True

    def plan(self, task: Task) -> Plan | None:
        cost = self.dense(task)
        return cost and Plan(task.target.price(cost.counts), functools.partial(_circuit, task))

    def dense(self, size: Size | Task) -> Cost | None:
        rows, memory = 1 << size.n, _BYTES_PER_ENTRY << 2 * size.n
        if size.n < 2 or size.columns < max(rows // 4, 2) or not fits(2 * memory):
            return None
        return Cost(counts_from_flags(size.n), memory)


def _circuit(task: Task) -> CircuitDAG:
    u, qubits = task.matrix, tuple(range(task.n))
    phase = float(np.angle(np.sum(u * u))) / 2
    real = u * np.exp(-1j * phase)
    if np.linalg.norm(real.imag) > task.tolerance / 2 + CLEAN:
        return _complex_circuit(filled_up(u, len(u)) + 0j, task)
    u, nodes = filled_up(newton_schulz(real.real), len(u)), list[Op]()
    if np.linalg.det(u) < 0:  # No RY has that determinant, so one column takes a sign.
        u[:, 0 if task.is_square else -1] *= -1
        if task.is_square:
            nodes.append(center_for(task.empty))
    bits = target_bits(task.n)
    for bit, angles in zip(
        tracked(bits, [1] * len(bits), "cosine-sine"), _real(u[None]), strict=True
    ):
        target = task.n - 1 - bit
        nodes.append(Multiplexor("y", qubits[:target] + qubits[target + 1 :], target, 2 * angles))
    return drop_idle_controls(task.circuit(nodes, phase), drop_tol=task.tolerance / 4)


def _complex_circuit(u: Complex, task: Task) -> CircuitDAG:
    """Return the cheaper of the flags and the UCGs, which on a generic matrix is the flags."""
    qubits = tuple(range(task.n))
    with blas_limited(1), uncollected():
        flags = unitary_from_flags(u, qubits, task.tolerance / 2)
    ucgs = block_diagonal_nodes(qubits, task.n, spans_in(block_diagonal_circuit(u[None])))
    return min(task.circuit(flags), task.circuit(ucgs), key=task.target.final_price)


def _real(blocks: Real) -> Iterator[Real]:
    """Yield half the angles of each RY multiplexor, for real blocks of determinant 1."""
    half = blocks.shape[1] // 2
    if half == 1:
        yield np.arctan2(blocks[:, 1, 0], blocks[:, 0, 0])
        return
    parts = (scipy.linalg.cossin(block, half, half, separate=True) for block in blocks)
    left, angles, right = map(np.array, zip(*parts, strict=True))
    (l0, l1), (r0, r1) = np.sign(np.linalg.det(left)).T, np.sign(np.linalg.det(right)).T
    # Each factor's first column or row takes its determinant's sign, and one rotation all four.
    left[:, :, :, 0] *= np.column_stack([l0, l1])[..., None]
    right[:, :, 0] *= np.column_stack([r0, r1])[..., None]
    angles[:, 0] = np.arctan2(np.sin(angles[:, 0]) * l1 * r0, np.cos(angles[:, 0]) * l0 * r0)
    yield from _real(right.reshape(-1, half, half))
    yield angles.ravel()
    yield from _real(left.reshape(-1, half, half))
