"""From a short circuit that is nearly right to one that is right, by fitting all its gates."""

from hhcore.constructions.base import Task
from hhcore.dag.circuit import CircuitDAG
from hhcore.fitting.fit import Circuit, Objective
from hhcore.gates.blocks import Block, blocks_of, gates_of

#: A two-qubit gate this close to one with fewer CNOTs is taken for it; the fit makes up for that.
SNAP = 1e-5
#: A circuit with more CNOTs is not taken apart or fitted.
_SHORT = 300
#: Amplitudes to fit on, for each CNOT: twice as many numbers as it has angles.
_AMPLITUDES = 4


def short_blocks(dag: CircuitDAG) -> list[Block] | None:
    """The gates of a circuit, if they are few and leave the work qubit alone."""
    if dag.counts().cnot > _SHORT or dag.used_work():
        return None
    return blocks_of(dag.lower())


def finished(task: Task, blocks: list[Block]) -> CircuitDAG | None:
    """The circuit of the blocks, if it is or can be brought within the tolerance."""
    counts = set()
    for tolerance in max(SNAP, task.tolerance), task.tolerance / 2:
        dag = task.from_gates(gates := gates_of(blocks, task.n, tolerance))
        if (cnots := dag.counts().cnot) >= task.entanglers:
            return None
        if task.is_met_by(dag):
            return dag
        if cnots not in counts and cnots <= _SHORT:
            fit = sampled(task, cnots).fit(Circuit.from_gates(gates), patience=3, most_steps=30)
            if task.is_met_by(dag := task.from_gates(fit.gates())):
                return dag
        counts.add(cnots)
    return None


def sampled(task: Task, cnots: int) -> Objective:
    """The task's matrix on enough random states to settle so many CNOTs."""
    return Objective(task.matrix, task.tolerance, states=4 + (_AMPLITUDES * cnots >> task.n))
