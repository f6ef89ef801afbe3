"""The kernel from a two-qubit unitary to its cleanest gates."""

import cirq
import numpy as np
import pytest
import scipy.linalg
from helpers import H, S, T, X, assert_consistent, assert_implements, haar, local, on
from qiskit.synthesis import two_qubit_cnot_decompose

import hhcore
from hhcore.gates.two_qubit import canonical
from hhcore.gates.two_qubit.shortest import shortest_circuits

CNOT, SWAP = np.eye(4)[[0, 1, 3, 2]], np.eye(4)[[0, 2, 1, 3]]
#: Each with its CNOTs, its T gates, its arbitrary rotations, and the most one-qubit gates.
GATES = {
    "CNOT": (CNOT, 1, 0, 0, 0),
    "swap": (SWAP, 3, 0, 0, 0),
    "double CNOT": (SWAP @ CNOT, 2, 0, 0, 6),
    "CZ": (np.diag([1, 1, 1, -1]), 1, 0, 0, 2),
    "controlled S": (np.diag([1, 1, 1, 1j]), 2, 3, 0, 3),
    "controlled H": (scipy.linalg.block_diag(np.eye(2), H), 1, 2, 0, 2),
    "controlled phase": (np.diag([1, 1, 1, np.exp(0.9j)]), 2, 0, 3, 3),
    "ZZ": (canonical(np.array([0, 0, 1.2])), 2, 0, 1, 1),
    "Givens": (cirq.unitary(cirq.givens(0.4)), 2, 0, 2, 6),
    "Heisenberg": (canonical(np.array([0.2, 0.2, 0.2])), 3, 0, 3, 5),
    "root of a swap": (scipy.linalg.sqrtm(SWAP), 3, 3, 0, 5),
    "real": (haar(2, 1, real=True) * [1, 1, 1, np.linalg.det(haar(2, 1, real=True))], 2, 0, 6, 6),
    "product": (np.kron(haar(1), T), 0, 1, 3, 2),
}


def auto(u, **options):
    return hhcore.synthesize(u, method="auto", **options)


@pytest.mark.parametrize("name", GATES)
def test_a_familiar_gate_has_no_spare_one(name):
    u, cnots, t, rotations, one_qubit = GATES[name]
    for same in u, np.exp(0.7j) * SWAP @ u @ SWAP, (np.exp(0.7j) * u).astype(np.complex64):
        dag = auto(same)
        assert (dag.counts().cnot, *dag.metrics()[3:]) == (cnots, t, rotations)
        assert dag.counts().one_qubit <= one_qubit
        assert_implements(dag, same, tolerance=1e-6 if same.dtype == np.complex64 else 1e-14)
    assert_consistent(dag)


@pytest.mark.parametrize("name", GATES)
def test_cliffords_around_a_gate_cost_nothing(name):
    u, *costs, _ = GATES[name]
    u = np.kron(H @ S, X) @ u @ np.kron(X, S @ H)
    assert [auto(u).counts().cnot, *auto(u).metrics()[3:]] == costs
    assert_implements(auto(u), u, tolerance=1e-14)


@pytest.mark.parametrize("u", [CNOT, SWAP])
def test_a_gate_among_idle_qubits_has_no_spare_one_either(u):
    assert auto(on(u, [2, 0], 3)).counts().one_qubit == 0


def test_every_corner_and_edge_of_the_weyl_chamber_and_points_near_them():
    rng = np.random.default_rng(0)
    for seed in range(400):
        values = [0, np.pi / 8, np.pi / 4, 0.3, -0.3, -np.pi / 4]
        nudge = rng.choice([0, 0, 1e-15, 1e-13, 1e-12, 1e-10, 1e-7]) * rng.normal(size=3)
        u = local(2, seed) @ canonical(rng.choice(values, 3) + nudge) @ local(2, seed + 1)
        assert shortest_circuits(u[None], 4e-12, 1e-5).sizes[0] > 0
        assert_implements(auto(u), u, tolerance=5e-12)
        if not nudge.any():
            assert auto(u).counts().cnot == two_qubit_cnot_decompose.num_basis_gates(u)


@pytest.mark.parametrize("drop_tol", [0, 1e-6, 1e-2])
def test_a_tolerance_is_kept(drop_tol):
    u = CNOT @ scipy.linalg.expm(1e-4j * (haar(2) + haar(2).conj().T))
    dag = auto(u, drop_tol=drop_tol)
    assert np.linalg.norm(dag.to_matrix() - u, 2) <= drop_tol + 1e-13
    assert (dag.counts().cnot == 1) == (drop_tol > 1e-3)
