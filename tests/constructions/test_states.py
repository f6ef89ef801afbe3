import functools

import numpy as np
import pytest
from helpers import WORK, assert_consistent, assert_implements, error, haar, random_state

import hhcore
from hhcore.ops import DG
from hhcore.synthesis.methods import METHODS


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 7])
def test_dense_states(n, method):
    dag = hhcore.synthesize(random_state(n), method=method)
    assert_implements(dag, random_state(n))
    assert dag.n_columns == 1
    assert dag.counts().cnot <= (2 ** (n + 1) - 4 if method == "rotation" else 2**n - n - 1)


def test_auto_takes_the_schmidt_split():
    dag = hhcore.synthesize(random_state(10), method="auto")
    assert dag.method == "schmidt"
    assert dag.counts().cnot <= 871
    assert_implements(dag, random_state(10))


def test_a_low_schmidt_rank_is_cheaper():
    state = (haar(6)[:, :2] * [0.6, 0.8] @ haar(6, 1)[:2]).ravel()
    dag = hhcore.synthesize(state, method="auto")
    assert dag.counts().cnot < 700
    assert error(dag.lower().apply(np.eye(4096, 1))[:, 0], state) < 1e-13


@pytest.mark.parametrize("method", METHODS)
def test_products_cost_nothing(method):
    state = functools.reduce(np.kron, [random_state(1, seed) for seed in range(6)] + [[0, -1j]])
    dag = hhcore.synthesize(state, method=method)
    assert dag.counts().cnot == 0
    assert_implements(dag, state)


@pytest.mark.parametrize("method", ["householder", "rotation"])
@pytest.mark.parametrize(("n", "s"), [(3, 2), (4, 5), (9, 3), (12, 20), (13, 100)])
def test_sparse_states(n, s, method):
    state = np.zeros(2**n, dtype=complex)
    state[np.random.default_rng(s).permutation(2**n)[:s]] = random_state(7)[:s]
    state /= np.linalg.norm(state)
    dag = hhcore.synthesize(state, method=method)
    assert dag.counts().cnot <= 1.5 * n * s
    assert_implements(dag, state)
    if n < 5:
        assert_consistent(dag)


@pytest.mark.parametrize("method", METHODS)
def test_a_tail_that_is_subnormal_and_then_zero(method):
    with np.errstate(under="ignore"):
        state = np.exp(-((np.arange(256) - 90.0) ** 2) / 20)
    state /= np.linalg.norm(state)
    assert 0 < state[state > 0].min() < 1e-308
    for drop_tol in None, 0:
        assert_implements(hhcore.synthesize(state, method=method, drop_tol=drop_tol), state)


def test_a_large_state():
    dag = hhcore.synthesize(random_state(17))
    assert dag.counts().cnot == 2**17 - 18
    assert np.linalg.norm(dag.apply(np.eye(2**17, 1))[:, 0] - random_state(17)) < 1e-11


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize(("n", "k"), [(2, 2), (3, 3), (4, 8), (5, 7), (6, 2), (6, 16), (7, 4)])
def test_isometries(n, k, work):
    u = haar(n)[:, :k]
    center = DG(
        range(n), work_qubit=n if work else None, work_state=work.get("work_state", "borrowed")
    )
    for method in METHODS:
        dag = hhcore.synthesize(u, method=method, **work)
        assert_implements(dag, u)
        if method != "rotation":
            assert dag.counts().cnot <= k * (1.5 * 2**n + center.counts().cnot) + 2 * 2**n


def test_isometries_with_structure():
    for u, most in [
        (np.eye(64, 5) * 1j, 6),
        (np.kron(random_state(3)[:, None], haar(1)), 4),
        (np.eye(64)[:, [0, 40, 2]], 60),
    ]:
        dag = hhcore.synthesize(u)
        assert dag.counts().cnot <= most
        assert_implements(dag, u)
