"""Converting elementary gates to Cirq operations."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import cirq

from hhcore import Gate, GateList
from hhcore.adapting import KINDS, Entangler, add_phases, kinds_with
from hhcore_cirq.phases import BASES_THAT_HOLD_A_PHASE, with_phase

#: Cirq's own gate for each kind, given its angles. Any other kind goes by its matrix.
_GATES: dict[int, Callable[..., cirq.Gate]] = {
    Gate.CNOT: lambda: cirq.CNOT,
    Gate.CZ: lambda: cirq.CZ,
    Gate.ROT: lambda *abc: cirq.PhasedXZGate.from_zyz_exponents(*(x / math.pi for x in abc)),
    Gate.RX: cirq.rx,
    Gate.RY: cirq.ry,
    Gate.RZ: cirq.rz,
    Gate.X: lambda: cirq.X,
    Gate.H: lambda: cirq.H,
    Gate.Y: lambda: cirq.Y,
    Gate.Z: lambda: cirq.Z,
    Gate.S: lambda: cirq.S,
    Gate.SDG: lambda: cirq.S**-1,
    Gate.T: lambda: cirq.T,
    Gate.TDG: lambda: cirq.T**-1,
    Gate.SX: lambda: cirq.X**0.5,
    Gate.SXDG: lambda: cirq.X**-0.5,
    Gate.RZZ: lambda angle: cirq.ZZPowGate(exponent=angle / math.pi, global_shift=-0.5),
    Gate.RXX: lambda angle: cirq.XXPowGate(exponent=angle / math.pi, global_shift=-0.5),
    Gate.ECR: lambda: cirq.MatrixGate(KINDS[Gate.ECR].matrix(), name="ECR"),
    Gate.ISWAP: lambda: cirq.ISWAP,
    Gate.ISWAP_DG: lambda: cirq.ISWAP_INV,
    Gate.SQRT_ISWAP: lambda: cirq.SQRT_ISWAP,
    Gate.SQRT_ISWAP_DG: lambda: cirq.SQRT_ISWAP_INV,
    Gate.SYCAMORE: lambda: cirq.FSimGate(math.pi / 2, math.pi / 6),
    Gate.SYCAMORE_DG: lambda: cirq.FSimGate(-math.pi / 2, -math.pi / 6),
}


def to_operations(
    gates: GateList, qubits: Sequence[cirq.Qid], entangler: Any = None
) -> list[cirq.Operation]:
    """Return one operation for each gate, and one more if none of them can hold the global phase.

    An entangler that is a Cirq gate stands for every two-qubit gate, so `gates` must have no other.
    """
    operations, phase = operations_and_phase(gates, qubits, entangler)
    may_change_gates = gates.basis in BASES_THAT_HOLD_A_PHASE
    return with_phase(operations, phase, qubits, may_change_gates=may_change_gates)


def operations_and_phase(
    gates: GateList, qubits: Sequence[cirq.Qid], entangler: Any
) -> tuple[list[cirq.Operation], float]:
    """Return one operation for each gate, and the global phase that those operations lack."""
    made: dict[tuple[float, ...], cirq.Operation] = {}  # Operations are immutable, so share them.
    operations = []
    kinds = kinds_with(gates.custom)
    for row in gates:
        operation = made.get(row)
        if operation is None:
            kind, target, control, *angles = row
            used = angles[: len(kinds[kind].axes)]
            if control >= 0 and isinstance(entangler, cirq.Gate):
                gate = entangler
            elif kind in _GATES:
                gate = _GATES[kind](*used)
            else:
                gate = cirq.MatrixGate(kinds[kind].matrix(*used))
            own = (qubits[target],) if control < 0 else (qubits[control], qubits[target])
            operation = made[row] = gate.on(*own)
        operations.append(operation)
    # A PhasedXZGate is a ROT times the phase of half the sum of its angles.
    excess = gates.angles[gates.kind == Gate.ROT].ravel() / 2
    return operations, add_phases([gates.global_phase, *(-excess).tolist()])


def on_every_qubit(
    operations: list[cirq.Operation], qubits: Sequence[cirq.Qid]
) -> list[cirq.Operation]:
    """Return the operations and an identity on each idle qubit.

    The identity is `Z**0`, because decomposing a `cirq.I` would leave nothing.
    """
    idle = dict.fromkeys(qubits)
    for operation in operations:
        if not idle:
            break
        for qubit in operation.qubits:
            idle.pop(qubit, None)
    return [*operations, *(cirq.Z(qubit) ** 0 for qubit in idle)]


def gate_of(entangler: Entangler) -> cirq.Gate:
    """Return the gate in which `to_operations` gives an entangler that has no angle."""
    kind = entangler.kind
    return _GATES[kind]() if kind in _GATES else cirq.MatrixGate(entangler.matrix)
