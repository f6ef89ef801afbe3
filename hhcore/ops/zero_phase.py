"""Circuits for D_G = diag(exp(i phase), 1, ..., 1) on qubits 0 .. n - 1, with work qubit n."""

from collections.abc import Sequence
from math import pi

from hhcore.gates.controlled import (
    conjunction,
    controlled_half_turn,
    controlled_rz,
    relative_phase_x,
    rz_plan,
    without_x,
)
from hhcore.gates.gate_list import GateList, circuit, fused, gate, inverse
from hhcore.gates.kinds import X


def zero_phase_circuit(n: int, phase: float, work_state: str | None) -> GateList:
    """Return the cheapest known circuit, in the basis of rotations.

    `work_state` is "borrowed", "zeroed", or None if there is no work qubit.
    """
    qubits, size = range(n), n + 1
    if not uses_work_qubit(n, phase, work_state):
        gates = _ones_phase(qubits, phase, size)
    elif work_state == "zeroed":  # ANDs reduce the condition to three qubits: 6 n - 12 CNOTs.
        later, holder = conjunction(qubits[2:-1], qubits[:2], size)
        compute = circuit(size, relative_phase_x(qubits[:2], n, size), later)
        gates = circuit(
            size, compute, _ones_phase([n, holder, n - 1], phase, size), inverse(compute)
        )
    else:  # RZ(2 pi) is -1 whatever state the work qubit is in.
        gates = controlled_rz(qubits, n, 2 * pi, size)
    layer = [gate(X, qubit) for qubit in qubits]
    return fused(without_x(circuit(size, *layer, gates, *layer)), "rotations")


def uses_work_qubit(n: int, phase: float, work_state: str | None) -> bool:
    """Return whether a work qubit in this state saves CNOTs in a D_G on n qubits."""
    if work_state == "borrowed":
        return abs(phase) == pi and rz_plan(n).cnots < sum(rz_plan(k).cnots for k in range(n))
    return work_state == "zeroed" and n > 3


def _ones_phase(qubits: Sequence[int], phase: float, n: int) -> GateList:
    """Return a phase on |1...1>: a controlled RZ on the last qubit, and half of it on the rest."""
    if len(qubits) == 2 and abs(phase) == pi:
        return controlled_half_turn(qubits[:1], qubits[1], n)
    steps = enumerate(reversed(range(len(qubits))))
    parts = (controlled_rz(qubits[:k], qubits[k], phase / 2**j, n) for j, k in steps)
    return circuit(n, *parts, phase=phase / 2 ** len(qubits))
