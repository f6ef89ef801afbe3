"""Sparse input on a device: swaps, and merges along the edges."""

import math

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from helpers import assert_fits, assert_implements, haar, random_graph
from sparse_oracle import assert_same, run

import hhcore
from hhcore.devices import conform, near_merges
from hhcore.devices.graph import undirected
from hhcore.devices.route import is_on
from hhcore.gates.gate_list import changed, inverse
from hhcore.ops.subcircuit import nodes_of
from hhcore.reflections.sparse_state import merge_entries


def random_entries(rng, n, count):
    values = rng.normal(size=2 * count).view(complex)
    return rng.choice(2**n, count, replace=False), values / np.linalg.norm(values)


def as_state(rows, values, n):
    return {f"{row:0{n}b}": value for row, value in zip(rows, values, strict=True)}


def both_ways(graph):
    return [*nx.convert_node_labels_to_integers(graph).to_directed().edges]


def merged(rows, values, graph):
    def choose(indices):
        return near_merges.near_merge(indices, graph)

    return merge_entries(rows, values, graph.n, math.inf, choose)


@pytest.mark.parametrize(("n", "count"), [(2, 2), (3, 8), (5, 6), (9, 12), (30, 10), (62, 3)])
def test_merges_along_the_edges_of_any_graph(n, count):
    rng = np.random.default_rng(n)
    graph = undirected(n, random_graph(rng, n))
    rows, values = random_entries(rng, n, count)
    gates, phase = merged(rows, values, graph)
    assert is_on(gates, graph)
    dag = hhcore.CircuitDAG(n, nodes_of(changed(inverse(gates), global_phase=phase)))
    assert_same(run(dag), dict(zip(rows.tolist(), values, strict=True)))


def test_a_wrong_merge_is_never_returned(monkeypatch):
    monkeypatch.setattr(near_merges, "_controls", lambda *_: ([], []))
    line = undirected(5, nx.path_graph(5).edges)
    with pytest.raises(RuntimeError, match="other entries"):
        merged(*random_entries(np.random.default_rng(0), 5, 4), line)


@pytest.mark.parametrize("method", ["householder", "auto"])
def test_a_hundred_entries_on_a_line_of_twenty(method):
    rows, values = random_entries(np.random.default_rng(0), 20, 100)
    dag = hhcore.synthesize(as_state(rows, values, 20), coupling="line", method=method)
    assert dag.counts().cnot <= 3500
    assert_fits(dag, "line")
    assert_same(run(dag), dict(zip(rows.tolist(), values, strict=True)))


def test_a_ghz_state_takes_one_cnot_for_each_edge_of_a_tree():
    edges = both_ways(nx.grid_2d_graph(5, 6))
    dag = hhcore.synthesize({"0" * 30: 0.6, "1" * 30: 0.8}, coupling=edges)
    assert dag.counts().cnot == 29
    assert_fits(dag, edges)
    assert_same(run(dag), {0: 0.6, 2**30 - 1: 0.8})


@pytest.mark.parametrize("work_state", ["borrowed", "zeroed"])
def test_a_few_entries_of_a_dense_array_with_a_work_qubit(work_state):
    rows, values = random_entries(np.random.default_rng(0), 6, 4)
    state = np.zeros(64, dtype=complex)
    state[rows] = values
    for path in [3, 0, 5, 1, 4, 2, 6], [3, 0, 5, 6, 1, 4, 2]:
        edges = both_ways(nx.path_graph(7))
        edges = [(path[a], path[b]) for a, b in edges]
        dag = hhcore.synthesize(state, coupling=edges, work_qubits=1, work_state=work_state)
        assert_fits(dag, edges)
        assert_implements(dag, state)


def test_swaps_shorten_an_isometry(monkeypatch):
    n, edges = 24, both_ways(nx.grid_2d_graph(4, 6))
    rows, values = np.random.default_rng(0).choice(2**n, 16, replace=False), haar(4)[:, :2]
    places = rows.repeat(2), np.tile(range(2), 16)
    u = scipy.sparse.coo_array((values.ravel(), places), shape=(2**n, 2))
    dag = hhcore.synthesize(u, coupling=edges)
    assert_fits(dag, edges)
    for column in range(2):
        assert_same(run(dag, column), dict(zip(rows.tolist(), values[:, column], strict=True)))
    monkeypatch.setattr(conform, "_MOST_SWAPPED", 0)
    assert dag.counts().cnot < 0.7 * hhcore.synthesize(u, coupling=edges).counts().cnot


def test_a_diagonal_keeps_every_qubit_on_its_wire():
    n, marked = 16, 0b1000_0100_0001_0001
    rows = np.flatnonzero(np.arange(2**n) & marked == marked)
    u = scipy.sparse.coo_array((np.full(len(rows), 1j), (rows, rows)), shape=(2**n, 2**n))
    dag = hhcore.synthesize(u, pad=True, coupling="line")
    assert_fits(dag, "line")
    for row, entry in {marked: 1j, marked + 6: 1j, marked - 1: 1, 12345: 1}.items():
        assert_same(run(dag, row), {row: entry})


def test_swaps_are_not_tried_on_a_dense_matrix_that_pieces_route_well(monkeypatch):
    monkeypatch.delattr(conform, "routed_by_swaps")
    assert_implements(hhcore.synthesize(haar(4), coupling="line"), haar(4))
