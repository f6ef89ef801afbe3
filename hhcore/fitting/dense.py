"""Fits for generic input: as few links as counting allows, between neighbours on a line."""

import math

import numpy as np

from hhcore.fitting.fit import Circuit, Fit, Link, Target
from hhcore.runtime.arrays import qubits_for

#: The links beyond the least that each attempt takes. Near the identity, and at other special
#: points, the least are singular.
_SPARE_LINKS = 0, 0, 0, 0, 0, 0, 1, 1, 2, 3, 4, 6, 8, 12


def freedom(n: int, columns: int, up_to_diagonal: bool = False) -> int:
    """The real numbers that a generic target has, less its free phases."""
    return columns * ((2 << n) - columns) - (columns if up_to_diagonal else 1)


def counting_bound(n: int, columns: int, up_to_diagonal: bool = False) -> float:
    """The links that give a circuit as many angles as a generic target has numbers.

    Each link brings four. At the start a qubit has three, but two if its Z rotation is a phase.
    """
    start = 2 * n + (0 if up_to_diagonal else qubits_for(columns))
    return (freedom(n, columns, up_to_diagonal) - start) / 4


def least_links(n: int, columns: int, up_to_diagonal: bool = False) -> int:
    """The fewest with which a fit most often succeeds.

    It needs an angle to spare, and more for a state or a thin isometry on a long line.

    >>> [least_links(n, 2**n) for n in (2, 3, 4, 5)], least_links(4, 16, True), least_links(3, 1)
    ([3, 14, 61, 253], 59, 3)
    """
    bound = counting_bound(n, columns, up_to_diagonal)
    return int(bound) + 1 + max(n - qubits_for(columns) - 3, 0) if n > 2 else math.ceil(bound)


def line(n: int, count: int, first: int = 0) -> list[Link]:
    """Links between even and odd neighbours in turn.

    >>> line(4, 4)
    [(0, 1), (2, 3), (1, 2), (0, 1)]
    """
    cycle = [*range(0, n - 1, 2), *range(1, n - 1, 2)]
    return [(qubit := cycle[(first + j) % (n - 1)], qubit + 1) for j in range(count)]


def dense_fit(target: Target, limit: float, rng: np.random.Generator) -> Fit | None:
    """A good fit with fewer than `limit` links, from random starts, or None."""
    least = least_links(target.n, target.columns, target.up_to_diagonal)
    counts = [least + spare for spare in _SPARE_LINKS if least + spare < limit]
    for attempt, count in enumerate(counts):
        fit = target.fit(Circuit.random(target.n, line(target.n, count, attempt), rng))
        if fit.is_good:
            return fit
    return None
