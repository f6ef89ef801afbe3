"""Each peer's own synthesis, down to one-qubit gates and CNOTs or CZs."""

from typing import Any

import cirq
import pennylane as qml
import qiskit
from qiskit.circuit.library import Isometry, StatePreparation
from qiskit.synthesis import qs_decomposition

from hhcore.runtime.arrays import Array, qubits_for

PEERS = "Qiskit", "Cirq", "PennyLane"


def with_qiskit(u: Array) -> Any:
    if u.ndim == 2 and u.shape[0] == u.shape[1]:
        return qs_decomposition(u)
    circuit = qiskit.QuantumCircuit(qubits_for(len(u)))
    circuit.append(StatePreparation(u) if u.ndim == 1 else Isometry(u, 0, 0), circuit.qubits)
    return circuit


def with_cirq(u: Array) -> cirq.Circuit:
    qubits = cirq.LineQubit.range(qubits_for(len(u)))
    return cirq.Circuit(cirq.quantum_shannon_decomposition(qubits, u))


def with_pennylane(u: Array) -> list[Any]:
    wires = range(qubits_for(len(u)))
    op = qml.QubitUnitary(u, wires) if u.ndim == 2 else qml.StatePrep(u, wires)
    gate_set = {"CNOT", "Rot", "RX", "RY", "RZ", "Hadamard", "S", "Adjoint(S)", "GlobalPhase"}
    (tape,), _ = qml.transforms.decompose(qml.tape.QuantumScript([op]), gate_set=gate_set)
    return list(tape.operations)


def peer_cnots(u: Array) -> list[int | str]:
    """The two-qubit gates of Qiskit, Cirq and PennyLane, with "-" where one has no routine."""

    def count_qiskit() -> int:
        circuit = qiskit.transpile(with_qiskit(u), basis_gates=["cx", "u"], optimization_level=0)
        return int(circuit.count_ops().get("cx", 0))

    def count_cirq() -> int:
        operations = cirq.decompose(with_cirq(u), keep=lambda op: len(op.qubits) < 3)
        return sum(len(op.qubits) == 2 for op in operations)

    def count_pennylane() -> int:
        return sum(op.name == "CNOT" for op in with_pennylane(u))

    square = u.shape == (len(u), len(u))
    found: list[int | str] = []
    for count, has in (
        (count_qiskit, True),
        (count_cirq, square),
        (count_pennylane, square or u.ndim == 1),
    ):
        try:
            found.append(count() if has else "-")
        except Exception:  # A peer that breaks on an input is a result.
            found.append("fails")
    return found


def with_bqskit(u: Array) -> Any:
    """It needs `pip install bqskit`. The time includes the start of its one worker."""
    import bqskit

    return bqskit.compile(bqskit.qis.UnitaryMatrix(u), num_workers=1, seed=0)
