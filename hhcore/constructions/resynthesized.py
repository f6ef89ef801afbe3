"""Shortening a circuit by keeping its rotations, and making all of its Clifford gates anew."""

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.fitted import shows_structure
from hhcore.dag.circuit import CircuitDAG
from hhcore.devices.route import count
from hhcore.gates.gate_list import changed
from hhcore.gates.kinds import CNOT
from hhcore.passes.snap_angles import snap_angles
from hhcore.resynthesis.depth import Timing
from hhcore.resynthesis.goal import Goal, Job
from hhcore.resynthesis.pieces import Piece
from hhcore.resynthesis.shorten import steps_at
from hhcore.runtime.progress import showing

#: The one-qubit gates at the end of a search come from simulating its Cliffords, which limits the
#: width.
_MOST_QUBITS = 14
#: Angles are first snapped to show which gates are Cliffords, with this fraction of the usual work.
_SNAPPING_WORK_DIVISOR = 4
#: On a device the shortest circuit need not gain most, so this many are tried.
_MOST_CANDIDATES = 3
#: A circuit that is more than so many times as long as the shortest is not tried.
_MOST_LENGTH_RATIO = 1.6


class Resynthesized(Construction):
    """Shortens the best circuits that the constructions before it have found."""

    name, efforts = "Cliffords made anew", (1, 2)

    def plan(self, task: Task) -> Plan | None:
        if not task.found or task.n < 3:
            return None
        least = task.found[0].counts().cnot
        is_long = least >= task.estimate(task.n, task.columns).counts.cnot
        if is_long and not shows_structure(task.matrix, task.tolerance):
            return None
        best = task.found[: _MOST_CANDIDATES if task.target.coupling else 1]
        candidates = [dag for dag in best if dag.counts().cnot <= _MOST_LENGTH_RATIO * least]
        shorter = [new for dag in candidates if (new := resynthesized(task, dag)) is not None]
        return task.offer(min(shorter, key=task.target.price, default=None))


def resynthesized(task: Task, dag: CircuitDAG) -> CircuitDAG | None:
    """Return a shorter circuit than `dag`, which must fit the device already, or None."""
    n, budget, before = task.n, task.budget, dag.counts().cnot
    if not n - 1 < before <= budget.resynthesized_entanglers or n > _MOST_QUBITS or dag.used_work():
        return None
    exact = snap_angles(dag, drop_tol=0, work=budget.snapping_work // _SNAPPING_WORK_DIVISOR)
    gates = changed(exact.lower(basis="rotations"), work_qubits=0)
    if (gates.kind[gates.control >= 0] != CNOT).any():
        return None
    piece, graph = Piece.of(gates), task.target.coupling
    jobs = [Job(piece, graph and graph.among(piece.qubits), Timing.free(len(piece.qubits)))]
    with showing(False):
        for _, step in steps_at(0, Goal(task.target.minimize)):
            jobs = step(jobs)
    gates = jobs[0].piece.on(n)
    return task.from_gates(gates).derive(origins=dag.origins) if count(gates) < before else None
