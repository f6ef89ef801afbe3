"""A block encoding of A = W S V^H, with the ancilla as qubit 0.

    ancilla  ----------- RY(2 arccos S) --------
    data     --- V^H ---------*----------- W ---

Nothing outside the corner matters. So the multiplexor lacks its last CZ, and for rank r the
circuits of W and V need only be right on r columns.
"""

import math
from collections.abc import Iterator

import numpy as np

from hhcore.constructions.base import Task
from hhcore.constructions.fourier import fourier_blocks
from hhcore.constructions.shannon.recursion import open_multiplexor
from hhcore.constructions.specified.factors import (
    NOISE,
    Factors,
    singular_factors,
    structured_factors,
)
from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.blocks import inverse_blocks, run_blocks
from hhcore.gates.gate_list import circuit, gate
from hhcore.gates.kinds import KINDS, H, X
from hhcore.ops import Multiplexor, Subcircuit
from hhcore.ops.walsh import series_of
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.runtime.arrays import Array, Real, dagger, qubits_of
from hhcore.runtime.tolerances import CLEAN

#: The most layers of X gates that are tried. Nearly any makes a sparse matrix's diagonal constant.
_MOST_FLIPS = 64


def corner_circuit(task: Task, corner: Array) -> CircuitDAG:
    """Return the cheapest circuit that is found with this square matrix, of norm 1 at most."""
    options = [*_between_fourier_transforms(task, corner)]
    least = min((dag.counts().cnot for dag in options), default=math.inf)
    options += _circuits(task, corner, least)
    return min(map(task.target.routed, options), key=task.target.price)


def _between_fourier_transforms(task: Task, a: Array) -> Iterator[CircuitDAG]:
    """Yield circuits for a matrix that is a circulant on some qubits, once X gates follow it."""
    n, indices = task.n - 1, np.arange(len(a))
    zero = min(task.tolerance / 8 + NOISE, CLEAN)
    # Only those X gates are tried that make the diagonal constant, as that of a whole circulant is.
    is_constant = (abs(a[indices[:, None] ^ indices, indices] - a[:, :1]) <= zero).all(axis=1)
    for flips in dict.fromkeys([0, *np.flatnonzero(is_constant)[:_MOST_FLIPS].tolist()]):
        flipped = a[indices ^ flips]
        if blocks := fourier_blocks(flipped, n, zero):
            core = run_blocks(blocks, dagger(run_blocks(blocks, dagger(flipped))))
            on_data = [(tuple(q + 1 for q in qubits), matrix) for qubits, matrix in blocks]
            last = [((q + 1,), KINDS[X].matrix()) for q in qubits_of(flips, n)]
            exact = task._replace(tolerance=0)
            before, after = map(exact.from_blocks, (on_data, inverse_blocks(on_data) + last))
            yield from (task.join([before, middle, after]) for middle in _circuits(task, core))
            return


def _circuits(task: Task, corner: Array, most_cnots: float = math.inf) -> list[CircuitDAG]:
    """Return the circuit of each factorization that may have fewer than so many CNOTs.

    The factorization and its three parts share the tolerance equally.
    """
    each, data = task.after(0, parts=4), tuple(range(1, task.n))
    tolerance = each.tolerance + NOISE
    dense_cnots = 2 * task.estimate(len(data), len(corner)).counts.cnot if data else 0
    circuits = [_circuit_of(each, factors) for factors in structured_factors(corner, tolerance)]
    most_cnots = min([most_cnots, *(dag.counts().cnot for dag in circuits)])
    for factors in singular_factors(corner, tolerance, dense_cnots < most_cnots):
        circuits.append(_circuit_of(each, factors))
    return circuits


def _circuit_of(task: Task, factors: Factors) -> CircuitDAG:
    data, parts = tuple(range(1, task.n)), [_multiplexor(task, factors.values)]
    if factors.right is not None:
        parts.insert(0, task.solve_part(factors.right, data).adjoint())
    if factors.left is not None:
        parts.append(task.solve_part(factors.left, data))
    return task.join(parts)


def _multiplexor(task: Task, values: Real) -> CircuitDAG:
    """Return a circuit whose corner is diag(values)."""
    angles, wires = 2 * np.arccos(values), (*range(1, task.n), 0)
    whole = task.circuit([Multiplexor("y", wires[:-1], 0, angles)])
    whole = drop_idle_controls(whole, drop_tol=task.tolerance + math.sqrt(len(values)) * NOISE)
    if whole.counts().cnot < len(values):
        return whole
    # Between two Hadamards an RZ multiplexor turns about X, which gives the same corner. Its last
    # CNOT then acts as a CZ. The open multiplexor lacks that gate, and ends with the second H.
    first = Subcircuit.encoded("H", (0,), circuit(1, gate(H, 0)))
    return task.circuit([first, open_multiplexor(wires, series_of(angles), is_mirrored=False)])
