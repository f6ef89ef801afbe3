"""A permutation as single-target gates: X on one qubit, as a function of the others.

Any permutation takes 2n - 1 (De Vos and Van Rentergem). Arithmetic takes more but simpler ones,
which show when the algebraic normal forms of its bits get shorter.
"""

import functools
from typing import NamedTuple

import numpy as np
import scipy.linalg

from hhcore.runtime.arrays import Array, Integers, Qubits, Real, qubits_for

#: The most controls of a step that is tried for its effect on the normal forms.
_MOST_CONTROLS = 3


class SingleTarget(NamedTuple):
    target: int
    #: For each basis state, whether it flips. It does not depend on the target.
    where: Array

    def controls(self, n: int) -> Qubits:
        """The qubits on which it depends."""
        tensor = self.where.reshape((2,) * n)
        return tuple(q for q in range(n) if (tensor.take(0, q) != tensor.take(1, q)).any())

    def images(self, n: int) -> Integers:
        return np.asarray(np.arange(1 << n) ^ self.where * (1 << n - 1 - self.target))

    def cubes(self, n: int) -> tuple[int, list[int]]:
        """A mask of qubits to negate, and masks of qubits whose ANDs then add up to `where`."""
        indices, weights, negated = np.arange(1 << n), _term_costs(n), 0
        best = _normal_form(self.where) @ weights
        for bit in [1 << k for k in range(n)] * 2:
            if (cost := _normal_form(self.where[indices ^ negated ^ bit]) @ weights) < best:
                best, negated = cost, negated ^ bit
        return negated, np.flatnonzero(_normal_form(self.where[indices ^ negated])).tolist()


def young_gates(images: Integers, n: int) -> list[SingleTarget]:
    """In time order. Two gates of a qubit leave a permutation that keeps it: the cheapest first."""
    before, after, left = list[SingleTarget](), list[SingleTarget](), list(range(n))
    while left:
        options = [_around(images, n, qubit, side) for qubit in left for side in (False, True)]
        first, last = min(options, key=lambda pair: sum(_rough_cost(step, n) for step in pair))
        images = last.images(n)[images[first.images(n)]]
        before.append(first)
        after.append(last)
        left.remove(first.target)
    return [step for step in (*before, *after[::-1]) if step.where.any()]


def _around(
    images: Integers, n: int, qubit: int, spare_last: bool
) -> tuple[SingleTarget, SingleTarget]:
    """Partners on the qubit, before or after, must differ in it between the gates.

    That links the states in even cycles. Each is coloured so that the first step does the least.
    """
    bit, inverse = 1 << n - 1 - qubit, np.argsort(images)
    if spare_last:
        return _around(inverse, n, qubit, False)[::-1]
    indices = np.arange(len(images))
    following = inverse[images ^ bit] ^ bit  # Two steps round the cycle: the same colour.
    graph = scipy.sparse.csr_array((np.ones(len(images)), following, np.arange(len(images) + 1)))
    _, classes = scipy.sparse.csgraph.connected_components(graph, directed=False)
    votes = np.bincount(classes, np.where(indices & bit, 1, -1))[classes]
    colour = np.where(votes, votes > 0, classes > classes[indices ^ bit])
    has_bit = indices & bit > 0
    return SingleTarget(qubit, colour != has_bit), SingleTarget(qubit, colour[inverse] != has_bit)


def _rough_cost(step: SingleTarget, n: int) -> float:
    return min(float(_normal_form(step.where) @ _term_costs(n)), 2.0 ** len(step.controls(n)))


def simplifying_gates(
    images: Integers, n: int, thrift: int
) -> tuple[list[SingleTarget], Integers, list[SingleTarget]]:
    """Gates with few controls off both ends, and what is left between them.

    Each shortens the normal form of one bit of the permutation or of its inverse, by as much as
    it costs or more. The best has the largest gain over its cost to the power `thrift`.
    """
    indices, costs = np.arange(1 << n), _term_costs(n)
    masks = np.flatnonzero(np.bitwise_count(indices) <= _MOST_CONTROLS)
    ends: tuple[list[SingleTarget], list[SingleTarget]] = [], []
    for _ in range(n * n):
        options = []
        for side, mapping in enumerate([np.argsort(images), images]):
            terms = _normal_form(mapping & masks[:, None] == masks[:, None])
            for target in range(n):
                bit = 1 << n - 1 - target
                own = _normal_form((mapping ^ indices) & bit > 0)
                gains = (own @ costs - (own ^ terms) @ costs) * (masks & bit == 0)
                gains = np.where(gains >= costs[masks], gains / costs[masks] ** thrift, 0)
                options.append((gains.max(), side, target, masks[gains.argmax()]))
        gain, side, target, mask = max(options)
        if not gain:
            break
        ends[side].append(step := SingleTarget(target, indices & mask == mask))
        images = step.images(n)[images] if side else images[step.images(n)]
    return ends[0], images, ends[1][::-1]


def _normal_form(tables: Array) -> Array:
    """The terms modulo 2 of each row of truth values: entry m is the AND of the bits in m."""
    terms = tables.copy()
    for level in range(qubits_for(terms.shape[-1])):
        halves = terms.reshape(-1, 2, 1 << level)
        halves[:, 1] ^= halves[:, 0]
    return terms


@functools.cache
def _term_costs(n: int) -> Real:
    """About the CNOTs of a step by each term."""
    degrees = np.bitwise_count(np.arange(1 << n)).astype(float)
    return np.asarray(degrees**2 + (degrees == 0) / 4)
