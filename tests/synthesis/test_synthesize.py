import numpy as np
import pytest
from helpers import WORK, assert_consistent, assert_implements, haar, hard_unitaries, random_state

import hhcore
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
