"""Reading the matrix that a Qiskit operation stands for.

Qiskit defines an operation by its own matrix if it has one, and otherwise by its definition. Other
attributes, such as `base_gate` and a state's `params`, go stale under `assign_parameters` and
`reverse_ops`. They are read only where the definition agrees with them.
"""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from qiskit import QiskitError, QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlFlowOp, ControlledGate, Gate
from qiskit.circuit.library import (
    HamiltonianGate,
    Initialize,
    Isometry,
    StatePreparation,
    UnitaryGate,
)
from qiskit.quantum_info import Operator, Statevector, random_statevector

from hhcore.adapting import MOST_CONTROLLED_QUBITS, Complex, qubits_for

#: Qiskit accepts a definition whose entries are 1e-7 from its matrix, so this is still agreement.
_DEFINITION_ERROR = 1e-6


def holding(op: Any) -> QuantumCircuit:
    """Return the circuit that consists of one operation."""
    circuit = QuantumCircuit(op.num_qubits, op.num_clbits)
    circuit.append(op, circuit.qubits, circuit.clbits)
    return circuit


def custom_definition(op: Any) -> QuantumCircuit | None:
    """Return the definition of a custom operation or of `Initialize`, and otherwise None.

    The gates of Qiskit's library are not opened, as the transpiler has better circuits for them.
    """
    is_library = _module(op).startswith(("qiskit.circuit.library", "qiskit.quantum_info"))
    if is_library and not isinstance(op, Initialize):
        return None
    return getattr(op, "definition", None)


def holds_matrix(op: Any, keep: Collection[str] = ()) -> bool:
    """Return whether an operation is or was made from a matrix, a state or an isometry.

    Operations whose names are in `keep` do not count.
    """
    if op.name in keep:
        return False
    if isinstance(op, AnnotatedOperation):
        return holds_matrix(op.base_op, keep)
    if _is_given_by_matrix(op) or _is_given_by_columns(op):
        return True
    if isinstance(op, ControlledGate) and op.base_gate and holds_matrix(op.base_gate, keep):
        return True
    return any(holds_matrix(each, keep) for each in inner_operations(op))


def inner_operations(op: Any) -> Iterator[Any]:
    """Yield the operations in control flow or in a custom definition, except for standard gates."""
    bodies = op.blocks if isinstance(op, ControlFlowOp) else [custom_definition(op) or ()]
    for body in bodies:
        yield from (step.operation for step in body if not step.is_standard_gate())


def given_unitary(op: Any) -> Complex | None:
    """Return the matrix of a gate that is given by one, and None for any other operation."""
    if isinstance(op, Isometry) and op.iso_data.shape[1] == 2**op.num_qubits:
        return given_columns(op, [False] * op.num_qubits)
    return np.asarray(op.to_matrix()) if _is_given_by_matrix(op) else None


def given_columns(op: Any, is_zero: list[bool]) -> Complex | None:
    """Return a state's or an isometry's columns if the qubits that it fills are |0>, or else None.

    On other qubits the operation acts as the rest of the matrix of Qiskit's own circuit.
    """
    if not _is_given_by_columns(op):
        return None
    columns = op.iso_data if isinstance(op, Isometry) else np.array(op.params, complex)[:, None]
    rows, width = columns.shape
    if not all(is_zero[qubits_for(width) : qubits_for(rows)]):
        return None
    # Qiskit renames an operation that it inverts or reverses, and a user can rename any. So the
    # columns of a renamed one are compared with its definition, on a random state.
    if op.name not in ("isometry", "state_preparation"):
        weights = random_statevector(2 * width, seed=0).data[:width]
        before, after = np.zeros((2, 2**op.num_qubits), complex)
        before[:width] = weights
        after[:rows] = columns @ weights
        if not _maps_state(op.definition, before, after):
            return None
    return np.asarray(columns)


def simulated(op: Any) -> Complex | None:
    """Return an operation's `Operator`, or None if it has free parameters or is not unitary."""
    try:
        return np.asarray(Operator(op).data)
    except (QiskitError, TypeError):
        return None


def is_its_controlled_base(op: ControlledGate) -> bool:
    """Return whether a gate's definition is known to be its `base_gate` under its controls.

    The two are compared on a random state, with random values for their free parameters.
    """
    base, n = op.base_gate, op.num_qubits
    if n != base.num_qubits + op.num_ctrl_qubits or n > MOST_CONTROLLED_QUBITS:
        return False
    inner = custom_definition(base) or holding(base)
    outer = op.definition
    if outer is None or set(inner.parameters) != set(outer.parameters):
        return False
    values = np.random.default_rng(0).random(outer.num_parameters)
    before = random_statevector(2**n, seed=0).data
    after = before.reshape(-1, 2**op.num_ctrl_qubits).copy()
    try:
        active = Statevector(after[:, op.ctrl_state].copy())
        after[:, op.ctrl_state] = active.evolve(inner.assign_parameters(values)).data
        return _maps_state(outer.assign_parameters(values), before, after.ravel())
    except (QiskitError, TypeError):  # Qiskit could not bind or simulate a part.
        return False


def _maps_state(circuit: QuantumCircuit, before: Complex, after: Complex) -> bool:
    """Return whether a circuit maps the state `before` to the state `after`."""
    result = Statevector(before).evolve(circuit).data
    return bool(np.linalg.norm(result - after) < _DEFINITION_ERROR)


def _module(op: Any) -> str:
    """Return the name of the module that defines an operation's class, also for a singleton."""
    return str(getattr(op, "base_class", type(op)).__module__)


def _is_given_by_matrix(op: Any) -> bool:
    """Return whether a gate is defined by a matrix of numbers, and not by a circuit."""
    if isinstance(op, UnitaryGate):
        return True
    if not isinstance(op, Gate) or not hasattr(op, "__array__") or op.is_parameterized():
        return False
    is_custom = not _module(op).startswith("qiskit.")
    return isinstance(op, HamiltonianGate) or (is_custom and op.definition is None)


def _is_given_by_columns(op: Any) -> bool:
    """Return whether an operation is an isometry, or prepares a state from its amplitudes."""
    if isinstance(op, StatePreparation):
        # A state that is given as a label or an integer needs no entangling gate.
        return bool(len(op.params) == 2**op.num_qubits and op.name != "state_preparation_dg")
    return isinstance(op, Isometry)
