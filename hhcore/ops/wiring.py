"""The edges of the DAG: which node follows which on each qubit."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from hhcore.ops.base import Op
from hhcore.runtime.errors import InputError

if TYPE_CHECKING:
    import networkx as nx


class Frontier:
    """A circuit that grows in time order, and knows each new node's predecessors in the graph.

    A pass feeds it nodes one by one, and may replace or remove the predecessors that it finds.
    """

    def __init__(self, ops: Iterable[Op] = ()) -> None:
        #: Every node that was added, by its index. One that has been removed is None.
        self.nodes: list[Op | None] = []
        self._wires = defaultdict[int, list[int]](list)  # The indices of the nodes on each qubit.
        for op in ops:
            self.add(op)

    def add(self, op: Op) -> None:
        """Put a node at the end of the circuit."""
        index, wires = len(self.nodes), self._wires
        for qubit in op.qubits:
            wires[qubit].append(index)
        self.nodes.append(op)

    def ending(self, qubits: Iterable[int]) -> dict[int, set[int]]:
        """Return the index of each node that ends some of these wires, and the wires that it ends.

        The latest node comes first.
        """
        found = defaultdict[int, set[int]](set)
        for qubit in qubits:
            wire = self._wires[qubit]
            while wire and not self._is_on(wire[-1], qubit):
                wire.pop()
            if wire:
                found[wire[-1]].add(qubit)
        return dict(sorted(found.items(), reverse=True))

    def _is_on(self, index: int, qubit: int) -> bool:
        op = self.nodes[index]
        return op is not None and qubit in op.qubits

    def replace(self, index: int, op: Op | None) -> None:
        """Put a node on the same qubits or fewer, or nothing, in a node's place."""
        self.nodes[index] = op

    def __getitem__(self, index: int) -> Op:
        op = self.nodes[index]
        assert op is not None
        return op

    def ops(self) -> list[Op]:
        """Return the nodes that are left, in time order."""
        return [op for op in self.nodes if op is not None]


def _clearing(method: Callable[..., Any]) -> Any:
    """Return a method of dict that first clears the graph's cache."""

    def edit(self: "_Attributes", *args: Any, **kwargs: Any) -> Any:
        self.cache.clear()
        return method(self, *args, **kwargs)

    return edit


class _Attributes(dict[str, Any]):
    """A node's attributes, whose edits clear the graph's cache.

    networkx itself clears it only when nodes or edges change. The DAG learns of edits from that.
    """

    cache: dict[str, Any] = {}  # noqa: RUF012  A copy is filled before it gets its own.
    __setitem__, __delitem__ = _clearing(dict.__setitem__), _clearing(dict.__delitem__)
    update, pop, clear = _clearing(dict.update), _clearing(dict.pop), _clearing(dict.clear)
    __ior__, popitem = _clearing(dict.__ior__), _clearing(dict.popitem)

    def __init__(self, cache: dict[str, Any]) -> None:
        self.cache = cache


def to_graph(ops: Sequence[Op]) -> "nx.DiGraph":
    """Return the graph whose node k holds `ops[k]`, with one edge for each pair of neighbours."""
    import networkx as nx  # Slow to import, and synthesis alone does not need it.

    graph: nx.DiGraph = nx.DiGraph()
    graph.node_attr_dict_factory = functools.partial(_Attributes, graph.__networkx_cache__)
    frontier = Frontier()
    for index, op in enumerate(ops):
        graph.add_node(index, op=op)
        for earlier, qubits in frontier.ending(op.qubits).items():
            graph.add_edge(earlier, index, qubits=tuple(sorted(qubits)))
        frontier.add(op)
    return graph


def from_graph(graph: "nx.DiGraph") -> list[Op]:
    """Return the nodes in time order, or where the edges leave that open, in the order added."""
    import networkx as nx

    position = {key: index for index, key in enumerate(graph)}
    keys = list(graph)
    if any(position[first] >= position[second] for first, second in graph.edges):
        try:
            keys = list(nx.lexicographical_topological_sort(graph, key=position.__getitem__))
        except nx.NetworkXUnfeasible as error:
            raise InputError(f"the graph has a cycle: {nx.find_cycle(graph)}") from error
    for key in keys:
        if not isinstance(graph.nodes[key].get("op"), Op):
            raise InputError(f'node {key!r} of the graph has no "op" from hhcore.ops')
    return [graph.nodes[key]["op"] for key in keys]


def depth(ops: Iterable[Op], kind: str | None = None) -> int:
    """Return the most nodes, or the most nodes of one kind, on any path through the graph."""
    reached: dict[int, int] = {}
    for op in ops:
        level = max((reached.get(qubit, 0) for qubit in op.qubits), default=0)
        if kind in (None, op.kind):
            level += 1
        reached.update(dict.fromkeys(op.qubits, level))
    return max(reached.values(), default=0)
