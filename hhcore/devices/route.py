"""Keeping the CNOTs of a circuit to the edges of a graph. The qubits end where they began."""

import itertools
from collections.abc import Iterator

import numpy as np

from hhcore.devices.closed_forms import in_bridges, in_cascades, in_one_sweep
from hhcore.devices.graph import Graph
from hhcore.gates.gate_list import (
    GateList,
    circuit,
    inverse,
    narrowed,
    picked,
    placed,
    slots_of,
    used_qubits,
)
from hhcore.gates.kinds import ROT
from hhcore.gates.paulis import probe
from hhcore.gates.template import Template
from hhcore.paulis.beam import Weights
from hhcore.paulis.network import Network
from hhcore.runtime.tolerances import CIRCUIT_ROUNDING

#: No weights suit all circuits, so each search draws its own from between these.
_WEIGHT_RANGES = np.log([Weights(2.5, 0.6, 0.03, 0.68), Weights(10.0, 0.88, 0.45, 0.88)])
#: The most CNOTs in one search. Its time grows in proportion, but its risk of getting lost faster.
PIECE = 128
#: `PIECE` for an SU(2) multiplexor, whose gates do not commute, so that a search gains little.
_RIGID_PIECE = 16
#: The most CNOTs times qubits of a circuit whose pieces are searched, which then takes seconds.
_MOST_SEARCHED = 30_000
#: On more qubits a search is slow, and mostly gets lost.
_MOST_QUBITS = 14
#: The number of CNOTs in each stretch that is searched again.
_STRETCH = 24
#: A stretch gets the tries of a piece divided by this.
_STRETCH_SHARE = 4
#: If routing multiplies a piece's CNOTs by more than this, its searches have most likely got lost.
_LOST_RATIO = 4
#: The number of states in the beam. More tries with other weights gain more than a wider beam.
_BEAM_WIDTH = 16
#: The most tries from each end of a piece.
_MOST_TRIES = 10
#: About the most for those tries times the piece's CNOTs and qubits.
_MOST_WORK = 2000


def routed(gates: GateList, graph: Graph) -> GateList:
    """Return the circuit with its CNOTs on the graph.

    Each other gate keeps its angles and its slots, but may act on another wire.
    """
    searches = count(gates) * graph.n <= _MOST_SEARCHED
    pieces = [_routed(piece, graph, searches) for piece in _pieces(gates)]
    return circuit(graph.n, *pieces, phase=gates.global_phase)


def is_on(gates: GateList, graph: Graph) -> bool:
    """Return whether every two-qubit gate lies on an edge of the graph."""
    return bool((graph.distances[gates.control, gates.target][gates.control >= 0] == 1).all())


def count(gates: GateList) -> int:
    """Return the number of two-qubit gates."""
    return int(np.count_nonzero(gates.control >= 0))


def _pieces(gates: GateList) -> Iterator[GateList]:
    """Return the gates in pieces, which are routed one by one.

    Each long run of gates on one target is a piece. The gates between runs are cut into even parts.
    """
    bounds, cuts = np.flatnonzero(np.diff(gates.target, prepend=-1, append=-1)), [0]
    is_long = np.diff(bounds) > PIECE
    runs = zip(bounds[:-1][is_long].tolist(), bounds[1:][is_long].tolist(), strict=True)
    for start, stop in *runs, (len(gates), len(gates)):
        places = cuts[-1] + np.flatnonzero(gates.control[cuts[-1] : start] >= 0)
        parts = np.array_split(places, max(-(-len(places) // PIECE), 1))
        cuts += [*(part[0] for part in parts[1:]), start, stop]
    return (picked(gates, slice(a, b)) for a, b in itertools.pairwise(cuts) if a < b)


def _routed(gates: GateList, graph: Graph, searches: bool) -> GateList:
    if is_on(gates, graph):
        return gates
    qubits = graph.joining(used_qubits(gates))
    if len(qubits) < graph.n:
        near = narrowed(gates, qubits)
        return placed(_routed(near, graph.among(qubits), searches), qubits, graph.n)
    is_multiplexor = not np.ptp(gates.target)  # All of its gates have one target.
    forms = [in_one_sweep(gates, graph), in_cascades(gates, graph)] if is_multiplexor else []
    if count(gates) <= PIECE:
        forms.append(in_bridges(gates, graph))
    best = min((form for form in forms if form is not None), key=count)
    is_rigid = is_multiplexor and ROT in gates.kind
    most = _RIGID_PIECE if is_rigid else PIECE
    if count(gates) > most or graph.n > _MOST_QUBITS or not searches:
        return best
    tries = 1 if is_rigid else min(1 + _MOST_WORK // (count(gates) * graph.n), _MOST_TRIES)
    found = shortened(gates, graph, tries, best=best)
    if found is not best:
        _check_equal(found, gates)
    return found


def _check_equal(found: GateList, given: GateList) -> None:
    """Raise an error unless a routed piece acts on a test state as the given piece does.

    A long circuit is never simulated whole, so each piece that a search has routed is checked here.
    """
    state = probe(1 << given.n_qubits)
    numbers = np.random.default_rng(0).normal(size=slots_of(given).number.max(initial=0) + 1)
    new, old = (Template.of(gates).bind(numbers).apply(state) for gates in (found, given))
    if not np.linalg.norm(new - old) <= CIRCUIT_ROUNDING:
        raise RuntimeError("routing changed the circuit's unitary: this is a bug in hhcore")


def shortened(
    gates: GateList,
    graph: Graph,
    tries: int,
    *,
    best: GateList | None = None,
    cliffords: bool = False,
    seed: int = 0,
) -> GateList:
    """Return the unitary in no more CNOTs than `best`, which is on the graph, by default `gates`.

    A long search is good at its start, but may end badly, so each stretch is then searched again.
    `cliffords` is as for a `Network`.
    """
    rng, done = np.random.default_rng(seed), 0

    def searched(gates: GateList, best: GateList, tries: int, most: int) -> GateList:
        """Return `best`, or a shorter circuit for the gates that has at most `most` CNOTs."""
        for turn in lambda same: same, inverse:
            network = Network(turn(gates), cliffords)
            for _ in range(tries if count(best) else 0):
                weights = Weights(*np.exp(rng.uniform(*_WEIGHT_RANGES)).tolist())
                limit = max(min(count(best) - 1, most), 0)
                found = network.searched(graph, weights, _BEAM_WIDTH, limit)
                best = best if found is None else turn(found)
        return best

    best = gates if best is None else best
    if count(gates) <= 2 * PIECE:
        best = searched(gates, best, tries, count(best))
        plausible = _LOST_RATIO * count(gates)
        if count(gates) > _STRETCH and count(best) > plausible:
            # More tries are cheap if each gives up early.
            best = searched(gates, best, _MOST_TRIES, plausible)
    while count(best) > done + _STRETCH // 2:
        places = [*np.flatnonzero(best.control >= 0).tolist(), len(best)]
        start, stop = places[done], places[min(done + _STRETCH, len(places) - 1)]
        own = picked(best, slice(start, stop))
        if (found := searched(own, own, -(-tries // _STRETCH_SHARE), count(own))) is own:
            done += _STRETCH // 2
        else:
            before = picked(best, slice(start), best.global_phase)
            best = circuit(graph.n, before, found, picked(best, slice(stop, None)))
    return best
