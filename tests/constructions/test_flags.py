"""Selective demultiplexing, which has one rotation for each parameter."""

import numpy as np
import pytest
import scipy.linalg
from helpers import assert_implements, controlled, haar, qft

import hhcore
from hhcore.constructions.shannon import flags

FEWEST = {"method": "auto", "minimize": "rotations", "effort": 0}
DEGENERATE = {
    "identity": np.eye(16),
    "permutation": np.eye(16)[np.random.default_rng(0).permutation(16)],
    "fourier": qft(4),
    "controlled": controlled(haar(2), 2),
    "product": np.kron(haar(2), haar(2)),
    "real": haar(4, real=True),
}


def from_flags(u):
    n = len(u).bit_length() - 1
    return hhcore.CircuitDAG(n).derive(flags.unitary_from_flags(u + 0j, tuple(range(n)), 1e-12))


@pytest.mark.parametrize(("n", "cnots"), [(3, 19), (4, 95), (5, 432)])
def test_a_dense_unitary_has_the_published_counts(n, cnots):
    dag, estimate = hhcore.synthesize(haar(n), **FEWEST), hhcore.estimate(n, **FEWEST)
    assert (dag.metrics().two_qubit, dag.metrics().rotations) == (cnots, 4**n - 1)
    assert (estimate.cnot, estimate.rotations) == (cnots, 4**n - 1)
    assert from_flags(haar(n)).counts() == flags.counts_from_flags(n)
    assert_implements(dag, haar(n))


@pytest.mark.parametrize("name", DEGENERATE)
@pytest.mark.parametrize("distance", [0, 1e-12, 1e-7])
def test_flags_are_exact_on_and_near_degenerate_input(name, distance):
    u = DEGENERATE[name] @ scipy.linalg.expm(distance * (haar(4) - haar(4).conj().T))
    dag = from_flags(u)
    assert dag.counts().cnot <= 95
    assert dag.counts().rotations <= 255
    assert_implements(dag, u)


def test_blocks_that_miss_the_form_with_two_cnots_take_one_more(monkeypatch):
    monkeypatch.setattr(flags, "pass_diagonals_on", lambda u, length: u)
    dag = from_flags(haar(3))
    assert (dag.counts().cnot, dag.counts().rotations) == (19 + 3, 63)
    assert_implements(dag, haar(3))


def test_an_isometry_is_filled_up():
    dag = hhcore.synthesize(haar(4)[:, :12], **FEWEST)
    assert (dag.method, dag.counts().cnot) == ("cosine-sine", 95)
    assert_implements(dag, haar(4)[:, :12])


def test_ucgs_are_kept_where_they_have_fewer_rotations():
    u = np.exp(1j * np.arange(16) ** 2)[:, None] * haar(4, real=True)
    dag = hhcore.synthesize(u, **FEWEST)
    assert dag.metrics().rotations < from_flags(u).metrics().rotations
    assert_implements(dag, u)
