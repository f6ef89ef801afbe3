"""A sparse state whose entries are merged along the edges of the device's graph."""

from hhcore.constructions.base import Task
from hhcore.dag.circuit import CircuitDAG
from hhcore.devices.near_merges import near_merge
from hhcore.gates.gate_list import changed, inverse
from hhcore.reflections.sparse_state import merge_entries
from hhcore.runtime.arrays import Complex, Integers


def merged_on_graph(
    task: Task, indices: Integers, amplitudes: Complex, rival: CircuitDAG
) -> CircuitDAG:
    """Return the cheaper of this construction's circuit and a routed rival for the same state.

    Controls that are near cost more rotations than the best ones, so it only competes for CNOTs.
    """
    if task.target.coupling is None or task.target.prices_angles:
        return rival
    graph = task.target.coupling.among(range(task.n))
    if not graph.is_connected:  # Only work qubits join the data qubits.
        return rival
    limit = rival.counts().cnot - 1
    found = merge_entries(indices, amplitudes, task.n, limit, lambda own: near_merge(own, graph))
    if found is None:
        return rival
    dag = task.from_gates(changed(inverse(found[0]), global_phase=found[1]))
    return min(rival, dag, key=task.target.price)
