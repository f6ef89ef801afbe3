import functools
import pickle

import networkx as nx
import numpy as np
import pytest
from helpers import (
    WORK,
    assert_consistent,
    assert_implements,
    error,
    haar,
    qft,
    random_dag,
    random_state,
    run_gates,
)

import hhcore
from hhcore.ops import DG, Diagonal, Multiplexor, PauliRotation, Subcircuit, XLayer
from hhcore_qiskit import to_circuit


def raw(n, **work):
    return hhcore.build_dag(hhcore.factorize(haar(n)), **work)


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize("n", [1, 2, 4])
def test_the_raw_circuit(n, work):
    dag = raw(n, **work)
    assert error(dag.to_matrix(), haar(n)) < 1e-13
    assert len(dag) == len(dag.ops) == len(dag.graph)
    assert_consistent(dag)


def test_each_reflection_takes_only_the_qubits_it_needs():
    ops = raw(3).ops
    assert [op.label for op in ops[:8]] == ["D", "X", "D", "RY", "D_G", "RY", "D", "X"]
    widths = [len(op.qubits) for op in ops[1:] if isinstance(op, Diagonal)]
    assert widths == [1] * 2 + [2] * 4 + [3] * 8


@pytest.mark.parametrize("seed", range(10))
def test_edges_are_the_wires(seed):
    dag = random_dag(seed, 4)
    expected = set()
    for qubit in range(4):
        wire = [k for k, op in enumerate(dag.ops) if qubit in op.qubits]
        expected |= {(j, k, qubit) for j, k in nx.utils.pairwise(wire)}
    assert {(j, k, q) for j, k, qs in dag.graph.edges(data="qubits") for q in qs} == expected
    assert dag.depth() == len(nx.dag_longest_path(dag.graph))


def test_the_dag_follows_edits_to_its_graph():
    a, b, c = XLayer([0]), Diagonal([0], [0, 1]), DG([0])
    dag = hhcore.CircuitDAG(1, [a, b])
    dag.graph.add_node("new", op=c)
    dag.graph.add_edges_from([(0, "new"), ("new", 1)])
    assert dag.ops == (a, c, b)
    dag.graph.remove_node(0)
    dag.graph.nodes[1]["op"] = a
    assert error(dag.to_matrix(), [[0, 1], [-1, 0]]) == 0
    dag.graph.add_edge(1, "new")
    with pytest.raises(hhcore.InputError, match="cycle"):
        dag.counts()


def test_looking_at_the_graph_changes_nothing():
    seen = raw(4)
    assert nx.is_directed_acyclic_graph(seen.graph)
    assert hhcore.optimize(seen).ops == hhcore.optimize(raw(4)).ops


