"""Random circuits with matrices among other gates keep their operator through the plugin."""

import numpy as np
import pytest
from differential import pick, random_matrix, random_options, seeds
from helpers import error
from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator

LINE = [[0, 1], [1, 2], [2, 3]]
TARGETS = [
    {},
    {"basis_gates": ["cx", "u"]},
    {"basis_gates": ["cz", "rz", "sx", "x"], "coupling_map": LINE},
    {"coupling_map": LINE},
    {"backend": GenericBackendV2(4, ["ecr", "rz", "sx", "x"], coupling_map=LINE, seed=0)},
]


@pytest.mark.parametrize("seed", seeds(12))
def test_operators_agree(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(4)
    for n in [3, *rng.integers(1, 5, size=rng.integers(3))]:
        qubits = rng.permutation(4).tolist()
        circuit.ry(rng.normal(), qubits[0])
        circuit.unitary(random_matrix(rng, n), qubits[:n])
        circuit.cx(qubits[0], qubits[-1])
    target = TARGETS[seed % 5]
    result = transpile(
        circuit,
        optimization_level=seed % 4,
        unitary_synthesis_method="householder",
        unitary_synthesis_plugin_config=pick(rng, [None, random_options(rng)]),
        seed_transpiler=0,
        **target,
    )
    assert "unitary" not in result.count_ops()
    assert set(result.count_ops()) <= set(target.get("basis_gates", result.count_ops()))
    # Qiskit's own passes drop what changes the fidelity by less than 1e-9.
    assert error(Operator.from_circuit(result).data, Operator(circuit).data) < 1e-4
