"""Routing without a search: any circuit by bridges, and multiplexors by cascades.

A cascade is a V of CNOTs along a path, which adds the parity of all its other wires to the last. A
bridge is two cascades, which together are one CNOT between the ends of the path.
"""

import functools
import itertools
import operator
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from hhcore.devices.graph import Edge, Graph
from hhcore.gates.gate_list import GateList, Row, circuit, cnot, from_rows, picked, placed, repeated
from hhcore.gates.kinds import RZ
from hhcore.runtime.arrays import Qubits, gray_code


def in_bridges(gates: GateList, graph: Graph) -> GateList:
    """Return the gates with each CNOT routed alone, at 4 (d - 1) CNOTs for a distance d > 1."""
    paths = (graph.path(control, target) for _, target, control, *_ in gates if control >= 0)
    return _along(gates, {(p[0], p[-1]): _cascade(p) + _cascade(p[1:]) for p in paths})


def bridge(path: Sequence[int]) -> list[Edge]:
    """Return the (control, target) pairs of the CNOTs that make one between the ends of a path."""
    return [(control, target) for _, target, control, *_ in _cascade(path) + _cascade(path[1:])]


def in_cascades(gates: GateList, graph: Graph) -> GateList:
    """Route gates that share one target, at about 5 / 3 CNOTs for each on a line.

    The method is that of Bergholm and others.

    The target moves to a root and, if that pays, the busiest controls next to it. Each wire further
    out then takes in the one before it, so that the sum along a path is the control at its end.
    """
    n, target = graph.n, int(gates.target[0])
    uses = np.bincount(gates.control[gates.control >= 0], minlength=n)
    busiest = [q for q in np.argsort(-uses, kind="stable").tolist() if q != target]
    options = _arrangements(graph, (target, *busiest), np.count_nonzero(uses))
    best = min(options, key=lambda option: 2 * len(option.setup) + uses @ option.costs)
    routed = _along(placed(gates, best.places, n), best.ways)
    return circuit(n, *best.setup, routed, *best.setup[::-1])


class _Arrangement(NamedTuple):
    """One way to put a multiplexor's target and controls on the graph."""

    #: For each qubit, the CNOTs that one CNOT from it to the target then takes.
    costs: tuple[int, ...]
    #: The CNOTs that make the arrangement. In reverse they undo it.
    setup: tuple[Row, ...]
    #: Where each qubit is after them.
    places: Qubits
    #: The cascade for each (control, target) pair of places.
    ways: Mapping[Edge, Sequence[Row]]


@functools.lru_cache(maxsize=128)  # The multiplexors of a circuit have few orders of controls.
def _arrangements(graph: Graph, qubits: Qubits, used: int) -> tuple[_Arrangement, ...]:
    """Return two arrangements for each root: with the target alone moved, and with all qubits.

    `qubits` has the target, and then the others from the busiest on. `used` of those are controls.
    """
    found = []
    for root in range(graph.n):
        alone = [*itertools.pairwise(graph.path(qubits[0], root))]
        for swaps in alone, _gathering(qubits, root, graph):
            places = list(range(graph.n))
            for a, b in swaps:
                places = [{a: b, b: a}.get(q, q) for q in places]
            paths = [graph.path(places[q], root) for q in qubits[1 : used + 1]]
            tree = {edge for path in paths for edge in itertools.pairwise(path[:-1])}
            outermost = sorted((-graph.distances[root, a], a, b) for a, b in tree)
            setup = [cnot(*pair) for a, b in swaps for pair in [(a, b), (b, a), (a, b)]]
            setup += [cnot(b, a) for _, a, b in outermost]
            costs = (2 * graph.distances[root, places] - 1).tolist()
            ways = MappingProxyType({(p[0], root): tuple(_cascade(p)) for p in paths})
            found.append(_Arrangement(tuple(costs), tuple(setup), tuple(places), ways))
    return tuple(found)


