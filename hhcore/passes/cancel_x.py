"""The pass that cancels X gates."""

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.reflection import without_reflections
from hhcore.ops import XLayer
from hhcore.ops.wiring import Frontier


def cancel_x(dag: CircuitDAG) -> CircuitDAG:
    """Remove each pair of X gates that follow each other on a qubit."""
    circuit = Frontier()
    for op in without_reflections(dag.nodes()):
        if not isinstance(op, XLayer):
            circuit.add(op)
            continue
        remaining = set(op.qubits)
        for index, shared in circuit.ending(op.qubits).items():
            if isinstance(earlier := circuit[index], XLayer):
                left = set(earlier.qubits).difference(shared)
                circuit.replace(index, XLayer(left) if left else None)
                remaining.difference_update(shared)
        if remaining:
            circuit.add(op if len(remaining) == len(op.qubits) else XLayer(remaining))
    return dag.derive(circuit.ops())