def test_apply_adjoint_and_pickle():
    dag, state = hhcore.synthesize(haar(5)), random_state(5)
    assert error(dag.apply(state), haar(5) @ state) < 1e-13
    assert error(dag.adjoint().apply(state), haar(5).conj().T @ state) < 1e-13
    assert np.array_equal(state, random_state(5))
    assert pickle.loads(pickle.dumps(dag)).ops == dag.ops


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hhcore.CircuitDAG(1, [XLayer([1])]), "does not fit"),
        (lambda: hhcore.CircuitDAG(1, ["x"]), "hhcore.ops"),
        (lambda: hhcore.CircuitDAG(5, [DG(range(5), work_qubit=5)]), "work qubit"),
        (
            lambda: hhcore.CircuitDAG(5, [DG(range(4), work_qubit=4, work_state="zeroed")]),
            "zeroed",
        ),
        (lambda: hhcore.build_dag(np.eye(2)), "factorize"),
        (lambda: raw(2, work_qubits=-1), "work_qubits"),
        (lambda: raw(2).apply([1, 0]), "4 entries"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(hhcore.InputError, match=message):
        make()


def test_the_graph_is_scanned_once_for_each_edit(monkeypatch):
    dag, scans, scan = raw(2), [], hhcore.dag.circuit.from_graph
    monkeypatch.setattr(hhcore.dag.circuit, "from_graph", lambda g: scans.append(1) or scan(g))
    attributes = dag.graph.nodes[0]
    edits = [
        lambda op: attributes.update(op=op),
        lambda op: attributes.__ior__({"op": op}),
        lambda op: nx.set_node_attributes(dag.graph, {0: op}, "op"),
        lambda op: dag.graph.add_node(0, op=op),
    ]
    for count, edit in enumerate(edits, 1):
        edit(op := Diagonal([0], [0, count]))
        assert (dag.ops[0], len(dag), dag.counts().cnot) == (
            op,
            len(raw(2)),
            raw(2).counts().cnot - 2,
        )
        assert len(scans) == count
    copy = pickle.loads(pickle.dumps(dag))
    copy.graph.nodes[0]["op"] = XLayer([1])
    assert (copy.ops[0], dag.ops[0]) == (XLayer([1]), op)


@pytest.mark.parametrize("u", [qft(4), haar(3), haar(5), np.roll(np.eye(8), 3, axis=0)])
def test_what_auto_finds_is_open(u):
    dag = hhcore.synthesize(u, method="auto")
    blocks = [op for op in dag.ops if isinstance(op, Subcircuit)]
    assert len(blocks) > 3
    assert len(dag) == len(dag.ops) == len(dag.graph)
    for op in blocks:
        assert len(op.qubits) <= 2
        assert error(run_gates(op.gates, np.eye(2 ** len(op.qubits))), op.to_matrix()) < 1e-13
        assert not op.gates.angles.flags.writeable
    rebuilt = hhcore.CircuitDAG(dag.n_qubits, dag.ops)
    assert rebuilt.counts() == dag.counts()
    assert_implements(rebuilt, u)


@pytest.mark.parametrize("seed", range(4))
def test_metrics_are_those_of_qiskit(seed, monkeypatch):
    eighths = [Multiplexor("y", [], k % 4, [k * np.pi / 4]) for k in range(9)]
    dag = hhcore.CircuitDAG(4, [*random_dag(seed, 4).ops, *eighths])
    general, rotations = (to_circuit(dag, basis=basis) for basis in ("general", "rotations"))
    turns = np.array([each.params[0] for each in rotations if each.params]) / (np.pi / 4)
    exact = turns[np.isclose(turns, turns.round())].round()
    monkeypatch.setattr(dag, "stream", functools.partial(dag.stream, max_gates=5))
    assert dag.metrics()._asdict() == {
        "two_qubit": general.num_nonlocal_gates(),
        "depth": general.depth(),
        "two_qubit_depth": general.depth(lambda each: len(each.qubits) == 2),
        "t": np.count_nonzero(exact % 2),
        "rotations": len(turns) - len(exact),
    }
    assert dag.summary()["total"]["t"] == hhcore.compare(dag, dag)["t"]["after"] == dag.metrics().t


def test_a_circuit_on_32000_qubits(tmp_path):
    n = 32_000
    pairs = [PauliRotation("XZ", [k, n - 1 - k], 0.1) for k in range(0, n // 2, 16)]
    dag = hhcore.CircuitDAG(n, [XLayer([n - 1, 300]), *pairs, XLayer([300])])
    gates = dag.lower()
    assert list(gates)[2:4] == [
        (hhcore.Gate.H, 0, -1, 0, 0, 0),
        (hhcore.Gate.CNOT, n - 1, 0, 0, 0, 0),
    ]
    assert f"cx q[0], q[{n - 1}];" in dag.to_qasm(progress=True)
    assert (dag.metrics().two_qubit_depth, dag.graph.number_of_edges()) == (2, 2)
    assert hhcore.passes.cancel_x(dag).ops[0] == XLayer([n - 1])
    assert hhcore.passes.push_rotations(dag).counts().cnot == 2 * len(pairs)
    dag.save(tmp_path / "wide")
    assert (hhcore.load(tmp_path / "wide").ops, dag.n_columns) == (dag.ops, 2**n)
    with pytest.raises(hhcore.InputError, match="at most 32767 qubits"):
        hhcore.CircuitDAG(32_768)
