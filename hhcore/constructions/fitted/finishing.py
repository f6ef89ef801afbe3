"""From a short circuit that is nearly right to one that is right, by fitting all its gates."""

import cmath

from hhcore.constructions.base import Task
from hhcore.dag.circuit import CircuitDAG
from hhcore.fitting.fit import Circuit, Target
from hhcore.gates.gate_list import table_of_gates
from hhcore.gates.paulis import PAULIS
from hhcore.gates.pieces import Piece, pieces_of, table_of

#: A two-qubit gate this close to one with fewer CNOTs is taken for it; the fit makes up for that.
SNAP = 1e-5
#: A circuit with more CNOTs is not taken apart or fitted.
_SHORT = 300
#: Amplitudes to fit on, for each CNOT: twice as many numbers as it has angles.
_AMPLITUDES = 4


def short_pieces(dag: CircuitDAG) -> list[Piece] | None:
    """The gates of a circuit, if they are few and leave the work qubit alone."""
    if dag.counts().cnot > _SHORT or any(op.qubits != op.data_qubits for op in dag.ops):
        return None
    gates = dag.lower()
    return [
        ((0,), cmath.exp(1j * gates.global_phase) * PAULIS[0]),
        *pieces_of(table_of_gates(gates)),
    ]


def finished(task: Task, pieces: list[Piece], method: str | None) -> CircuitDAG | None:
    """The circuit of the pieces, if it is or can be brought within the tolerance."""
    counts = set()
    for tolerance in max(SNAP, task.tolerance), task.tolerance / 2:
        table, phase = table_of(pieces, task.n, tolerance)
        dag = task.from_table(table, phase, method)
        if (cnots := dag.counts().cnot) >= task.limit:
            return None
        if task.is_met_by(dag):
            return dag
        if cnots not in counts and cnots <= _SHORT:
            target = sampled(task, cnots)
            fit = target.fit(Circuit.from_table(task.n, table), patience=3, most_steps=30)
            dag = task.from_table(fit.circuit.table(), cmath.phase(fit.phases[0]), method)
            if task.is_met_by(dag):
                return dag
        counts.add(cnots)
    return None


def sampled(task: Task, cnots: int) -> Target:
    """The task's matrix on enough random states to settle so many CNOTs."""
    return Target(task.matrix, task.tolerance, states=4 + (_AMPLITUDES * cnots >> task.n))
