"""Shortening the circuits of the other constructions, as `resynthesize` shortens any circuit."""

import math

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.fitted import shows_structure
from hhcore.dag.circuit import CircuitDAG
from hhcore.devices.conform import entanglers_of
from hhcore.devices.route import count
from hhcore.gates.entangler import Entangler
from hhcore.gates.gate_list import changed
from hhcore.passes.snap_angles import snap_angles
from hhcore.resynthesis.goal import Goal
from hhcore.resynthesis.shorten import shortened
from hhcore.resynthesis.spelling import in_cnots
from hhcore.runtime.progress import showing

#: Angles are first snapped to show which gates are Cliffords, with this fraction of the usual work.
_SNAPPING_WORK_DIVISOR = 4
#: On a device the shortest circuit need not gain most, so this many are tried.
_MOST_CANDIDATES = 3
#: A circuit that is more than so many times as long as the one to beat is not tried.
_MOST_LENGTH_RATIO = 1.6
#: A longer circuit with fitted parts is mostly general gates, between which lie no Cliffords.
_MOST_CNOTS_IF_FITTED = 60
#: A circuit with up to so many CNOTs gets the budget's full work for each.
_MOST_CNOTS_IN_FULL = 150


class Resynthesized(Construction):
    """Shortens the best circuits that the constructions before it have found."""

    name, efforts, shortens = "resynthesis", (1, 2), True

    def plan(self, task: Task) -> Plan | None:
        # On three qubits the search among patterns of entanglers leaves it nothing to gain.
        if not task.found or task.n < 4:
            return None
        least = task.found[0].counts().cnot
        is_long = least >= task.estimate(task.n, task.columns).counts.cnot
        if is_long and not shows_structure(task.matrix, task.tolerance):
            return None
        if least > _MOST_CNOTS_IF_FITTED and "fitted" in task.found[0].origins:
            return None
        best = task.found[: _MOST_CANDIDATES if task.target.coupling else 1]
        most = _MOST_LENGTH_RATIO * min(least, task.entanglers)
        candidates = [dag for dag in best if dag.counts().cnot <= most]
        shorter = [new for dag in candidates if (new := resynthesized(task, dag)) is not None]
        return task.offer(min(shorter, key=task.target.price, default=None))


def resynthesized(task: Task, dag: CircuitDAG) -> CircuitDAG | None:
    """Return a shorter circuit than `dag`, which must fit the device already, or None."""
    budget, before = task.budget, dag.counts().cnot
    if not task.n - 1 < before <= budget.resynthesized_entanglers:
        return None
    if entanglers_of(dag) != {Entangler()}:
        return None
    exact = snap_angles(dag, drop_tol=0, work=budget.snapping_work // _SNAPPING_WORK_DIVISOR)
    qubits = task.n + dag.work_qubits
    gates = changed(exact.lower(basis="rotations"), n_qubits=qubits, work_qubits=0)
    # Beyond a certain length the whole work stays the same, and so each CNOT gets less.
    share = min(_MOST_CNOTS_IN_FULL / before, 1)
    search = budget.resynthesis._replace(
        work=math.ceil(share * budget.resynthesis.work),
        starts=math.ceil(share * budget.resynthesis.starts),
    )
    with showing(False):
        gates = shortened(in_cnots(gates), task.target.coupling, Goal(task.target.minimize), search)
    if count(gates) >= before:
        return None
    shorter = task.from_gates(changed(gates, n_qubits=task.n))
    return shorter.derive(origins=dag.origins, story=dag.story)
