"""A diagonal on many qubits, from its entries alone: as marked states, or as a Walsh series."""

import numpy as np

from hhcore.constructions.base import Task
from hhcore.constructions.marked import Marks, marking_circuit
from hhcore.dag.circuit import CircuitDAG
from hhcore.inputs.sparse import FEW_ROWS, SparseDiagonal
from hhcore.ops import Diagonal
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.runtime.memory import check_fits

#: The peak memory for each CNOT of a circuit of marked states, with its one-qubit gates.
_BYTES_PER_CNOT = 400


def diagonal_circuit(task: Task, diagonal: SparseDiagonal) -> CircuitDAG:
    """Return the cheaper circuit, in time and memory that follow the diagonal's entries."""
    entries, common, every = diagonal.values[:-1], diagonal.values[-1], tuple(range(task.n))
    marks = _without_idle_qubits(Marks.of(every, diagonal.rows, entries, common, task.tolerance))
    size, options = 1 << len(marks.qubits), list[CircuitDAG]()
    # A short series marks many states, so a long table is worth making only for a long circuit.
    if size <= max(FEW_ROWS, 4 * marks.least_cnots):
        phases = np.zeros(size)
        phases[marks.states] = marks.phases
        series = task.circuit([Diagonal(marks.qubits, phases)], marks.global_phase)
        options.append(drop_idle_controls(series, drop_tol=task.tolerance / 2))
    if not options or marks.least_cnots < options[0].counts().cnot:
        what = f"the circuit for {len(marks.states)} marked states"
        check_fits(_BYTES_PER_CNOT * marks.least_cnots, what)
        options.append(marking_circuit(task, marks).derive(origins=["marked"]))
    return min(options, key=task.target.price)


def _without_idle_qubits(marks: Marks) -> Marks:
    """Return the diagonal on only the qubits that it depends on. The states must be ascending."""
    qubits, states, phases = [*marks.qubits], marks.states, marks.phases
    for qubit in marks.qubits:
        bit = 1 << len(qubits) - 1 - qubits.index(qubit)
        low = states & bit == 0
        is_paired = np.array_equal(states[low] | bit, states[~low])
        if is_paired and np.array_equal(phases[low], phases[~low]):
            states, phases = states[low] >> 1 & -bit | states[low] & bit - 1, phases[low]
            qubits.remove(qubit)
    return Marks(tuple(qubits), marks.global_phase, states, phases)
