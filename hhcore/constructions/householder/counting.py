"""The size of the circuit of a dense matrix, from a sample of its reflections."""

import functools

import numpy as np

from hhcore.dag.circuit import CircuitDAG, center_for
from hhcore.ops import Op, XLayer
from hhcore.ops.angles import NO_ANGLES, Deferred
from hhcore.ops.block_diagonal import block_diagonal_nodes
from hhcore.ops.sequence import counts_of
from hhcore.passes.carry_frames import frame_sizes
from hhcore.reflections.rungs import rotation_rungs, su2_rungs
from hhcore.runtime.arrays import Real

#: So many reflections stand in for all, since their cost is close to linear in their index.
_SAMPLES = 256


@functools.lru_cache(maxsize=256)  # It spares counting the samples for every size of frame.
def best_frame(n: int, columns: int) -> int:
    """Return the number of qubits of the carried frame that gives the fewest CNOTs."""
    return min(frame_sizes(n), key=lambda b: dense_size(CircuitDAG(n), columns, b)[1])


def dense_size(empty: CircuitDAG, columns: int, b: int) -> Real:
    """Return the number of nodes and then the `Counts`, for a carried frame on b qubits.

    With b = 0 the circuit has RY and RZ multiplexors only.
    """
    n, source = empty.n_qubits, NO_ANGLES
    qubits, size = tuple(range(n)), 1 << n

    def measure(ops: list[Op]) -> Real:
        return np.array([len(ops), *counts_of(ops)], dtype=np.float64)

    def reflection(i: int) -> Real:
        m = -(i - size >> b) << b
        rungs = (su2_rungs if b else rotation_rungs)(qubits, m, source, 0)
        return measure([*rungs, center, *rungs[max(b, 1) :]])

    center, count = center_for(empty), min(columns, size - (1 << b))
    samples = min(count, _SAMPLES)
    closing = block_diagonal_nodes(qubits, b, functools.partial(Deferred, source, 0))
    total = measure([XLayer(qubits), *closing, XLayer(qubits)])
    for j in range(samples):
        total += reflection((2 * j + 1) * count // (2 * samples)) * count / samples
    return total
