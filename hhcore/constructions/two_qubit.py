"""A two-qubit unitary in its fewest CNOTs, which needs no rival."""

import numpy as np

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task
from hhcore.gates.two_qubit.circuits import TEMPLATES
from hhcore.gates.two_qubit.shortest import shortest_circuits
from hhcore.runtime.tolerances import DEFAULT_ATOL


class TwoQubit(Construction):
    """Takes a 4 x 4 unitary, by the closed forms of `gates.two_qubit.shortest`."""

    name, origins, final = "two-qubit gate", ("zxz",), True

    def plan(self, task: Task) -> Plan | None:
        if task.matrix.shape != (4, 4):
            return None
        stack = np.array(task.matrix[None], dtype=np.complex128, order="C")
        found = shortest_circuits(stack, float(task.tolerance), DEFAULT_ATOL)
        return task.offer(task.from_gates(found.gates(0))) if found.sizes[0] >= 0 else None

    def dense(self, size: Size | Task) -> Cost | None:
        return Cost(TEMPLATES[3].gates.counts()) if (size.n, size.columns) == (2, 4) else None
