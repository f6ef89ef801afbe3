"""A permutation as single-target gates: X on one qubit, as a function of the others.

Any permutation takes 2n - 1 (De Vos and Van Rentergem). Arithmetic takes more but simpler ones,
which show when the algebraic normal forms of its bits get shorter.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from hhcore.runtime.arrays import Array, Integers, Qubits, Real, qubits_for

#: The most controls of a step that is tried for its effect on the normal forms.
_MOST_CONTROLS = 3


class SingleTarget(NamedTuple):
    """An X on one qubit, applied as a Boolean function of the other qubits."""

    target: int
    #: For each basis state, whether the target flips. That does not depend on the target.
    where: Array

    def controls(self, n: int) -> Qubits:
        """Return the qubits on which the function depends."""
        tensor = self.where.reshape((2,) * n)
        return tuple(q for q in range(n) if (tensor.take(0, q) != tensor.take(1, q)).any())

    def images(self, n: int) -> Integers:
        """Return the basis state to which the gate takes each basis state."""
        return np.asarray(np.arange(1 << n) ^ self.where * (1 << n - 1 - self.target))

    def cubes(self, n: int) -> tuple[int, list[int]]:
        """Return a mask of qubits to negate, and masks whose ANDs then add up to `where` mod 2."""
        indices, weights, negated = np.arange(1 << n), _term_costs(n), 0
        best = _normal_form(self.where) @ weights
        for bit in [1 << k for k in range(n)] * 2:
            if (cost := _normal_form(self.where[indices ^ negated ^ bit]) @ weights) < best:
                best, negated = cost, negated ^ bit
        return negated, np.flatnonzero(_normal_form(self.where[indices ^ negated])).tolist()


def young_gates(images: Integers, n: int) -> list[SingleTarget]:
    """Return at most 2n - 1 gates for a permutation, in time order.

    Two gates on a qubit, one at each end, leave a permutation that keeps that qubit. The qubit with
    the cheapest two gates goes first.
    """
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
    """Return the first and the last gate on a qubit, between which the permutation keeps it.

    Two states that differ only in the qubit, before or after, must differ in it between the gates.
    That links the states in even cycles. Each cycle is coloured so that the first gate flips the
    fewest states, or with `spare_last` the last gate.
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
    """Take gates with few controls off both ends, and return them with what is left between.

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
                gains = np.where(masks & bit, 0, own @ costs - (own ^ terms) @ costs)
                gains = np.where(gains >= costs[masks], gains / costs[masks] ** thrift, 0)
                options.append((gains.max(), side, target, masks[gains.argmax()]))
        gain, side, target, mask = max(options)
        if not gain:
            break
        step = SingleTarget(target, indices & mask == mask)
        ends[side].append(step)
        images = step.images(n)[images] if side else images[step.images(n)]
    return ends[0], images, ends[1][::-1]


def _normal_form(tables: Array) -> Array:
    """Return the algebraic normal form of each truth table. Entry m is the AND of m's bits."""
    terms = tables.copy()
    for level in range(qubits_for(terms.shape[-1])):
        halves = terms.reshape(-1, 2, 1 << level)
        halves[:, 1] ^= halves[:, 0]
    return terms


def _term_costs(n: int) -> Real:
    """Return about how many CNOTs a gate takes for each term of a normal form."""
    degrees = np.bitwise_count(np.arange(1 << n)).astype(float)
    return np.where(degrees == 0, 0.25, degrees**2)
