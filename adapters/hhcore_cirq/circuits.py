"""From a DAG to a Cirq circuit."""

from collections.abc import Iterable
from typing import Any

import cirq
import numpy as np

from hhcore import CircuitDAG, GateList, InputError
from hhcore.adapting import check_request, checked_labels, entanglers_of, retargeted
from hhcore.ops import Diagonal, Op
from hhcore_cirq.blocks import BlockGate
from hhcore_cirq.device import device_options, for_core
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
    """The DAG as a circuit, global phase included. A qubit with no gate gets an identity.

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
        entangler = device_options({"entangler": entangler})["entangler"]
        # Blocks can turn their own CNOTs into CZs, and so stay the nodes that they are.
        is_later = level == "blocks" and entangler in ("cz", cirq.CZ)
        dag = retargeted(dag, "cnot" if is_later else for_core(entangler))
    if qubits is None:
        qubits = cirq.LineQubit.range(dag.n_qubits + dag.work_qubits)
    names = checked_labels(dag, qubits)
    if not all(isinstance(name, cirq.Qid) and name.dimension == 2 for name in names):
        raise InputError(f"expected Cirq qubits of dimension 2, got {names}")
    if level == "blocks":
        if entangler is None and len(own := entanglers_of(dag)) == 1:
            entangler = own.pop().option  # The inverse of a block must come back to it.
        nodes = (op if op.qubits or not names else _on_a_qubit(op) for op in dag.ops)
        circuit = cirq.Circuit(
            BlockGate(op, basis, entangler).on(*(names[k] for k in op.qubits)) for op in nodes
        )
    else:
        circuit = _from_gates(dag.lower(basis=basis, precision=precision), names, entangler)
    busy = circuit.all_qubits()
    circuit.append(cirq.I(name) for name in names if name not in busy)
    return circuit


def _on_a_qubit(phase: Op) -> Op:
    """A node on no qubits would stop the density matrix simulator."""
    return Diagonal([0], np.angle(phase.to_matrix()[0]).repeat(2))


def _from_gates(gates: GateList, qubits: list[cirq.Qid], entangler: Any) -> cirq.Circuit:
    """Cirq takes ready-made moments far faster than it places operations."""
    layers = gates.layers()
    on_first = np.flatnonzero((gates.target == 0) | (gates.control == 0))
    layers.append(layers[on_first[-1]] + 1 if len(on_first) else 0)  # for the global phase
    moments: list[list[cirq.Operation]] = [[] for _ in range(max(layers) + 1)]
    for layer, operation in zip(layers, to_operations(gates, qubits, entangler), strict=False):
        moments[layer].append(operation)
    return cirq.Circuit.from_moments(*(cirq.Moment.from_ops(*ops) for ops in moments if ops))
