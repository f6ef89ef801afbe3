"""How far a state of the beam search in `beam.py` is from its goal, and what a move would gain.

The *cost* of a step or an end estimates the moves that it still needs. The *score* of a state is a
weighted sum of those costs, and lower is better.

Here a wire is the place of a digit in a string, so wire 0 is the last qubit.
"""

from typing import NamedTuple

import numpy as np

from hhcore.paulis.strings import clashes, moved, size_of, support
from hhcore.runtime.arrays import Array, Real
from hhcore.runtime.compiled import Pointer, helper, trailing_zeros

#: A step that a state has not done, or an end, with its strings as they are in that state. A
#: rotation's second string is 0. `waits` has a bit for each step in view that must come first, and
#: `place` is the step's own bit. `home` is the set with an end's own wire, and 0 for a step.
PENDING = np.dtype([(name, "i8") for name in ("first", "second", "waits", "home", "place", "cost")])
#: The number of sets of wires whose trees are remembered.
KNOWN_TREES = 1 << 12
#: The share of the first step's weight below which a step that must wait is not looked at.
_HORIZON = 0.02


class Weights(NamedTuple):
    """The weights in a state's score, which is in moves.

    The k-th step that is left adds `step_penalty + step_decay^k * cost`, and the j-th end adds
    `end_weight * end_decay^j * cost`.
    """

    step_penalty: float
    step_decay: float
    end_weight: float
    #: Below 1, the qubits go home one after another.
    end_decay: float


@helper
def draw(least: float, most: float, rng: np.random.Generator) -> float:
    """Return a random number between two positive ones, whose logarithm is uniform."""
    return float(least * (most / least) ** rng.random())


@helper
def random_weights(rng: np.random.Generator) -> Weights:
    """Return weights for one search. None suit all circuits, so many searches try many."""
    return Weights(draw(2, 10, rng), draw(0.6, 0.9, rng), draw(0.03, 0.5, rng), draw(0.7, 1, rng))


class Trees(NamedTuple):
    """The graph, and a table of the sets of wires whose trees are known."""

    n: int
    is_complete: bool
    distances: Pointer
    sets: Pointer
    costs: Pointer


class Scoring(NamedTuple):
    """What a score depends on, beside the state."""

    trees: Trees
    weights: Weights
    #: Whether the circuit's last step is in view.
    is_last: bool


@helper
def score_after(
    pending: Array, done: int, move: tuple[int, int], scoring: Scoring
) -> tuple[float, int]:
    """Return the score of a state after one more move, and the bits of its steps that are done."""
    trees, weights, is_last = scoring
    penalty, decay = weights.step_penalty, weights.step_decay
    score, weight, first_end = 0.0, 1.0, len(pending) - trees.n
    touched = 3 * support(move[0] | move[1])
    for k in range(len(pending)):
        row = pending[k]
        cost, must_wait = row["cost"], row["waits"] & ~done != 0
        if k == first_end:  # Once the last step is in view, the ends follow it in weight.
            weight = weights.end_weight + (weight if is_last else 0.0)
            penalty, decay = 0.0, weights.end_decay
        if (row["first"] | row["second"]) & touched and (weight > _HORIZON or not must_wait):
            cost = cost_of(
                moved(row["first"], move), moved(row["second"], move), row["home"], trees
            )
        if cost or must_wait or k >= first_end:
            score += penalty + weight * cost
            weight *= decay
        else:
            done |= 1 << row["place"]
    return score, done


@helper
def cost_of(first: int, second: int, home: int, trees: Trees) -> int:
    """Estimate the moves that bring two strings to one wire, which for an end must be its own."""
    differing = clashes(first, second)
    is_away = home & ~differing != 0
    return _tree_cost(support(first | second) | home, trees) + (size_of(differing) >> 1) + is_away


@helper
def _tree_cost(wires: int, trees: Trees) -> int:
    """Return two moves for each edge of a tree that joins some wires, less one for each joined."""
    if trees.is_complete:
        return size_of(wires) - 1
    at = (wires ^ wires >> 11 ^ wires >> 23 ^ wires >> 34 ^ wires >> 47) & KNOWN_TREES - 1
    if trees.sets[at] != wires:
        trees.sets[at], trees.costs[at] = wires, _new_tree_cost(wires, trees)
    return int(trees.costs[at])


