"""Checking the lowered gates against a matrix or a circuit."""

import contextlib
from typing import Any

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.reading import is_circuit
from hhcore.dag.simulation import run_gates
from hhcore.dag.verify_circuit import Comparison
from hhcore.dag.verify_diagonal import error_on, rows_to_check
from hhcore.dag.verify_specified import dense_difference, state_distance
from hhcore.gates.kinds import gate_count
from hhcore.gates.sparse_simulation import MOST_DENSE_WORK_QUBITS, apply_sparse, check_width
from hhcore.inputs.checks import check_finite, check_shape
from hhcore.inputs.convert import as_columns, padded
from hhcore.inputs.sparse import Sparse, SparseDiagonal, as_sparse
from hhcore.ops.sequence import renumbered
from hhcore.runtime.arrays import Array, Complex, Integers
from hhcore.runtime.blas import product
from hhcore.runtime.errors import InputError, check_count
from hhcore.runtime.memory import check_fits
from hhcore.runtime.norms import norm_bound, spectral_norm
from hhcore.runtime.threads import blas_limited, limited
from hhcore.runtime.tolerances import CIRCUIT_ROUNDING, GATE_ROUNDING
from hhcore.specifications.base import DenseSpecification, Specification
from hhcore.specifications.mps import MatrixProductState

#: A matrix with at most this many entries, 7 qubits, is checked whole.
_EXACT_ENTRIES = 1 << 14
#: A larger matrix is checked on this many random states.
_RANDOM_STATES = 2
#: In sparse simulation, borrowed work qubits start in at most this many basis states.
_MOST_WORK_STATES = 16


def rounding_of(dag: CircuitDAG) -> float:
    """Return the largest result of `verify` that rounding alone can explain for this circuit."""
    return CIRCUIT_ROUNDING + GATE_ROUNDING * gate_count(dag.counts(), "general")


def verify(dag: CircuitDAG, u: Any, *, states: int | None = None, progress: bool = False) -> float:
    """Return the distance of the lowered gates from `u`, global phase and work qubits included.

    Up to 7 qubits, and for a state, it is the spectral norm of the difference. Beyond that it is
    the largest error on a few seeded random states, which is a lower bound for that norm. A `u`
    that is smaller than the circuit is padded as by `pad=True`. For sparse input on many qubits,
    and for gates that are routed through more than 10 work qubits, only the entries are followed,
    from a sample of the states of any borrowed work qubits.

    Args:
        u: a matrix, or a circuit in any form that `resynthesize` takes. Both circuits are then
            simulated on the qubits that either uses, if those states fit in memory. For a
            `BlockEncoding` and the like it is the distance from the nearest unitary that meets it.
        states: use this many random states, whatever the size.

    >>> import hhcore
    >>> dag = hhcore.synthesize([[0, 1], [1, 0]])
    >>> verify(dag, [[0, 1], [1, 0]]) < 1e-14, round(verify(dag, [[0, -1], [-1, 0]]), 9)
    (True, 2.0)
    """
    if not isinstance(dag, CircuitDAG):
        raise InputError(f"verify takes a CircuitDAG and then a matrix, not {type(dag).__name__}")
    if isinstance(u, Specification):
        return _specified_distance(_packed(dag), u, states, progress)
    if is_circuit(u):
        return _circuit_distance(Comparison(dag, u), states, progress)
    if sparse := as_sparse(u, pad=True):
        return _sparse_distance(_packed(dag), sparse, states, progress)
    matrix = as_columns(u)
    check_shape(matrix.shape, pad=True)
    # On a small matrix the threads of numpy's BLAS and of scipy's would only wait for each other.
    alone = blas_limited(1) if matrix.size <= _EXACT_ENTRIES else contextlib.nullcontext()
    with limited(dag.threads), alone:
        return _distance(_packed(dag), matrix, states, progress)


def _specified_distance(
    dag: CircuitDAG, wanted: Specification, states: int | None, progress: bool
) -> float:
    if dag.n_qubits != wanted.n_qubits:
        raise InputError(f"the circuit has {dag.n_qubits} qubits, but {wanted!r} was given")
    if isinstance(wanted, MatrixProductState):
        with blas_limited(1):
            return state_distance(dag, wanted, progress)
    assert isinstance(wanted, DenseSpecification)
    is_small = wanted.n_inputs << dag.n_qubits <= _EXACT_ENTRIES or wanted.n_inputs == 1
    exact = wanted.needs_all_inputs or (states is None and is_small)
    with limited(dag.threads):
        difference = dense_difference(
            dag, wanted, _inputs(wanted.n_inputs, exact, states), progress
        )
    return _size_of(difference, exact)


def _size_of(difference: Complex, exact: bool) -> float:
    """Return the spectral norm of the errors of a whole basis, or else the largest error."""
    return spectral_norm(difference) if exact else float(np.linalg.norm(difference, axis=0).max())


def _circuit_distance(both: Comparison, states: int | None, progress: bool) -> float:
    exact = states is None and (both.size * both.free <= _EXACT_ENTRIES or both.free == 1)
    difference = both.difference(_inputs(both.free, exact, states), progress)
    return _size_of(difference, exact)


