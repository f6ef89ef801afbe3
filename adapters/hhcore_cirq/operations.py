"""Elementary gates as Cirq operations."""

import cmath
import math
from collections.abc import Callable, Sequence

import cirq

from hhcore import Gate, GateList
from hhcore.adapting import KINDS, add_phases, check_basis, check_choice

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
}


def to_operations(gates: GateList, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """One operation for each gate, and then the global phase unless it is zero."""
    made: dict[tuple[float, ...], cirq.Operation] = {}  # Operations are immutable, so share them.
    operations = []
    for row in gates:
        operation = made.get(row)
        if operation is None:
            operation = made[row] = _operation(qubits, *row)
        operations.append(operation)
    # A PhasedXZGate is a ROT times the phase of half the sum of its angles.
    excess = gates.angles[gates.kind == Gate.ROT].ravel() / 2
    phase = add_phases([gates.global_phase, *(-excess).tolist()])
    return [*operations, _phase_operation(phase, qubits)] if phase else operations


def on_every_qubit(
    operations: list[cirq.Operation], qubits: Sequence[cirq.Qid]
) -> list[cirq.Operation]:
    """With an identity on each idle qubit. Decomposing a `cirq.I` would leave nothing."""
    idle = dict.fromkeys(qubits)
    for operation in operations:
        if not idle:
            break
        for qubit in operation.qubits:
            idle.pop(qubit, None)
    return [*operations, *(cirq.Z(qubit) ** 0 for qubit in idle)]


def _phase_operation(phase: float, qubits: Sequence[cirq.Qid]) -> cirq.Operation:
    """Z^2 is the identity, so only its shift is left.

    An operation on no qubits would stop the density matrix simulator, and in QASM would pass its
    classical controls to the next.
    """
    if not qubits:
        return cirq.global_phase_operation(cmath.exp(1j * phase))
    return cirq.ZPowGate(exponent=2, global_shift=phase / math.tau).on(qubits[0])


def _operation(
    qubits: Sequence[cirq.Qid], kind: int, target: int, control: int, *angles: float
) -> cirq.Operation:
    used = angles[: len(KINDS[kind].axes)]
    gate = _GATES[kind](*used) if kind in _GATES else cirq.MatrixGate(KINDS[kind].matrix(*used))
    return gate.on(qubits[target]) if control < 0 else gate.on(qubits[control], qubits[target])


def check_output(basis: str, entangler: str, precision: float | None) -> None:
    check_basis(basis, precision)
    check_choice("entangler", entangler, ("cnot", "cz"))


def with_entangler(gates: GateList, entangler: str) -> GateList:
    return gates.with_cz() if entangler == "cz" else gates
