"""Putting replacements into a circuit, where they may need more qubits than what they replace."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import BreakLoopOp, ContinueLoopOp, ControlFlowOp, Qubit


class Replacement(NamedTuple):
    """What takes the place of one step of a circuit."""

    #: A circuit, or a control-flow operation.
    content: Any
    #: The index of each of its qubits in the whole circuit.
    qubits: Sequence[int]


def widened(qubits: Sequence[int], replacements: Iterable[Replacement]) -> list[int]:
    """Return some qubits, followed by the others that the replacements use."""
    return list(dict.fromkeys([*qubits, *(q for each in replacements for q in each.qubits)]))


def spliced(
    circuit: QuantumCircuit, replacements: Mapping[int, Replacement], qubits: Sequence[int]
) -> QuantumCircuit:
    """Return a copy of a circuit in which the steps at some positions are replaced.

    `qubits` has the index in the whole circuit of each of its qubits, and then of those to add.
    """
    result = circuit.copy_empty_like()
    result.add_bits([Qubit() for _ in qubits[circuit.num_qubits :]])
    bits = dict(zip(qubits, result.qubits, strict=True))
    for position, step in enumerate(circuit.data):
        if position not in replacements:
            result.append(step, copy=False)
            continue
        content, indices = replacements[position]
        own = [bits[index] for index in indices]
        if isinstance(content, QuantumCircuit):
            result.compose(content, own, step.clbits, inplace=True, copy=False)
        else:
            result.append(content, own, step.clbits, copy=False)
    return result


def has_jump(op: Any) -> bool:
    """Return whether control flow has a `break` or a `continue`, which must span its whole loop."""
    if isinstance(op, ControlFlowOp):
        return any(has_jump(step.operation) for block in op.blocks for step in block)
    return isinstance(op, BreakLoopOp | ContinueLoopOp)