def _distance(dag: CircuitDAG, matrix: Array, states: int | None, progress: bool) -> float:
    check_finite(matrix)
    matrix = padded(matrix)
    rows, columns = matrix.shape
    if rows != 1 << dag.n_qubits:
        raise InputError(f"the circuit has {dag.n_qubits} qubits, but the matrix has {rows} rows")
    work = len(dag.used_work())
    if work > MOST_DENSE_WORK_QUBITS:
        sparse = Sparse(dag.n_qubits, np.arange(rows), matrix)
        return _sparse_distance(dag, sparse, states, progress)
    free = 1 if dag.work_state == "zeroed" else 1 << work
    is_small = matrix.size << 2 * max(work - 1, 0) <= _EXACT_ENTRIES
    exact = states is None and (is_small or (columns <= _RANDOM_STATES and free <= 2))
    inputs = _inputs(columns * free, exact, states)
    check_fits(64 * inputs.shape[1] * rows << work, "the states that verify the circuit")
    start, expected = np.zeros((2, rows, 1 << work, inputs.shape[1]), dtype=np.complex128)
    start[:columns, :free] = inputs.reshape(columns, free, -1)
    expected[:, :free] = _image(matrix, inputs.reshape(columns, -1)).reshape(rows, free, -1)
    result = start.reshape(rows << work, -1)
    run_gates(dag, result, progress)
    difference = result - expected.reshape(result.shape)
    return _size_of(difference, exact)


def _sparse_distance(dag: CircuitDAG, sparse: Sparse, states: int | None, progress: bool) -> float:
    """Return the distance of `verify`, by simulating only the nonzero entries of states."""
    n, rows, values = sparse
    columns = sparse.shape[1]
    work = len(dag.used_work())
    if n != dag.n_qubits:
        raise InputError(f"the circuit has {dag.n_qubits} qubits, but the input has {n}")
    check_width(n + work)
    work_states = _work_states(work if dag.work_state == "borrowed" else 0)
    free = len(work_states)
    if isinstance(sparse, SparseDiagonal):
        rows = rows_to_check(sparse)
        inputs = _inputs(len(rows) * free, False, states).T
        return max(error_on(dag, sparse, rows, work_states, state, progress) for state in inputs)
    exact = states is None and columns <= _RANDOM_STATES
    differences = []
    starts = (np.arange(columns)[:, None] << work | work_states).ravel()
    ends = (rows[:, None] << work | work_states).ravel()
    for state in _inputs(columns * free, exact, states).T:
        keys, found = apply_sparse(lambda: dag.stream(progress=progress), n + work, starts, state)
        expected = values[: len(rows)] @ state.reshape(columns, free)
        differences.append((np.append(keys, ends), np.append(found, -expected.ravel())))
    keys = np.unique(np.concatenate([own for own, _ in differences]))
    difference = np.zeros((len(keys), len(differences)), dtype=np.complex128)
    for column, (own, amounts) in enumerate(differences):
        np.add.at(difference[:, column], np.searchsorted(keys, own), amounts)
    return _size_of(difference, exact)


def _work_states(qubits: int) -> Integers:
    """Return the basis states of so many qubits: all if they are few, or else a seeded sample."""
    if 1 << qubits <= _MOST_WORK_STATES:
        return np.arange(1 << qubits)
    return np.unique(np.random.default_rng(0).integers(1 << qubits, size=_MOST_WORK_STATES))


def _packed(dag: CircuitDAG) -> CircuitDAG:
    """Return the DAG with its used work qubits first, as each idle one would double the states."""
    used = [*range(dag.n_qubits), *dag.used_work()]
    if used == [*range(len(used))]:
        return dag
    return dag.derive(renumbered(dag.nodes(), {q: k for k, q in enumerate(used)}))


def _inputs(size: int, exact: bool, states: int | None) -> Complex:
    """Return the states to check, as columns: all basis states if `exact`, or else random ones."""
    if exact:
        return np.eye(size, dtype=np.complex128)
    count = _RANDOM_STATES if states is None else check_count("states", states, 1)
    inputs = np.random.default_rng(0).normal(size=(size, 2 * count)).view(complex)
    return np.asarray(inputs / np.linalg.norm(inputs, axis=0))


def _image(matrix: Array, vectors: Array) -> Array:
    """Return matrix @ vectors, in slabs, so that the matrix is never converted whole."""
    step = max(_EXACT_ENTRIES // matrix.shape[1], 1)
    return np.concatenate([matrix[k : k + step] @ vectors for k in range(0, len(matrix), step)])


def error_bound(dag: CircuitDAG, u: Array, limit: float) -> float:
    """Return an upper bound on the nodes' spectral distance from u. `limit` is `norm_bound`'s."""
    rows, columns = u.shape
    inverse = dag.adjoint()

    def forward(x: Array) -> Array:
        return dag.apply(np.pad(x, [(0, rows - columns), (0, 0)])) - product(u, x)

    def adjoint(y: Array) -> Array:
        return inverse.apply(y)[:columns] - product(u, y, adjoint=True)

    return norm_bound(forward, adjoint, columns, limit)
