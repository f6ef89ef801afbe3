import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pydot
import pytest
from helpers import haar

import hhcore
from hhcore.gates.gate_list import circuit, cnot, gate
from hhcore.inspection.changes import changed_indices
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


def test_tables_print_the_manuals_names_and_are_read_by_them_too():
    summary = SMALL.summary()
    assert summary["D_G"]["CNOTs"] == summary["dg"]["cnot"] == 1
    assert summary["total"]["gate depth"] == SMALL.metrics().depth
    with pytest.raises(KeyError):
        summary["total"]["swaps"]
    for table in summary, hhcore.compare(SMALL, SMALL):
        assert "_" not in str(table).replace("D_G", "")
        assert all(str(table).count(name) == 1 for name in ("CNOTs", "T gates", "gate depth"))
    on_device = hhcore.synthesize(haar(2), entangler="cz")
    assert "CNOT" not in f"{on_device.summary()}{on_device.report()}{on_device.diagram()}"


def test_the_raw_reflections_are_a_before_only_for_what_came_from_them():
    raw = hhcore.build_dag(hhcore.factorize(haar(3)))
    for other, has_come in [
        (hhcore.optimize(raw), True),
        (hhcore.synthesize(haar(3)), True),
        (hhcore.synthesize(haar(3), method="zxz"), False),
    ]:
        heading = str(hhcore.compare(raw, other)).splitlines()[0]
        assert "raw reflections" in heading
        assert ("for comparison only" in heading) != has_come
    texts, legend = drawn(raw, other, window=(0, 3))
    assert texts[0].startswith("Raw reflections, for comparison only")
    assert not any(entry.startswith(("gone", "new")) for entry in legend)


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
    boxes = [patch for patch in figure.axes[0].patches if patch.get_fill()]
    assert len(boxes) == len({box.get_facecolor() for box in boxes}) == 4
    plt.close(figure)


def drawn(*circuits, **options):
    """Return the texts in a picture, and those in its legend."""
    (axes,) = hhcore.draw(*circuits, **options).axes
    plt.close(axes.figure)
    return [[text.get_text() for text in each.texts] for each in (axes, axes.get_legend())]


def test_a_gate_list_is_drawn_gate_by_gate():
    kinds = hhcore.Gate
    turns = gate(kinds.RZ, 0, -3 * np.pi / 4), gate(kinds.ROT, 1, np.pi, 0.785, 0)
    gates = circuit(2, *turns, cnot(1, 0), gate(kinds.TDG, 1), (kinds.ECR, 0, 1, 0, 0, 0))
    texts, _ = drawn(gates)
    assert {"-3π/4", "π, 0.785, 0", "T†", "ECR", "1 → 0", "5 gates, 2 two-qubit gates"} <= {*texts}
    (axes,) = hhcore.draw(gates, window=(2, 3)).axes
    plt.close(axes.figure)
    marks = {
        (line.get_marker(), line.get_markerfacecolor() == "white"): line for line in axes.lines
    }
    control, target = marks["o", False], marks["+", False]
    assert control.get_ydata()[0] - target.get_ydata()[0] == pytest.approx(1)
    assert "gates 2 to 2 of 5" in axes.texts[0].get_text()


def test_a_block_says_what_it_holds():
    dag = hhcore.synthesize(haar(2), method="zxz")
    assert "3 CNOTs" in drawn(dag)[0]
    assert "U(3 CNOTs)" in dag.diagram()


def test_the_nodes_that_changed_are_marked():
    raw = hhcore.build_dag(hhcore.factorize(haar(3)))
    paper = hhcore.optimize(raw, hhcore.passes.paper("rotation"))
    gone, new = changed_indices([raw, paper], [range(len(raw)), range(len(paper))])
    # These passes touch only diagonals and X layers, and leave all else the same objects.
    for dag, other, changed in (raw, paper, gone), (paper, raw, new):
        assert {dag.ops[k].kind for k in changed} == {"diagonal", "x_layer"}
        own = {k for k, op in enumerate(dag.ops) if op.kind == "diagonal" and op not in other.ops}
        assert own <= changed
    assert len(raw) - len(gone) == len(paper) - len(new)

    x, diagonal, *rest = SMALL.ops
    assert drawn(SMALL, SMALL.with_ops([diagonal, x, *rest]))[1] == drawn(SMALL)[1]
    assert drawn(SMALL, SMALL.with_ops([diagonal, *rest]))[1][-1] == "gone: only in the first"


def test_a_large_picture_folds():
    figure = hhcore.draw(hhcore.synthesize(haar(8), work_qubits=1))
    assert max(figure.get_size_inches()) < 25
    plt.close(figure)
