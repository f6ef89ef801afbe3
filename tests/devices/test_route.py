"""Each way to route, on its own."""

import networkx as nx
import numpy as np
import pytest
from helpers import error, random_dag, random_graph, random_state, run_gates

import hhcore
from hhcore.devices.closed_forms import in_bridges, in_cascades, in_one_sweep
from hhcore.devices.graph import Graph
from hhcore.devices.route import count, routed
from hhcore.ops import Multiplexor


def graph_of(edges, n):
    return Graph(n, frozenset((min(edge), max(edge)) for edge in edges))


def assert_same_on(graph, new, old):
    assert all((min(row[1:3]), max(row[1:3])) in graph.edges for row in new if row[2] >= 0)
    assert (
        error(run_gates(new, random_state(graph.n)), run_gates(old, random_state(graph.n))) < 1e-13
    )


def multiplexor(axis, qubits, rng):
    size = 2 ** (len(qubits) - 1)
    node = Multiplexor(
        axis, qubits[1:], qubits[0], rng.normal(size=(size, 2) if axis == "su2" else size)
    )
    return hhcore.CircuitDAG(len(qubits), [node]).lower()


@pytest.mark.parametrize("seed", range(8))
def test_closed_forms(seed):
    rng, n = np.random.default_rng(seed), 3 + seed % 4
    graph = graph_of(random_graph(rng, n), n)
    for axis in "z", "y", "su2":
        gates = multiplexor(axis, rng.permutation(n).tolist(), rng)
        for form in [in_bridges, in_cascades] + [in_one_sweep] * (axis == "z"):
            assert_same_on(graph, form(gates, graph), gates)
        assert axis == "z" or in_one_sweep(gates, graph) is None


def test_a_long_multiplexor_on_a_line_takes_five_thirds():
    line, rng = graph_of(nx.path_graph(12).edges, 12), np.random.default_rng(0)
    for axis in "z", "su2":
        gates = multiplexor(axis, list(range(12)), rng)
        assert count(routed(gates, line)) < 1.8 * count(gates)


@pytest.mark.parametrize("seed", range(8))
def test_searches(seed):
    n = 4 + seed % 2
    graph = graph_of(random_graph(np.random.default_rng(seed), n), n)
    gates = random_dag(seed, n).lower(basis="rotations")
    first = routed(gates, graph)
    assert count(first) <= count(in_bridges(gates, graph))
    assert sorted(row[3:] for row in first if row[2] < 0) == sorted(
        r[3:] for r in gates if r[2] < 0
    )
    assert_same_on(graph, first, gates)


@pytest.mark.parametrize("seed", range(10))
def test_the_order_leaves_the_rest_connected(seed):
    edges = random_graph(np.random.default_rng(seed), 8)
    order = graph_of(edges, 8).order
    assert sorted(order) == list(range(8))
    assert all(nx.is_connected(nx.Graph(edges).subgraph(order[k:])) for k in range(8))
