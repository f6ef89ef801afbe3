"""The coupling graph, against networkx."""

import itertools

import networkx as nx
import numpy as np
import pytest

from hhcore import InputError
from hhcore.adapting import Options
from hhcore.devices.graph import undirected


@pytest.mark.parametrize("seed", range(10))
def test_distances_paths_and_subgraphs(seed):
    rng, n = np.random.default_rng(seed), 12
    oracle = nx.connected_watts_strogatz_graph(n, 2 + 2 * (seed % 2), 0.5, seed=seed)
    graph = undirected(n, oracle.edges)
    assert np.array_equal(graph.distances, nx.floyd_warshall_numpy(oracle, range(n)))
    for a, b in itertools.product(range(n), repeat=2):
        assert graph.path(a, b) == min(nx.all_shortest_paths(oracle, a, b))
    some = rng.permutation(n)[:5].tolist()
    part = graph.among(some)
    edges = {frozenset((some[j], some[k])) for j, k in part.edges}
    assert edges == set(map(frozenset, oracle.subgraph(some).edges))
    assert part.is_connected == nx.is_connected(oracle.subgraph(some))
    joined = graph.joining(some)
    assert set(joined) >= set(some)
    assert nx.is_connected(oracle.subgraph(joined))


def test_a_line_that_is_longer_than_the_recursion_limit():
    n = 1100
    qubits = np.random.default_rng(0).permutation(n).tolist()
    edges = [*itertools.pairwise(qubits)]
    graph = Options(coupling=nx.Graph(edges)).target(n).coupling
    assert [*graph.order] in (qubits, qubits[::-1])
    assert graph.path(qubits[0], qubits[-1]) == qubits
    assert graph.joining(qubits[5:50:11]) == tuple(sorted(qubits[5:50]))
    with pytest.raises(InputError, match="not connected"):
        Options(coupling=edges[:500] + edges[501:]).target(n)
