"""The graph of the pairs of qubits that may interact."""

import dataclasses
import functools
import itertools
import re
from collections.abc import Hashable, Iterable, Sequence, Set
from typing import Any, TypeAlias

import numpy as np

from hhcore.runtime.arrays import Integers, Qubits, frozen
from hhcore.runtime.errors import InputError

Edge: TypeAlias = tuple[int, int]
#: The `coupling` option once it has been read: (control, target) pairs of any labels, in which an
#: edge without direction stands both ways; or None. A text names qubits by their places: "line",
#: or edges such as "0-1,1>2", where ">" gives a direction.
Coupling: TypeAlias = str | tuple[tuple[Any, Any], ...] | None

#: The distance between qubits that no path joins.
_UNREACHABLE = 1 << 20
#: The most distances that are read to rank a graph's orders. It allows all orders of 128 qubits.
_MOST_ORDER_WORK = 1 << 21
_COUPLING_TEXT = re.compile(r"line|\d{1,9}[->]\d{1,9}(, ?\d{1,9}[->]\d{1,9})*", re.ASCII)


@dataclasses.dataclass(frozen=True)
class Graph:
    """An undirected graph on the qubits 0 to n - 1.

    Routing reads `distances` and `order` again and again, so each is worked out only once. The
    other members take time in proportion to the edges.
    """

    n: int
    #: The pairs of neighbours, each with its lower qubit first.
    edges: frozenset[Edge]

    @functools.cached_property
    def neighbours(self) -> tuple[Qubits, ...]:
        """The neighbours of each qubit, in ascending order."""
        found: list[list[int]] = [[] for _ in range(self.n)]
        for a, b in sorted(self.edges):
            found[a].append(b)
            found[b].append(a)
        return tuple(map(tuple, found))

    def distances_from(self, start: int) -> tuple[int, ...]:
        """Return the number of edges on a shortest path from one qubit to each qubit."""
        found, neighbours = [_UNREACHABLE] * self.n, self.neighbours
        found[start] = 0
        layer, distance, left = [start], 0, self.n - 1
        while layer and left:
            inner, layer, distance = layer, [], distance + 1
            for qubit in inner:
                for other in neighbours[qubit]:
                    if found[other] == _UNREACHABLE:
                        found[other] = distance
                        layer.append(other)
            left -= len(layer)
        return tuple(found)

    @functools.cached_property
    def distance_rows(self) -> tuple[tuple[int, ...], ...]:
        """The `distances` as Python numbers, which a loop reads faster."""
        return tuple(map(self.distances_from, range(self.n)))

    @functools.cached_property
    def distances(self) -> Integers:
        """The number of edges on a shortest path between each two qubits."""
        return frozen(np.array(self.distance_rows, dtype=np.int64).reshape(self.n, self.n))

    @functools.cached_property
    def is_connected(self) -> bool:
        """Whether a path joins each two qubits."""
        return not self.n or _UNREACHABLE not in self.distances_from(0)

    @property
    def is_complete(self) -> bool:
        """Whether each two qubits are neighbours."""
        return 2 * len(self.edges) == self.n * (self.n - 1)

    def path(self, start: int, end: int) -> list[int]:
        """Return the qubits of a shortest path, both ends included."""
        path, distance_to_end = [start], self.distance_rows[end].__getitem__
        while path[-1] != end:
            path.append(min(self.neighbours[path[-1]], key=distance_to_end))
        return path

    def among(self, qubits: Sequence[int]) -> "Graph":
        """Return the subgraph on some qubits, which are numbered by their places."""
        places = {qubit: k for k, qubit in enumerate(qubits)}
        pairs = ((j, places.get(b, -1)) for a, j in places.items() for b in self.neighbours[a])
        return _shared(Graph(len(qubits), frozenset((j, k) for j, k in pairs if j < k)))

    def joining(self, qubits: Iterable[int]) -> Qubits:
        """Return the qubits and a few more that connect them, in ascending order.

        A tree grows from the lowest qubit, each time by a shortest path to the nearest other one.
        """
        wanted = sorted(qubits)
        if len(wanted) == self.n:
            return tuple(wanted)
        found, waiting = wanted[:1], np.array(wanted[1:], dtype=np.int64)
        # For each waiting qubit, n times its distance from the tree plus the nearest one's index.
        ranks = self.distances[found[0], waiting] * self.n
        while len(waiting):
            k = ranks.argmin()
            path = self.path(found[ranks[k] % self.n], int(waiting[k]))
            waiting, ranks = np.delete(waiting, k), np.delete(ranks, k)
            for qubit in path[1:]:
                ranks = np.minimum(ranks, self.distances[qubit, waiting] * self.n + len(found))
                found.append(qubit)
        return tuple(sorted(found))

    @functools.cached_property
    def order(self) -> Qubits:
        """The qubits in an order in which each is near the next, and every tail is connected.

        It is the reverse of a depth-first search that goes first where it has the least choice.
        A large graph is searched from only a few qubits, those with the fewest neighbours.
        """
        near = self.neighbours
        by_degree = sorted(range(self.n), key=lambda qubit: len(near[qubit]))
        starts = sorted(by_degree[: max(_MOST_ORDER_WORK // self.n**2, 1)])
        orders = [self._depth_first(start)[::-1] for start in starts]
        if all(max(near[qubit], default=0) > qubit for qubit in range(self.n - 1)):
            orders.insert(0, list(range(self.n)))

        def length(order: list[int]) -> tuple[int, float]:
            """Rank an order by its walk, then by each qubit's distances to the later ones."""
            later = np.triu(self.distances[np.ix_(order, order)])
            return later.trace(1), later.sum(axis=1) @ 2.0 ** np.arange(-self.n, 0)

        return tuple(min(orders, key=length))

    def _depth_first(self, start: int) -> list[int]:
        """Return the qubits as a search meets them that prefers few unseen neighbours."""
        unseen = [set(own) for own in self.neighbours]
        seen: list[int] = []
        stack: list[int] = []

        def visit(qubit: int) -> None:
            seen.append(qubit)
            stack.append(qubit)
            for other in self.neighbours[qubit]:
                unseen[other].remove(qubit)

        visit(start)
        while stack:
            if left := unseen[stack[-1]]:
                visit(min(left, key=lambda qubit: (len(unseen[qubit]), qubit)))
            else:
                stack.pop()
        return seen


@functools.lru_cache(maxsize=1024)
def _shared(graph: Graph) -> Graph:
    """Return the first graph that was equal to this one, which may know its distances already."""
    return graph


def read_coupling(given: Any) -> Coupling:
    """Return the checked form of a `coupling` option, with each directed pair once.

    Only the edges of an undirected networkx graph are added in both directions. A qubit of a
    networkx graph that has no edge gets a loop, so that it is still named.
    """
    if given is None or (isinstance(given, str) and _COUPLING_TEXT.fullmatch(given)):
        return given
    is_graph = hasattr(given, "degree")
    try:
        pairs = [*(given.edges() if is_graph else given)]
        if any(isinstance(pair, str) for pair in [given, *pairs]):
            raise TypeError
        edges = [(_plain(control), _plain(target)) for control, target in pairs]
        if is_graph and not given.is_directed():
            edges += [(b, a) for a, b in edges]
        loops = [(q, q) for q, degree in given.degree if not degree] if is_graph else []
        return tuple(dict.fromkeys(edges + loops))
    except (TypeError, ValueError):
        wanted = '"line", a networkx graph, or edges such as [(0, 1), (1, 2)] or "0-1,1-2"'
        raise InputError(f"coupling must be {wanted}, not {given!r}") from None


def _plain(label: Any) -> Any:
    return label.item() if isinstance(label, np.generic) else label


def pairs_among(
    coupling: str | tuple[tuple[Any, Any], ...], labels: Sequence[Hashable], *, is_whole: bool
) -> frozenset[Edge]:
    """Return the (control, target) pairs among some qubits, numbered by their places.

    It refuses qubits that the pairs do not connect, and if `is_whole` a coupling that has others.
    """
    n = len(labels)
    if isinstance(coupling, str):
        return pairs_among(_pairs_in(coupling, n), range(n), is_whole=True)
    places = {label: k for k, label in enumerate(labels)}
    named = _qubits_of(coupling)
    if is_whole and (unknown := [qubit for qubit in named if qubit not in places]):
        raise InputError(f"coupling has unknown qubits {unknown}: the circuit's are {[*labels]}")
    if n > 1 and (missing := [label for label in labels if label not in named]):
        raise InputError(f"coupling misses the qubits {missing}")
    pairs = frozenset(
        (places[a], places[b]) for a, b in coupling if a != b and a in places and b in places
    )
    graph = undirected(n, pairs)
    if not graph.is_connected:
        is_reached = np.array(graph.distances_from(0)) < _UNREACHABLE
        first = [*itertools.compress(labels, is_reached)]
        rest = [*itertools.compress(labels, ~is_reached)]
        problem = "coupling is not connected: it does not join"
        if not is_whole:
            problem = "the coupling's edges among the operation's own qubits do not join"
        raise InputError(f"{problem} {first} to {rest}")
    return pairs


def undirected(n: int, pairs: Iterable[Edge]) -> Graph:
    """Return the graph on n qubits that has an edge for each pair, whatever its direction."""
    return _shared(Graph(n, frozenset((min(pair), max(pair)) for pair in pairs)))


def one_way_edges(pairs: Set[Edge]) -> frozenset[Edge]:
    """Return the pairs whose reverse is not among them."""
    return frozenset((a, b) for a, b in pairs if (b, a) not in pairs)


def as_text(n: int, pairs: Set[Edge]) -> str | None:
    """Return the text of a coupling on n numbered qubits, or None if it allows every pair."""
    if len(pairs) == n * (n - 1):
        return None
    directed = one_way_edges(pairs)
    edges = sorted(pair for pair in pairs if pair in directed or pair[0] < pair[1])
    return ",".join(f"{a}>{b}" if (a, b) in directed else f"{a}-{b}" for a, b in edges)


def joining_qubits(coupling: Coupling, labels: Sequence[Hashable]) -> list[Hashable]:
    """Return a few other qubits of a device with which the given ones are connected.

    The list is empty if they are connected among themselves, or if the coupling does not name
    them all, which `pairs_among` will refuse.
    """
    if not isinstance(coupling, tuple) or len(labels) < 2:
        return []
    import networkx as nx  # Slow to import, and synthesis alone does not need it.

    # Numbers stand for the labels, so that the choice does not depend on their hashes.
    numbers = {label: k for k, label in enumerate(_qubits_of(coupling))}
    if not all(label in numbers for label in labels):
        return []
    device = nx.Graph([(numbers[a], numbers[b]) for a, b in coupling])
    own = [numbers[label] for label in labels]
    if nx.is_connected(device.subgraph(own)):
        return []
    reached = nx.node_connected_component(device, own[0])
    if cut_off := [label for label in labels if numbers[label] not in reached]:
        raise InputError(f"coupling is not connected: it does not join {labels[0]} to {cut_off}")
    tree = nx.approximation.steiner_tree(device.subgraph(reached).copy(), own)
    spare = set(tree).difference(own)
    return [label for label, k in numbers.items() if k in spare]


def _qubits_of(pairs: Iterable[tuple[Any, Any]]) -> dict[Hashable, None]:
    return dict.fromkeys(qubit for pair in pairs for qubit in pair)


def _pairs_in(text: str, n: int) -> tuple[Edge, ...]:
    if text == "line":
        text = ",".join(f"{k}-{k + 1}" for k in range(n - 1))
    pairs = []
    for a, sign, b in re.findall(r"(\d+)([->])(\d+)", text):
        pairs.append((int(a), int(b)))
        if sign == "-":
            pairs.append((int(b), int(a)))
    return tuple(pairs)


def width_of(coupling: Coupling) -> int:
    """Return the number of qubits up to the highest that a coupling names by its number."""
    pairs = _pairs_in(coupling, 0) if isinstance(coupling, str) else coupling or ()
    return 1 + max((q for q in _qubits_of(pairs) if isinstance(q, int)), default=-1)
