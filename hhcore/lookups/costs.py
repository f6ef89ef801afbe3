"""The Toffolis and the work qubits of one look-up, as Qualtran counts them.

A look-up has three steps (Low, Kliuchnikov and Schaeffer, arXiv:1812.00954; Berry and others,
arXiv:1902.02134). With M entries of W bits:

    load     M / L - 2    to step through the blocks of L entries, and write each into L W qubits
             W (L - 1)    to swap the entry to the front of its block
    add      b - 2        for each angle of b bits, into the phase gradient
    erase    M / K + K - 4    to repair the signs that measuring the entries leaves, K at a time
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hhcore.runtime.arrays import Array


class LookupSize(NamedTuple):
    """All that the cost of a look-up depends on."""

    #: The number of qubits whose value picks the entry.
    controls: int
    #: The number of angles in an entry, their bits in all, and the bits of the widest.
    angles: int
    width: int
    bits: int
    #: The Toffolis that step through the table in blocks of 1, 2, 4, ... entries. None stands for
    #: a table in which no entry repeats the one before it.
    steps: tuple[int, ...] | None = None


class LookupCost(NamedTuple):
    """The cheapest way to do a look-up."""

    toffolis: int
    #: The work qubits beside the phase gradient.
    workspace: int
    #: The logarithms of L and of K.
    load_block: int = 0
    erase_block: int = 0


@functools.lru_cache(maxsize=4096)  # A circuit of thousands of look-ups has only a few sizes.
def lookup_cost(size: LookupSize, workspace: float) -> LookupCost | None:
    """Return the fewest Toffolis within so many qubits beside the gradient, or None for too few."""
    s, carries = size.controls, size.bits - 1
    loads, erasures = [], []
    for k in range(max(s, 1)):
        steps = max((1 << s - k) - 2, 0) if size.steps is None else size.steps[k]
        counter = max(s - k - 1, 0)  # These qubits are free again while the adder runs.
        loads.append(
            (steps + size.width * ((1 << k) - 1), (size.width << k) + max(counter, carries), k)
        )
        erasures.append((max((1 << s - k) + (1 << k) - 4, 0), (1 << k) + counter, k))
    load, erase = (
        min((way for way in ways if way[1] <= workspace), default=None)
        for ways in (loads, erasures)
    )
    if load is None or erase is None:
        return None
    additions = size.width - 2 * size.angles
    return LookupCost(load[0] + additions + erase[0], max(load[1], erase[1]), load[2], erase[2])


def steps_through(tables: Sequence[Array]) -> tuple[int, ...]:
    """Return the Toffolis that step through some tables together, for each size of block.

    The steps walk down a binary tree whose leaves are the blocks. Each fork but the first takes a
    Toffoli, unless all the entries below it are equal. Equal blocks are not enough for Qualtran.
    """
    entries = np.stack(tables, axis=1)
    changes = 1 + np.flatnonzero((entries[1:] != entries[:-1]).any(axis=1))
    spans = [2 << level for level in range(max(len(entries).bit_length() - 1, 1))]
    if len(changes) == len(entries) - 1:
        forks = [len(entries) // span for span in spans]
    else:
        forks = [len(np.unique(changes[changes % span != 0] // span)) for span in spans]
    return tuple(max(sum(forks[k:]) - 1, 0) for k in range(len(spans)))
