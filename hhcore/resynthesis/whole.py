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
from hhcore.gates.gate_list import GateList, has_slot, narrowed
from hhcore.gates.metrics import non_cliffords, t_cost
from hhcore.resynthesis.depth import Timing, timings_between_walls
from hhcore.resynthesis.goal import Goal, Job
from hhcore.resynthesis.pieces import Piece
from hhcore.resynthesis.rotations import rounded
from hhcore.resynthesis.shorten import cheaper, prepared, stages
from hhcore.resynthesis.sketch import Wall
from hhcore.resynthesis.spelling import in_cnots, in_final_basis, in_gate_set, in_rotations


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

    #: The gates of each segment, in the basis of rotations.
    segments: tuple[GateList, ...]
    #: The same in the one-qubit gates that a framework should get.
    spelled: tuple[GateList, ...]
    #: Whether the given gates of each fit the device and were not beaten, so that they may stay.
    is_unchanged: tuple[bool, ...]
    history: tuple[PassRecord, ...]
    #: The T cost of the given gates, and then that after each step of the history.
    t_costs: tuple[int, ...]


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

    jobs = [Job.of(gates, graph) for gates in lists]
    timings = _timings([job.piece for job in jobs], walls, n, request)
    jobs = [job._replace(timing=timing) for job, timing in zip(jobs, timings, strict=True)]
    versions = _versions(jobs, goal, request, history)

    def on_device(job: Job) -> GateList:
        return in_gate_set(job.piece.on(n), request.gate_set, goal)

    # The baseline is what came in, with no more done to it than the device demands.
    is_native = [_fits(gates, request) for gates in given]
    baseline = [
        in_rotations(gates) if fits else on_device(job)
        for gates, fits, job in zip(given, is_native, jobs, strict=True)
    ]
    qubits = [job.piece.qubits for job in jobs]
    pieces = [Piece(own, narrowed(gates, own)) for gates, own in zip(baseline, qubits, strict=True)]
    chosen = []
    for k, timing in enumerate(_timings(pieces, walls, n, request)):
        best = baseline[k], in_final_basis(baseline[k], goal)
        least = first = goal.price(baseline[k]), len(given[k] if is_native[k] else best[1])
        for gates in (on_device(version[k]) for version in versions):
            spelled = in_final_basis(gates, goal)
            size = goal.price(gates), len(spelled)
            if size < least and timing.is_kept_by(narrowed(gates, qubits[k])):
                best, least = (gates, spelled), size
        chosen.append((*best, is_native[k] and least == first))
    segments, spelled_segments, is_unchanged = zip(*chosen, strict=True)
    history.record("spell in the entangler", segments, only_if_changed=True)
    return Outcome(
        segments, spelled_segments, is_unchanged, tuple(history.records), (*history.t_costs,)
    )


def _versions(
    jobs: list[Job], goal: Goal, request: Request, history: "_History"
) -> list[list[Job]]:
    """Run the steps, and return those forms of the segments that may be the cheapest on the device.

    That is the last form, unless the entangler is one for which fewer CNOTs need not be cheaper.
    With a tolerance all steps run again on rounded angles, and compete with the exact result.
    """
    versions: list[list[Job]] = []

    def add(name: str, found: list[Job]) -> None:
        history.record(name, [job.gates for job in found])
        if request.gate_set.entangler.is_cnot:
            versions.clear()
        versions.append(found)

    for name, found in stages(jobs, goal, request.effort):
        add(name, found)
    if request.tolerance:
        exact, jobs = versions[-1], prepared(jobs, goal)
        if lists := rounded([job.gates for job in jobs], request.tolerance, goal):
            loose = [job.with_gates(own) for job, own in zip(jobs, lists, strict=True)]
            for name, found in stages(loose, goal, request.effort):
                add(f"rounded: {name}", cheaper(exact, found, goal))
    return versions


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
        self.t_costs = [t_cost(lists)]
        self._nodes, self._cnots = self._size(lists)
        self._start = time.perf_counter()

    def record(self, name: str, lists: Sequence[GateList], only_if_changed: bool = False) -> None:
        """Note that a step has just led to these segments."""
        seconds = time.perf_counter() - self._start
        nodes, cnots = self._size(lists)
        if cnots != self._cnots or not only_if_changed:
            self.records.append(PassRecord(name, self._nodes, nodes, self._cnots, cnots, seconds))
            self.t_costs.append(t_cost(lists))
            self._nodes, self._cnots = nodes, cnots
        self._start = time.perf_counter()

    @staticmethod
    def _size(lists: Sequence[GateList]) -> tuple[int, int]:
        return sum(len(block_places(gates)) for gates in lists), sum(map(count, lists))
