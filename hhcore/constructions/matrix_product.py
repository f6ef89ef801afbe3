"""A dense state with little entanglement across each cut of the line: a matrix product state.

Smooth functions have small Schmidt ranks, once their small Schmidt coefficients are dropped.
"""

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.specified.staircase import block_sizes, staircase_circuit
from hhcore.gates.kinds import total
from hhcore.runtime.arrays import qubits_for
from hhcore.specifications.tensors import DROPPED_SHARE, left_canonical

#: With wider isometries the Schmidt split does as well.
_MOST_QUBITS = 6


class MatrixProduct(Construction):
    """Takes a state whose Schmidt ranks along the line are small, within the tolerance."""

    name, origins, efforts, trust = "matrix product state", ("mps",), (1,), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        if task.columns > 1 or task.n < 4:
            return None
        tensors = []
        for tensor in left_canonical([task.matrix], task.n, task.tolerance):
            if qubits_for(tensor.shape[2]) >= _MOST_QUBITS:
                return None
            tensors.append(tensor)
        sizes = [*block_sizes([tensor.shape[2] for tensor in tensors])]
        counts = total((1, task.estimate(*size).counts) for size in sizes)
        limit = min(task.limit, task.target.price(task.estimate(task.n, 1).counts))
        if task.target.price(counts) >= limit or any(width == task.n for width, _ in sizes):
            return None
        rest = task.after(DROPPED_SHARE * task.tolerance, 2)
        dag = staircase_circuit(rest, tensors, may_search=not task.target.prices_angles)
        return task.offer(dag.derive(origins=()))
