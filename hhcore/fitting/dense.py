"""Fits for generic input: as few entanglers as counting allows, between neighbours in turn."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from hhcore.fitting.fit import Circuit, Fit, Objective, Pair
from hhcore.gates.entangler import Entangler, core_of
from hhcore.runtime.arrays import qubits_for

#: The entanglers that each attempt takes beyond the least. Near the identity, and at other special
#: points, the Jacobian of the shortest pattern is singular.
_SPARE_ENTANGLERS = 0, 0, 0, 0, 0, 0, 1, 1, 2, 3, 4, 6, 8, 12
_CNOT = Entangler()


def parameter_count(n: int, columns: int, up_to_diagonal: bool = False) -> int:
    """Return the number of real parameters of a generic target, less its free phases."""
    return columns * ((2 << n) - columns) - (columns if up_to_diagonal else 1)


def counting_bound(
    n: int, columns: int, up_to_diagonal: bool = False, entangler: Entangler = _CNOT
) -> float:
    """Return how many entanglers give a circuit as many angles as a target has parameters.

    Each CNOT brings four. At the start a qubit has three, but two if its Z rotation is a phase.
    """
    start = 2 * n + (0 if up_to_diagonal else qubits_for(columns))
    each = 4 if entangler.is_cnot else core_of(entangler).parameters
    return (parameter_count(n, columns, up_to_diagonal) - start) / each


def least_entanglers(
    n: int, columns: int, up_to_diagonal: bool = False, entangler: Entangler = _CNOT
) -> int:
    """Return the fewest entanglers with which a generic fit most often succeeds.

    It needs an angle to spare, and more for a state or a thin isometry on a long line. Other
    entanglers than CNOT would fail half of their long fits without one more.

    >>> [least_entanglers(n, 2**n) for n in (2, 3, 4, 5)], least_entanglers(4, 16, True)
    ([3, 14, 61, 253], 59)
    """
    bound = counting_bound(n, columns, up_to_diagonal, entangler)
    spare = max(n - qubits_for(columns) - 3, 0)
    if n > 3 and not entangler.is_cnot:
        spare += 1
    return int(bound) + 1 + spare if n > 2 else math.ceil(bound)


def in_turn(pairs: Sequence[Pair], count: int, first: int = 0) -> list[Pair]:
    """Return `count` entanglers that cycle through the pairs, in layers of disjoint pairs.

    >>> in_turn([(0, 1), (1, 2), (2, 3)], 4)
    [(0, 1), (2, 3), (1, 2), (0, 1)]
    """
    layers: list[list[Pair]] = [[] for _ in pairs]
    for pair in pairs:
        free = next(layer for layer in layers if all(set(pair).isdisjoint(p) for p in layer))
        free.append(pair)
    cycle = [pair for layer in layers for pair in layer]
    return [cycle[(first + j) % len(cycle)] for j in range(count)]


def dense_fit(objective: Objective, limit: float, rng: np.random.Generator) -> Fit | None:
    """Return a good fit with fewer than `limit` entanglers, from random starts, or None.

    If all pairs may interact, it keeps to a line.
    """
    n, pairs = objective.n, pairs_of(objective)
    least = least_entanglers(n, objective.columns, objective.up_to_diagonal, objective.entangler)
    return _first_good(objective, least, limit, lambda count, k: in_turn(pairs, count, k), rng)


def span_fit(objective: Objective, limit: float, rng: np.random.Generator) -> Fit | None:
    """Return a good fit of an isometry that begins with a general unitary on its input qubits.

    That beginning is not counted: fewer than `limit` entanglers follow it. They need only give the
    span of the columns, which has 2 k (N - k) of the isometry's 2 k N - k^2 parameters.
    """
    n, k, entangler = objective.n, objective.columns, objective.entangler
    width = qubits_for(k)
    free = least_entanglers(width, 1 << width, False, entangler) + width - 1 if width > 1 else 0
    beginning = in_turn([*itertools.pairwise(range(n - width, n))], free)
    # In this order the first pair has a qubit that is no input, and each pair waits for the last.
    pairs = sorted(pairs_of(objective))
    each = 4 if entangler.is_cnot else core_of(entangler).parameters
    least = (2 * k * ((1 << n) - k) - 2 * (n - width)) // each + 1

    def pattern(count: int, _: int) -> list[Pair]:
        return [*beginning, *itertools.islice(itertools.cycle(pairs), count)]

    return _first_good(objective, least, limit, pattern, rng)


def pairs_of(objective: Objective, as_ring: bool = False) -> Sequence[Pair]:
    """Return the pairs on which a generic fit puts entanglers: a line or a ring, if all may."""
    n, pairs = objective.n, objective.pairs
    if 0 < 2 * len(pairs) < n * (n - 1):
        return pairs
    line = [*itertools.pairwise(range(n))]
    return [*line, (0, n - 1)] if as_ring else line


def _first_good(
    objective: Objective,
    least: int,
    limit: float,
    pattern: Callable[[int, int], list[Pair]],
    rng: np.random.Generator,
) -> Fit | None:
    """Return the first good fit of `pattern(count, attempt)` as the count rises from `least`."""
    counts = [least + spare for spare in _SPARE_ENTANGLERS if least + spare < limit]
    for attempt, count in enumerate(counts):
        fit = objective.fit(Circuit.random(objective.n, pattern(count, attempt), rng))
        if fit.is_good:
            return fit
    return None
