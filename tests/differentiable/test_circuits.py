import dataclasses

import numpy as np
import pytest
from helpers import EXACT, WORK, error, haar, hard_unitaries, run_gates

import hhcore
from hhcore.differentiable import ansatz, twist
from hhcore.differentiable.angles import factor
from hhcore.differentiable.circuits import traced_circuit
from hhcore.differentiable.shape import Shape
from hhcore.runtime.libraries import Library
from hhcore.synthesis.options import Options


def matrix(traced):
    angles = traced.gates.angles.copy()
    angles[traced.places, 0] = traced.angles
    gates = dataclasses.replace(traced.gates, angles=angles, global_phase=traced.global_phase)
    step = 2**gates.work_qubits
    return run_gates(gates, np.eye(2**gates.n_qubits * step))[::step, ::step]


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize("n", [1, 2, 4])
def test_the_circuit_is_the_matrix(n, work):
    assert error(matrix(traced_circuit(haar(n), Shape(n, **work), 1e-9).gates()), haar(n)) < EXACT


@pytest.mark.parametrize("name", ["bell", "x", "shift", "near identity", "minus identity"])
def test_hard_matrices(name):
    u = hard_unitaries()[name]
    assert error(matrix(traced_circuit(u, Shape(len(u).bit_length() - 1), 1e-9).gates()), u) < EXACT


def test_the_generic_factorization_is_the_blas_one():
    vectors, phases, _ = factor(Library(), haar(3))
    qr = hhcore.factorize(haar(3))
    assert error(vectors, [qr.reflector(i) / qr.reflector(i)[i] for i in range(7)]) < 1e-14
    assert error(np.exp(1j * phases), qr.diagonal) < 1e-14


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5])
def test_permutations_and_the_twists_themselves_end_up_regular(n):
    rng, twists = np.random.default_rng(n), twist.twists(n, True)[1]
    inputs = np.array([np.eye(2**n), *twists, *(rng.permutation(np.eye(2**n)) for _ in range(50))])
    moduli = factor(Library(), inputs[:, None] @ twists.conj().swapaxes(1, 2)).moduli
    assert moduli.min(axis=-1).max(axis=-1).min() > 1e-4


def test_a_singular_point_is_refused(monkeypatch):
    angles, matrices = twist.twists(2, True)
    monkeypatch.setattr(twist, "twists", lambda n, _: (angles[:1], matrices[:1]))
    with pytest.raises(hhcore.InputError, match="cannot be differentiated"):
        traced_circuit(matrices[0], Shape(2), 1e-9)


@pytest.mark.parametrize(("n", "k"), [(1, 1), (1, 2), (2, 3), (3, 1), (3, 5), (3, 7), (3, 8)])
def test_ansatz(n, k):
    weights = ansatz.weights_from(haar(n), k, 1e-9)
    u, shape = ansatz.ansatz_matrix(weights, n, k), ansatz.ansatz_shape(n, k, Options())
    assert error(u[:, :k], haar(n)[:, :k]) < 1e-13
    assert error(matrix(ansatz.ansatz_gates(weights, k, shape)), u) < EXACT
    assert error(matrix(ansatz.ansatz_gates(0 * weights, k, shape)), np.eye(2**n)) < EXACT


def test_no_weight_is_redundant_at_zero():
    steps = ansatz.ansatz_matrix(1e-7 * np.eye(16), 2, 4) - np.eye(4)
    assert np.linalg.matrix_rank(steps.reshape(16, -1).view(float), tol=1e-8) == 16
