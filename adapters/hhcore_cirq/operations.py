"""Elementary gates as Cirq operations."""

import cmath
import math
from collections.abc import Callable, Sequence
from typing import Any

import cirq

from hhcore import Gate, GateList, InputError
from hhcore.adapting import Entangler, Options, add_phases, kinds_with, options_from, read_coupling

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
    """One operation for each gate, and then the global phase unless it is zero.

    An entangler that is a Cirq gate is used as it is.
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


def for_core(entangler: Any) -> Any:
    """A Cirq gate as its matrix."""
    if not isinstance(entangler, cirq.Gate):
        return entangler
    if not cirq.has_unitary(entangler):
        raise InputError(f"the entangler {entangler!r} is not unitary, or has free parameters")
    return cirq.unitary(entangler)


def device_options(options: dict[str, Any]) -> dict[str, Any]:
    """With `coupling` and `entangler` checked, and in forms that can be compared and stored."""
    found = dict(options)
    if "coupling" in found:
        found["coupling"] = read_coupling(found["coupling"])
    if "entangler" in found:
        plain = options_from({"entangler": for_core(found["entangler"])}).entangler
        found["entangler"] = given if isinstance(given := found["entangler"], cirq.Gate) else plain
    return found


def gate_of(entangler: Any) -> cirq.Gate:
    """The gate in which `to_operations` gives a fixed entangler."""
    found = Entangler.of(entangler)
    return _GATES[found.kind]() if found.kind in _GATES else cirq.MatrixGate(found.matrix)


def names_qubits(options: Options) -> bool:
    """Whether the coupling has Cirq's qubits, and not places among an operation's."""
    edges = options.coupling if isinstance(options.coupling, tuple) else ()
    return not all(isinstance(qubit, int) for edge in edges for qubit in edge)
