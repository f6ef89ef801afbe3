"""Searches among patterns of entanglers, for input with structure. Budgets count steps."""

import itertools
import math

import numpy as np

from hhcore.fitting.fit import Circuit, Fit, Objective
from hhcore.runtime.progress import tracked
from hhcore.runtime.tolerances import TINY

#: A fit is given up after so many steps of little gain. Most patterns fail, and show it soon.
_PATIENCE = 3
#: A miss with up to this multiple of the nearest miss's error takes its place, so that the search
#: does not get stuck.
_SLACK = 1.1


def grown(
    objective: Objective, width: int, depth: int, stride: int, rng: np.random.Generator
) -> Fit:
    """Return the first good fit of a beam search from the empty circuit, or else its last miss.

    The beam holds `width` circuits, which grow to at most `depth` entanglers. Each step adds
    `stride` entanglers on one pair of qubits; three make any two-qubit gate.
    """
    beam = [objective.fit(Circuit.random(objective.n, [], rng), _PATIENCE)]
    counts = range(depth // stride)
    for count in tracked(counts, counts, "searching") if objective.n > 3 else counts:
        if beam[0].is_good:
            break
        starts = [
            parent.circuit.with_entanglers(at * stride, [entangler] * stride, rng)
            for parent, entangler in itertools.product(beam, objective.pairs)
            for at in sorted({0, int(rng.integers(count + 1)), count})
        ]
        children = sorted(objective.fit_each(starts, _PATIENCE), key=lambda fit: fit.error)
        # Equal errors most often mean one circuit in several forms.
        kinds = itertools.groupby(children, lambda fit: round(math.log(fit.error + TINY), 2))
        beam = [next(same) for _, same in itertools.islice(kinds, width)]
    return beam[0]


def pruned(
    objective: Objective, known: Fit | None, limit: int, budget: int, rng: np.random.Generator
) -> Fit | None:
    """Return the shortest good fit that is found by dropping entanglers one by one, or None.

    It starts from a `known` good fit, or else looks for one with fewer than `limit` entanglers. It
    ends once `budget` steps of descent find no fit with one entangler less.
    """
    for count in reversed(range(len(known.circuit.entanglers) if known else limit)):
        shorter = _with_count(objective, count, known, budget, rng)
        if shorter is None:
            break
        known = shorter
    return known


def _with_count(
    objective: Objective, count: int, known: Fit | None, budget: int, rng: np.random.Generator
) -> Fit | None:
    """Return a good fit with `count` entanglers, or None.

    It first drops each entangler of the known fit in turn. Then it alternates between trying a
    random pattern and moving one entangler of the nearest miss.
    """
    stop, pairs = objective.steps + budget, objective.pairs
    nearest = None
    starts = [known.circuit.without_entangler(at) for at in range(count + 1)] if known else []
    # There is no sense in trying the few patterns of a short circuit over and over.
    for turn in range(len(starts) + 8 * len(pairs) ** count):
        if objective.steps >= stop:
            break
        entanglers = [pairs[k] for k in rng.integers(len(pairs), size=count).tolist()]
        if starts:
            start = starts.pop()
        elif nearest is None or turn % 2 or not count:
            start = Circuit.random(objective.n, entanglers, rng)
        else:
            source, place = rng.integers(count, size=2).tolist()
            fewer = nearest.circuit.without_entangler(source)
            start = fewer.with_entanglers(place, entanglers[:1], rng)
        fit = objective.fit(start, _PATIENCE)
        if fit.is_good:
            return fit
        if nearest is None or fit.error < _SLACK * nearest.error:
            nearest = fit
    return None
