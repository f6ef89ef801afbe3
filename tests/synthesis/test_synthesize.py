import numpy as np
import pytest
from helpers import (
    WORK,
    assert_consistent,
    assert_implements,
    haar,
    hard_unitaries,
    qft,
    random_gates,
    random_state,
)

import hhcore
from hhcore.constructions import target
from hhcore.constructions.fitted import Searched
from hhcore.constructions.peeled import Peeled
from hhcore.synthesis import general
from hhcore.synthesis.methods import METHODS


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_haar(n, work, method):
    dag = hhcore.synthesize(haar(n), method=method, **work)
    assert_implements(dag, haar(n))
    if n < 5:
        assert_consistent(dag)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", hard_unitaries())
def test_hard_matrices(name, method):
    u = hard_unitaries()[name]
    assert_implements(hhcore.synthesize(u, method=method), u)


@pytest.mark.parametrize("method", ["householder", "rotation"])
def test_ten_qubits_on_a_random_state(method):
    u, state = haar(10), random_state(10)
    gates = hhcore.synthesize(u, method=method).lower()
    assert np.linalg.norm(gates.apply(state) - u @ state) < 1e-10


def test_rotation_has_only_rotation_multiplexors():
    ops = hhcore.synthesize(haar(4), method="rotation").ops
    assert {op.label for op in ops} == {"RY", "D", "D_G", "X"}


def test_unknown_method():
    with pytest.raises(hhcore.InputError, match="method must be one of 'householder'"):
        hhcore.synthesize(np.eye(2), method="qsd")


def off_by_a_phase(step):
    def broken(dag, *args, **kwargs):
        result = step(dag, *args, **kwargs)
        return result.with_ops([*result.ops, hhcore.ops.Diagonal((), [1e-8])])

    return broken


@pytest.mark.parametrize("u", [qft(3), np.kron(haar(1), haar(1))], ids=["searched", "exact"])
def test_a_fault_in_cleaning_is_caught(u, monkeypatch):
    monkeypatch.setattr(general, "cleaned", off_by_a_phase(general.cleaned))
    with pytest.warns(RuntimeWarning, match="off by 1e-08, so Householder"):
        assert_implements(hhcore.synthesize(u[:, :2], method="auto", effort=0), u[:, :2])


@pytest.mark.parametrize("step", ["on_graph", "in_gate_set"])
@pytest.mark.parametrize("u", [haar(3), {"0" * 14: 0.6, "1" * 14: 0.8}], ids=["dense", "sparse"])
def test_a_fault_on_the_way_to_a_device_is_caught(u, step, monkeypatch):
    monkeypatch.setattr(target, step, off_by_a_phase(getattr(target, step)))
    with pytest.raises(RuntimeError, match="was off by"):
        hhcore.synthesize(u, coupling="line", entangler="cz")


@pytest.mark.parametrize("seed", range(3))
def test_a_tolerance_never_costs_cnots(seed, monkeypatch):
    u = random_gates(3, 3, seed, np.eye(4)[[0, 1, 3, 2]])
    exact = hhcore.synthesize(u, method="auto").counts().cnot
    for construction in Peeled, Searched:  # A wide tolerance leads these astray.

        def plan(self, task, real=construction.plan):
            return real(self, task) if task.tolerance < 1e-6 else None

        monkeypatch.setattr(construction, "plan", plan)
    assert hhcore.synthesize(u, method="auto", drop_tol=1e-2).counts().cnot <= exact <= 3
