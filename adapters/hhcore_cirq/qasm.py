"""The QASM of a gate that takes several statements."""

import inspect

import cirq

import hhcore
from hhcore_cirq.operations import to_operations


def statements(operations: list[cirq.Operation], args: cirq.QasmArgs) -> str:
    """Return the operations as QASM, each statement under the gate's classical controls, if any.

    An entangler that QASM lacks is written in the gates that it has.
    """
    undeclared = {qubit for op in operations for qubit in op.qubits} - args.qubit_id_map.keys()
    if undeclared:
        raise hhcore.InputError(
            f"the gate is routed through {sorted(undeclared)}, which the QASM does not declare: "
            "give to_qasm a qubit_order that has them"
        )

    def is_one_statement(op: cirq.Operation) -> bool:
        return not op.qubits or cirq.qasm(op, args=args, default="").count(";") == 1

    conditions = _conditions()
    operations = cirq.decompose(operations, keep=is_one_statement, fallback_decomposer=_in_cnots)
    operations = [op for op in operations if op.qubits]
    if not operations and conditions:  # Otherwise the condition would fall to the next operation.
        operations = [cirq.I(min(args.qubit_id_map))]
    # Cirq itself puts the conditions before the first statement.
    operations[1:] = (op.with_classical_controls(*conditions) for op in operations[1:])
    return "".join(cirq.qasm(op, args=args) for op in operations)


def _in_cnots(op: cirq.Operation) -> list[cirq.Operation]:
    """Return CNOTs and one-qubit gates for an entangler of which Cirq knows only the matrix."""
    return to_operations(hhcore.synthesize(cirq.unitary(op), method="zxz").lower(), op.qubits)


def _conditions() -> list[cirq.Condition]:
    """Return the classical controls of the operation whose QASM is being written.

    Cirq does not tell a gate of them, and QASM 2 has no block to put the statements in. A gate that
    gave no QASM would make Cirq raise an error under a condition. So the controls are read from
    the call stack.
    """
    conditions: list[cirq.Condition] = []
    frame = inspect.currentframe()
    while frame is not None:
        caller = frame.f_locals.get("self") if frame.f_code.co_name == "_qasm_" else None
        if isinstance(caller, cirq.ClassicallyControlledOperation):
            conditions += sorted(caller.classical_controls, key=str)
        frame = frame.f_back
    return conditions
