import matplotlib.pyplot as plt
import networkx as nx
import pydot
import pytest
from helpers import haar

import hhcore
from hhcore.ops import DG, Diagonal, Multiplexor, XLayer

SMALL = hhcore.CircuitDAG(
    3, [XLayer([0]), Diagonal([1, 2], [0, 1, 2, 4]), Multiplexor("y", [0], 2, [1, 2]), DG([0, 1])]
)


def test_repr_and_notebook():
    assert repr(SMALL) == "<CircuitDAG: 3 qubits, 4 nodes, 5 CNOTs>"
    assert "<td>multiplexor</td>" in SMALL._repr_html_()


def test_diagram():
    assert SMALL.diagram().splitlines() == [
        "q0: ─X──□───D_G─",
        "        │    │",
        "q1: ─D──┼───D_G─",
        "     │  │",
        "q2: ─D──RY──────",
    ]


def test_a_long_diagram_folds_and_says_what_it_leaves_out():
    dag = hhcore.synthesize(haar(5))
    text = dag.diagram(width=60)
    assert max(map(len, text.splitlines())) <= 60
    assert f"nodes 0 to 149 of {len(dag)}" in text
    assert f"nodes {len(dag) - 5} to" in dag.diagram(window=(-5, len(dag)))
    with pytest.raises(hhcore.InputError, match="window"):
        dag.diagram(window=(9999, 10000))


def test_tables():
    raw = hhcore.build_dag(hhcore.factorize(haar(3)))
    dag = hhcore.optimize(raw)
    assert raw.summary()["dg"].items() >= {"nodes": 7, "depth": 7, "cnot": 42}.items()
    assert dag.summary()["total"]["cnot"] == dag.lower().counts().cnot
    assert hhcore.compare(raw, dag)["cnot"] == {"before": 160, "after": 55, "change": "-66%"}
    assert dag.report()["carry_frames"]["cnots_after"] == 55
    assert len({len(line) for line in str(hhcore.compare(raw, dag)).splitlines()}) == 1


def test_graph_files_read_back(tmp_path):
    SMALL.to_graphml(tmp_path / "a.graphml")
    graph = nx.read_graphml(tmp_path / "a.graphml", node_type=int)
    assert list(graph.edges) == list(SMALL.graph.edges)
    assert graph.nodes[2] == {"kind": "multiplexor", "label": "RY", "qubits": "0 2", "cnot": 2}
    (parsed,) = pydot.graph_from_dot_data(SMALL.to_dot())
    edges = [(int(e.get_source()), int(e.get_destination())) for e in parsed.get_edges()]
    assert edges == list(SMALL.graph.edges)


def test_a_picture_has_a_box_for_each_node_coloured_by_kind():
    figure = hhcore.draw(SMALL, hhcore.CircuitDAG(3))
    boxes = figure.axes[0].patches
    assert len(boxes) == len({box.get_facecolor() for box in boxes}) == 4
    plt.close(figure)


def test_a_large_picture_folds():
    figure = hhcore.draw(hhcore.synthesize(haar(8), work_qubits=1))
    assert max(figure.get_size_inches()) < 25
    plt.close(figure)
