"""Moves that bring each generator of a group of Pauli strings to one input and one output.

Strings and moves are those of `devices.beam`. After each move any generator may be multiplied by
another, if that makes it lighter. A beam search makes the product of their weights least.
"""

import itertools
import math

import numpy as np

from hhcore.constructions.budgets import Budget
from hhcore.devices.beam import STRINGS, moved, support
from hhcore.devices.graph import Graph
from hhcore.gates.blocks import Block
from hhcore.gates.paulis import PAULI_PAIRS
from hhcore.runtime.arrays import Complex, Integers, Real
from hhcore.runtime.compiled import count_ones, helper, kernel

#: Searches that may get stuck before the group is given up.
_TRIES = 8
#: How much more each of the first repeated searches shakes its scores.
_NOISE = 0.03
#: What a move loses in score for each qubit that lies between its two.
_DETOUR = 0.15


def gathered(
    strings: list[int], n: int, k: int, budget: Budget, graph: Graph | None
) -> tuple[list[Block], list[int]] | None:
    """Gates on n outputs and, numbered from n, on k inputs; and the strings after them."""
    pairs = [*itertools.combinations(range(n), 2), *itertools.combinations(range(n, n + k), 2)]
    moves = [*itertools.product(pairs, itertools.product((3, 1, 2), repeat=2))]
    packed = np.array(
        [np.take(STRINGS, axes) << n + k - 1 - np.array(pair) for pair, axes in moves]
    )
    rng, path, best = np.random.default_rng(budget.effort), np.empty(2 * n * n, np.int64), None
    wires = np.array([pair for pair, _ in moves])
    wires -= k * (wires >= n)
    detours = _DETOUR * (graph.distances[*wires.T] - 1) if graph else 0
    for attempt in range(_TRIES + budget.clifford_tries):
        after, noise = np.array(strings), rng.random(len(moves)) * (_NOISE * min(attempt, 3) + 1e-6)
        length = _search(after, (1 << k) - 1, packed, noise + detours, budget.clifford_width, path)
        if length >= 0:
            best = [(moves[m][0], _gate(*moves[m][1])) for m in path[:length]], after.tolist()
            path = path[: length - 1]
        if best and (attempt + 1 >= budget.clifford_tries or not length):
            break
    return best


def _gate(p: int, q: int) -> Complex:
    """Pauli q where Pauli p is -1."""
    return (PAULI_PAIRS[0] + PAULI_PAIRS[4 * p] + PAULI_PAIRS[q] - PAULI_PAIRS[4 * p + q]) / 2


@kernel
def _search(
    strings: Integers, inputs: int, moves: Integers, noise: Real, width: int, path: Integers
) -> int:
    """Write the moves to `path`, and the generators after them to `strings`.

    `inputs` is the mask of those qubits, and `noise` is added to scores. Returns how many
    moves they are, or -1 if `path` is too short.
    """
    beam = np.empty((width, len(strings)), np.int64)
    others = np.empty((width, len(strings)), np.int64)
    scores, history = np.empty(width * len(moves)), np.empty((len(path), width), np.int64)
    _after(strings, 0, 0, inputs, beam[0])
    size = 1
    for length in range(len(path) + 1):
        for s in range(size):
            if _is_done(beam[s], inputs):
                _after(beam[s], 0, 0, inputs, strings)
                for at in range(length - 1, -1, -1):
                    s, path[at] = history[at, s] // len(moves), history[at, s] % len(moves)
                return length
            for m in range(len(moves)):
                score = _after(beam[s], moves[m, 0], moves[m, 1], inputs, others[0])
                scores[s * len(moves) + m] = score + noise[(m + length * 97) % len(moves)]
        kept, last = 0, -1.0
        while kept < width and length < len(path):
            child = int(scores[: size * len(moves)].argmin())
            if scores[child] == np.inf:
                break
            s, m, scores[child] = child // len(moves), child % len(moves), np.inf
            score = _after(beam[s], moves[m, 0], moves[m, 1], inputs, others[kept])
            history[length, kept], kept, last = child, kept + (score != last), score
        beam, others, size = others, beam, kept
    return -1


@helper
def _weight(string: int, inputs: int) -> int:
    """An input counts for a little more, so that what needs none has none."""
    return 64 * count_ones(support(string)) + count_ones(support(string) & inputs)


@helper
def _after(strings: Integers, p: int, q: int, inputs: int, out: Integers) -> float:
    """Write the generators after a move. Their score is infinite if it made none lighter."""
    helps, changed, score = not p, 0 if p else -1, 0.0
    for i in range(len(strings)):
        old, out[i] = strings[i], moved(strings[i], (p, q))
        helps |= _weight(out[i], inputs) < _weight(old, inputs)
        changed |= (out[i] != old) << i
    while helps and changed:
        fresh, changed = changed, 0
        for i in range(len(out)):
            for j in range(len(out) * (fresh >> i & 1)):
                weight = _weight(out[i] ^ out[j], inputs)
                first, second = _weight(out[i], inputs), _weight(out[j], inputs)
                if i != j and weight < max(first, second):
                    k = i if first > second else j
                    out[k], changed = out[i] ^ out[j], changed | 1 << k
    for i in range(len(out) * helps):
        score += math.log(_weight(out[i], inputs))
    return score if helps else np.inf


@helper
def _is_done(strings: Integers, inputs: int) -> bool:
    most = 0
    for string in strings:
        most = max(
            most, count_ones(support(string) & inputs), count_ones(support(string) & ~inputs)
        )
    return most < 2
