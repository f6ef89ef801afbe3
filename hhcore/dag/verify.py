"""Checking the lowered gates against a matrix."""

import contextlib
from typing import Any

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.simulation import run_gates
from hhcore.gates.kinds import gate_count
from hhcore.inputs.checks import check_finite, check_shape
from hhcore.inputs.convert import as_columns, padded
from hhcore.ops.sequence import renumbered
from hhcore.runtime.arrays import Array
from hhcore.runtime.blas import product
from hhcore.runtime.errors import InputError, check_count
from hhcore.runtime.norms import norm_bound, spectral_norm
from hhcore.runtime.threads import blas_limited, limited
from hhcore.runtime.tolerances import CIRCUIT_ROUNDING, GATE_ROUNDING

#: A matrix with at most this many entries, 7 qubits, is checked whole.
_EXACT_ENTRIES = 1 << 14
_STATES = 2


def rounding_of(dag: CircuitDAG) -> float:
    """The largest result of `verify` that is put down to rounding."""
    return CIRCUIT_ROUNDING + GATE_ROUNDING * gate_count(dag.counts(), "general")


def verify(dag: CircuitDAG, u: Any, *, states: int | None = None, progress: bool = False) -> float:
    """The distance of the lowered gates from `u`, global phase and work qubits included.

    Up to 7 qubits, and for a state, it is the spectral norm of the difference. Beyond that it is
    the largest error on a few seeded random states, which is a lower bound for that norm. A `u`
    that is smaller than the circuit is padded as by `pad=True`.

    Args:
        states: use this many random states, whatever the size.

    >>> import hhcore
    >>> dag = hhcore.synthesize([[0, 1], [1, 0]])
    >>> verify(dag, [[0, 1], [1, 0]]) < 1e-14, round(verify(dag, [[0, -1], [-1, 0]]), 9)
    (True, 2.0)
    """
    if not isinstance(dag, CircuitDAG):
        raise InputError(f"verify takes a CircuitDAG and then a matrix, not {type(dag).__name__}")
    matrix = as_columns(u)
    check_shape(matrix.shape, pad=True)
    # On a small matrix the threads of numpy's BLAS and of scipy's would only wait for each other.
    alone = blas_limited(1) if matrix.size <= _EXACT_ENTRIES else contextlib.nullcontext()
    with limited(dag.threads), alone:
        return _distance(dag, matrix, states, progress)


def _distance(dag: CircuitDAG, matrix: Array, states: int | None, progress: bool) -> float:
    check_finite(matrix)
    matrix = padded(matrix)
    rows, columns = matrix.shape
    if rows != 1 << dag.n_qubits:
        raise InputError(f"the circuit has {dag.n_qubits} qubits, but the matrix has {rows} rows")
    used = [*range(dag.n_qubits), *dag.used_work()]
    if used != [*range(len(used))]:  # Idle work qubits in between would double the states.
        dag = dag.derive(nodes=renumbered(dag.nodes(), {q: k for k, q in enumerate(used)}))
    work = len(used) - dag.n_qubits
    free = 1 if dag.work_state == "zeroed" else 1 << work
    exact = states is None and (matrix.size <= _EXACT_ENTRIES or columns <= _STATES)
    if exact:
        inputs = np.eye(columns * free, dtype=np.complex128)
    else:
        count = _STATES if states is None else check_count("states", states, 1)
        inputs = np.random.default_rng(0).normal(size=(columns * free, 2 * count)).view(complex)
        inputs /= np.linalg.norm(inputs, axis=0)
    start, expected = np.zeros((2, rows, 1 << work, inputs.shape[1]), dtype=np.complex128)
    start[:columns, :free] = inputs.reshape(columns, free, -1)
    expected[:, :free] = _image(matrix, inputs.reshape(columns, -1)).reshape(rows, free, -1)
    result = start.reshape(rows << work, -1)
    run_gates(dag, result, progress)
    difference = result - expected.reshape(result.shape)
    return spectral_norm(difference) if exact else float(np.linalg.norm(difference, axis=0).max())


def _image(matrix: Array, vectors: Array) -> Array:
    """A few rows at a time, so that a real or single-precision matrix is not widened whole."""
    step = max(_EXACT_ENTRIES // matrix.shape[1], 1)
    return np.concatenate([matrix[k : k + step] @ vectors for k in range(0, len(matrix), step)])


def error_bound(dag: CircuitDAG, u: Array, limit: float) -> float:
    """An upper bound of the nodes' distance from u in the spectral norm, as in `norm_bound`."""
    (rows, columns), inverse = u.shape, dag.adjoint()

    def forward(x: Array) -> Array:
        return dag.apply(np.pad(x, [(0, rows - columns), (0, 0)])) - product(u, x)

    def adjoint(y: Array) -> Array:
        return inverse.apply(y)[:columns] - product(u, y, adjoint=True)

    return norm_bound(forward, adjoint, columns, limit)
