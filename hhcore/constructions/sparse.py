"""A state or an isometry from its entries alone, in time and memory that follow their number.

CNOTs clear each qubit that is a sum of others, which leaves fewer qubits than rows. If those are
few, the other constructions take them. Or else a state's entries are merged pair by pair, and an
isometry's rows are moved onto as few qubits as hold them (Malvetti, Iten and Colbeck).
"""

import math
from collections.abc import Sequence

import numpy as np

from hhcore.constructions.base import Task
from hhcore.constructions.merged_on_graph import merged_on_graph
from hhcore.constructions.sparse_diagonal import diagonal_circuit
from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.controlled import relative_phase_x
from hhcore.gates.gate_list import GateList, Row, changed, circuit, cnot, from_rows, gate, inverse
from hhcore.gates.kinds import X
from hhcore.inputs.orthonormal import make_orthonormal
from hhcore.inputs.sparse import FEW_ROWS, Sparse, SparseDiagonal
from hhcore.reflections.sparse_state import merge_entries
from hhcore.runtime.arrays import (
    Complex,
    Integers,
    Qubits,
    embedding,
    mask_of,
    qubits_for,
    qubits_of,
)
from hhcore.runtime.norms import spectral_norm
from hhcore.runtime.small_values import negligible

#: Dropping rows moves the matrix by at most this, so that its columns stay far from dependent.
_MOST_MOVED = 1.0


def sparse_circuit(task: Task, sparse: Sparse) -> CircuitDAG:
    """Return the cheapest circuit that is found for sparse input, on the target's graph."""
    if isinstance(sparse, SparseDiagonal):
        dag = task.target.routed(diagonal_circuit(task, sparse))
    else:
        options = [_rows_circuit(task, sparse.rows)]
        if smaller := _without_small_rows(task, sparse.rows):
            options.append(_rows_circuit(*smaller))
        dag = min(options, key=task.target.price) if len(options) > 1 else options[0]
    return dag.derive(origins={*dag.origins, "sparse"})


def _without_small_rows(task: Task, rows: Integers) -> tuple[Task, Integers] | None:
    """Return the task and the rows without the smallest rows, or None if none can be dropped.

    Dropping rows of spectral norm sin(t), and making the columns orthonormal again, turns them by
    an angle of at most t. That moves the matrix by 2 sin(t / 2).
    """
    values = task.matrix[: len(rows)]
    allowed = math.sin(2 * math.asin(min(task.tolerance, _MOST_MOVED) / 2))
    is_small = negligible(np.linalg.norm(values, axis=1), allowed)
    if not is_small.any():
        return None
    kept, dropped = values[~is_small], spectral_norm(values[is_small])
    make_orthonormal(kept, dropped**2)
    error = min(2 * math.sin(math.asin(dropped) / 2), task.tolerance)
    return task.after(error)._replace(matrix=kept), rows[~is_small]


def _rows_circuit(task: Task, rows: Integers) -> CircuitDAG:
    """Return the routed circuit of a task whose matrix holds these rows, and then zeros."""
    n, inputs = task.n, qubits_for(task.columns)
    values = task.matrix[: len(rows)] + 0j
    clearing, cleared, live = _cleared(rows, n)
    order = [*range(n - inputs, n), *(qubit for qubit in live if qubit < n - inputs)]
    sizes = {len(order)} if 1 << len(order) <= FEW_ROWS else set()
    last = task.from_gates(inverse(clearing))
    options: list[CircuitDAG] = []
    if inputs:
        sizes.add(qubits_for(len(rows)))
    for size in sorted(sizes):
        register = tuple(sorted(order[:size]))
        moving, places, phases = _moved_into(register, cleared, n)
        core = np.zeros((1 << size, task.columns), dtype=np.complex128)
        core[places] = values * phases[:, None]
        parts = task.solve_part(core, register), task.from_gates(inverse(moving))
        options.append(task.join([*parts, last]))
    if inputs:
        return _cheapest_routed(task, options)
    # A state's entries can also be merged pair by pair, as they are or after the clearing.
    starts: list[tuple[Integers, list[CircuitDAG]]] = [(rows, [])]
    if len(live) < n:
        starts.append((cleared, [last]))
    merged = []
    for own, after in starts:
        if found := merge_entries(own, values[:, 0], n, math.inf):
            gates = changed(inverse(found[0]), global_phase=found[1])
            merged.append(task.join([task.from_gates(gates), *after]))
    best = _cheapest_routed(task, [*options, min(merged, key=task.target.price)])
    return merged_on_graph(task, rows, values[:, 0], best)


