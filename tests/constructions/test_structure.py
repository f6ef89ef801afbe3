"""Structure costs only what it must, whatever the global phase."""

import functools
import itertools

import numpy as np
import pytest
import scipy.linalg
from helpers import (
    WORK,
    X,
    assert_implements,
    controlled,
    error,
    haar,
    random_state,
    reorder,
    run_gates,
)

import hhcore

N = 256
RNG = np.random.default_rng(0)
ZEROED = WORK[2]


def low_rank(n, phases):
    basis = haar(n)[:, : len(phases)]
    return np.eye(2**n) + basis * (np.exp(1j * np.array(phases)) - 1) @ basis.conj().T


def two_level():
    u = np.eye(N, dtype=complex)
    u[np.ix_([5, 250], [5, 250])] = haar(1)
    return u


def cz_chain():
    bits = np.arange(N)
    return np.diag((-1.0) ** np.bitwise_count(bits & bits >> 1))


FAMILIES = {
    "identity": (np.eye(N), {}, 0),
    "diagonal": (np.diag(np.exp(7j * RNG.random(N))), {}, 254),
    "chain of CZs": (cz_chain(), {}, 14),
    "multi-controlled X": (reorder(controlled(X, 7), RNG.permutation(8)), {}, 112),
    "Grover": (2 / N - np.eye(N), {}, 112),
    "Grover, borrowed": (2 / N - np.eye(N), WORK[1], 44),
    "reflection": (low_rank(8, [np.pi]), {}, 700),
    "two-level": (two_level(), {}, 252),
    "rank 3": (low_rank(8, [0.4, 1e-8, -2]), {}, 2100),
    "rank 40, degenerate": (low_rank(8, [1] * 40), {}, 40 * 450),
    "permutation": (np.eye(N)[RNG.permutation(N)], ZEROED, 14000),
    "tensor": (reorder(np.kron(haar(4), haar(4, 1)), RNG.permutation(8)), {"method": "auto"}, 122),
    "one-qubit gates": (functools.reduce(np.kron, [haar(1, seed) for seed in range(8)]), {}, 0),
}


@pytest.mark.parametrize("phase", [0, 2.1])
@pytest.mark.parametrize("name", FAMILIES)
def test_families(name, phase):
    u, options, most = FAMILIES[name]
    u = u * np.exp(1j * phase) if phase else u
    dag = hhcore.synthesize(u, **options)
    gates, work = dag.lower(), np.eye(2**dag.work_qubits)[0]
    assert gates.counts().cnot <= most
    result = run_gates(gates, np.kron(random_state(8), work))
    assert np.linalg.norm(result - np.kron(u @ random_state(8), work)) < 1e-11


def test_a_change_of_rank_r_takes_r_reflections():
    assert hhcore.synthesize(low_rank(6, [1, 2, 2, 3, -1])).summary()["dg"]["nodes"] == 5


@pytest.mark.parametrize("name", ["Grover", "reflection", "tensor", "diagonal"])
def test_structure_shows_through_single_precision(name):
    u, options, most = FAMILIES[name]
    u = (u * np.exp(0.3j)).astype(np.complex64).astype(complex)
    dag = hhcore.synthesize(u, **options)
    assert dag.counts().cnot <= most
    defect = np.linalg.norm(u.conj().T @ u - np.eye(N), 2)
    assert np.linalg.norm(dag.to_matrix() - u, 2) <= 10 * defect


def test_structure_shows_through_rounding():
    u = np.eye(64)[RNG.permutation(64)]
    dusty = u @ haar(6) @ haar(6).conj().T
    assert hhcore.synthesize(dusty).counts().cnot == hhcore.synthesize(u).counts().cnot


@pytest.mark.parametrize("method", ["householder", "rotation", "auto"])
@pytest.mark.parametrize("drop_tol", [0, 1e-9, 1e-5, 1e-2, 1])
@pytest.mark.usefixtures("without_exact_rival")
def test_dropping_moves_the_result_by_less_than_the_tolerance(drop_tol, method):
    generator = haar(4) + haar(4).conj().T
    starts = (
        np.eye(16),
        np.roll(np.eye(16), 1, 0),
        np.kron(haar(2), haar(2)),
        controlled(haar(2), 2),
    )
    for (i, start), (j, size) in itertools.product(
        enumerate(starts), enumerate([0.002, 0.05, 0.3, 2])
    ):
        whole = start @ scipy.linalg.expm(1j * size * drop_tol * generator)
        for u in whole, whole[:, :1], whole[:, :4]:
            effort = int(i == j == 3 and drop_tol == 1e-2)  # A search takes a second.
            dag = hhcore.synthesize(u, method=method, effort=effort, drop_tol=drop_tol)
            moved = np.linalg.norm(dag.to_matrix()[:, : u.shape[1]] - u, 2)
            assert moved <= drop_tol + 1e-13


def test_a_looser_tolerance_saves_gates():
    u = scipy.linalg.expm(1e-7j * (haar(4) + haar(4).conj().T))
    assert hhcore.synthesize(u, drop_tol=1e-5).counts().cnot == 0
    assert error(hhcore.synthesize(u).to_matrix(), u) < 1e-13


def test_swaps_are_not_taken_for_products():
    swap = np.eye(4)[[0, 2, 1, 3]]
    u = np.kron(swap @ np.kron(haar(1), haar(1, 1)), swap)
    dag = hhcore.synthesize(u, method="auto")
    assert dag.counts().cnot == 6
    assert_implements(dag, u)


@pytest.mark.parametrize(
    ("work", "most"), [(WORK[0], (1.55, 1.24)), (WORK[1], (1.24, 0.83)), (WORK[2], (0.96, 0.71))]
)
def test_dense_counts(work, most):
    for n, share in zip((6, 8), most, strict=True):
        assert hhcore.synthesize(haar(n), **work).counts().cnot <= share * 4**n
