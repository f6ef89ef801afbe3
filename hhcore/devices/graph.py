"""The graph of the pairs of qubits that may interact."""

import dataclasses
import functools
import itertools
import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from hhcore.runtime.arrays import Integers, Qubits
from hhcore.runtime.errors import InputError

Edge: TypeAlias = tuple[int, int]
#: The `coupling` option once it has been read: edges between any labels, or None. A text, "line" or
#: such as "0-1,1-2", names qubits by their places.
Coupling: TypeAlias = str | tuple[tuple[Any, Any], ...] | None

#: Between qubits that no path joins.
_FAR = 1 << 20
_TEXT = re.compile(r"line|\d{1,9}-\d{1,9}(, ?\d{1,9}-\d{1,9})*", re.ASCII)


@dataclasses.dataclass(frozen=True)
class Graph:
    n: int
    #: Each in ascending order.
    edges: frozenset[Edge]

    @functools.cached_property
    def distances(self) -> Integers:
        found = np.where(np.eye(self.n), 0, _FAR)
        for a, b in self.edges:
            found[a, b] = found[b, a] = 1
        for k in range(self.n):
            found = np.minimum(found, found[:, k, None] + found[k])
        return found

    @property
    def is_connected(self) -> bool:
        return bool(self.distances.max(initial=0) < _FAR)

    @property
    def is_complete(self) -> bool:
        return 2 * len(self.edges) == self.n * (self.n - 1)

    def __str__(self) -> str:
        return ",".join(f"{a}-{b}" for a, b in sorted(self.edges))

    def path(self, start: int, end: int) -> list[int]:
        """A shortest one, with both ends."""
        path = [start]
        while path[-1] != end:
            path.append(self._hops[path[-1]][end])
        return path

    @functools.cached_property
    def _hops(self) -> list[list[int]]:
        """From each qubit, the first step to each other."""
        via = np.where(self.distances[:, None] == 1, self.distances, _FAR)
        return list(via.argmin(axis=2).tolist())

    def among(self, qubits: Sequence[int]) -> "Graph":
        """That of some qubits, numbered by their places."""
        pairs = itertools.combinations(enumerate(qubits), 2)
        kept = ((j, k) for (j, a), (k, b) in pairs if (min(a, b), max(a, b)) in self.edges)
        return _shared(Graph(len(qubits), frozenset(kept)))

    def joining(self, qubits: Iterable[int]) -> Qubits:
        """Some qubits and a few more, in ascending order, that are connected among themselves."""
        first, *waiting = sorted(qubits)
        found = [first]
        while waiting:
            gaps = self.distances[np.ix_(found, waiting)]
            j, k = np.unravel_index(gaps.argmin(), gaps.shape)
            found += self.path(found[j], waiting.pop(k))[1:]
        return tuple(sorted(found))

    @functools.cached_property
    def order(self) -> Qubits:
        """The qubits, each near the next, such that those from any one on are connected.

        It is the reverse of a depth-first search that goes first where it has the least choice.
        """
        near = [np.flatnonzero(row == 1).tolist() for row in self.distances]

        def search(qubit: int, seen: list[int]) -> list[int]:
            seen.append(qubit)
            while left := [q for q in near[qubit] if q not in seen]:
                search(min(left, key=lambda q: len(set(near[q]).difference(seen))), seen)
            return seen

        orders = [search(start, [])[::-1] for start in range(self.n)]
        if all(max(near[qubit], default=0) > qubit for qubit in range(self.n - 1)):
            orders.insert(0, list(range(self.n)))

        def length(order: list[int]) -> tuple[int, float]:
            """That of the path; and how far each qubit is from the later ones, the last most."""
            later = np.triu(self.distances[np.ix_(order, order)])
            return later.trace(1), later.sum(axis=1) @ 2.0 ** np.arange(self.n)

        return tuple(min(orders, key=length))


@functools.lru_cache(maxsize=1024)
def _shared(graph: Graph) -> Graph:
    """An equal one that may know its distances already."""
    return graph


def read_coupling(given: Any) -> Coupling:
    """Its edges, each once. A qubit of a networkx graph that has none gets a loop."""
    if given is None or (isinstance(given, str) and _TEXT.fullmatch(given)):
        return given
    loops = [(q, q) for q, degree in getattr(given, "degree", ()) if not degree]
    try:
        pairs = [*(given.edges() if hasattr(given, "degree") else given)]
        if any(isinstance(pair, str) for pair in [given, *pairs]):
            raise TypeError
        edges = [tuple(q.item() if isinstance(q, np.generic) else q for q in e) for e in pairs]
        distinct = {frozenset((a, b)): (a, b) for a, b in reversed(edges + loops)}
    except (TypeError, ValueError):
        wanted = '"line", a networkx graph, or edges such as [(0, 1), (1, 2)] or "0-1,1-2"'
        raise InputError(f"coupling must be {wanted}, not {given!r}") from None
    return tuple(reversed(distinct.values()))


def graph_on(coupling: Coupling, labels: Sequence[Hashable], *, is_whole: bool) -> Graph | None:
    """The graph among some qubits, numbered by their places; or None if it joins all pairs.

    If `is_whole`, the coupling must have no other qubits.
    """
    n, places = len(labels), {label: k for k, label in enumerate(labels)}
    if coupling is None:
        return None
    if isinstance(coupling, str):
        texts = (edge.split("-") for edge in coupling.split(","))
        edges = (
            itertools.pairwise(range(n))
            if coupling == "line"
            else ((int(a), int(b)) for a, b in texts)
        )
        return graph_on(tuple(edges), range(n), is_whole=True)
    named = dict.fromkeys(qubit for edge in coupling for qubit in edge)
    if is_whole and (unknown := [qubit for qubit in named if qubit not in places]):
        raise InputError(f"coupling has unknown qubits {unknown}: the circuit's are {[*labels]}")
    if n > 1 and (missing := [label for label in labels if label not in named]):
        raise InputError(f"coupling misses the qubits {missing}")
    inside = (sorted((places[a], places[b])) for a, b in coupling if a in places and b in places)
    graph = _shared(Graph(n, frozenset((a, b) for a, b in inside if a != b)))
    if not graph.is_connected:
        is_reached = graph.distances[0] < _FAR
        first, rest = ([*itertools.compress(labels, side)] for side in (is_reached, ~is_reached))
        raise InputError(f"coupling is not connected: it does not join {first} to {rest}")
    return None if graph.is_complete else graph
