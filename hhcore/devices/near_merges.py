"""Merging the entries of a sparse state by gates on the edges of a graph.

The CNOTs of a merge only rename the entries, so they are never undone, and any others that serve
may take their place. CNOTs along a tree shrink the difference of two entries to one qubit, the
target. Each control is a neighbour of the target or of an earlier control, and a chain of CNOTs may
first add to it the parity of a path of further qubits. Only the half turn on these few is routed.
"""

import functools
import math
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hhcore.devices.graph import Edge, Graph
from hhcore.devices.skeleton import routed_by_runs
from hhcore.gates.controlled import controlled_half_turn, rz_plan
from hhcore.gates.gate_list import GateList, cnot, placed, read_only
from hhcore.reflections.sparse_state import Merge
from hhcore.runtime.arrays import Integers, Qubits, mask_of, qubits_of

#: About the most pairs of entries whose trees are estimated for one merge.
_MOST_ESTIMATED = 2048
#: The fewest and the most pairs that are then worked out in full.
_TRIED_PAIRS = 3, 16
#: Within those bounds, the pairs times the entries times the qubits are about this.
_WORK = 1 << 16
#: Each pair is tried with about so many of its tree's qubits as the target.
_TRIED_TARGETS = 4
#: The CNOTs that it is worth to halve the entries which the controls do not yet tell from the pair.
_CNOTS_PER_HALVING = 5
#: Routing adds about this share to a half turn for each edge by which its controls lie further out.
_SHARE_PER_EDGE = 0.8


class _Trial(NamedTuple):
    """One way to merge a pair. But for the cost, the fields are those of a `Merge`."""

    #: An estimate of its CNOTs.
    cost: float
    pair: tuple[int, int]
    cnots: list[Edge]
    target: int
    controls: list[int]


def near_merge(indices: Integers, graph: Graph) -> Merge:
    """Return a cheap merge of two entries, whose gates are all on a connected graph."""
    n = graph.n
    bits = indices >> np.arange(n)[::-1, None] & 1
    # For each qubit a number, whose bit k is the qubit's value in entry k.
    columns = [int.from_bytes(row, "little") for row in np.packbits(bits, 1, bitorder="little")]
    trials = []
    for pair in _close_pairs(indices, graph):
        differing = qubits_of(int(indices[pair[0]] ^ indices[pair[1]]), n)
        tree = graph.joining(differing)
        for target in tree[:: math.ceil(len(tree) / _TRIED_TARGETS)]:
            shrinking = _shrinking(differing, tree, target, graph)
            chains, controls = _controls(
                _after(shrinking, columns), len(indices), pair, target, graph
            )
            cost = len(shrinking) + len(chains) + _turn_cost(controls, target, graph)
            trials.append(_Trial(cost, pair, shrinking + chains, target, controls))
    _, pair, cnots, target, controls = min(trials)
    for a, b in cnots:
        indices = indices ^ (indices >> n - 1 - a & 1) << n - 1 - b
    _check_singled_out(indices, pair, target, controls, n)
    qubits = [*sorted(controls, key=graph.distance_rows[target].__getitem__), target]
    turn = placed(_half_turn_on(graph.among(qubits)), qubits, n)
    return Merge(pair, [cnot(*edge) for edge in cnots], indices, target, controls, turn)


def _check_singled_out(
    indices: Integers, pair: tuple[int, int], target: int, controls: list[int], n: int
) -> None:
    """Raise an error unless the merge is right. A long circuit is never simulated whole."""
    differences = indices ^ indices[pair[0]]
    is_matched = differences & mask_of(controls, n) == 0
    if (
        sorted(differences[is_matched].tolist()) != [0, mask_of([target], n)]
        or not is_matched[pair[1]]
    ):
        raise RuntimeError("a merge would move other entries of the state: this is a bug in hhcore")


