"""Putting a global phase into Cirq operations, without a further operation where possible."""

import cmath
import functools
import math
from collections.abc import Callable, Sequence

import cirq

from hhcore.adapting import ROUNDING

#: The bases in which a gate may take the global phase. In the others each must keep its name.
BASES_THAT_HOLD_A_PHASE = "general", "rotations"

_POWERS = cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate


def with_phase(
    operations: list[cirq.Operation],
    phase: float,
    qubits: Sequence[cirq.Qid],
    *,
    may_change_gates: bool,
) -> list[cirq.Operation]:
    """Return the operations times exp(i phase).

    If gates may change, the last one that can hold the phase takes it. Failing that, the phase is
    one more operation, on the first of the qubits.
    """
    if _is_whole(phase / math.tau):
        return operations
    if may_change_gates:
        for index in reversed(range(len(operations))):
            shifted = _times_phase(operations[index].gate, phase)
            if shifted is not None:
                changed = shifted.on(*operations[index].qubits)
                return [*operations[:index], changed, *operations[index + 1 :]]
    return [*operations, _phase_operation(phase, qubits)]


def _times_phase(gate: cirq.Gate | None, phase: float) -> cirq.Gate | None:
    """Return the gate times exp(i phase) as one gate, or None if Cirq has no such gate.

    Rotations about Z, or about an axis in the XY plane, have a `global_shift`. H has one too, but
    its QASM would then be three statements, of which a classical control reaches only the first.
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
    """Return a rotation about the axis that is `axis` half turns from X towards Y."""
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
    """Return whether a number is an integer up to rounding."""
    return abs(math.remainder(number, 1)) <= ROUNDING / 2


def _phase_operation(phase: float, qubits: Sequence[cirq.Qid]) -> cirq.Operation:
    """Return exp(i phase) as a `ZPowGate` with exponent 2, the identity but for its shift.

    An operation on no qubits would stop the density matrix simulator, and in QASM would pass its
    classical controls to the next.
    """
    if not qubits:
        return cirq.global_phase_operation(cmath.exp(1j * phase))
    return cirq.ZPowGate(exponent=2, global_shift=phase / math.tau).on(qubits[0])
