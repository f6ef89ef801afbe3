import functools

import numpy as np
import pytest
from helpers import PASSES, WORK, assert_consistent, error, haar, random_dag

import hhcore
from hhcore import passes
from hhcore.ops import DG, Diagonal, Multiplexor, XLayer
from hhcore.reflections import sweep


def raw(n, **work):
    return hhcore.build_dag(hhcore.factorize(haar(n)), **work)


@pytest.mark.parametrize("step", PASSES)
def test_each_pass_alone_keeps_the_unitary_and_its_argument(step):
    for dag in [raw(4), *(random_dag(seed, 1 + seed % 4) for seed in range(32))]:
        ops = dag.ops
        result = step(dag)
        assert result is not dag
        assert dag.ops == ops
        assert error(result.to_matrix(), dag.to_matrix()) < 1e-12
        assert result.counts().cnot <= dag.counts().cnot


@pytest.mark.parametrize("seed", range(8))
def test_passes_in_any_order(seed):
    order = np.random.default_rng(seed).permutation(PASSES)
    dag = hhcore.optimize(raw(4, **WORK[seed % 3]), order)
    assert error(dag.to_matrix(), haar(4)) < 1e-12
    assert_consistent(dag)


def test_cancel_x():
    between = Diagonal([1], [0, 1])
    dag = hhcore.CircuitDAG(3, [XLayer([0, 1]), between, XLayer([0, 1, 2]), XLayer([2])])
    assert passes.cancel_x(dag).ops == (XLayer([1]), between, XLayer([1]))


def test_merge_diagonals_follows_the_wires():
    narrow, wide = Diagonal([2], [0, 1]), Diagonal([2, 0], [1, 2, 3, 5])
    dag = hhcore.CircuitDAG(3, [narrow, XLayer([1]), wide, narrow, XLayer([2]), narrow])
    labels = [op.label for op in passes.merge_diagonals(dag).ops]
    assert labels == ["X", "D", "X", "D"]


def test_a_merged_diagonal_merges_again_on_its_new_qubits():
    parts = [Diagonal([0, 1], [0, 1, 2, 4]), Diagonal([1], [0, 0.5])]
    (merged,) = passes.merge_diagonals(hhcore.CircuitDAG(2, parts)).ops
    dag = hhcore.CircuitDAG(3, [merged.moved_to((2, 0)), Diagonal(range(3), np.zeros(8))])
    expected = np.exp(1j * np.array([0, 2, 0, 2, 1.5, 4.5, 1.5, 4.5]))
    assert error(passes.merge_diagonals(dag).to_matrix().diagonal(), expected) < 1e-14


def test_a_long_run_of_diagonals_merges():
    dag = passes.merge_diagonals(hhcore.CircuitDAG(1, [Diagonal([0], [0, 0.5])] * 1200))
    assert error(dag.ops[0].phases, [0, 600]) == 0


def test_reflections_are_found_in_a_rebuilt_or_merged_dag():
    expected = passes.merge_multiplexors(raw(5)).counts().cnot
    assert passes.merge_multiplexors(hhcore.CircuitDAG(5, raw(5).ops)).counts().cnot == expected
    merged = hhcore.optimize(raw(5), passes.paper("rotation"))
    assert passes.merge_multiplexors(merged).counts().cnot == expected


def test_an_edited_reflection_is_left_alone():
    dag = raw(3)
    edit = Multiplexor("y", [0, 1], 2, [1, 2, 3, 5])
    dag.graph.nodes[len(dag) - 2]["op"] = edit
    result = hhcore.optimize(dag)
    assert edit in result.ops
    assert error(result.to_matrix(), dag.to_matrix()) < 1e-13


@pytest.mark.parametrize("n", [5, 6, 7, 8])
@pytest.mark.parametrize(("method", "cnots"), [("householder", 1), ("rotation", 2)])
def test_the_papers_counts(n, method, cnots):
    counts = hhcore.optimize(raw(n), passes.paper(method)).counts()
    dg, reflections = DG(range(n)).counts(), 2**n - 1
    assert 0.74 < (counts.cnot - reflections * dg.cnot) / (cnots * 4**n) <= 1.02
    assert 0.82 < (counts.rotations - reflections * dg.rotations) / (2 * 4**n) <= 1.02


@pytest.mark.parametrize("b", [0, 1, 2, 3, 5, 9])
@pytest.mark.parametrize("trim", [False, True])
def test_any_frame_size(b, trim):
    dag = passes.carry_frames(raw(5), frame_qubits=b, trim=trim)
    assert error(dag.to_matrix(), haar(5)) < 1e-12


@pytest.mark.parametrize("method", ["householder", "rotation"])
def test_angles_that_left_the_cache_come_back_the_same(monkeypatch, method):
    monkeypatch.setattr(sweep, "_BATCH_ENTRIES", 32)
    expected = hhcore.synthesize(haar(4), method=method).ops
    for op in expected:
        op.to_matrix()
    monkeypatch.setattr(sweep, "_CACHE_BYTES", 0)
    assert hhcore.synthesize(haar(4), method=method).ops[::-1] == expected[::-1]


def test_optimize_shields_its_argument_and_keeps_a_history():
    def drop_first(dag):
        dag.graph.remove_node(0)
        return dag

    dag = raw(2)
    size = len(dag)
    result = hhcore.optimize(dag, [drop_first, functools.partial(passes.carry_frames, trim=False)])
    assert len(dag) == size
    assert [record.name for record in result.history] == ["drop_first", "carry_frames"]
    assert result.history[0][1:3] == (size, size - 1)
    with pytest.raises(hhcore.InputError, match="returned NoneType"):
        hhcore.optimize(dag, [lambda dag: None])


def test_drop_idle_controls():
    turn = Multiplexor("y", [0, 1, 2], 3, np.tile([1, 1, 2, 2], 2))
    wrapped = Diagonal([0, 1, 2], np.angle(np.exp(2.5j * np.bitwise_count(np.arange(8)))))
    dag = hhcore.CircuitDAG(4, [turn, wrapped, Multiplexor("z", [0], 1, [0, 1e-14])])
    result = passes.drop_idle_controls(dag)
    assert [(op.qubits, op.counts().cnot) for op in result.ops] == [((1, 3), 2), ((0, 1, 2), 0)]
    assert error(result.to_matrix(), dag.to_matrix()) < 1e-13


def test_the_papers_circuit_sheds_its_trivial_reflections():
    u = np.diag(np.exp(1j * np.arange(8.0) ** 3))[[0, 1, 2, 3, 4, 7, 6, 5]]
    dag = passes.drop_trivial_reflections(hhcore.build_dag(hhcore.factorize(u)))
    assert dag.summary()["dg"]["nodes"] == 1
    assert error(dag.to_matrix(), u) < 1e-14
