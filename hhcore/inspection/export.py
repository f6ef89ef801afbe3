"""Writing a DAG in the formats of graph tools. They hold its shape, but not its angles."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from hhcore.ops.sequence import NodeList
from hhcore.ops.wiring import to_graph
from hhcore.runtime.arrays import Qubits

if TYPE_CHECKING:
    import networkx as nx

#: What ends a quoted string of DOT, or starts an escape or an HTML entity within one.
_DOT_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "&": "&amp;"})


def graphml(dag: NodeList) -> Iterator[str]:
    """Yield the lines of the DAG's GraphML file."""
    import networkx as nx  # Slow to import, and synthesis alone does not need it.

    yield '<?xml version="1.0" encoding="utf-8"?>\n'
    yield from (line + "\n" for line in nx.generate_graphml(_plain_graph(dag)))


def dot(dag: NodeList) -> Iterator[str]:
    """Yield the text of the DAG's file for Graphviz, piece by piece."""
    graph = _plain_graph(dag)
    yield "digraph circuit {\n  rankdir=LR;\n  node [shape=box];\n"
    for key, node in graph.nodes(data=True):
        label = node["label"].translate(_DOT_ESCAPES)
        yield f'  {key} [label="{label}\\n{node["qubits"]}", class="{node["kind"]}"];\n'
    for first, second, qubits in graph.edges(data="qubits"):
        yield f'  {first} -> {second} [label="{qubits}"];\n'
    yield "}\n"


def _plain_graph(dag: NodeList) -> "nx.DiGraph":
    """Return the DAG's networkx graph with only text and numbers as attributes."""
    graph = to_graph(dag.ops)
    for _, node in graph.nodes(data=True):
        op = node.pop("op")
        node.update(kind=op.kind, label=op.label, qubits=_text(op.qubits), cnot=op.counts().cnot)
    for _, _, edge in graph.edges(data=True):
        edge["qubits"] = _text(edge["qubits"])
    return graph


def _text(qubits: Qubits) -> str:
    return " ".join(map(str, qubits))