def _close_pairs(indices: Integers, graph: Graph) -> list[tuple[int, int]]:
    """Return the positions of a few pairs of entries whose differences take few CNOTs to shrink."""
    size, n = len(indices), graph.n
    stride = math.ceil(size / max(2 * _MOST_ESTIMATED // size, 1))
    firsts, seconds = np.meshgrid(np.arange(0, size, stride), np.arange(size), indexing="ij")
    is_new = (seconds > firsts) | (seconds % stride > 0)
    firsts, seconds = firsts[is_new], seconds[is_new]
    differences = indices[firsts] ^ indices[seconds]
    kept = np.argsort(np.bitwise_count(differences), kind="stable")[:_MOST_ESTIMATED]

    # Each differing qubit joins the nearest earlier one, at 2 d - 1 CNOTs for a distance d.
    costs, nearest = np.zeros(len(kept), dtype=np.int64), np.full((len(kept), n), n, dtype=np.int8)
    for qubit in graph.order[::-1]:
        own = np.flatnonzero(differences[kept] >> n - 1 - qubit & 1)
        costs[own] += 2 * nearest[own, qubit] - 1
        nearest[own] = np.minimum(nearest[own], graph.distances[qubit].astype(np.int8))
    best = kept[np.argsort(costs, kind="stable")[: np.clip(_WORK // (size * n), *_TRIED_PAIRS)]]
    return [*zip(firsts[best].tolist(), seconds[best].tolist(), strict=True)]


def _parents(inner: Sequence[int], allowed: Container[int], graph: Graph) -> dict[int, int]:
    """Return for each allowed qubit, nearest first, its neighbour on the way to the inner ones."""
    parents: dict[int, int] = {}
    reached = [*inner]
    for qubit in reached:  # The list grows meanwhile.
        for other in graph.neighbours[qubit]:
            if other not in parents and other not in inner and other in allowed:
                parents[other] = qubit
                reached.append(other)
    return parents


def _shrinking(differing: Iterable[int], tree: Qubits, target: int, graph: Graph) -> list[Edge]:
    """Return CNOTs on a tree's qubits after which two entries differ in the target alone."""
    cnots, differs = [], set(differing)
    for qubit, parent in reversed(_parents([target], set(tree), graph).items()):
        if qubit in differs:
            if parent not in differs:
                cnots.append((qubit, parent))
                differs.add(parent)
            cnots.append((parent, qubit))
    return cnots


def _after(cnots: Iterable[Edge], columns: list[int]) -> list[int]:
    """Return the qubits' columns of bits after some CNOTs."""
    columns = columns.copy()
    for control, target in cnots:
        columns[target] ^= columns[control]
    return columns


def _controls(
    columns: list[int], size: int, pair: tuple[int, int], target: int, graph: Graph
) -> tuple[list[Edge], list[int]]:
    """Return chains of CNOTs, and qubits that then tell a pair from the other entries.

    The two entries must differ in the target alone. The controls are chosen greedily.
    """
    rest = ((1 << size) - 1) ^ (1 << pair[0]) ^ (1 << pair[1])  # A mask of the entries to tell.
    cnots: list[Edge] = []
    inner = [target]
    while rest:
        parents = _parents(inner, range(graph.n), graph)
        parities, costs, options = dict.fromkeys(inner, 0), dict[int, int](), []
        for qubit, parent in parents.items():
            parity = parities[qubit] = parities[parent] ^ columns[qubit]
            is_chained = parent in parents
            costs[qubit] = costs[parent] + 1 if is_chained else graph.distance_rows[target][qubit]
            left = rest & (parity if parity >> pair[0] & 1 else ~parity)
            if left != rest:
                halvings = math.log2(2 * left.bit_count() + 1)
                options.append((costs[qubit] + _CNOTS_PER_HALVING * halvings, qubit, left))
        _, qubit, rest = min(options)
        chain = []
        while parents[qubit] in parents:
            chain.append((qubit, parents[qubit]))
            qubit = parents[qubit]
        columns = _after(chain, columns)
        cnots += chain
        inner.append(qubit)
    return cnots, inner[1:]


def _turn_cost(controls: list[int], target: int, graph: Graph) -> float:
    """Return an estimate of the CNOTs of a half turn once it is routed."""
    if len(controls) < 2:
        return len(controls)
    mean_distance = sum(graph.distance_rows[target][q] for q in controls) / len(controls)
    return rz_plan(len(controls)).cnots * (1 + _SHARE_PER_EDGE * (mean_distance - 1))


@functools.lru_cache(maxsize=256)  # The merges of a state have few shapes.
def _half_turn_on(graph: Graph) -> GateList:
    """Return the routed half turn of a graph's last qubit, under the control of all others."""
    gates = controlled_half_turn(range(graph.n - 1), graph.n - 1, graph.n)
    return read_only(routed_by_runs(gates, graph))
