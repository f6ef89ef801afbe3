"""Routing without a search: any circuit by bridges, and multiplexors by cascades."""

import functools
import itertools
import operator
from collections.abc import Sequence

import numpy as np

from hhcore.devices.graph import Edge, Graph
from hhcore.gates.gate_list import GateList, Row, circuit, cnot, from_rows, picked, placed, repeated
from hhcore.gates.kinds import RZ
from hhcore.runtime.arrays import Qubits, gray_code


def in_bridges(gates: GateList, graph: Graph) -> GateList:
    """Each CNOT alone, in 4 (d - 1) at distance d."""
    paths = (graph.path(control, target) for _, target, control, *_ in gates if control >= 0)
    return _along(gates, {(p[0], p[-1]): _cascade(p) + _cascade(p[1:]) for p in paths})


def in_cascades(gates: GateList, graph: Graph) -> GateList:
    """For gates on one target: about 5 / 3 CNOTs for each, on a line (Bergholm and others).

    The target moves to a root and, if that pays, the busiest controls next to it. Each wire further
    out then takes in the one before it, so that the sum along a path is the control at its end.
    """
    n, target = graph.n, int(gates.target[0])
    uses = np.bincount(gates.control[gates.control >= 0], minlength=n)
    busiest = [q for q in np.argsort(-uses, kind="stable").tolist() if q != target]
    options = _arrangements(graph, (target, *busiest), np.count_nonzero(uses))
    _, setup, places, ways = min(options, key=lambda each: 2 * len(each[1]) + uses @ each[0])
    return circuit(n, *setup, _along(placed(gates, places, n), ways), *setup[::-1])


@functools.lru_cache(maxsize=128)
def _arrangements(
    graph: Graph, qubits: Qubits, used: int
) -> list[tuple[list[int], list[Row], list[int], dict[Edge, list[Row]]]]:
    """For a target and its busiest controls: the CNOTs that each qubit then takes for one, those
    that arrange the qubits, where each is then, and its cascade."""
    found = []
    for root in range(graph.n):
        alone = [*itertools.pairwise(graph.path(qubits[0], root))]
        for swaps in alone, _gathering(qubits, root, graph):
            places = list(range(graph.n))
            for a, b in swaps:
                places = [b if q == a else a if q == b else q for q in places]
            paths = [graph.path(places[q], root) for q in qubits[1 : used + 1]]
            tree = {edge for path in paths for edge in itertools.pairwise(path[:-1])}
            outermost = sorted((-graph.distances[root, a], a, b) for a, b in tree)
            setup = [cnot(*pair) for a, b in swaps for pair in [(a, b), (b, a), (a, b)]]
            setup += [cnot(b, a) for _, a, b in outermost]
            costs = (2 * graph.distances[root, places] - 1).tolist()
            found.append((costs, setup, places, {(p[0], root): _cascade(p) for p in paths}))
    return found


def in_one_sweep(gates: GateList, graph: Graph) -> GateList | None:
    """For an RZ multiplexor with most of its terms, whose order is free: at most 2 CNOTs for each.

    The target moves to a root, at two CNOTs a step, as it may take in the controls that it passes.
    Cascades from the other wires in Gray-code order then bring every parity through the root.
    """
    n, target, places = graph.n, int(gates.target[0]), np.flatnonzero(gates.control >= 0)
    inner = picked(gates, slice(places[0], places[-1] + 1))
    is_term = inner.control < 0
    if (inner.kind[is_term] != RZ).any() or 4 * np.count_nonzero(is_term) < 1 << n:
        return None
    wanted = np.bitwise_xor.accumulate(np.where(is_term, 0, 1 << inner.control.astype(np.int64)))
    lengths = 2 * np.sort(graph.distances)[:, 1:] - 1
    root = int((4 * graph.distances[target] + lengths @ 2 ** np.arange(n - 1)[::-1]).argmin())
    held, setup = [(q != target) << q for q in range(n)], list[Row]()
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
    """Add the sum of all other wires of a path to its last."""
    steps = [cnot(a, b) for a, b in itertools.pairwise(path)]
    return steps + steps[-2::-1]


def _along(gates: GateList, ways: dict[Edge, list[Row]]) -> GateList:
    """With the CNOTs of `ways[control, target]` for each."""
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
    """Swaps that put all qubits in this order by their distance from the root, the last first."""
    held, swaps = list(range(graph.n)), list[Edge]()
    nearest = np.argsort(graph.distances[root], kind="stable").tolist()
    for qubit, place in zip(qubits[::-1], nearest[::-1], strict=True):
        up, down = graph.path(held.index(qubit), root), graph.path(place, root)
        shared = len(set(up) & set(down))
        for a, b in itertools.pairwise(up[: len(up) - shared] + down[len(down) - shared :: -1]):
            held[a], held[b] = held[b], held[a]
            swaps.append((a, b))
    return swaps
