"""Finding moves that bring each generator of a group of Pauli strings to one input and one output.

A string lies on n output qubits and then k input qubits. A move is a CNOT in any Pauli bases, on
two outputs or on two inputs. After each move any generator may be multiplied by another, if that
makes it lighter. A beam search makes the product of the generators' weights least.
"""

import itertools
import math

import numpy as np

from hhcore.constructions.budgets import Budget
from hhcore.devices.graph import Graph
from hhcore.gates.blocks import Block
from hhcore.gates.paulis import PAULI_PAIRS
from hhcore.paulis.strings import X, Y, Z, all_qubits, moved, on_qubit, size_of, support
from hhcore.runtime.arrays import Complex, Integers, Real
from hhcore.runtime.compiled import as_int, helper, kernel

#: The number of searches that may get stuck before the group is given up.
_MOST_FAILURES = 8
#: How much more each of the first repeated searches shakes its scores.
_NOISE = 0.03
#: What a move loses in score for each qubit of the device that lies between its two.
_DETOUR_PENALTY = 0.15
#: The noise moves on by this many moves at each step, so that no move is always the favourite.
_NOISE_STRIDE = 97
#: The weight of a qubit. An input weighs one more, so that a string that needs none has none.
_QUBIT_WEIGHT = 64


def gathered(
    strings: list[int], n: int, k: int, budget: Budget, graph: Graph | None
) -> tuple[list[Block], list[int]] | None:
    """Return the gates that gather the generators, and the generators after them; or None.

    The gates act on the n outputs and, numbered from n, on the k inputs.
    """
    lightest = np.array(strings)
    _after(np.array(strings), (0, 0), all_qubits(k), lightest)
    if _is_gathered(lightest, all_qubits(k)):  # No search can do with fewer moves than none.
        return [], lightest.tolist()
    pairs = [*itertools.combinations(range(n), 2), *itertools.combinations(range(n, n + k), 2)]
    moves = [*itertools.product(pairs, itertools.product((Z, X, Y), repeat=2))]
    qubits, paulis = (np.array(side) for side in zip(*moves, strict=True))
    move_strings = on_qubit(paulis, qubits, n + k)
    wires = np.where(qubits >= n, qubits - k, qubits)
    detours = _DETOUR_PENALTY * (graph.distances[*wires.T] - 1) if graph else 0

    rng, path, best = np.random.default_rng(budget.effort), np.empty(2 * n * n, np.int64), None
    for attempt in range(_MOST_FAILURES + budget.clifford_tries):
        after = np.array(strings)
        noise = rng.random(len(moves)) * (_NOISE * min(attempt, 3) + 1e-6) + detours
        length = _search(after, all_qubits(k), move_strings, noise, budget.clifford_width, path)
        if length >= 0:
            best = [(moves[m][0], _matrix_of(*moves[m][1])) for m in path[:length]], after.tolist()
            path = path[: length - 1]  # The next search must find fewer moves.
        if best and (attempt + 1 >= budget.clifford_tries or length == 1):
            break
    return best


def _matrix_of(p: int, q: int) -> Complex:
    """Return the gate that applies Pauli q to its second qubit if Pauli p on its first is -1."""
    return (PAULI_PAIRS[0] + PAULI_PAIRS[4 * p] + PAULI_PAIRS[q] - PAULI_PAIRS[4 * p + q]) / 2


@kernel
def _search(
    strings: Integers, inputs: int, moves: Integers, noise: Real, width: int, path: Integers
) -> int:
    """Write the moves to `path`, and the generators after them to `strings`.

    `inputs` is the set of input qubits, and `noise` is added to the scores. Return the number of
    moves, or -1 if `path` is too short.
    """
    beam = np.empty((width, len(strings)), np.int64)
    children = np.empty((width, len(strings)), np.int64)
    # A child's number is that of its parent times the number of moves, plus that of its move.
    scores, history = np.empty(width * len(moves)), np.empty((len(path), width), np.int64)
    no_move = as_int(0), as_int(0)
    _after(strings, no_move, inputs, beam[0])
    size = 1
    for length in range(len(path) + 1):
        for s in range(size):
            if _is_gathered(beam[s], inputs):
                _after(beam[s], no_move, inputs, strings)
                for at in range(length - 1, -1, -1):
                    s, path[at] = history[at, s] // len(moves), history[at, s] % len(moves)
                return length
            for m in range(len(moves)):
                score = _after(beam[s], (moves[m, 0], moves[m, 1]), inputs, children[0])
                shake = noise[(m + length * _NOISE_STRIDE) % len(moves)]
                scores[s * len(moves) + m] = score + shake
        kept, last_score = 0, -1.0
        while kept < width and length < len(path):
            child = int(scores[: size * len(moves)].argmin())
            if scores[child] == np.inf:
                break
            scores[child] = np.inf
            s, m = child // len(moves), child % len(moves)
            score = _after(beam[s], (moves[m, 0], moves[m, 1]), inputs, children[kept])
            history[length, kept] = child
            if score != last_score:  # An equal score most likely is the same state again.
                kept += 1
            last_score = score
        beam, children, size = children, beam, kept
    return -1


@helper
def _weight(string: int, inputs: int) -> int:
    return _QUBIT_WEIGHT * size_of(support(string)) + size_of(support(string) & inputs)


@helper
def _after(strings: Integers, move: tuple[int, int], inputs: int, out: Integers) -> float:
    """Write the generators after a move, or after none, and return their score.

    The score is infinite if the move made no generator lighter.
    """
    is_move = move[0] != 0
    helps, changed = not is_move, 0 if is_move else -1  # `changed` has a bit for each generator.
    for i in range(len(strings)):
        old, out[i] = strings[i], moved(strings[i], move)
        helps |= _weight(out[i], inputs) < _weight(old, inputs)
        changed |= (out[i] != old) << i
    if not helps:
        return np.inf
    while changed:
        fresh, changed = changed, 0
        for i in range(len(out)):
            if not fresh >> i & 1:
                continue
            for j in range(len(out)):
                first, second = _weight(out[i], inputs), _weight(out[j], inputs)
                if i != j and _weight(out[i] ^ out[j], inputs) < max(first, second):
                    heavier = i if first > second else j
                    out[heavier] = out[i] ^ out[j]
                    changed |= 1 << heavier
    score = 0.0
    for string in out:
        score += math.log(_weight(string, inputs))
    return score


@helper
def _is_gathered(strings: Integers, inputs: int) -> bool:
    most = 0
    for string in strings:
        most = max(most, size_of(support(string) & inputs), size_of(support(string) & ~inputs))
    return most < 2