def _cheapest_routed(task: Task, options: list[CircuitDAG]) -> CircuitDAG:
    """Return the circuit that is cheapest on the graph. It routes only those that may be."""
    price = task.target.price
    first, *others = sorted(options, key=price)
    best = task.routed(first)
    for option in others if task.target.coupling else ():
        if price(option) < price(best):
            best = min(best, task.routed(option), key=price)
    return best


def _cleared(rows: Integers, n: int) -> tuple[GateList, Integers, list[int]]:
    """Return gates that clear all but some independent qubits, the new rows, and those qubits."""
    first, rows = int(rows[0]), rows ^ rows[0]
    columns = {q: int.from_bytes(np.packbits(rows >> n - 1 - q & 1).tobytes()) for q in range(n)}
    # Gaussian elimination over GF(2), on each qubit's column of bits.
    live: list[int] = []
    basis: list[tuple[int, set[int]]] = []  # Each vector, with the live qubits that add up to it.
    ways: dict[int, set[int]] = {}  # For each other qubit, the qubits that add up to it.
    for qubit in reversed(range(n)):
        rest, terms = columns[qubit], set[int]()
        for vector, own in basis:
            if rest ^ vector < rest:
                rest, terms = rest ^ vector, terms ^ own
        if rest:
            live.append(qubit)
            basis.append((rest, terms | {qubit}))
        else:
            ways[qubit] = terms
    built = {columns[q]: {q} for q in live} | {0: set[int]()}
    steps: list[Row] = []
    while ways:  # Each qubit that is built again can serve the later ones.
        qubit = min(ways, key=lambda q: len(ways[q]))
        steps += [cnot(source, qubit) for source in sorted(ways.pop(qubit))]
        built[columns[qubit]] = {qubit}
        for other, terms in ways.items():
            if (more := built.get(columns[other] ^ columns[qubit])) is not None:
                ways[other] = min(terms, more | {qubit}, key=len)
    flips = [gate(X, qubit) for qubit in qubits_of(first, n)]
    return from_rows(n, flips + steps[::-1]), rows & mask_of(live, n), live


def _moved_into(register: Qubits, rows: Integers, n: int) -> tuple[GateList, Integers, Complex]:
    """Return gates that leave only the register not |0>, and each row's index there and phase.

    CNOTs from one outer qubit take a row to a free place, and a gate with enough controls to tell
    that place from those that are taken clears the qubit.
    """
    rows, phases = rows.copy(), np.ones(len(rows), dtype=np.complex128)
    parts: list[Row | GateList] = []
    slots, outer = embedding(register, n), ~mask_of(register, n)
    while len(away := np.flatnonzero(rows & outer)):
        taken = rows[rows & outer == 0]
        row = int(rows[away[np.bitwise_count(rows[away] & outer).argmin()]])
        outer_bits = row & outer
        bit = outer_bits & -outer_bits
        (target,) = qubits_of(bit, n)
        free = np.setdiff1d(slots, taken, assume_unique=True)
        slot = int(free[np.bitwise_count(free ^ row).argmin()])
        parts += [cnot(target, qubit) for qubit in qubits_of(row ^ slot ^ bit, n)]
        rows[rows & bit != 0] ^= row ^ slot ^ bit
        controls: list[int] = []
        while len(taken):
            agrees = _bits(taken ^ slot, register, n) == 0
            best = int(agrees.sum(axis=0).argmin())
            controls.append(register[best])
            taken = taken[agrees[:, best]]
        zeros = [gate(X, q) for q in controls if not slot >> n - 1 - q & 1]
        mask = mask_of(controls, n)
        parts += [*zeros, relative_phase_x(controls, target, n), *zeros]
        rows[(rows ^ slot) & mask == 0] ^= bit
        phases *= _phases(len(controls))[_index(rows ^ mask & ~slot, [*controls, target], n)]
    return circuit(n, *parts), _index(rows, register, n), phases


def _bits(rows: Integers, qubits: Sequence[int], n: int) -> Integers:
    """Return for each row the bits of some qubits."""
    return rows[:, None] >> n - 1 - np.array(qubits, dtype=np.int64) & 1


def _index(rows: Integers, qubits: Sequence[int], n: int) -> Integers:
    """Return for each row the number that the bits of some qubits form."""
    return np.asarray(_bits(rows, qubits, n) @ (1 << np.arange(len(qubits))[::-1]))


def _phases(controls: int) -> Complex:
    """Return the phase with which each basis state arrives from a relative-phase X."""
    gates = relative_phase_x(range(controls), controls, controls + 1)
    return gates.apply(np.ones(2 << controls))
