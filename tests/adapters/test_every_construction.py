"""Each kind of circuit reaches each framework, as gates and as blocks."""

import functools

import cirq
import numpy as np
import pennylane as qml
import pytest
import qiskit
import scipy.linalg
from helpers import (
    EXACT,
    X,
    Z,
    chain_evolution,
    controlled,
    error,
    haar,
    local,
    random_gates,
    random_state,
)

import hhcore
import hhcore_cirq
import hhcore_pennylane

CZ, AUTO = np.diag([1, 1, 1, -1]), {"method": "auto"}
BELL = np.exp(-(np.linspace(-4, 4, 128) ** 2) / 4)
#: The input, the options, and the construction that wins.
INPUTS = {
    "state": (random_state(4), {}, "householder"),
    "Schmidt": (random_state(5), {"method": "zxz"}, "schmidt"),
    "sparse state": (
        np.eye(16)[[1, 6, 11]].T @ [0.6, 0.48j, -0.64],
        {"method": "rotation"},
        "rotation",
    ),
    "isometry": (haar(3)[:, :3], {}, "householder"),
    "block-ZXZ": (haar(3), {"method": "zxz"}, "zxz"),
    "fitted": (haar(3), AUTO, "fitted"),
    "fitted leaves": (controlled(haar(3), 2), AUTO, "fitted+zxz"),
    "columns": (haar(6)[:, :4], AUTO | {"effort": 0}, "columns"),
    "controlled": (1j * controlled(X, 4), AUTO | {"effort": 0}, "permutation"),
    "Clifford": (
        qiskit.quantum_info.random_clifford(4, 1).to_matrix(),
        AUTO | {"effort": 0},
        "clifford",
    ),
    "two-level": (controlled(haar(1), 4), AUTO | {"effort": 0}, "two-level"),
    "Fourier": (
        scipy.linalg.expm(1j * scipy.linalg.circulant([0, 1j, *[0] * 29, -1j])),
        AUTO | {"effort": 0},
        "fourier+householder",
    ),
    "fermions": (chain_evolution(4, 2.0, np.kron(X, X), Z), AUTO | {"effort": 0}, "fermions"),
    "peeled": (random_gates(5, 8, 0, CZ), AUTO, "peeled"),
    "local basis": (
        local(5, 1) * np.exp(1j * np.arange(32) ** 3) @ local(5, 2),
        AUTO,
        "householder+turned",
    ),
    "MPS": (BELL / np.linalg.norm(BELL), AUTO | {"drop_tol": 1e-2}, "mps"),
    "idle qubit": (np.kron(haar(2), np.eye(2)), AUTO, "zxz"),
    "only a phase": (-np.eye(4), {}, "householder"),
}


@functools.cache
def synthesized(name):
    u, options, winner = INPUTS[name]
    dag, u = hhcore.synthesize(u, **options), u.reshape(len(u), -1)
    assert dag.method == winner
    assert hhcore.verify(dag, u) < options.get("drop_tol", EXACT)
    return dag, dag.to_matrix()[:, :1] if "drop_tol" in options else u


@pytest.mark.parametrize("level", ["gates", "blocks"])
@pytest.mark.parametrize("name", INPUTS)
@pytest.mark.usefixtures("without_exact_rival")
def test_both_frameworks(name, level):
    dag, u = synthesized(name)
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
