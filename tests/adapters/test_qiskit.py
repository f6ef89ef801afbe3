import numpy as np
import pytest
from helpers import EXACT, WORK, error, haar, random_state
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler.passes import UnitarySynthesis

import hhcore
import hhcore_qiskit


@pytest.mark.parametrize("basis", ["general", "rotations"])
@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize("n", [1, 4])
def test_the_operator_is_the_matrix(n, work, basis):
    circuit = hhcore_qiskit.to_circuit(hhcore.synthesize(haar(n), **work), basis=basis)
    assert error(Operator(circuit).data[: 2**n, : 2**n], haar(n)) < EXACT


def test_a_state():
    circuit = hhcore_qiskit.to_circuit(hhcore.synthesize(random_state(5), method="auto"))
    assert error(Statevector(circuit).data, random_state(5)) < EXACT


@pytest.mark.parametrize("level", [0, 1, 2, 3])
def test_the_plugin(level):
    circuit = QuantumCircuit(6)
    circuit.unitary(2 / 32 - np.eye(32), [5, 0, 2, 1, 3])
    circuit.unitary(haar(3), [4, 0, 1])
    circuit.unitary(haar(2), [2, 5])
    options = {"unitary_synthesis_method": "householder", "optimization_level": level}
    result = transpile(circuit, basis_gates=["cx", "u"], **options)
    assert result.count_ops()["cx"] <= 28 + 14 + 3
    assert error(Operator(result).data, Operator(circuit).data) < 1e-9


def test_the_plugin_takes_options_and_suits_a_device():
    circuit = QuantumCircuit(3)
    circuit.unitary(haar(3), range(3))
    options = {"unitary_synthesis_method": "householder", "basis_gates": ["cz", "rz", "sx", "x"]}
    config = {"unitary_synthesis_plugin_config": {"method": "zxz"}}
    assert transpile(circuit, optimization_level=0, **options, **config).count_ops()["cz"] == 19
    routed = transpile(circuit, coupling_map=[[0, 1], [1, 2]], seed_transpiler=0, **options)
    assert Operator.from_circuit(routed).equiv(Operator(circuit))


def test_a_dense_gate_on_a_line_needs_no_routing():
    circuit = QuantumCircuit(4)
    circuit.unitary(haar(4), range(4))
    line = {"coupling_map": [[0, 1], [1, 0], [1, 2], [2, 1], [2, 3], [3, 2]], "seed_transpiler": 0}
    result = transpile(
        circuit, basis_gates=["cx", "u"], unitary_synthesis_method="householder", **line
    )
    assert result.count_ops()["cx"] == 61


@pytest.mark.parametrize("basis", [["cz", "rz", "sx", "x"], ["ecr", "u"]])
def test_the_synthesis_pass_alone_keeps_to_its_basis(basis):
    circuit = QuantumCircuit(3)
    circuit.unitary(haar(3), range(3))
    result = UnitarySynthesis(basis_gates=basis, method="householder")(circuit)
    assert set(result.count_ops()) <= set(basis)
    assert result.count_ops()[basis[0]] == 14
    assert error(Operator(result).data, haar(3)) < 1e-9


def test_the_plugin_is_exact_at_any_approximation_degree():
    circuit = QuantumCircuit(2)
    circuit.unitary(haar(2), range(2))
    counts = {
        method: UnitarySynthesis(["cx", "u"], 0.5, method=method)(circuit).count_ops().get("cx", 0)
        for method in ("default", "householder")
    }
    assert counts["default"] < counts["householder"] == 3
