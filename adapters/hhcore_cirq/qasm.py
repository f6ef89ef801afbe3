"""The QASM of a gate that takes several statements."""

import inspect

import cirq


def statements(operations: list[cirq.Operation], args: cirq.QasmArgs) -> str:
    """One statement for each operation, under the classical controls of the gate, if it has any."""
    conditions = _conditions()
    operations = [op for op in operations if op.qubits]
    if not operations and conditions:  # Or the condition would fall to the next operation.
        operations = [cirq.I(min(args.qubit_id_map))]
    # Cirq itself puts the conditions before the first statement.
    operations[1:] = (op.with_classical_controls(*conditions) for op in operations[1:])
    return "".join(cirq.qasm(op, args=args) for op in operations)


def _conditions() -> list[cirq.Condition]:
    """The classical controls of the operation whose QASM is being written.

    Cirq does not tell a gate of them, and QASM 2 has no block to put the statements in. A gate that
    gave no QASM would make Cirq raise an error under a condition. So they are read off the callers.
    """
    conditions: list[cirq.Condition] = []
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        caller = frame.f_locals.get("self") if frame.f_code.co_name == "_qasm_" else None
        if isinstance(caller, cirq.ClassicallyControlledOperation):
            conditions += sorted(caller.classical_controls, key=str)
    return conditions
