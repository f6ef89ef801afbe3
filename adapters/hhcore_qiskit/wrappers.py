"""Controlled and annotated operations, as a base and its modifiers."""

from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    ControlledGate,
    ControlModifier,
    InverseModifier,
    Operation,
)
from qiskit.circuit.library import GlobalPhaseGate


def unwrapped(op: Operation) -> tuple[Any, list[Any]]:
    """The innermost operation, and the modifiers in the order in which they apply to it."""
    if isinstance(op, AnnotatedOperation):
        inner, outer = op.base_op, op.modifiers
    elif isinstance(op, ControlledGate) and op.base_class is ControlledGate and op.base_gate:
        inner, outer = op.base_gate, [ControlModifier(op.num_ctrl_qubits, op.ctrl_state)]
        if op.num_qubits != inner.num_qubits + op.num_ctrl_qubits:
            return op, []
    else:
        return op, []
    base, modifiers = unwrapped(inner)
    return base, [*modifiers, *outer]


def modified(circuit: QuantumCircuit, modifiers: list[Any]) -> QuantumCircuit | None:
    """With the modifiers on each operation. None for a power, which does not distribute."""
    for modifier in modifiers:
        is_inverse = isinstance(modifier, InverseModifier)
        if not (is_inverse or isinstance(modifier, ControlModifier)):
            return None
        controls = 0 if is_inverse else modifier.num_ctrl_qubits
        steps = [(s.operation, [circuit.find_bit(q).index for q in s.qubits]) for s in circuit.data]
        if circuit.global_phase != 0:
            steps.append((GlobalPhaseGate(circuit.global_phase), []))
        circuit = QuantumCircuit(controls + circuit.num_qubits)
        for op, qubits in reversed(steps) if is_inverse else steps:
            places = [*range(controls), *(controls + qubit for qubit in qubits)]
            circuit.append(AnnotatedOperation(op, modifier), places)
    return circuit
