"""Converting a DAG to a Cirq circuit."""

from collections.abc import Iterable
from typing import Any

import cirq
import numpy as np

from hhcore import CircuitDAG, GateList, InputError
from hhcore.adapting import check_request, checked_labels, entanglers_of, retargeted
from hhcore.ops import Diagonal, Op
from hhcore_cirq.blocks import BlockGate
from hhcore_cirq.device import checked_entangler, for_core
from hhcore_cirq.operations import to_operations


def to_circuit(
    dag: CircuitDAG,
    qubits: Iterable[cirq.Qid] | None = None,
    *,
    level: str = "gates",
    basis: str = "general",
    precision: float | None = None,
    entangler: Any = None,
) -> cirq.Circuit:
    """Return the DAG as a circuit, global phase included. A qubit with no gate gets an identity.

    Args:
        qubits: the data qubits, the most significant first, then the work qubits. By default
            `cirq.LineQubit`s. If they are not sorted, give `circuit.unitary` the same order.
        level: "gates", or "blocks" for one `BlockGate` for each node.
        basis: "rotations" for `cirq.rx`, `ry`, `rz`, `X` and `H`, or "general" for fewer gates:
            those and `cirq.PhasedXZGate`. "named" and "clifford_t", with its `precision`, are as in
            `CircuitDAG.lower`.
        entangler: a `cirq.Gate`, or as in `hhcore.synthesize`. By default the DAG's own stays.

    >>> import hhcore
    >>> circuit = to_circuit(hhcore.synthesize([[0, 1j], [1j, 0]]))
    >>> cirq.unitary(circuit).round(9) + 0
    array([[0.+0.j, 0.+1.j],
           [0.+1.j, 0.+0.j]])
    """
    check_request(dag, level, basis, precision)
    if entangler is not None:
        entangler = checked_entangler(entangler)
        # Blocks can turn their own CNOTs into CZs, and so stay the nodes that they are.
        blocks_convert = level == "blocks" and entangler in ("cz", cirq.CZ)
        dag = retargeted(dag, "cnot" if blocks_convert else for_core(entangler))
    if qubits is None:
        qubits = cirq.LineQubit.range(dag.n_qubits + dag.work_qubits)
    names = checked_labels(dag, qubits)
    if not all(isinstance(name, cirq.Qid) and name.dimension == 2 for name in names):
        raise InputError(f"expected Cirq qubits of dimension 2, got {names}")
    if level == "blocks":
        circuit = _from_blocks(dag, names, basis, entangler)
    else:
        circuit = _from_gates(dag.lower(basis=basis, precision=precision), names, entangler)
    busy = circuit.all_qubits()
    circuit.append(cirq.I(name) for name in names if name not in busy)
    return circuit


def _from_blocks(
    dag: CircuitDAG, qubits: list[cirq.Qid], basis: str, entangler: Any
) -> cirq.Circuit:
    """Return a circuit with one `BlockGate` for each node."""
    if entangler is None:
        used = entanglers_of(dag)
        if len(used) == 1:  # The inverse of a block must decompose into this entangler too.
            entangler = used.pop().option
    operations = []
    for op in dag.ops:
        node = _on_a_qubit(op) if qubits and not op.qubits else op
        operations.append(BlockGate(node, basis, entangler).on(*(qubits[k] for k in node.qubits)))
    return cirq.Circuit(operations)


def _on_a_qubit(phase: Op) -> Op:
    """Return a global phase as a diagonal on qubit 0.

    An operation on no qubits would stop the density matrix simulator.
    """
    return Diagonal([0], np.angle(phase.to_matrix()[0]).repeat(2))


def _from_gates(gates: GateList, qubits: list[cirq.Qid], entangler: Any) -> cirq.Circuit:
    """Return the circuit of some gates, in moments that are far faster made here than by Cirq."""
    layers = gates.layers()
    on_first = np.flatnonzero((gates.target == 0) | (gates.control == 0))
    # An operation for the global phase, if there is one, follows the last gate on qubit 0.
    layers.append(layers[on_first[-1]] + 1 if len(on_first) else 0)
    moments: list[list[cirq.Operation]] = [[] for _ in range(max(layers) + 1)]
    for layer, operation in zip(layers, to_operations(gates, qubits, entangler), strict=False):
        moments[layer].append(operation)
    return cirq.Circuit.from_moments(*(cirq.Moment.from_ops(*ops) for ops in moments if ops))
