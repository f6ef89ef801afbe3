"""Each peer's own synthesis, down to one-qubit gates and CNOTs or CZs."""

import functools
import time
from collections.abc import Callable
from typing import Any

import cirq
import numpy as np
import pennylane as qml
import qiskit
from qiskit.circuit.library import Isometry, StatePreparation
from qiskit.synthesis import qs_decomposition

from hhcore.runtime.arrays import Array, qubits_for

PEERS = "Qiskit", "Cirq", "PennyLane"
PENNYLANE_GATES = {"CNOT", "Rot", "RX", "RY", "RZ", "Hadamard", "S", "Adjoint(S)", "GlobalPhase"}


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
    (tape,), _ = qml.transforms.decompose(qml.tape.QuantumScript([op]), gate_set=PENNYLANE_GATES)
    return list(tape.operations)


def peer_cnots(u: Array) -> list[int | str]:
    """The two-qubit gates of Qiskit, Cirq and PennyLane, with "-" where one has no routine."""

    def count_qiskit() -> int:
        circuit = qiskit.transpile(with_qiskit(u), basis_gates=["cx", "u"], optimization_level=0)
        return int(circuit.count_ops().get("cx", 0))

    def count_cirq() -> int:
        return _cirq_gates(with_cirq(u))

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


def _transpiled(u: Array) -> Any:
    """What Qiskit's `transpile` gives by default."""
    circuit = qiskit.QuantumCircuit(qubits_for(len(u)))
    if u.shape == (len(u), len(u)):
        circuit.unitary(u, circuit.qubits)
    else:
        circuit = with_qiskit(u)
    return qiskit.transpile(circuit, basis_gates=["cx", "u"], seed_transpiler=0)


def _measured(
    make: Callable[[Array], Any],
    count: Callable[[Any], int],
    matrix: Callable[[Any, int], Array],
    u: Array,
) -> tuple[int, float, float]:
    """The two-qubit gates, the error up to a global phase, and the time."""
    start = time.perf_counter()
    circuit = make(u[:, 0] if u.shape[1:] == (1,) else u)
    seconds, u = time.perf_counter() - start, u.reshape(len(u), -1)
    error = np.nan
    if count(circuit) * u.size <= 1 << 24:  # Their simulators take minutes beyond.
        found = matrix(circuit, qubits_for(len(u)))[:, : u.shape[1]]
        error = np.linalg.norm(found * np.exp(1j * np.angle(np.vdot(found, u))) - u, 2)
    return count(circuit), float(error), seconds


def _cirq_gates(circuit: cirq.Circuit) -> int:
    operations = cirq.decompose(circuit, keep=lambda op: len(op.qubits) < 3)
    return sum(len(op.qubits) == 2 for op in operations)


MEASURED = {
    "Qiskit": functools.partial(
        _measured,
        _transpiled,
        lambda circuit: circuit.count_ops().get("cx", 0),
        lambda circuit, n: qiskit.quantum_info.Operator.from_circuit(circuit).data,
    ),
    "Cirq": functools.partial(
        _measured,
        with_cirq,
        _cirq_gates,
        lambda circuit, n: circuit.unitary(cirq.LineQubit.range(n)),
    ),
    "PennyLane": functools.partial(
        _measured,
        with_pennylane,
        lambda ops: sum(op.name == "CNOT" for op in ops),
        lambda ops, n: qml.matrix(qml.tape.QuantumScript(ops), wire_order=range(n)),
    ),
}
