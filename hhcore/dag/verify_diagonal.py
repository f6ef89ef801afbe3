"""Checking the lowered gates against a diagonal that is too large to be made dense."""

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.simulation import run_gates
from hhcore.gates.sparse_simulation import MOST_DENSE_WORK_QUBITS, apply_sparse
from hhcore.inputs.sparse import DENSE_PART, SparseDiagonal
from hhcore.runtime.arrays import Complex, Integers

#: Up to this many qubits every basis state is checked.
_MOST_QUBITS_WHOLE = 16
_RANDOM_ROWS = 16


def rows_to_check(diagonal: SparseDiagonal) -> Integers:
    """Return the basis states, ascending, over which the random input states are spread.

    They are all 2^n if those are few, or if many are marked. Otherwise they are the marked states,
    a neighbour of one across each qubit, and some random states.
    """
    n, marked = diagonal.n, diagonal.rows
    if n <= _MOST_QUBITS_WHOLE or 1 << n <= DENSE_PART * len(marked):
        return np.arange(1 << n)
    neighbours = np.resize(marked, n) ^ 1 << np.arange(n)
    others = np.random.default_rng(0).integers(1 << n, size=_RANDOM_ROWS)
    return np.unique(np.concatenate([marked, neighbours, others]))


def error_on(
    dag: CircuitDAG,
    diagonal: SparseDiagonal,
    rows: Integers,
    work_states: Integers,
    state: Complex,
    progress: bool,
) -> float:
    """Return the norm of the circuit's error on one state.

    For each of `rows` in turn, `state` has an amplitude for each of the work qubits' basis states.
    """
    work = len(dag.used_work())
    keys = (rows[:, None] << work | work_states).ravel()
    expected = diagonal.entries(rows).repeat(len(work_states)) * state
    if len(rows) == 1 << diagonal.n and work <= MOST_DENSE_WORK_QUBITS:
        result = np.zeros((len(rows) << work, 1), dtype=np.complex128)
        result[keys, 0] = state
        run_gates(dag, result, progress)
        result[keys, 0] -= expected
        return float(np.linalg.norm(result))
    n = diagonal.n + work
    found, amplitudes = apply_sparse(lambda: dag.stream(progress=progress), n, keys, state)
    every, places = np.unique(np.append(found, keys), return_inverse=True)
    difference = np.zeros(len(every), dtype=np.complex128)
    np.add.at(difference, places, np.append(amplitudes, -expected))
    return float(np.linalg.norm(difference))
