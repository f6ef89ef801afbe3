"""A circuit of look-ups as a Cirq circuit that can be simulated."""

from collections.abc import Iterable

import cirq
import numpy as np
from qualtran import BloqInstance
from qualtran.bloqs.basic_gates import TwoBitCSwap
from qualtran.bloqs.mcmt import And
from qualtran.cirq_interop import BloqAsCirqGate

from hhcore import CircuitDAG, InputError, LookupCircuit
from hhcore.adapting import Lookup, checked_labels, uncollected
from hhcore_qualtran.bloqs import LookupBloq, check_found, phase_gradient


def to_circuit(
    found: LookupCircuit, qubits: Iterable[cirq.Qid] | None = None, *, with_gradient: bool = False
) -> cirq.Circuit:
    """Return the result of `hhcore.synthesize_lookups` as a unitary Cirq circuit, to simulate.

    Qualtran can count its erasure by measurement, but has no gates for it. So this circuit runs
    each load backwards instead, and uncomputes each AND with a Toffoli. It has the same effect as
    `to_bloq(found)`, global phase included, but more Toffolis than `found.toffolis`: each swap
    twice, each step through a table four times, and no erasure. An addition stays one
    `AddIntoPhaseGrad` gate, so the qubits for its carries may not appear in the circuit.

    Args:
        qubits: the data qubits, the most significant first, then the `found.work_qubits` work
            qubits, of which the first `found.bits` are the phase gradient. By default
            `cirq.LineQubit`s.
        with_gradient: whether the circuit prepares the gradient first and undoes that last, so
            that all work qubits start and end in |0>.

    >>> import hhcore
    >>> found = hhcore.synthesize_lookups([[0, -1], [1, 0]])
    >>> state = to_circuit(found, with_gradient=True).final_state_vector()
    >>> cirq.dirac_notation(state)
    '|10000⟩'
    """
    check_found(found)
    n = found.dag.n_qubits
    if qubits is None:
        qubits = cirq.LineQubit.range(n + found.work_qubits)
    names = checked_labels(CircuitDAG(n, work_qubits=found.work_qubits), qubits)
    if not all(isinstance(name, cirq.Qid) and name.dimension == 2 for name in names):
        raise InputError(f"expected Cirq qubits of dimension 2, got {names}")
    data, gradient, workspace = names[:n], names[n : n + found.bits], names[n + found.bits :]
    with uncollected():
        operations: list[cirq.OP_TREE] = [
            _operations(lookup, data, gradient, workspace) for lookup in found.lookups
        ]
    if with_gradient and gradient:
        prepare = cirq.decompose(phase_gradient(found).on(*gradient))
        operations = [prepare, *operations, cirq.inverse(prepare)]
    circuit = cirq.Circuit(operations)
    if found.global_phase:
        circuit.append(cirq.global_phase_operation(np.exp(1j * found.global_phase)))
    busy = circuit.all_qubits()
    circuit.append(cirq.I(name) for name in data + gradient if name not in busy)
    return circuit


def _operations(
    lookup: Lookup, data: list[cirq.Qid], gradient: list[cirq.Qid], workspace: list[cirq.Qid]
) -> list[cirq.Operation]:
    """Return the operations of one look-up."""
    bloq = LookupBloq(lookup, len(gradient), measures=False)
    own = [data[qubit] for qubit in bloq.qubits]
    circuit = (
        bloq.decompose_bloq()
        .flatten(_is_opened)
        .to_cirq_circuit(
            qubit_manager=cirq.GreedyQubitManager("hhcore_work", maximize_reuse=True),
            cirq_quregs={"data": [[qubit] for qubit in own], "phase_grad": gradient},
        )
    )
    allocated = sorted(circuit.all_qubits() - {*own, *gradient})
    places = dict(zip(allocated, workspace[: len(allocated)], strict=True))
    return [
        _in_cirq_gates(operation).transform_qubits(lambda qubit: places.get(qubit, qubit))
        for operation in circuit.all_operations()
    ]


def _is_opened(instance: BloqInstance) -> bool:
    return not instance.bloq_is((And, TwoBitCSwap))


def _in_cirq_gates(operation: cirq.Operation) -> cirq.Operation:
    """Return an AND or its uncomputation as a Toffoli, and a controlled swap as Cirq's own."""
    gate = operation.gate
    if isinstance(gate, And):
        return cirq.X.controlled(2, control_values=(gate.cv1, gate.cv2)).on(*operation.qubits)
    if gate == BloqAsCirqGate(TwoBitCSwap()):
        return cirq.CSWAP(*operation.qubits)
    return operation
