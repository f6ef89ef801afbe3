"""Every method and every pass, on structured families and on random DAGs."""

import functools

import numpy as np
import pytest
import scipy.linalg
from helpers import (
    PASSES,
    WORK,
    H,
    X,
    assert_consistent,
    assert_implements,
    controlled,
    error,
    haar,
    random_dag,
    reorder,
    run_gates,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import hhcore
from hhcore.synthesis.methods import METHODS


def clifford(n, rng):
    gates = [H, np.diag([1, 1j]), controlled(X, 1)][: n + 1]
    layers = [gates[k] for k in rng.integers(len(gates), size=6 * n)]
    wide = [reorder(np.kron(g, np.eye(2**n // len(g))), rng.permutation(n)) for g in layers]
    return functools.reduce(np.matmul, wide)


def blocks(n, rng):
    cut = rng.integers(1, 2**n)
    sizes = cut, 2**n - cut
    return scipy.linalg.block_diag(*(np.linalg.qr(haar(n, cut)[:k, :k])[0] for k in sizes))


def spectrum(n, rng, phases):
    basis = haar(n, rng.integers(99))
    return basis * np.exp(1j * phases) @ basis.conj().T


FAMILIES = {
    "permutation": lambda n, rng: (
        np.eye(2**n)[rng.permutation(2**n)] * 1j ** rng.integers(4, size=2**n)
    ),
    "clifford": clifford,
    "controlled": lambda n, rng: controlled(haar(n - (c := int(rng.integers(n + 1))), c), c),
    "block": blocks,
    "tensor": lambda n, rng: np.kron(haar(k := int(rng.integers(n))), clifford(n - k, rng)),
    "degenerate": lambda n, rng: spectrum(n, rng, rng.choice([0, 0, 0, np.pi, 1], 2**n)),
    "near identity": lambda n, rng: spectrum(
        n, rng, rng.normal(size=2**n) * 0.1 ** rng.integers(3, 17)
    ),
}


@st.composite
def unitaries(draw):
    n, rng = draw(st.integers(1, 5)), np.random.default_rng(draw(st.integers(0, 2**32)))
    u = reorder(FAMILIES[draw(st.sampled_from(list(FAMILIES)))](n, rng), rng.permutation(n))
    return u * np.exp(1j * draw(st.sampled_from([0, np.pi, np.pi / 2]) | st.floats(-4, 4)))


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=35)
@given(unitaries(), st.sampled_from(WORK), st.none() | st.integers(1, 9))
def test_every_method(method, u, work, columns):
    u = u[:, :columns]
    effort = int(len(u) < 16 or columns is not None)  # Searches on more qubits take a second each.
    assert_implements(hhcore.synthesize(u, method=method, effort=effort, **work), u)


@pytest.mark.parametrize("step", PASSES)
@settings(max_examples=25)
@given(unitaries())
def test_each_pass_alone_on_the_papers_circuit(step, u):
    raw = hhcore.build_dag(hhcore.factorize(u))
    dag = step(raw)
    assert error(dag.to_matrix(), u) < 1e-11
    assert dag.counts().cnot <= raw.counts().cnot


@settings(max_examples=50)
@given(
    st.integers(0, 2**32),
    st.integers(1, 4),
    st.lists(st.sampled_from(PASSES), min_size=1, max_size=4),
)
def test_passes_on_random_dags(seed, n, steps):
    before = random_dag(seed, n)
    after = hhcore.optimize(before, steps)
    assert error(after.to_matrix(), before.to_matrix()) < 1e-11
    assert_consistent(after)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=40)
@given(unitaries(), st.integers(0, 2**32))
def test_drop_tol_is_a_strict_bound(method, u, seed):
    """On structure that is disturbed by about the tolerance, evenly or in a few directions."""
    rng, size = np.random.default_rng(seed), len(u)
    tolerance, n = 0.1 ** rng.uniform(0.5, 9), size.bit_length() - 1
    shapes = rng.normal(size=size), np.eye(size)[0], np.sign(rng.normal(size=size))
    phases = shapes[rng.integers(3)] * tolerance * 10 ** rng.uniform(-1.5, 0.3)
    nudge = spectrum(n, rng, phases) if rng.random() < 0.7 else np.diag(np.exp(1j * phases))
    u = (nudge @ u)[:, : rng.choice([size, size, size, size // 2, 1])]
    effort = int(seed % 5 == 0 and n < 4)
    dag = hhcore.synthesize(u, method=method, effort=effort, drop_tol=tolerance)
    assert np.linalg.norm(run_gates(dag.lower(), np.eye(*u.shape)) - u, 2) <= tolerance + 1e-11
