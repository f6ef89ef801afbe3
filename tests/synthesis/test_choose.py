"""Where the contest spends its work."""

import logging

import numpy as np
import pytest
import scipy.linalg
from helpers import X, Z, assert_implements, chain_evolution, controlled, haar, on

import hhcore
from hhcore.constructions import pauli_rotations, resynthesized
from hhcore.constructions.featureless import is_featureless
from hhcore.constructions.fitted import shows_structure
from hhcore.constructions.householder import Householder
from hhcore.constructions.peeled import peeling
from hhcore.constructions.shannon import Shannon
from hhcore.inputs.checked import Checked
from hhcore.synthesis import cleaning
from hhcore.synthesis.general import task_for
from hhcore.synthesis.options import Options


@pytest.mark.parametrize("method", ["zxz", "auto"])
def test_a_circuit_is_cleaned_at_length_once_and_only_if_it_may_win(monkeypatch, method):
    favourites, real = [], cleaning.cleaned

    def noting(dag, task, is_favourite):
        if is_favourite:
            favourites.append(dag.counts().cnot)
        return real(dag, task, is_favourite)

    monkeypatch.setattr(cleaning, "cleaned", noting)
    u = np.eye(8, dtype=complex)
    u[:7, :7] = np.fft.fft(np.eye(7), norm="ortho")
    dag = hhcore.synthesize(u, method=method, minimize="rotations")
    assert np.linalg.norm(dag.to_matrix() - u, 2) < 1e-11
    assert favourites.count(19) == (1 if method == "zxz" else 0)  # That is block-ZXZ's circuit.
    assert max(favourites) <= hhcore.estimate(3, method=method).cnot


def refuse(*_, **__):
    raise AssertionError("this work was needless")


def test_a_dense_matrix_that_is_fitted_gets_no_closed_form(monkeypatch):
    real = Shannon.plan
    monkeypatch.setattr(Householder, "plan", refuse)
    monkeypatch.setattr(Shannon, "plan", lambda s, t: refuse() if 0 in s.efforts else real(s, t))
    dag = hhcore.synthesize(haar(3), method="auto")
    assert dag.counts().cnot == 14
    assert_implements(dag, haar(3))


def hidden_multiplexor():
    middle = on(scipy.linalg.block_diag(*(haar(1, k) for k in range(8))), [1, 2, 3, 0], 4)
    return np.kron(haar(1, 8), haar(3)) @ middle @ np.kron(haar(1, 9), haar(3, 1))


def low_rank():
    basis = haar(4)[:, :2]
    return np.eye(16) + basis * (np.exp([1j, 2j]) - 1) @ basis.conj().T


@pytest.mark.parametrize("make", [hidden_multiplexor, low_rank])
def test_structure_that_the_moduli_do_not_show_is_seen(make):
    u = make()
    assert not shows_structure(u, 1e-12)
    assert not is_featureless(task_for(Checked(u, 0), 4, Options(method="auto")))


def test_a_toffoli_is_neither_peeled_nor_resynthesized(monkeypatch):
    monkeypatch.setattr(peeling, "survey", refuse)
    monkeypatch.setattr(pauli_rotations, "favourites", refuse)
    monkeypatch.setattr(resynthesized, "shortened", refuse)
    assert hhcore.synthesize(controlled(X, 2), method="auto").counts().cnot == 6


def test_a_core_that_cannot_win_is_not_shortened(monkeypatch, caplog):
    lengths, real = [], resynthesized.resynthesized
    monkeypatch.setattr(Householder, "from_factors", refuse)
    monkeypatch.setattr(
        resynthesized, "resynthesized", lambda t, d: lengths.append(d.counts().cnot) or real(t, d)
    )
    with caplog.at_level(logging.DEBUG, "hhcore"):
        dag = hhcore.synthesize(chain_evolution(5, 3, np.kron(Z, Z), 0.9 * X), method="auto")
    assert any(record.attempt.depth for record in caplog.records)
    assert lengths == [dag.counts().cnot] == [20]