def in_one_sweep(gates: GateList, graph: Graph) -> GateList | None:
    """Route an RZ multiplexor that has many of its terms, at up to 2 CNOTs for each.

    It returns None for other gates. The terms commute, so they may be visited in any order.

    The target moves to a root, at two CNOTs a step, as it may take in the controls that it passes.
    Cascades from the other wires in Gray-code order then bring every parity through the root.
    """
    n, target = graph.n, int(gates.target[0])
    places = np.flatnonzero(gates.control >= 0)
    inner = picked(gates, slice(places[0], places[-1] + 1))
    is_term = inner.control < 0
    if (inner.kind[is_term] != RZ).any() or 4 * np.count_nonzero(is_term) < 1 << n:
        return None
    wanted = np.bitwise_xor.accumulate(np.where(is_term, 0, 1 << inner.control.astype(np.int64)))
    lengths = 2 * np.sort(graph.distances)[:, 1:] - 1
    root = int((4 * graph.distances[target] + lengths @ 2 ** np.arange(n - 1)[::-1]).argmin())
    # The parity on each wire, as a mask of the controls in it.
    held = [0 if q == target else 1 << q for q in range(n)]
    setup: list[Row] = []
    for a, b in itertools.pairwise(graph.path(target, root)):
        held[a], held[b] = held[b], held[a] ^ held[b]
        setup += cnot(a, b), cnot(b, a)
    nearest = np.argsort(graph.distances[root], kind="stable")[1:]
    paths = [graph.path(wire, root) for wire in nearest.tolist()]
    sums = np.array([functools.reduce(operator.xor, [held[q] for q in p[:-1]]) for p in paths])
    code = gray_code(1 << n - 1)
    bits = np.bitwise_count((code ^ np.roll(code, -1)) - 1)
    times = np.empty(1 << n, dtype=np.int64)
    times[held[root] ^ np.bitwise_xor.accumulate(sums[bits])] = np.arange(len(bits))
    steps = from_rows(n, [cnot(wire, root) for wire in nearest.tolist()])
    both = circuit(n, picked(steps, bits), placed(picked(inner, is_term), [root] * n, n))
    order = np.argsort([*range(len(bits)), *times[wanted[is_term]]], kind="stable")
    sweep = _along(picked(both, order), {(p[0], root): _cascade(p) for p in paths})
    left = from_rows(n, [cnot(q, target) for q in range(n) if wanted[-1] >> q & 1])
    before, after = picked(gates, slice(places[0])), picked(gates, slice(places[-1] + 1, None))
    return circuit(n, before, *setup, sweep, *setup[::-1], in_bridges(left, graph), after)


def _cascade(path: Sequence[int]) -> list[Row]:
    """Return the CNOTs that add the parity of all other wires of a path to its last."""
    steps = [cnot(a, b) for a, b in itertools.pairwise(path)]
    return steps + steps[-2::-1]


def _along(gates: GateList, ways: Mapping[Edge, Sequence[Row]]) -> GateList:
    """Return the gates with each CNOT replaced by the CNOTs of `ways[control, target]`."""
    sizes, starts = np.ones((2, gates.n_qubits + 1, gates.n_qubits), dtype=np.int64)
    rows: list[Row] = []
    for pair, way in ways.items():
        sizes[pair], starts[pair] = len(way), len(rows)
        rows += way
    result, _, steps = repeated(gates, sizes[gates.control, gates.target])
    new, table = result.control >= 0, from_rows(0, rows)
    at = (starts[result.control, result.target] + steps)[new]
    result.control[new], result.target[new] = table.control[at], table.target[at]
    return result


def _gathering(qubits: Qubits, root: int, graph: Graph) -> list[Edge]:
    """Return swaps that put the qubits ever further from the root, in the given order.

    They fill the furthest place first.
    """
    held, swaps = list(range(graph.n)), list[Edge]()
    nearest = np.argsort(graph.distances[root], kind="stable").tolist()
    for qubit, place in zip(qubits[::-1], nearest[::-1], strict=True):
        up, down = graph.path(held.index(qubit), root), graph.path(place, root)
        shared = len(set(up) & set(down))
        for a, b in itertools.pairwise(up[: len(up) - shared] + down[len(down) - shared :: -1]):
            held[a], held[b] = held[b], held[a]
            swaps.append((a, b))
    return swaps
