"""Shortening the best circuit so far on a graph, by making all of its Clifford gates anew."""

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.fitted import shows_structure
from hhcore.devices.route import count, shortened
from hhcore.gates.blocks import blocks_of, gates_of
from hhcore.gates.gate_list import changed
from hhcore.gates.kinds import CNOT
from hhcore.passes.snap_angles import snap_angles

#: The one-qubit gates at the end of a search come from simulating its Cliffords.
_MOST_QUBITS = 14
#: The part of the work of cleaning that goes into showing the Cliffords first.
_SNAPPING = 4


class Rerouted(Construction):
    name, efforts = "rerouted", (1, 2)

    def plan(self, task: Task) -> Plan | None:
        best, graph = task.best, task.target.restricted(tuple(range(task.n))).coupling
        if best is None or graph is None or task.n > _MOST_QUBITS or best.used_work():
            return None
        dense = task.estimate(task.n, task.columns).counts.cnot  # Its circuit has no Cliffords.
        if not task.n - 1 < best.counts().cnot <= task.budget.rerouted_entanglers:
            return None
        if best.counts().cnot > dense and not shows_structure(task.matrix, task.tolerance):
            return None
        exact = snap_angles(best, drop_tol=0, work=task.budget.snapping_work // _SNAPPING)
        gates = changed(exact.lower(basis="rotations"), work_qubits=0)
        if (gates.kind[gates.control >= 0] != CNOT).any():
            return None
        effort, tries = task.budget.effort, task.budget.reroutings
        gates = shortened(gates, graph, tries, cliffords=True, seed=effort)
        gates = min(gates, gates_of(blocks_of(gates), task.n, 0), key=count)
        return task.offer(task.from_gates(gates).derive(origins=best.origins))
