"""Keeping the CNOTs of a circuit to the edges of a graph. The qubits end where they began."""

import itertools
from collections.abc import Iterator

import numpy as np

from hhcore.devices.closed_forms import in_bridges, in_cascades, in_one_sweep
from hhcore.devices.graph import Graph
from hhcore.gates.gate_list import (
    GateList,
    circuit,
    narrowed,
    picked,
    placed,
    used_qubits,
)
from hhcore.gates.kinds import ROT
from hhcore.paulis.network import Network
from hhcore.paulis.schedules import BeamSettings, Device, count_moves, made_anew
from hhcore.paulis.scores import random_weights
from hhcore.paulis.windows import polished

#: The most CNOTs in one search. Its time grows in proportion, but its risk of getting lost faster.
PIECE = 128
#: `PIECE` for an SU(2) multiplexor, whose gates do not commute, so that a search gains little.
_RIGID_PIECE = 16
#: The most CNOTs times qubits of a circuit whose pieces are searched, which then takes seconds.
_MOST_SEARCHED = 30_000
#: On more qubits a search is slow, and mostly gets lost.
_MOST_QUBITS = 14
#: The work on the windows of a piece, for each of its CNOTs and tries.
_WINDOW_WORK = 100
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
    return _searched(gates, graph, tries, best)


def _searched(gates: GateList, graph: Graph, tries: int, routed: GateList) -> GateList:
    """Return the gates in no more CNOTs than `routed`, their closed form on the graph.

    A long search is good at its start, but may end badly, so windows of it are searched again.
    """
    rng, device = np.random.default_rng(0), Device.of(graph.n, graph.edges, cliffords=False)
    network = Network(routed, cliffords=False)
    best = network.schedule
    given = Network(gates, cliffords=False)
    for is_backward in [False, True] * tries:
        if not count_moves(best):
            break
        settings = BeamSettings(
            random_weights(rng), _BEAM_WIDTH, is_backward, count_moves(best) - 1
        )
        if (found := made_anew(given.schedule, device, graph.order, settings)) is not None:
            network, best = given, found
    best = polished(best, device, _WINDOW_WORK * tries * count_moves(best), rng)
    return network.gates_of(best) if count_moves(best) < count(routed) else routed
