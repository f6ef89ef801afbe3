import numpy as np
import pytest
from helpers import error, haar, random_dag, random_state, run_gates

import hhcore
from hhcore import Gate
from hhcore.runtime import threads


@pytest.mark.parametrize("basis", ["general", "rotations"])
def test_stream_gives_the_same_gates(basis):
    dag = hhcore.synthesize(haar(5))
    whole, chunks = dag.lower(basis=basis), list(dag.stream(basis=basis, max_gates=200))
    assert max(map(len, chunks)) <= 200
    assert [gate for chunk in chunks for gate in chunk] == list(whole)
    phase = sum(chunk.global_phase for chunk in chunks)
    assert abs(np.exp(1j * phase) - np.exp(1j * whole.global_phase)) < 1e-13


@pytest.mark.parametrize("basis", ["general", "rotations"])
@pytest.mark.parametrize("seed", range(10))
def test_apply_and_with_cz(seed, basis):
    gates, state = random_dag(seed, 4).lower(basis=basis), random_state(4)
    expected, with_cz = run_gates(gates, state), gates.with_cz()
    assert error(gates.apply(state), expected) < 1e-13
    assert error(with_cz.apply(state), expected) < 1e-13
    assert error(run_gates(with_cz, state), expected) < 1e-13
    assert Gate.CNOT not in with_cz.kind
    assert basis == "general" or Gate.ROT not in with_cz.kind


def test_threads_write_the_same_gates(monkeypatch):
    expected = list(hhcore.synthesize(haar(5)).lower())
    monkeypatch.setattr(threads, "_WORK_PER_THREAD", 1)
    monkeypatch.setattr(threads, "thread_count", lambda: 3)
    assert list(hhcore.synthesize(haar(5)).lower()) == expected


def test_bad_options():
    dag = hhcore.CircuitDAG(1)
    assert len(dag.lower()) == 0
    with pytest.raises(hhcore.InputError, match="basis"):
        dag.lower(basis="u3")
    with pytest.raises(hhcore.InputError, match="max_gates"):
        dag.stream(max_gates=0)


@pytest.mark.parametrize("basis", ["general", "rotations"])
def test_many_nodes_of_one_shape_get_the_gates_that_each_has_alone(basis):
    rng, nodes = np.random.default_rng(0), []
    for _ in range(70):
        su2 = hhcore.ops.Multiplexor("su2", [2, 0], 1, rng.normal(size=(3, 2)))
        diagonal = hhcore.ops.Diagonal([0, 2], rng.normal(size=4))
        nodes += [su2, diagonal, hhcore.ops.XLayer([1]), su2.adjoint(), diagonal.adjoint()][::-1]
        nodes.append(hhcore.ops.Multiplexor("y", [1], 2, rng.normal(size=2)))
    dag = hhcore.CircuitDAG(3, nodes)
    whole, alone = dag.lower(basis=basis), [*dag.stream(basis=basis, max_gates=1)]
    assert np.array_equal(whole.angles, np.concatenate([gates.angles for gates in alone]))
    assert np.allclose(whole.apply(np.eye(8)), dag.to_matrix(), atol=1e-12)
