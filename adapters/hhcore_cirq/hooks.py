"""Decomposing the matrices in existing circuits."""

import functools
from types import NotImplementedType
from typing import Any

import cirq

from hhcore.adapting import MOST_CONTROLLED_QUBITS
from hhcore_cirq.gate import HouseholderGate


def decomposer(
    op: cirq.Operation,
    *,
    context: cirq.DecompositionContext | None = None,
    min_qubits: int = 1,
    **options: Any,
) -> list[cirq.Operation] | NotImplementedType:
    """An `intercepting_decomposer` or `fallback_decomposer` for `cirq.decompose`.

    It takes matrix gates, custom gates that have a unitary but no decomposition, and the
    controlled forms of both. It leaves all else alone, and that includes all that it returns. Tags
    and classical controls pass to each new operation. Set options with `functools.partial`.

    Args:
        min_qubits: leave smaller operations to Cirq.
        options: as for `HouseholderGate`.
    """
    if not isinstance(op, cirq.Operation) or len(op.qubits) < max(min_qubits, 1):
        return NotImplemented
    again: Any = functools.partial(decomposer, context=context, **options)
    if op.tags or op.classical_controls:
        bare = op.untagged if op.tags else op.without_classical_controls()
        parts = NotImplemented if bare is op else again(bare)
        if parts is NotImplemented:
            return NotImplemented
        if op.tags:
            return [part.with_tags(*op.tags) for part in parts]
        return [part.with_classical_controls(*op.classical_controls) for part in parts]
    if isinstance(op.gate, cirq.ControlledGate):
        split = op.gate.num_controls()
        base = op.gate.sub_gate.on(*op.qubits[split:])
    else:
        base = op.sub_operation if isinstance(op, cirq.ControlledOperation) else op
    if any(qubit.dimension != 2 for qubit in op.qubits) or not _is_bare_matrix(base):
        return NotImplemented
    if base is not op and len(op.qubits) > MOST_CONTROLLED_QUBITS:
        controlled: Any = op.gate or op
        controls = op.qubits[: len(op.qubits) - len(base.qubits)]
        return [
            part.controlled_by(*controls, control_values=controlled.control_values)
            for part in again(base)
        ]
    own = base.gate.options if isinstance(base.gate, HouseholderGate) else {}
    gate = HouseholderGate(cirq.unitary(op), **{**options, **own})
    if gate == op.gate:  # It may hold its decomposition already.
        gate = op.gate
    return gate._decompose_with_context_(op.qubits, context)


def _is_bare_matrix(op: cirq.Operation) -> bool:
    """Whether a matrix is all that Cirq knows of an operation."""
    if isinstance(op.gate, cirq.MatrixGate | HouseholderGate):
        return True
    if type(op.gate or op.untagged).__module__.partition(".")[0] == "cirq" or not op.qubits:
        return False  # Cirq's own gates are elementary, or know their decompositions.
    if cirq.is_parameterized(op) or not cirq.has_unitary(op):
        return False
    return cirq.decompose_once(op, default=None) is None


@cirq.transformer
def decompose_matrix_gates(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    qubit_manager: cirq.QubitManager | None = None,
    **options: Any,
) -> cirq.Circuit:
    """A copy of the circuit in which `decomposer` has replaced every operation that it takes.

    Args:
        context: its `tags_to_ignore` and `deep` are respected.
        qubit_manager: the source of work qubits. By default all operations share one new qubit.
        options: as for `decomposer`.
    """
    context = context or cirq.TransformerContext()
    manager = qubit_manager or cirq.GreedyQubitManager(prefix="hhcore_work", size=1)

    def replace(op: cirq.Operation, _: int) -> cirq.OP_TREE:
        parts = decomposer(op, context=cirq.DecompositionContext(manager), **options)
        return op if parts is NotImplemented else parts

    return cirq.map_operations_and_unroll(
        circuit,
        replace,
        deep=context.deep,
        tags_to_ignore=context.tags_to_ignore,
        raise_if_add_qubits=False,
    ).unfreeze(copy=False)
