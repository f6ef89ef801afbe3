"""Making a short circuit that is nearly right exact, by fitting all of its gates."""

from hhcore.constructions.base import Task
from hhcore.dag.circuit import CircuitDAG
from hhcore.fitting.fit import Circuit, Objective
from hhcore.gates.blocks import Block, blocks_of, gates_of

#: A two-qubit gate this close to one with fewer CNOTs is taken for it; the fit makes up for that.
SNAP = 1e-5
#: A circuit with more CNOTs is not taken apart or fitted.
_MOST_CNOTS = 300
#: Amplitudes to fit on, for each CNOT: twice as many numbers as it has angles.
_AMPLITUDES_PER_CNOT = 4


def short_blocks(dag: CircuitDAG) -> list[Block] | None:
    """Return a circuit as blocks, or None if it is long or uses the work qubit."""
    if dag.counts().cnot > _MOST_CNOTS or dag.used_work():
        return None
    return blocks_of(dag.lower())


def finished(task: Task, blocks: list[Block]) -> CircuitDAG | None:
    """Return the circuit of the blocks, refitted if it misses the tolerance.

    The result is None if the refit misses too, or if the circuit is too long to win.
    """
    counts = set()
    for tolerance in max(SNAP, task.tolerance), task.tolerance / 2:
        gates = gates_of(blocks, task.n, tolerance)
        dag = task.from_gates(gates)
        cnots = dag.counts().cnot
        if cnots >= task.entanglers:
            return None
        if task.is_met_by(dag):
            return dag
        if cnots not in counts and cnots <= _MOST_CNOTS:
            fit = sampled(task, cnots).fit(Circuit.from_gates(gates), patience=3, most_steps=30)
            dag = task.from_gates(fit.gates())
            if task.is_met_by(dag):
                return dag
        counts.add(cnots)
    return None


def sampled(task: Task, cnots: int) -> Objective:
    """Return the objective of fitting the matrix on enough random states for so many CNOTs."""
    return Objective(
        task.matrix, task.tolerance, states=4 + (_AMPLITUDES_PER_CNOT * cnots >> task.n)
    )
