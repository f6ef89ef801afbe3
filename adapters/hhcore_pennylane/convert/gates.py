"""Elementary gates as PennyLane operations."""

import dataclasses
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operator
from pennylane.wires import Wires

from hhcore import CircuitDAG, Gate, GateList
from hhcore.adapting import KINDS, add_phases, checked_labels, kinds_with, with_named_entangler

#: PennyLane's own operation for each kind. Any other kind becomes a `qml.QubitUnitary`.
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
    """A global phase on a wire. It has the name by which devices and gate sets know PennyLane's.

    `qml.metric_tensor` needs the phase to be on a wire, and `param_shift_hessian` then needs its
    frequency.
    """

    @classmethod
    def _primitive_bind_call(cls, *args: Any, **kwargs: Any) -> Any:
        """Capture PennyLane's own phase, because Catalyst recognizes it by its class."""
        return qml.GlobalPhase(*args, **kwargs)

    @property
    def parameter_frequencies(self) -> list[tuple[int]]:
        return [(1,)]

    def adjoint(self) -> "GlobalPhase":
        return GlobalPhase(-self.data[0], self.wires)


def checked_wires(dag: CircuitDAG, wires: Any) -> list[Hashable]:
    """Return a wire for each data and work qubit of a DAG. By default they are 0, 1, ..."""
    if wires is None:
        wires = range(dag.n_qubits + dag.work_qubits)
    return checked_labels(dag, wires if isinstance(wires, list | tuple) else Wires(wires))


def gate_ops(
    gates: GateList,
    wires: Sequence[Hashable],
    *,
    as_matrices: bool = False,
    traced: dict[int, Any] | None = None,
    part: range | None = None,
) -> list[Operator]:
    """Return one operation for each gate, or for each gate whose index is in `part`.

    If `traced` has an entry j, that is the angle of gate j. With `as_matrices`, one-qubit gates
    become `qml.QubitUnitary`s.

    Unless `as_matrices`, the gates must be in the basis of rotations: the adjoint method of
    default.qubit miscounts the parameters that come before a constant `qml.Rot`.
    """
    gates = with_named_entangler(gates)
    singles = [Wires([wire]) for wire in wires]
    matrices = _matrices(gates, as_matrices)
    ops = []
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
    gates: GateList, wires: Sequence[Hashable], n_ordered: int, *, as_matrices: bool = False
) -> list[Operator]:
    """Return the operations for a whole circuit with constant angles.

    They are the placeholders that keep the first `n_ordered` wires in order, the gates, and the
    global phase unless it is 0.
    """
    if not as_matrices:
        gates = within_one_turn(gates)
    count = placeholder_count(qubits_in_order_of_use(gates), range(n_ordered))
    ops = placeholders(wires[:count], as_matrices, gates.basis)
    ops += gate_ops(gates, wires, as_matrices=as_matrices)
    if gates.global_phase:
        ops.append(GlobalPhase(-gates.global_phase, wires[:1]))
    return ops


def qubits_in_order_of_use(gates: GateList, *, backwards: bool = False) -> Iterator[int]:
    """Yield the qubits of each gate in turn, starting from the last gate if `backwards`."""
    step = -1 if backwards else 1
    for control, target in zip(gates.control[::step], gates.target[::step], strict=True):
        yield from (int(qubit) for qubit in (control, target) if qubit >= 0)


def placeholder_count(uses: Iterable[Hashable], wires: Sequence[Hashable]) -> int:
    """Return how many leading `wires` need a placeholder, so that all are first used in order.

    `uses` has the wires of the operations that follow the placeholders, in turn.

    >>> placeholder_count("abab", "ab"), placeholder_count("ba", "ab"), placeholder_count("a", "ab")
    (0, 1, 2)
    """
    ordered = set(wires)
    # The wires count as used until another wire is, which would come before the rest of them.
    ranks: dict[Hashable, int] = {}
    for wire in uses:
        if wire not in ordered or len(ranks) == len(ordered):
            break
        ranks.setdefault(wire, len(ranks))
    count, following = len(wires), len(wires)
    while count and ranks.get(wires[count - 1], following) < following:
        count, following = count - 1, ranks[wires[count - 1]]
    return count


def placeholders(
    wires: Sequence[Hashable], as_matrices: bool = False, basis: str = "rotations"
) -> list[Operator]:
    """Return an identity on each wire, as a gate of the basis.

    In the basis of rotations that is RZ(0), because decomposing a `qml.Identity` leaves nothing.
    """
    if as_matrices:
        return [qml.QubitUnitary(np.eye(2, dtype=complex), [wire]) for wire in wires]
    if basis in ("named", "clifford_t"):
        return [qml.Identity(wire) for wire in wires]
    return [qml.RZ(0.0, [wire]) for wire in wires]


def within_one_turn(gates: GateList) -> GateList:
    """Return the same circuit with every angle in (-pi, pi].

    PennyLane caches results by angles modulo 2 pi, although a whole turn is a factor of -1.
    """
    turns = np.rint(gates.angles / (2 * np.pi) - 1e-6)  # Half turns all go the same way.
    if not turns.any():
        return gates
    phase = add_phases([gates.global_phase, np.pi * (turns.sum() % 2)])
    return dataclasses.replace(gates, angles=gates.angles - 2 * np.pi * turns, global_phase=phase)


def _matrices(gates: GateList, one_qubit: bool) -> dict[int, Iterator[np.ndarray]]:
    """Return, by kind, the matrices of the gates that become `qml.QubitUnitary`s, in order.

    These are the kinds that have no class, and with `one_qubit` all kinds on one qubit.
    """
    found = {}
    for kind in set(gates.kind.tolist()):
        if kind not in CLASSES or (one_qubit and KINDS[kind].qubits == 1):
            angles = gates.angles[gates.kind == kind]
            size = 1 << KINDS[kind].qubits
            stack = kinds_with(gates.custom)[kind].matrix(*angles.T)
            stack = np.broadcast_to(stack, (len(angles), size, size))
            found[kind] = iter(stack.copy())
    return found
