"""Splitting controlled and annotated operations into a base and modifiers, and applying those."""

import contextlib
from typing import Any

import numpy as np
from qiskit import QiskitError, QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    ControlledGate,
    ControlModifier,
    Gate,
    InverseModifier,
    Operation,
    PowerModifier,
)
from qiskit.circuit.library import GlobalPhaseGate, UnitaryGate

from hhcore.adapting import Complex
from hhcore_qiskit.matrices import custom_definition, holding, holds_matrix, is_its_controlled_base


def unwrapped(op: Operation) -> tuple[Any, list[Any]]:
    """Return the innermost operation, and the modifiers in the order in which they apply to it.

    A controlled gate is itself the innermost one if it holds no matrix, or if its base is stale.
    """
    if isinstance(op, AnnotatedOperation):
        inner, outer = op.base_op, op.modifiers
    elif is_custom_controlled(op) and holds_matrix(op.base_gate) and is_its_controlled_base(op):
        inner, outer = op.base_gate, [ControlModifier(op.num_ctrl_qubits, op.ctrl_state)]
    else:
        return op, []
    base, modifiers = unwrapped(inner)
    return base, [*modifiers, *outer]


def is_custom_controlled(op: Any) -> bool:
    """Return whether an operation is what `control(annotated=False)` makes of a custom gate."""
    return isinstance(op, ControlledGate) and op.base_class is ControlledGate and bool(op.base_gate)


def powers(modifiers: list[Any]) -> list[float]:
    """Return the exponents among some modifiers."""
    return [each.power for each in modifiers if isinstance(each, PowerModifier)]


def with_only_controls(matrix: Complex, modifiers: list[Any]) -> tuple[Complex, list[Any]]:
    """Return a matrix with its inverses and powers applied, and the controls that are left."""
    controls = [each for each in modifiers if isinstance(each, ControlModifier)]
    others = [each for each in modifiers if not isinstance(each, ControlModifier)]
    return modified_matrix(matrix, others), controls


def annotated(matrix: Complex, modifiers: list[Any]) -> AnnotatedOperation:
    """Return the operation that applies some modifiers to a matrix."""
    return AnnotatedOperation(UnitaryGate(matrix, check_input=False), modifiers)


def modified_matrix(matrix: Complex, modifiers: list[Any]) -> Complex:
    """Return a matrix under some modifiers, as Qiskit defines them."""
    return np.asarray(annotated(matrix, modifiers).to_matrix()) if modifiers else matrix


def modified(circuit: QuantumCircuit, modifiers: list[Any]) -> QuantumCircuit:
    """Return a circuit with the modifiers on each operation. Any power must be an integer."""
    for modifier in modifiers:
        if isinstance(modifier, PowerModifier):
            once = modified(circuit, [InverseModifier()]) if modifier.power < 0 else circuit
            circuit = QuantumCircuit(once.num_qubits, once.num_clbits)
            for _ in range(abs(int(modifier.power))):
                circuit.compose(once, inplace=True)
        else:
            circuit = _on_each_operation(circuit, modifier)
    return circuit


def _on_each_operation(circuit: QuantumCircuit, modifier: Any) -> QuantumCircuit:
    """Return a circuit's inverse or controlled form, made one operation at a time."""
    is_inverse = isinstance(modifier, InverseModifier)
    controls = 0 if is_inverse else modifier.num_ctrl_qubits
    steps = [
        (step.operation, [circuit.find_bit(qubit).index for qubit in step.qubits])
        for step in circuit.data
    ]
    if circuit.global_phase != 0:
        steps.append((GlobalPhaseGate(circuit.global_phase), []))
    if is_inverse:
        steps.reverse()
    result = QuantumCircuit(controls + circuit.num_qubits)
    for op, qubits in steps:
        places = [controls + qubit for qubit in qubits]
        if isinstance(op, Barrier):
            result.append(op, places)
        else:
            result.compose(_modified_step(op, modifier), [*range(controls), *places], inplace=True)
    return result


def _modified_step(op: Any, modifier: Any) -> Any:
    """Return an operation, or a circuit, for one step under an inverse or a control.

    Qiskit cannot assign the parameters of an annotated operation, so free ones are kept out of it.
    """
    if isinstance(op, Gate) and holding(op).num_parameters:
        if (definition := custom_definition(op)) is not None:
            return _on_each_operation(definition, modifier)
        with contextlib.suppress(QiskitError):  # Some gates have no plain form while unbound.
            if isinstance(modifier, InverseModifier):
                return op.inverse()
            state = modifier.ctrl_state
            return op.control(modifier.num_ctrl_qubits, ctrl_state=state, annotated=False)
    return AnnotatedOperation(op, modifier)
