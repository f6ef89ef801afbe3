"""Each kind of circuit reaches each framework, as gates and as blocks."""

import cirq
import numpy as np
import pennylane as qml
import pytest
import qiskit
from helpers import EXACT, X, controlled, error, haar, random_state

import hhcore
import hhcore_cirq
import hhcore_pennylane

INPUTS = {
    "state": (random_state(4), "householder"),
    "Schmidt": (random_state(5), "zxz"),
    "sparse state": (np.eye(16)[[1, 6, 11]].T @ [0.6, 0.48j, -0.64], "rotation"),
    "isometry": (haar(3)[:, :3], "householder"),
    "block-ZXZ": (haar(3), "zxz"),
    "fitted": (haar(3), "auto"),
    "fitted leaves": (controlled(haar(3), 2), "auto"),
    "columns": (haar(6)[:, :4], "auto"),
    "controlled": (1j * controlled(X, 4), "auto"),
    "idle qubit": (np.kron(haar(2), np.eye(2)), "auto"),
    "only a phase": (-np.eye(4), "householder"),
}


@pytest.mark.parametrize("level", ["gates", "blocks"])
@pytest.mark.parametrize("name", INPUTS)
def test_both_frameworks(name, level):
    u, method = INPUTS[name]
    dag, u = hhcore.synthesize(u, method=method), u.reshape(len(u), -1)
    circuit, qubits = hhcore_cirq.to_circuit(dag, level=level), cirq.LineQubit.range(dag.n_qubits)
    tape = qml.tape.QuantumScript(hhcore_pennylane.to_ops(dag, level=level))
    for matrix in (
        cirq.unitary(circuit),
        cirq.Circuit(cirq.decompose(circuit)).unitary(qubits),
        qml.matrix(tape, wire_order=range(dag.n_qubits)),
    ):
        assert error(matrix[:, : u.shape[1]], u) < EXACT
    assert str(circuit)


@pytest.mark.parametrize(("effort", "cnots"), [(0, 19), (1, 14)])
def test_every_entry_point_takes_an_effort(effort, cnots):
    u, options = haar(3), {"method": "auto", "effort": effort}
    op = cirq.MatrixGate(u).on(*cirq.LineQubit.range(3))
    assert sum(len(part.qubits) == 2 for part in hhcore_cirq.decomposer(op, **options)) == cnots
    assert hhcore_cirq.HouseholderGate(u, **options).dag.counts().cnot == cnots
    tape = qml.tape.QuantumScript([qml.QubitUnitary(u, range(3))])
    for ops in (
        hhcore_pennylane.HouseholderUnitary(u, range(3), **options).decomposition(),
        hhcore_pennylane.decompose_unitaries(tape, **options)[0][0].operations,
    ):
        assert sum(op.name == "CNOT" for op in ops) == cnots
    rule = hhcore_pennylane.make_qubit_unitary_rule(**options)
    assert rule.compute_resources(num_wires=3).gate_counts[qml.resource_rep(qml.CNOT)] == cnots
    circuit = qiskit.QuantumCircuit(3)
    circuit.unitary(u, range(3))
    plugin = {"unitary_synthesis_method": "householder", "unitary_synthesis_plugin_config": options}
    assert qiskit.transpile(circuit, basis_gates=["cx", "u"], **plugin).count_ops()["cx"] == cnots
