"""The search for two-qubit gates on the edges of a graph, between given one-qubit gates.

Pull the Clifford gates of a circuit through to its end. Each other gate is then a *step*: it acts
on a virtual qubit, of which it needs one Pauli string if it is a rotation, and otherwise two. New
Clifford gates change the strings, and a gate can act once its strings lie on one wire. At the end
the strings of each qubit must lie on its own wire.

Swaps, bridges, swaps that merge into a gate, and parity networks are all among such circuits. A
beam search adds one *move* at a time: a Pauli on one qubit under the control of a Pauli on another.
It prefers to have few steps left, and the strings of the next ones on small trees of the graph.

A string has its X part from bit `MOST_QUBITS` on, its Z part below, and no sign.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from hhcore.runtime.arrays import Integers
from hhcore.runtime.compiled import Pointer, count_ones, helper, kernel, pointer, trailing_zeros

MOST_QUBITS = 31
#: I, X, Y and Z on the lowest bit.
STRINGS = 0, 1 << MOST_QUBITS, 1 << MOST_QUBITS | 1, 1
#: The steps that the search looks at, which are the bits of one integer.
WINDOW = 62
_LOW = (1 << MOST_QUBITS) - 1
_TABLE = 1 << 14
#: For hashes: a prime, and a factor whose products with its residues do not overflow.
_PRIME, _MIX = (1 << 41) - 21, 1_000_003
#: The share of the first step's weight below which a step that must wait is not looked at.
_HORIZON = 0.02
#: When all states have done these first steps, the window moves on before the next move.
_BATCH = 255

Move: TypeAlias = tuple[int, int]
#: The number of qubits, their distances, and a table of the sets whose trees are known.
_Trees: TypeAlias = tuple[int, Pointer, Pointer]


class Weights(NamedTuple):
    """What a state is scored by, in moves."""

    #: A step that is left, beside its cost.
    worth: float
    #: The weight of a step's cost, over that of the step before it.
    decay: float
    #: The weight of the ends, however far off they are.
    pull: float
    #: As `decay`, for the ends. Below 1 the qubits go home one after another.
    order: float


@kernel
def search(
    steps: Integers,
    ends: Integers,
    moves: Integers,
    distances: Integers,
    weights: Weights,
    width: int,
    path: Integers,
    times: Integers,
) -> int:
    """Write the moves to `path` and return how many they are, or -1 if it is too short.

    A row of `steps` has two strings, and a bit for each of the last steps that must come first.
    One of `ends` has a qubit's strings at the end, and the bit of its wire. A move is two strings,
    and the first must be the identity. `times` gets the number of moves before each step.
    """
    n, count = len(ends), len(moves)
    # A state has where each bit of a string has gone, and last a bit for each step that is done.
    beam, others = np.zeros((width, 64), np.int64), np.zeros((width, 64), np.int64)
    for bit in range(2 * MOST_QUBITS):
        beam[0, bit] = 1 << bit
    seen = np.zeros(3 * _TABLE, np.int64)
    trees = n, pointer(distances, 0), pointer(seen, _TABLE)
    todo = np.empty((WINDOW + n, 5), np.int64)
    history = np.empty((len(path) + 1, width, 3), np.int64)
    scores, dones = np.empty(width * count), np.empty(width * count, np.int64)
    size, first, length = 1, 0, 0
    while True:
        is_last, common = first + WINDOW >= len(steps), (1 << WINDOW) - 1
        for s in range(size):
            left = _gather(steps[first : first + WINDOW], ends, beam[s], trees, todo)
            for m in range(count):
                move, at = (moves[m, 0], moves[m, 1]), s * count + m
                scores[at], dones[at] = _score(
                    todo, left, beam[s, -1], move, trees, weights, is_last
                )
            history[length, s, 1], history[length, s, 2] = first, beam[s, -1]
            if is_last and not scores[s * count]:
                _retrace(history, length, s, count, path, times)
                return length
            common &= beam[s, -1]
        if is_last or common & _BATCH != _BATCH:  # Else the window moves on first.
            kept, common = 0, (1 << WINDOW) - 1
            while kept < width and length < len(path):
                child = int(scores[: size * count].argmin())
                if scores[child] == np.inf:
                    break
                s, m, scores[child] = child // count, child % count, np.inf
                mark = _child(beam[s], (moves[m, 0], moves[m, 1]), n, others[kept])
                mark += first + count_ones(dones[child])
                if m and seen[mark & _TABLE - 1] != mark:
                    seen[mark & _TABLE - 1] = mark
                    others[kept, -1], history[length + 1, kept, 0] = dones[child], child
                    common, kept = common & dones[child], kept + 1
            if not kept:
                return -1
            beam, others, size, length = others, beam, kept, length + 1
        shift = trailing_zeros(common + 1)
        first += shift
        for s in range(size):
            beam[s, -1] >>= shift


@helper
def _retrace(
    history: Integers, length: int, s: int, count: int, path: Integers, times: Integers
) -> None:
    for at in range(length, -1, -1):
        child, first, done = history[at, s, 0], history[at, s, 1], history[at, s, 2]
        for k in range(min(first + WINDOW, len(times))):
            if k < first or done >> k - first & 1:
                times[k] = at
        if at:
            s, path[at - 1] = child // count, child % count


@helper
def _child(parent: Integers, move: Move, n: int, child: Integers) -> int:
    """Write the state after a move. Returns a hash that one-qubit Cliffords do not change."""
    mark = 0
    for q in range(n):
        z, x = moved(parent[q], move), moved(parent[q + MOST_QUBITS], move)
        child[q], child[q + MOST_QUBITS] = z, x
        for string in z, x, z ^ x:
            mark = (mark * _MIX + support(string)) % _PRIME
    return mark


@helper
def _gather(
    steps: Integers,
    ends: Integers,
    state: Integers,
    trees: _Trees,
    todo: Integers,
) -> int:
    """Do the steps that need no move. For each other step, and then each end, write its strings
    as they are now, the steps that it waits for or its wire, its place and its cost."""
    left = 0
    for k in range(len(steps) + len(ends)):
        is_step = k < len(steps)
        if is_step and state[-1] >> k & 1:
            continue
        given = steps[k] if is_step else ends[k - len(steps)]
        for side in range(2):
            bits, todo[left, side] = given[side], 0
            while bits:
                todo[left, side] ^= state[trailing_zeros(bits)]
                bits &= bits - 1
        cost = _cost(todo[left, 0], todo[left, 1], 0 if is_step else given[2], trees)
        todo[left, 2] = given[2] >> WINDOW - k if is_step else given[2]
        todo[left, 3], todo[left, 4] = k, cost
        if is_step and not cost and not todo[left, 2] & ~state[-1]:
            state[-1] |= 1 << k
        else:
            left += 1
    return left


@helper
def support(string: int) -> int:
    return (string | string >> MOST_QUBITS) & _LOW


@helper
def _clashes(a: int, b: int) -> int:
    """The qubits on which two strings anticommute."""
    return (a >> MOST_QUBITS & b ^ b >> MOST_QUBITS & a) & _LOW


@helper
def moved(string: int, move: Move) -> int:
    p, q = move
    return string ^ (q if _clashes(string, p) else 0) ^ (p if _clashes(string, q) else 0)


@helper
def _score(
    todo: Integers,
    left: int,
    done: int,
    move: Move,
    trees: _Trees,
    weights: Weights,
    is_last: bool,
) -> tuple[float, int]:
    """That of the state after a move, and the steps that are then done."""
    (worth, decay, pull, order), score, weight = weights, 0.0, 1.0
    last, touched = left - trees[0], support(move[0] | move[1]) * (1 << MOST_QUBITS | 1)
    for k in range(left):
        cost, must_wait = todo[k, 4], k < last and todo[k, 2] & ~done != 0
        if k == last:
            weight, decay, worth = pull + weight * is_last, order, 0.0
        if (todo[k, 0] | todo[k, 1]) & touched and (weight > _HORIZON or not must_wait):
            a, b = moved(todo[k, 0], move), moved(todo[k, 1], move)
            cost = _cost(a, b, todo[k, 2] * (k >= last), trees)
        if cost or must_wait or k >= last:
            score += worth + weight * cost
            weight *= decay
        else:
            done |= 1 << todo[k, 3]
    return score, done


@helper
def _cost(a: int, b: int, wire: int, trees: _Trees) -> int:
    """About the moves that bring two strings to one wire: two for each edge of a tree that joins
    their qubits, less one for each of those."""
    mask, clashes = support(a | b) | wire, _clashes(a, b)
    at = (mask ^ mask >> 14 ^ mask >> 28) & _TABLE - 1
    n, distances, known = trees
    if known[2 * at] != mask:
        known[2 * at], known[2 * at + 1] = mask, _tree(mask, n, distances)
    return known[2 * at + 1] + (count_ones(clashes) >> 1) + (wire & ~clashes != 0)


@helper
def _tree(mask: int, n: int, distances: Pointer) -> int:
    inside, total = mask & -mask, 0
    while inside != mask:
        least, nearest = 2 * n, 0
        for j in range(n):
            for k in range(n * (inside >> j & 1)):
                if (mask ^ inside) >> k & 1 and distances[j * n + k] < least:
                    least, nearest = distances[j * n + k], k
        inside, total = inside | 1 << nearest, total + 2 * least - 1
    return total
