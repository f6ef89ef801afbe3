"""What a contest writes into the story of its winner, for `CircuitDAG.report`."""

import time
from collections.abc import Iterable, Sequence

from hhcore.constructions.base import Construction, Cost
from hhcore.constructions.target import Price, Target
from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.recording import made_by, timed
from hhcore.inspection.story import NO_GATES, Offer, Story, StoryStep


class Ledger:
    """Notes which of a contest's plans are built. A plan is known by its index among the prices."""

    def __init__(self) -> None:
        self._start = time.perf_counter()
        self._built: set[int] = set()

    def opened(self, index: int, construction: Construction, dag: CircuitDAG) -> CircuitDAG:
        """Return a circuit that has just been built, with its construction in its story."""
        self._built.add(index)
        steps = dag.story.steps
        if steps and steps[0].before is NO_GATES:  # It has shortened the circuit of a rival.
            step = StoryStep(construction.name, steps[-1].after, dag.snapshot())
            return dag.derive(story=dag.story.then(step))
        return made_by(title_of(construction), dag)

    def closed(
        self,
        best: CircuitDAG,
        prices: Sequence[tuple[Construction, Price | None]],
        winner: int,
        target: Target,
    ) -> CircuitDAG:
        """Return the winner's circuit with all the offers, and with the time of the contest."""
        offers = (
            Offer(title_of(each), price and int(price.amount), k in self._built, k == winner)
            for k, (each, price) in enumerate(prices)
        )
        story = timed(best.story, self._start)
        unit = "t_cost" if target.prices_angles else "cnot"
        return best.derive(story=story._replace(offers=_each_once(offers), unit=unit))


def without_contest(
    winner: Construction,
    rivals: Iterable[tuple[Construction, Cost | None]] = (),
    passes: tuple[StoryStep, ...] = (),
) -> Story:
    """Return the story that a shortcut's circuits share, for `CircuitDAG.with_content`.

    Each rival comes with its cost for a dense matrix, by which the shortcut has passed it over.
    """
    offers = (Offer(title_of(each), cost and cost.counts.cnot) for each, cost in rivals)
    return Story(passes, offers=(Offer(title_of(winner), None, True, True), *offers))


def title_of(construction: Construction) -> str:
    """Return a construction's name, and say so if it is the form with RY and RZ multiplexors."""
    return construction.name + (" (RY, RZ)" if construction.origins == ("rotation",) else "")


def _each_once(offers: Iterable[Offer]) -> tuple[Offer, ...]:
    """Return the best offer of each construction, which may have been asked at several efforts."""
    best: dict[str, Offer] = {}
    for offer in offers:
        best[offer.construction] = min(best.get(offer.construction, offer), offer, key=_rank)
    return tuple(best.values())


def _rank(offer: Offer) -> tuple[bool, bool, bool, int]:
    return not offer.is_chosen, not offer.is_built, offer.price is None, offer.price or 0
