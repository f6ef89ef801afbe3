"""Making the Clifford gates of a circuit anew, region by region.

A *chain* takes the best of some searches over its whole region, and then polishes that by windows.
Each chain has a random generator of its own, so the result does not depend on the threads.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hhcore.devices.route import count
from hhcore.gates.gate_list import GateList
from hhcore.paulis.network import Network
from hhcore.paulis.schedules import BeamSettings, Device, count_moves, made_anew
from hhcore.paulis.scores import random_weights
from hhcore.paulis.strings import MOST_KERNEL_QUBITS
from hhcore.paulis.windows import Deadlines, keeps_deadlines, polished
from hhcore.resynthesis.budgets import CliffordBudget
from hhcore.resynthesis.goal import Goal, Job
from hhcore.resynthesis.rotations import tidied
from hhcore.runtime.arrays import Array
from hhcore.runtime.progress import tracked
from hhcore.runtime.threads import in_background

#: A region has at most so many rotations that are no Cliffords, and so many CNOTs.
_MOST_STEPS, _MOST_CNOTS = 2000, 50_000
#: On a device, a search over a region of more qubits is slow, and mostly gets lost.
_MOST_SEARCHED_QUBITS = 14
#: Regions are taken in batches of about so many CNOTs, which bounds the memory.
_BATCH_CNOTS = 4000
#: A batch has at least so many regions, so that the threads have work.
_LEAST_BATCH = 8
#: A chain may start from a schedule that is so many times as long as the given one.
_MOST_START_RATIO = 1.3


def with_cliffords_anew(jobs: list[Job], goal: Goal, budget: CliffordBudget) -> list[Job]:
    """Return the jobs with fewer CNOTs where the searches find any, and the same rotations."""
    rounds = budget.rounds
    for index in range(budget.rounds):
        # Each round cuts elsewhere: from the other end, and into narrower regions after each two.
        width = MOST_KERNEL_QUBITS - 5 * (index // 2)
        parts = [job.regions(width, _MOST_CNOTS, _MOST_STEPS, index % 2 == 1) for job in jobs]
        if index == 0 and all(_is_uncut(job, own) for job, own in zip(jobs, parts, strict=True)):
            rounds = 1
        regions = [region for own in parts for region in own]
        chains = max(budget.chains // max(sum(count(r.gates) > 1 for r in regions), 1), 1)
        share = budget._replace(
            work=budget.work // (rounds * chains),
            starts=-(-budget.starts // (rounds * chains)),
            chains=chains,
        )
        found = iter(_searched(regions, share, (budget.work, index)))
        jobs = [
            job.with_parts(own, list(itertools.islice(found, len(own))))
            for job, own in zip(jobs, parts, strict=True)
        ]
        jobs = [job.with_gates(tidied(job.gates, goal)) for job in jobs]
        if rounds == 1:
            break
    return jobs


def _is_uncut(job: Job, regions: Sequence[Job]) -> bool:
    """Return whether no qubit of a job is in two of its regions."""
    return sum(len(region.piece.qubits) for region in regions) == len(job.piece.qubits)


def _searched(regions: list[Job], budget: CliffordBudget, seed: tuple[int, ...]) -> list[GateList]:
    """Return the gates of each region after its chains. The budget is that of one chain."""
    results = [region.gates for region in regions]
    batches = [*_batches(regions)]
    stages = [*itertools.product(batches, range(budget.generations))]
    sizes = [sum(count(regions[k].gates) for k in batch) for batch, _ in stages]
    searches: dict[int, _Search] = {}
    for batch, generation in tracked(stages, sizes, "searching"):
        if generation == 0:
            searches = {k: _Search(regions[k], budget, (*seed, k)) for k in batch}
        chains = [chain for search in searches.values() for chain in search.chains]
        in_background(_Chain.advance, chains)
        for k, search in searches.items():
            search.select()
            if generation == budget.generations - 1:
                results[k] = search.best_gates()
    return results


def _batches(regions: Sequence[Job]) -> Iterator[list[int]]:
    """Yield the indices of the regions that are worth a search, some at a time."""
    batch, size = list[int](), 0
    for index, region in enumerate(regions):
        if (cnots := count(region.gates)) > 1:
            batch.append(index)
            size += cnots
        if size >= _BATCH_CNOTS and len(batch) >= _LEAST_BATCH:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


class _Shared(NamedTuple):
    """What the chains on one region share."""

    device: Device
    deadlines: Deadlines
    #: The order in which the qubits go home, or None if the region is not searched whole.
    order: Sequence[int] | None
    budget: CliffordBudget


class _Chain:
    """One line of searches on a region."""

    def __init__(self, schedule: Array, shared: _Shared, seed: tuple[int, ...]) -> None:
        self.schedule, self._shared = schedule, shared
        self._rng = np.random.default_rng(seed)
        #: The indices of the whole searches that are left to do. The odd ones run backward.
        self._starts = range(seed[-1] // 2, seed[-1] // 2 + shared.budget.starts)
        #: Every other chain leaves the given schedule even for a longer one, to look elsewhere.
        self._tolerated = _MOST_START_RATIO if seed[-1] % 2 else 1

    def advance(self) -> None:
        """Run one generation. The first begins with the searches over the whole region."""
        device, deadlines, order, budget = self._shared
        times = np.empty(len(device.are_joined), dtype=np.int64)
        most = int(self._tolerated * count_moves(self.schedule)) - 1
        for start in self._starts:
            if order is None or most < 0:
                break
            settings = BeamSettings(
                random_weights(self._rng), budget.beam_width, start % 2 == 1, most
            )
            found = made_anew(self.schedule, device, order, settings)
            if found is not None and keeps_deadlines(found, deadlines, times):
                self.schedule, most = found, count_moves(found) - 1
        self._starts = range(0)
        work = budget.work * count_moves(self.schedule) // budget.generations
        self.schedule = polished(self.schedule, device, work, self._rng, deadlines)


class _Search:
    """The chains on one region."""

    def __init__(self, region: Job, budget: CliffordBudget, seed: tuple[int, ...]) -> None:
        self._given, self._network = region.gates, Network(region.gates, cliffords=True)
        n, graph = region.gates.n_qubits, region.graph
        order: Sequence[int] | None = range(n)
        if graph is not None:
            order = graph.order if n <= _MOST_SEARCHED_QUBITS and graph.is_connected else None
        shared = _Shared(
            device=Device.of(n, None if graph is None else graph.edges, cliffords=True),
            deadlines=Deadlines(*(times[:, ::-1].copy() for times in region.timing)),
            order=order,
            budget=budget,
        )
        schedule = self._network.schedule
        self.chains = [_Chain(schedule, shared, (*seed, k)) for k in range(budget.chains)]

    def select(self) -> None:
        """Let two chains go on from each schedule of the better half."""
        ranked = sorted((chain.schedule for chain in self.chains), key=len)
        for k, chain in enumerate(self.chains):
            chain.schedule = ranked[k // 2]

    def best_gates(self) -> GateList:
        """Return the gates of the best chain, or the given ones if it has saved nothing."""
        best = self.chains[0].schedule
        is_shorter = len(best) < len(self._network.schedule)
        return self._network.gates_of(best) if is_shorter else self._given
