"""Where the contest spends its work of cleaning."""

import numpy as np
import pytest

import hhcore
from hhcore.synthesis import cleaning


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
