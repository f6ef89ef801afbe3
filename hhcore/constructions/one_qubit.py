"""A one-qubit unitary as one gate, and a 1 x 1 matrix as a phase."""

import cmath
import dataclasses

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task, Trust
from hhcore.gates.gate_list import from_rows, gate
from hhcore.gates.kinds import ROT, Counts
from hhcore.gates.su2 import as_rot
from hhcore.ops import Multiplexor, Op, Subcircuit
from hhcore.runtime.arrays import Array


@dataclasses.dataclass(frozen=True)
class OneQubit(Construction):
    """Takes a unitary on one qubit or on none."""

    #: Whether it gives RY and RZ nodes, in place of one general gate.
    rotations: bool = False
    name, final = "one gate", True
    trust = Trust.EXACT

    def plan(self, task: Task) -> Plan | None:
        if task.n == 0:
            return task.offer(task.circuit([], cmath.phase(task.matrix[0, 0])))
        if task.matrix.shape != (2, 2):
            return None
        ops, phase = one_qubit_nodes(
            task.matrix, 0, rotations=self.rotations, tolerance=task.tolerance
        )
        return task.offer(task.circuit(ops, phase))

    def dense(self, size: Size | Task) -> Cost | None:
        if (size.n, size.columns) != (1, 2):
            return None
        return Cost(Counts(0, 3 if self.rotations else 1, 3))


def one_qubit_nodes(
    u: Array, qubit: int, *, rotations: bool = False, tolerance: float = 0
) -> tuple[list[Op], float]:
    """Return the nodes of a 2 x 2 unitary and its global phase. A mere phase has no nodes."""
    (a, _), (c, d) = u.tolist()
    if abs(a - d) + abs(c) <= tolerance:
        return [], cmath.phase(a)
    angles, phase = as_rot(u)
    if rotations:
        pairs = zip("zyz", angles, strict=True)
        return [Multiplexor(axis, [], qubit, [angle]) for axis, angle in pairs if angle], phase
    return [Subcircuit.encoded("U", (qubit,), from_rows(1, [gate(ROT, 0, *angles)]))], phase
