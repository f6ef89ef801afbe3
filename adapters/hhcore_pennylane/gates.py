"""Elementary gates as PennyLane operations."""

import dataclasses
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operator
from pennylane.wires import Wires

from hhcore import Gate, GateList
from hhcore.adapting import KINDS, add_phases, kinds_with, with_named_entangler

#: PennyLane's own operation for each kind. Any other kind goes by its matrix.
CLASSES: dict[int, Any] = {
    Gate.CNOT: qml.CNOT,
    Gate.CZ: qml.CZ,
    Gate.ROT: qml.Rot,
    Gate.RX: qml.RX,
    Gate.RY: qml.RY,
    Gate.RZ: qml.RZ,
    Gate.X: qml.PauliX,
    Gate.H: qml.Hadamard,
    Gate.Y: qml.PauliY,
    Gate.Z: qml.PauliZ,
    Gate.S: qml.S,
    Gate.SDG: lambda wires: qml.adjoint(qml.S(wires)),
    Gate.T: qml.T,
    Gate.TDG: lambda wires: qml.adjoint(qml.T(wires)),
    Gate.SX: qml.SX,
    Gate.SXDG: lambda wires: qml.adjoint(qml.SX(wires)),
    Gate.RZZ: qml.IsingZZ,
    Gate.RXX: qml.IsingXX,
    Gate.ECR: qml.ECR,
    Gate.ISWAP: qml.ISWAP,
    Gate.SQRT_ISWAP: qml.SISWAP,
}


class GlobalPhase(qml.GlobalPhase):
    """It keeps the name, by which devices and gate sets know it.

    `qml.metric_tensor` needs it to be on a wire, and `param_shift_hessian` then needs a frequency.
    """

    @classmethod
    def _primitive_bind_call(cls, *args: Any, **kwargs: Any) -> Any:
        """Catalyst knows a captured phase by its class."""
        return qml.GlobalPhase(*args, **kwargs)

    @property
    def parameter_frequencies(self) -> list[tuple[int]]:
        return [(1,)]

    def adjoint(self) -> "GlobalPhase":
        return GlobalPhase(-self.data[0], self.wires)


def gate_ops(
    gates: GateList,
    wires: Sequence[Hashable],
    *,
    as_matrices: bool = False,
    traced: dict[int, Any] | None = None,
    part: range | None = None,
) -> list[Operator]:
    """One operation for each gate, or each in `part`. `traced[j]`, if given, is gate j's angle.

    Unless `as_matrices`, the gates must be in the basis of rotations: the adjoint method of
    default.qubit miscounts the parameters that come before a constant `qml.Rot`.
    """
    gates = with_named_entangler(gates)
    singles = [Wires([wire]) for wire in wires]
    matrices, ops = _matrices(gates, as_matrices), []
    for j, (kind, target, control, *angles) in enumerate(gates):
        if part is not None and j not in part:
            continue
        own = singles[target] if control < 0 else [wires[control], wires[target]]
        if traced and j in traced:
            ops.append(CLASSES[kind](traced[j], wires=own))
        elif kind in matrices:
            ops.append(qml.QubitUnitary(next(matrices[kind]), wires=own))
        else:
            ops.append(CLASSES[kind](*angles[: len(KINDS[kind].axes)], wires=own))
    return ops


def constant_ops(
    gates: GateList, wires: Sequence[Hashable], held: int, *, as_matrices: bool = False
) -> list[Operator]:
    """`gate_ops` that keep the first `held` wires in order, and the global phase unless it is 0."""
    if not as_matrices:
        gates = _within_one_turn(gates)
    ops = placeholders(wires[: out_of_order(uses_of(gates), range(held))], as_matrices, gates.basis)
    ops += gate_ops(gates, wires, as_matrices=as_matrices)
    return [*ops, GlobalPhase(-gates.global_phase, wires[:1])] if gates.global_phase else ops


def uses_of(gates: GateList, step: int = 1) -> Iterator[int]:
    """The qubits of each gate in turn, from the last gate if `step` is -1."""
    for control, target in zip(gates.control[::step], gates.target[::step], strict=True):
        yield from (int(qubit) for qubit in (control, target) if qubit >= 0)


def out_of_order(uses: Iterable[Hashable], wires: Sequence[Hashable]) -> int:
    """How many of `wires` need a placeholder before `uses`, so that all appear, and in order.

    A device without wires of its own takes them from the circuit, in the order of first use.

    >>> out_of_order("abab", "ab"), out_of_order("ba", "ab"), out_of_order("a", "ab")
    (0, 1, 2)
    """
    firsts: list[Hashable] = []
    for wire in uses:
        if len(firsts) == len(wires) and set(firsts) == set(wires):
            break
        if wire not in firsts:
            firsts.append(wire)
    for count in range(len(wires)):
        rest = [wire for wire in firsts if wire not in wires[:count]]
        if rest[: len(wires) - count] == list(wires[count:]):
            return count
    return len(wires)


def placeholders(
    wires: Sequence[Hashable], as_matrices: bool = False, basis: str = "rotations"
) -> list[Operator]:
    """An identity on each wire, in the basis. Decomposing a `qml.Identity` would leave nothing."""
    if as_matrices:
        return [qml.QubitUnitary(np.eye(2, dtype=complex), [wire]) for wire in wires]
    if basis in ("named", "clifford_t"):
        return [qml.Identity(wire) for wire in wires]
    return [qml.RZ(0.0, [wire]) for wire in wires]


def _within_one_turn(gates: GateList) -> GateList:
    """PennyLane caches results by angles modulo 2 pi, though a whole turn is a factor of -1."""
    turns = np.rint(gates.angles / (2 * np.pi) - 1e-6)  # Half turns all go the same way.
    phase = add_phases([gates.global_phase, np.pi * (turns.sum() % 2)])
    return dataclasses.replace(gates, angles=gates.angles - 2 * np.pi * turns, global_phase=phase)


def _matrices(gates: GateList, one_qubit: bool) -> dict[int, Iterator[np.ndarray]]:
    """In order, those of each kind that has no class, and if asked of each on `one_qubit`."""
    found = {}
    for kind in np.unique(gates.kind).tolist():
        if kind not in CLASSES or (one_qubit and KINDS[kind].qubits == 1):
            angles, size = gates.angles[gates.kind == kind], 1 << KINDS[kind].qubits
            stack = kinds_with(gates.custom)[kind].matrix(*angles.T)
            stack = np.broadcast_to(stack, (len(angles), size, size))
            found[kind] = iter(stack.copy())
    return found
