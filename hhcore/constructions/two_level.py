"""A matrix that moves only two basis states: a one-qubit gate with any controls, or an excitation.

CNOTs make the two states differ in one qubit. In the gate's eigenbasis it is then a controlled RZ,
and a phase on the controls unless its determinant is 1.
"""

import cmath

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.dag.circuit import center_for
from hhcore.gates.blocks import one_qubit_gate
from hhcore.gates.controlled import controlled_rz
from hhcore.gates.gate_list import GateList, circuit, cnot, gate, inverse, placed
from hhcore.gates.kinds import X
from hhcore.ops.dg import DG
from hhcore.ops.x_layer import XLayer
from hhcore.runtime.arrays import dagger, qubits_of
from hhcore.runtime.spectra import unitary_eigen


class TwoLevel(Construction):
    """Takes a unitary that is a phase times the identity on all but two basis states."""

    name, origins, trust = "two-level", ("two-level",), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        u, n = task.matrix, task.n
        if not task.is_square or n < 3:
            return None
        diagonal = u.diagonal()
        factor = complex(np.median(diagonal.real), np.median(diagonal.imag))
        moved = np.flatnonzero(abs(diagonal - factor) > task.zero)
        if len(moved) != 2 or abs(abs(factor) - 1) > task.zero:
            return None
        low, high = moved.tolist()
        phase = cmath.phase(factor)
        gathering, controls, target = onto_one_qubit(low, high, n)
        phases, vectors = unitary_eigen(u[np.ix_(moved, moved)] * cmath.exp(-1j * phase))
        to_eigenbasis = placed(one_qubit_gate(dagger(vectors)), [target], n)
        first = circuit(n, gathering, to_eigenbasis)
        rotation = controlled_rz(controls, target, phases[1] - phases[0], n)
        parts = [
            task.from_gates(circuit(n, first, rotation, phase=phase)),
            task.from_gates(inverse(first)),
        ]
        mean = float(phases.mean())
        if abs(mean) > task.tolerance / 2:
            work = center_for(task.empty).work_qubit
            center = DG(controls, phase=mean, work_qubit=work, work_state=task.empty.work_state)
            parts.insert(1, task.circuit([XLayer(controls), center, XLayer(controls)]))
        return task.offer(task.join(parts))


def onto_one_qubit(low: int, high: int, n: int) -> tuple[GateList, list[int], int]:
    """Return gates, controls and a target, for two basis states `low < high` of n qubits.

    The gates take them to |0> and |1> of the target, with all the controls at 1.
    """
    target, *others = qubits_of(low ^ high, n)
    zeros = [gate(X, qubit) for qubit in qubits_of(~low, n) if qubit != target]
    gates = circuit(n, *(cnot(target, qubit) for qubit in others), *zeros)
    return gates, [qubit for qubit in range(n) if qubit != target], target
