import html
import io
import json
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pydot
import pytest
from helpers import WORK, assert_fits, assert_implements, error, haar, random_dag, random_state

import hhcore
from hhcore.synthesis.methods import METHODS

FIXTURES = Path(__file__).parents[1] / "fixtures"


def facts(dag):
    names = "ops", "n_qubits", "work_qubits", "work_state", "n_columns", "method", "history"
    return [getattr(dag, name) for name in names], [op.label for op in dag.ops]


@pytest.mark.parametrize("method", METHODS)
def test_round_trip(method, tmp_path):
    inputs = haar(4), random_state(5), haar(3)[:, :3], 2 / 64 - np.eye(64), np.eye(2), [[1j]]
    dags = [hhcore.synthesize(u, method=method, **WORK[k % 3]) for k, u in enumerate(inputs, 2)]
    for dag in *dags, *(random_dag(seed, 3) for seed in range(10)):
        dag.save(tmp_path / "dag")
        assert facts(hhcore.load(tmp_path / "dag")) == facts(dag)


def test_a_file_of_version_1_opens():
    """It holds every kind of node and flag, and is never to be rewritten."""
    dag = hhcore.load(FIXTURES / "version_1.hhcore")
    assert {op.kind for op in dag.ops} == {"multiplexor", "diagonal", "dg", "x_layer", "subcircuit"}
    assert (dag.n_qubits, dag.work_qubits, dag.work_state) == (4, 1, "zeroed")
    assert dag.history[0].name == "drop_trivial_reflections"
    expected = np.load(FIXTURES / "version_1.npy")
    assert error(dag.to_matrix(), expected) < 1e-13
    assert_implements(dag, expected)


def test_a_file_of_version_2_opens():
    """It has a matrix as its entangler, and gates that pass through a work qubit."""
    dag = hhcore.load(FIXTURES / "version_2.hhcore")
    assert_fits(dag, [(0, 2), (2, 0), (2, 1), (1, 2)], haar(2, 1))
    assert_implements(dag, haar(2))


def test_a_file_of_version_3_opens():
    """It has ECR, RXX and a qubit beyond 255."""
    dag = hhcore.load(FIXTURES / "version_3.hhcore")
    assert (dag.n_qubits, dag.n_columns, dag.ops[-1].qubits) == (300, 2**300, (299,))
    narrow = hhcore.CircuitDAG(2, dag.ops[:-1])
    assert {hhcore.Gate.ECR, hhcore.Gate.RXX} < set(narrow.lower().kind)
    assert_implements(narrow, haar(2, 1) @ haar(2))


def test_every_truncation_and_a_flipped_bit_are_refused(tmp_path):
    data = (FIXTURES / "version_1.hhcore").read_bytes()
    flipped = data[:-900] + bytes([data[-900] ^ 1]) + data[-899:]
    for damaged in flipped, *(data[:size] for size in range(0, len(data), 499)):
        (tmp_path / "dag").write_bytes(damaged)
        with pytest.raises(hhcore.InputError, match="damaged or cut short"):
            hhcore.load(tmp_path / "dag")


def rewritten(path, member, change):
    with zipfile.ZipFile(FIXTURES / "version_1.hhcore") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return path


def test_a_newer_file_and_other_files(tmp_path):
    newer = rewritten(
        tmp_path / "a", "header.json", lambda b: json.dumps(json.loads(b) | {"version": 4})
    )
    with pytest.raises(hhcore.InputError, match=r"version 4.*newer release"):
        hhcore.load(newer)
    np.savez(tmp_path / "u.npz", u=haar(1))
    for other in tmp_path / "u.npz", FIXTURES / "gate.json":
        with pytest.raises(hhcore.InputError, match="not a saved circuit"):
            hhcore.load(other)


@pytest.mark.parametrize(("column", "value"), [(0, 9), (0, 6), (1, 99), (2, 7), (3, -1)])
def test_records_that_do_not_add_up(tmp_path, column, value):
    def change(data):
        nodes = np.load(io.BytesIO(data))
        nodes[:, column] = value
        np.save(file := io.BytesIO(), nodes)
        return file.getvalue()

    with pytest.raises(hhcore.InputError):
        hhcore.load(rewritten(tmp_path / "dag", "nodes.npy", change))


def with_header(path, change):
    return rewritten(path, "header.json", lambda data: json.dumps(change(json.loads(data))))


PASS = {"name": "a", "nodes_before": 2, "nodes_after": 1, "cnots_before": 2, "cnots_after": 0}
STORY = {"steps": [], "parts": [], "offers": [], "unit": "cnot"}
WRONG_VALUES = {
    "n_qubits": [4.0, True, -1, "4"],
    "work_qubits": [None, [1]],
    "work_state": ["clean", {}],
    "n_columns": [0, 17, 2.5, "16"],
    "method": [7, ["zxz"], "\ud800"],
    "history": [{}, [PASS], [PASS | {"seconds": "1"}], [PASS | {"seconds": 1, "name": None}]],
    "story": [[], {}, STORY | {"unit": "m"}, STORY | {"steps": [["a", [1, 1], [1, 1], 0]]}],
    "labels": ["abc", [3], ["\x1b[2J"]],
    "fused": [0, [99], [-1], [0.0]],
}


@pytest.mark.parametrize("field", WRONG_VALUES)
def test_each_field_of_the_header_is_checked(field, tmp_path):
    for value in WRONG_VALUES[field]:
        path = with_header(tmp_path / "dag", lambda header, value=value: header | {field: value})
        with pytest.raises(hhcore.InputError, match=f"'{field}' in its header must be"):
            hhcore.load(path)
    if field not in ("fused", "story"):
        path = with_header(tmp_path / "dag", lambda old: {k: old[k] for k in old.keys() - {field}})
        with pytest.raises(hhcore.InputError, match=f"its header has no '{field}'"):
            hhcore.load(path)


def test_any_label_can_be_exported_and_drawn(tmp_path):
    label = 'a"]; x -> y [z="$\\N$ <&\\'
    path = with_header(tmp_path / "dag", lambda old: old | {"labels": [label] * len(old["labels"])})
    dag = hhcore.load(path)
    (graph,) = pydot.graph_from_dot_data(dag.to_dot())
    assert len(graph.get_edges()) == len(dag.graph.edges)
    texts = [json.loads(node.get_label() or '""') for node in graph.get_nodes()]
    assert label in [html.unescape(text).split("\n")[0] for text in texts]
    assert label in dict(nx.parse_graphml(dag.to_graphml()).nodes(data="label")).values()
    figure = hhcore.draw(dag)
    figure.savefig(io.BytesIO(), format="svg")  # As mathematics the label could not be set.
    assert label in [text.get_text() for text in figure.axes[0].texts]
