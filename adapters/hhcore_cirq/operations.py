"""Elementary gates as Cirq operations."""

import cmath
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import cirq

from hhcore import Gate, GateList
from hhcore.adapting import KINDS, ROUNDING, Entangler, add_phases, kinds_with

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
_POWERS = cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate


def to_operations(
    gates: GateList, qubits: Sequence[cirq.Qid], entangler: Any = None
) -> list[cirq.Operation]:
    """Return one operation for each gate, and one more if none of them can hold the global phase.

    An entangler that is a Cirq gate stands for every two-qubit gate, so `gates` must have no other.
    """
    made: dict[tuple[float, ...], cirq.Operation] = {}  # Operations are immutable, so share them.
    operations, kinds = [], kinds_with(gates.custom)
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
    phase = add_phases([gates.global_phase, *(-excess).tolist()])
    if _is_whole(phase / math.tau):
        return operations
    if gates.basis in ("general", "rotations"):  # In the other bases a gate must keep its name.
        for index in reversed(range(len(operations))):
            if (shifted := _times_phase(operations[index].gate, phase)) is not None:
                operations[index] = shifted.on(*operations[index].qubits)
                return operations
    return [*operations, _phase_operation(phase, qubits)]


def _times_phase(gate: cirq.Gate | None, phase: float) -> cirq.Gate | None:
    """The gate times exp(i phase) as one gate, or None if Cirq has no such gate.

    Rotations about Z, or about an axis in the XY plane, have a `global_shift`. That of H is of no
    use: its QASM would be three statements, of which a classical control reaches only the first.
    """
    make: Callable[..., cirq.Gate]
    if isinstance(gate, cirq.XPowGate | cirq.YPowGate | cirq.ZPowGate):
        make = next(kind for kind in _POWERS if isinstance(gate, kind))
        exponent = float(gate.exponent)
        phase += math.pi * exponent * gate.global_shift
    elif isinstance(gate, cirq.PhasedXZGate):
        x, z, axis = map(float, (gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent))
        if _is_whole(x / 2):
            make, exponent = cirq.ZPowGate, z
        elif _is_whole(z / 2):
            make, exponent = functools.partial(_about_axis, axis), x
        elif _is_whole(x):  # A rotation about Z after a half turn only moves the axis.
            make, exponent = functools.partial(_about_axis, axis + z / 2), x
            phase += math.pi * z / 2
        else:
            return None
    else:
        return None
    exponent = exponent or 2.0  # The shift counts in units of the exponent, and a period is 2.
    turns = math.remainder(phase / math.tau, 1)
    return make(exponent=exponent, global_shift=0 if _is_whole(turns) else 2 * turns / exponent)


def _about_axis(axis: float, *, exponent: float, global_shift: float) -> cirq.Gate:
    """A rotation about the axis that is `axis` half turns from X towards Y."""
    if _is_whole(2 * axis):
        quarters = round(2 * axis) % 4
        kind = cirq.YPowGate if quarters % 2 else cirq.XPowGate
        if quarters < 2:
            return kind(exponent=exponent, global_shift=global_shift)
        # About the opposite axis the eigenvectors change places.
        turns = math.remainder(exponent * (1 + global_shift) / 2, 1)
        return kind(
            exponent=-exponent, global_shift=0 if _is_whole(turns) else -2 * turns / exponent
        )
    return cirq.PhasedXPowGate(phase_exponent=axis, exponent=exponent, global_shift=global_shift)


def _is_whole(number: float) -> bool:
    """Whether it is an integer up to rounding."""
    return abs(math.remainder(number, 1)) <= ROUNDING / 2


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


def _phase_operation(phase: float, qubits: Sequence[cirq.Qid]) -> cirq.Operation:
    """Z^2 is the identity, so only its shift is left.

    An operation on no qubits would stop the density matrix simulator, and in QASM would pass its
    classical controls to the next.
    """
    if not qubits:
        return cirq.global_phase_operation(cmath.exp(1j * phase))
    return cirq.ZPowGate(exponent=2, global_shift=phase / math.tau).on(qubits[0])


def gate_of(entangler: Entangler) -> cirq.Gate:
    """Return the gate in which `to_operations` gives an entangler that has no angle."""
    kind = entangler.kind
    return _GATES[kind]() if kind in _GATES else cirq.MatrixGate(entangler.matrix)
