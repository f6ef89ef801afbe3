"""Cleaning a circuit with whatever its construction has left of the tolerance."""

from typing import Any

from hhcore.constructions.base import Task
from hhcore.constructions.fitted import shows_structure
from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.recording import recorded
from hhcore.dag.verify import error_bound
from hhcore.gates.gate_list import columns_of
from hhcore.gates.kinds import gate_count
from hhcore.gates.metrics import t_cost
from hhcore.ops import Subcircuit
from hhcore.passes import merge_rotations, push_rotations, snap_angles
from hhcore.passes.merge_rotations import MOST_GATES
from hhcore.runtime.tolerances import DROP_TOL

#: A larger matrix may have been overwritten, and would be slow to compare with.
MOST_ENTRIES = 1 << 20
#: The work of snapping angles is divided by this for a circuit that is unlikely to win.
_OUTSIDER_WORK_DIVISOR = 40


@recorded("cleaning")
def cleaned(dag: CircuitDAG, task: Task, is_favourite: bool = True) -> CircuitDAG:
    """Return the circuit with the same entanglers and fewer rotations.

    Only the task's columns of its unitary are kept. Less work is spent on it unless `is_favourite`.
    """
    dag = dag.derive(columns=task.columns)
    is_small = task.matrix.size <= MOST_ENTRIES
    pushed = push_rotations(dag, drop_tol=0, columns_only=True)
    if gate_count(min(dag.counts(), pushed.counts()), "rotations") > MOST_GATES:
        return pushed
    if is_small and _is_generic(dag, task):
        return pushed
    spent = error_bound(dag, task.matrix, task.tolerance) if is_small else task.tolerance
    work = task.budget.snapping_work // (1 if is_favourite else _OUTSIDER_WORK_DIVISOR)
    # A push across whole nodes can add rotations, so it is the worse start.
    start = dag if gate_count(dag.counts(), "rotations") <= MOST_GATES else pushed
    snapped = snap_angles(
        start, drop_tol=max(task.tolerance - spent, 0), columns_only=True, work=work
    )
    options = [pushed, snapped]
    if _is_in_rotations(dag):  # Pushing can move a clean gate into places that had none.
        options.append(dag)
    return min(options, key=_size)


class CandidateCleaner:
    """Cleans the candidates for one task, each only once: constructions often agree."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._results: dict[tuple[object, ...], CircuitDAG] = {}

    def cleaned(self, dag: CircuitDAG, is_favourite: bool) -> CircuitDAG:
        """Return the cleaned circuit, which keeps the origins and the story of `dag`."""
        # So long a circuit is not snapped, so cleaning it is quick.
        if gate_count(dag.counts(), "rotations") > MOST_GATES:
            return cleaned(dag, self._task, is_favourite)
        gates = dag.lower()
        key = is_favourite, gates.global_phase, *(each.tobytes() for each in columns_of(gates))

        @recorded("cleaning")
        def cleaned_once(dag: CircuitDAG) -> CircuitDAG:
            if key not in self._results:
                self._results[key] = cleaned(dag, self._task, is_favourite)
            return self._results[key].derive(origins=dag.origins)

        return cleaned_once(dag)


def _is_in_rotations(dag: CircuitDAG) -> bool:
    """Return whether the DAG's gates were written as rotations, which leaves no trivial gate."""
    nodes = (node for node in dag.nodes() if node.qubits)
    return all(isinstance(node, Subcircuit) and node.outline.basis != "general" for node in nodes)


@recorded("cleaning")
def cleaned_without_matrix(dag: CircuitDAG) -> CircuitDAG:
    """Return the circuit with rotations pushed and merged exactly, which needs no simulation."""
    exactly: dict[str, Any] = {"drop_tol": 0, "columns_only": True}
    return merge_rotations(push_rotations(dag, **exactly), **exactly)


def _size(dag: CircuitDAG) -> tuple[int, ...]:
    counts = dag.counts()
    return t_cost(dag.stream(basis="rotations")), counts.one_qubit, gate_count(counts, "rotations")


def _is_generic(dag: CircuitDAG, task: Task) -> bool:
    """Return whether nearly all rotations are needed and none can be exact, as for dense input."""
    if task.n < 2:  # The moduli of one qubit's entries always repeat.
        return task.tolerance <= DROP_TOL
    is_long = dag.counts().cnot >= task.estimate(task.n, task.columns).counts.cnot
    return is_long and not shows_structure(task.matrix, task.tolerance)