@helper
def _new_tree_cost(wires: int, trees: Trees) -> int:
    """Return `_tree_cost` for a set that is not in the table, by Prim's algorithm."""
    n, inside, total = trees.n, wires & -wires, 0
    while inside != wires:
        least, nearest = 2 * n, 0
        for j in range(n):
            if not inside >> 2 * j & 1:
                continue
            for k in range(n):
                if (wires ^ inside) >> 2 * k & 1 and trees.distances[j * n + k] < least:
                    least, nearest = trees.distances[j * n + k], k
        inside, total = inside | 1 << 2 * nearest, total + 2 * least - 1
    return total


# Between all pairs of wires a cost is nearly a count of letters: those of a rotation's string, or
# half those of two strings and their product. The move (P, Q) gives a string one more letter if it
# has a letter other than P on the first wire and none on the second, and likewise the other way
# round. It takes one away if the string has letters on both, of which just one is the move's. So
# the change that any move makes follows from a table of how often two letters occur together, and
# one pass over the strings fills that table for all moves.


@helper
def letter_index(string: int) -> int:
    """Return the index in a table of letters, 4 wire + Pauli, of a string's lowest letter."""
    shift = trailing_zeros(string) & ~1
    return 2 * shift + (string >> shift & 3)


@helper
def tabulate(pending: Array, done: int, scoring: Scoring, table: Real) -> float:
    """Fill the table that `estimated_change` reads, and return the state's own score.

    Entry [i, j] is for two letters together and [i, i] for one alone. The index of the identity on
    a wire stands for all its letters.
    """
    trees, weights, is_last = scoring
    flat = table.reshape(-1)
    for k in range(len(flat)):
        flat[k] = 0
    penalty, decay = weights.step_penalty, weights.step_decay
    score, weight, first_end = 0.0, 1.0, len(pending) - trees.n
    for k in range(len(pending)):
        row = pending[k]
        first, second, home = row["first"], row["second"], row["home"]
        if k == first_end:
            weight = weights.end_weight + (weight if is_last else 0.0)
            penalty, decay = 0.0, weights.end_decay
        score += penalty + weight * row["cost"]
        is_free = not row["waits"] & ~done
        if is_free or weight > _HORIZON:
            reward = penalty if is_free and row["cost"] == 1 else 0.0
            if not second:
                _count_letters(first, weight, reward, table)
            else:
                for string in first, second, first ^ second:
                    _count_letters(string, weight / 2, reward / 2, table)
                    if home:
                        _draw_home(string, home, weight * 2 / 3, table)
        weight *= decay
    return score


@helper
def estimated_change(i: int, j: int, table: Real) -> float:
    """Estimate how the move of the letters with indices i < j changes the score."""
    wire_i, wire_j = i & ~3, j & ~3
    spread = table[wire_i, wire_i] - table[i, i] + table[wire_j, wire_j] - table[j, j]
    return float(spread + table[i, j] - table[wire_i, wire_j])


@helper
def _count_letters(string: int, weight: float, reward: float, table: Real) -> None:
    """Add a string to the table. A move that leaves it one letter of two gains `reward` too."""
    rest = string
    while rest:
        i = letter_index(rest)
        table[i, i] += weight
        table[i & ~3, i & ~3] += weight
        others = rest = rest & ~(3 << (i >> 2 << 1))
        while others:
            j = letter_index(others)
            others &= ~(3 << (j >> 2 << 1))
            table[i, j] += 2 * weight + 2 * reward
            table[i & ~3, j & ~3] += 2 * weight
            if reward:
                for pauli in range(1, 4):
                    table[i, j & ~3 | pauli] -= reward
                    table[i & ~3 | pauli, j] -= reward


@helper
def _draw_home(string: int, home: int, reward: float, table: Real) -> None:
    """Reward the moves that give a string a letter on its home wire, and fine the reverse."""
    shift = trailing_zeros(home)
    own, rest = string >> shift & 3, string & ~(3 << shift)
    while rest:
        letter = letter_index(rest)
        rest &= ~(3 << (letter >> 2 << 1))
        for i in range((letter & ~3) + 1, (letter & ~3) + 4):
            if i == letter:
                continue
            if own:
                j = 2 * shift + own
                table[min(i, j), max(i, j)] += reward
            else:
                for j in range(2 * shift + 1, 2 * shift + 4):
                    table[min(i, j), max(i, j)] -= reward
