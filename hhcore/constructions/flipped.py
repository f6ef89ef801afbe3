"""A unitary that always flips some qubits. Without its X gates, those qubits only control."""

import dataclasses

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.reduction import Precision, Reduction, reduced_circuit
from hhcore.constructions.shannon.controls import is_control
from hhcore.ops import XLayer
from hhcore.runtime.arrays import mask_of, qubits_of
from hhcore.runtime.memory import fits


@dataclasses.dataclass(frozen=True)
class Flipped(Construction):
    """Takes off the X gates. That only moves rows, so the circuit is as exact as the core's."""

    #: False where a rival may see structure that the X gates belong to, as in a circulant.
    final: bool = False
    efforts: tuple[int, ...] = (0,)
    name = "flipped controls"
    trust = Trust.EXACT

    def plan(self, task: Task) -> Plan | None:
        u, n = task.matrix, task.n
        if not task.is_square or n < 3 or abs(u[0, 0]) > task.zero:
            return None
        suspects = qubits_of(int(abs(u[:, 0]).argmax()), n)
        flipped = [qubit for qubit in suspects if is_control(u, qubit, task.zero, flipped=True)]
        if not flipped or not fits(3 * u.nbytes):
            return None
        core = u[np.arange(len(u)) ^ mask_of(flipped, n)]
        flips = task.circuit([XLayer(flipped)])
        reduction = Reduction(task.empty, core, flips, precision=Precision.EXACT)
        return task.offer(reduced_circuit(task, reduction))
