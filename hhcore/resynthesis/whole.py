"""From the gates of a circuit's segments to their shortest form on a device."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from hhcore.dag.circuit import PassRecord
from hhcore.devices.graph import Graph
from hhcore.devices.rebase import GateSet
from hhcore.devices.route import count, is_on
from hhcore.devices.swaps import routed_by_swaps
from hhcore.gates.blocks import block_places
from hhcore.gates.gate_list import GateList, as_rotations, fused, has_slot, narrowed
from hhcore.gates.metrics import non_cliffords
from hhcore.resynthesis.depth import Timing, timings_between_walls
from hhcore.resynthesis.goal import Goal, Job
from hhcore.resynthesis.pieces import Piece
from hhcore.resynthesis.rotations import rounded
from hhcore.resynthesis.shorten import steps_at
from hhcore.resynthesis.sketch import Wall
from hhcore.resynthesis.spelling import in_cnots, in_final_basis, in_gate_set


class Request(NamedTuple):
    """The options of `resynthesize`, for one circuit."""

    goal: Goal
    effort: int
    #: The device's graph, or None if all pairs may interact.
    graph: Graph | None
    gate_set: GateSet
    keep_depth: bool
    #: How far the whole circuit may move.
    tolerance: float
    #: Whether other gates surround the circuit, whose depth must be kept too.
    is_body: bool


class Outcome(NamedTuple):
    """What became of a circuit."""

    #: The gates of each segment, or None where the given ones fit the device and were not beaten.
    segments: tuple[GateList | None, ...]
    history: tuple[PassRecord, ...]


def shortened_whole(
    given: Sequence[GateList], walls: Sequence[Sequence[Wall]], request: Request
) -> Outcome:
    """Return the cheapest form that is found for each segment. `walls[k]` follow segment k."""
    n, history = given[0].n_qubits, _History(given)
    lists = [in_cnots(gates) for gates in given]
    history.record("spell in CNOTs", lists, only_if_changed=True)
    has_slots = any(has_slot(gates).any() for gates in lists)
    goal = request.goal._replace(is_clifford_t=not has_slots and not non_cliffords(lists)[1])
    if (graph := request.graph) is not None:
        lists = [routed_by_swaps(gates, graph) for gates in lists]
        history.record("route", lists, only_if_changed=True)

    pieces = [Piece.of(gates) for gates in lists]
    jobs = [
        Job(piece, graph and graph.among(piece.qubits), timing)
        for piece, timing in zip(pieces, _timings(pieces, walls, n, request), strict=True)
    ]
    versions = _versions(jobs, goal, request, history)

    def on_device(job: Job) -> GateList:
        return in_gate_set(job.piece.on(n), request.gate_set, goal)

    # The baseline is what came in, with no more done to it than the device demands.
    is_native = [_fits(gates, request) for gates in given]
    baseline = [
        as_rotations(gates) if fits else on_device(job)
        for gates, fits, job in zip(given, is_native, jobs, strict=True)
    ]
    limits = [
        Piece(job.piece.qubits, _narrowed(gates, job))
        for gates, job in zip(baseline, jobs, strict=True)
    ]
    results: list[GateList | None] = []
    for k, timing in enumerate(_timings(limits, walls, n, request)):
        options = [on_device(version[k]) for version in versions]
        options = [each for each in options if timing.is_kept_by(_narrowed(each, jobs[k]))]
        best = min(
            [baseline[k], *options], key=lambda gates: (*goal.price(gates), len(fused(gates)))
        )
        results.append(None if best is baseline[k] and is_native[k] else in_final_basis(best, goal))
    final = [old if new is None else new for old, new in zip(given, results, strict=True)]
    history.record("spell in the entangler", final, only_if_changed=True)
    return Outcome(tuple(results), tuple(history.records))


def _versions(
    jobs: list[Job], goal: Goal, request: Request, history: "_History"
) -> list[list[Job]]:
    """Run the steps, and return the segments as they stand after each effort that may be the best.

    Each effort goes on from the result of the one before, and a tolerance from the exact result.
    So neither can cost CNOTs. With another entangler fewer CNOTs need not be cheaper.
    """
    versions = []
    for tolerance in (0, request.tolerance) if request.tolerance else (0,):
        if tolerance:
            lists = rounded([job.gates for job in jobs], tolerance, goal)
            jobs = [job.with_gates(gates) for job, gates in zip(jobs, lists, strict=True)]
            history.record("round angles", lists)
        for effort in range(request.effort + 1):
            for name, step in steps_at(effort, goal):
                jobs = step(jobs)
                history.record(name, [job.gates for job in jobs])
            versions.append(jobs)
    return versions[-1:] if request.gate_set.entangler.is_cnot else versions


def _narrowed(gates: GateList, job: Job) -> GateList:
    return narrowed(gates, job.piece.qubits)


def _fits(gates: GateList, request: Request) -> bool:
    """Return whether the gates can run on the device as they are."""
    on_graph = request.graph is None or is_on(gates, request.graph)
    return on_graph and request.gate_set.has_all_of(gates)


def _timings(
    pieces: Sequence[Piece], walls: Sequence[Sequence[Wall]], n: int, request: Request
) -> list[Timing]:
    if not request.keep_depth:
        return [Timing.free(len(piece.qubits)) for piece in pieces]
    parts: list[Piece | Wall] = []
    for piece, following in zip(pieces, walls, strict=True):
        parts += piece, *following
    return timings_between_walls(parts, n, request.is_body)


class _History:
    """Keeps a record of what each step has changed. A node is a block on one or two qubits."""

    def __init__(self, lists: Sequence[GateList]) -> None:
        self.records: list[PassRecord] = []
        self._nodes, self._cnots = self._size(lists)
        self._start = time.perf_counter()

    def record(self, name: str, lists: Sequence[GateList], only_if_changed: bool = False) -> None:
        """Note that a step has just led to these segments."""
        seconds = time.perf_counter() - self._start
        nodes, cnots = self._size(lists)
        if cnots != self._cnots or not only_if_changed:
            self.records.append(PassRecord(name, self._nodes, nodes, self._cnots, cnots, seconds))
            self._nodes, self._cnots = nodes, cnots
        self._start = time.perf_counter()

    @staticmethod
    def _size(lists: Sequence[GateList]) -> tuple[int, int]:
        return sum(len(block_places(gates)) for gates in lists), sum(map(count, lists))
