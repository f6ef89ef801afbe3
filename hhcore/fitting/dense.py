"""Fits for generic input: as few entanglers as counting allows, between neighbours on a line."""

import math

import numpy as np

from hhcore.fitting.fit import Circuit, Fit, Objective, Pair
from hhcore.runtime.arrays import qubits_for

#: The entanglers beyond the least that each attempt takes. Near the identity, and at other special
#: points, the least are singular.
_SPARE_ENTANGLERS = 0, 0, 0, 0, 0, 0, 1, 1, 2, 3, 4, 6, 8, 12


def parameter_count(n: int, columns: int, up_to_diagonal: bool = False) -> int:
    """The real numbers that a generic target has, less its free phases."""
    return columns * ((2 << n) - columns) - (columns if up_to_diagonal else 1)


def counting_bound(n: int, columns: int, up_to_diagonal: bool = False) -> float:
    """The entanglers that give a circuit as many angles as a generic target has numbers.

    Each brings four. At the start a qubit has three, but two if its Z rotation is a phase.
    """
    start = 2 * n + (0 if up_to_diagonal else qubits_for(columns))
    return (parameter_count(n, columns, up_to_diagonal) - start) / 4


def least_entanglers(n: int, columns: int, up_to_diagonal: bool = False) -> int:
    """The fewest with which a fit most often succeeds.

    It needs an angle to spare, and more for a state or a thin isometry on a long line.

    >>> [least_entanglers(n, 2**n) for n in (2, 3, 4, 5)], least_entanglers(4, 16, True)
    ([3, 14, 61, 253], 59)
    """
    bound = counting_bound(n, columns, up_to_diagonal)
    return int(bound) + 1 + max(n - qubits_for(columns) - 3, 0) if n > 2 else math.ceil(bound)


def line(n: int, count: int, first: int = 0) -> list[Pair]:
    """Entanglers between even and odd neighbours in turn.

    >>> line(4, 4)
    [(0, 1), (2, 3), (1, 2), (0, 1)]
    """
    cycle = [*range(0, n - 1, 2), *range(1, n - 1, 2)]
    return [(qubit := cycle[(first + j) % (n - 1)], qubit + 1) for j in range(count)]


def dense_fit(objective: Objective, limit: float, rng: np.random.Generator) -> Fit | None:
    """A good fit with fewer than `limit` entanglers, from random starts, or None."""
    least = least_entanglers(objective.n, objective.columns, objective.up_to_diagonal)
    counts = [least + spare for spare in _SPARE_ENTANGLERS if least + spare < limit]
    for attempt, count in enumerate(counts):
        fit = objective.fit(Circuit.random(objective.n, line(objective.n, count, attempt), rng))
        if fit.is_good:
            return fit
    return None
