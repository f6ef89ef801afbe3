"""The circuits on which resynthesis is benchmarked are what their names say."""

import numpy as np
import pytest
from helpers import EXACT, error
from qiskit.quantum_info import Operator

from benchmarks import workloads


@pytest.mark.parametrize("spins", ["blocked", "alternating"])
def test_coupled_cluster_has_its_size_and_conserves_the_electrons(spins):
    rng = np.random.default_rng(0)
    sizes = [len(workloads.coupled_cluster(*each, rng, spins)) for each in workloads.MOLECULES]
    assert sizes == [144, 360, 1000]
    u = Operator(workloads.as_ladders(4, workloads.coupled_cluster(4, 2, rng, spins))).data
    electrons = np.diag([state.bit_count() for state in range(16)])
    assert error(u @ electrons, electrons @ u) < EXACT
    assert error(u, np.eye(16)) > 0.01


def test_the_gate_list_equals_qiskits_circuit():
    circuit = workloads.grover_iteration(3)
    gates = workloads.to_gate_list(workloads.elementary(circuit))
    assert error(gates.apply(np.eye(8)), Operator(circuit).reverse_qargs().data) < EXACT


def test_a_long_circuit_has_the_cnots_that_were_asked_for():
    assert workloads.long_circuit(20, 301, np.random.default_rng(0)).counts().cnot == 301
