import copy

import numpy as np
import pytest
from helpers import WORK, haar, run_gates

import hhcore
from hhcore import Gate
from hhcore.ops import DG


@pytest.mark.parametrize("work", WORK)
def test_it_is_the_spectral_norm_for_few_qubits(work):
    dag, other = hhcore.synthesize(haar(5), **work), haar(5) * np.exp(1e-6j * np.arange(32))
    assert hhcore.verify(dag, haar(5)) < 1e-12
    assert hhcore.verify(dag, other) == pytest.approx(np.linalg.norm(other - haar(5), 2), rel=1e-6)


def test_random_states_see_one_wrong_entry_and_a_wrong_phase():
    u = haar(8, real=True)
    dag = hhcore.synthesize(u, work_qubits=40)
    assert hhcore.verify(dag, u) < 1e-11
    assert hhcore.verify(dag, u * np.exp(1e-3j), states=1) == pytest.approx(1e-3, rel=1e-4)
    u[3, 200] += 1e-6
    assert 1e-9 < hhcore.verify(dag, u) <= 1e-6


def test_states_isometries_and_padding():
    for u in haar(3)[:, 0], haar(3)[:, :3], np.eye(3)[[1, 2, 0]], [0.6, 0, 0.8]:
        assert hhcore.verify(hhcore.synthesize(u, pad=True), u) < 1e-13


@pytest.mark.parametrize("u", [haar(2), np.full((2, 2), np.nan), "text"])
def test_a_matrix_that_does_not_fit(u):
    with pytest.raises(hhcore.InputError):
        hhcore.verify(hhcore.synthesize(haar(1)), u)


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize("kind", [Gate.RZ, Gate.RX])
def test_it_runs_the_gates_of_a_repeated_node_and_not_its_matrix(kind, work, monkeypatch):
    """D_G is given a wrong gate, which leaves it a diagonal or does not."""
    recipe = DG.recipe

    def wrong(self, rotations):
        gates = copy.deepcopy(recipe(self, rotations).numbers)
        row = np.flatnonzero(gates.control < 0)[-1]
        gates.kind[row], gates.angles[row, 0] = kind, 0.1
        return recipe(self, rotations)._replace(numbers=gates)

    monkeypatch.setattr(DG, "recipe", wrong)
    dag = hhcore.synthesize(haar(5).tolist(), **work)  # A list is not replayed.
    spare = np.eye(2**dag.work_qubits)[:, : 1 if dag.work_state == "zeroed" else None]
    found = run_gates(dag.lower(), np.kron(np.eye(32), spare))
    expected = np.linalg.norm(found - np.kron(haar(5), spare), 2)
    assert expected > 0.1
    assert hhcore.verify(dag, haar(5)) == pytest.approx(expected)
