"""The search for the two-qubit Clifford gates, on the edges of a graph, between given other gates.

Pull the Clifford gates of a circuit through to its end. Each other gate is then a *step*. A
rotation needs one Pauli string, and a general one-qubit gate two, which anticommute. New Clifford
gates change the strings, and a step can act once its strings lie on one wire. After the last step,
each qubit's two *end* strings must lie on its own wire.

Swaps, bridges, swaps that merge into a gate, and parity networks are all among such circuits. A
beam search adds one *move* at a time: a CNOT in any Pauli bases, as in `strings.moved`. It prefers
states with few steps left, whose next steps have their strings on small trees of the graph.

The search sees only a sliding window of `LOOKAHEAD` steps, its *view*. An end is *home* when both
its strings lie on its own wire. The *cost* of a step or an end estimates the moves that it needs.

Here a wire is the place of a digit in a string, so wire 0 is the last qubit.
"""

from typing import NamedTuple

import numpy as np

from hhcore.paulis.strings import clashes, moved, size_of, support
from hhcore.runtime.arrays import Array, Integers
from hhcore.runtime.compiled import Pointer, helper, kernel, pointer, trailing_zeros

#: The number of steps that the search looks at, which are the bits of one integer.
LOOKAHEAD = 62
#: A step or an end. A rotation's second string is 0. Bit LOOKAHEAD - d of `waits` says that a step
#: must follow the one d places before it. `home` is the set with an end's own wire, and else 0.
STEP = np.dtype([("first", "i8"), ("second", "i8"), ("waits", "i8"), ("home", "i8")])

#: A step that a state has not done, or an end, with its strings as they are in that state. `waits`
#: has a bit for each step in view that must come first, and `place` is its own bit.
_PENDING = np.dtype([*STEP.descr, ("place", "i8"), ("cost", "i8")])
#: How a state came about, and what it has done: the steps before `start`, and a bit for each after.
_RECORD = np.dtype([("parent", "i8"), ("move", "i8"), ("start", "i8"), ("done", "i8")])
_CANDIDATE = np.dtype([("score", "f8"), ("parent", "i8"), ("move", "i8"), ("done", "i8")])

#: The entries of the tables of known trees and of states that have been seen.
_TABLE_SIZE = 1 << 12
#: For hashes: a prime, and a factor whose products with its residues do not overflow.
_PRIME, _MIX = (1 << 41) - 21, 1_000_003
#: The share of the first step's weight below which a step that must wait is not looked at.
_HORIZON = 0.02
#: When all states have done this many first steps, the view moves on before the next move.
_BATCH = 8


class Weights(NamedTuple):
    """The weights in a state's score, which is in moves. The lowest scores stay in the beam.

    The k-th step that is left adds `step_penalty + step_decay^k * cost`, and the j-th end adds
    `end_weight * end_decay^j * cost`.
    """

    step_penalty: float
    step_decay: float
    end_weight: float
    #: Below 1, the qubits go home one after another.
    end_decay: float


class Problem(NamedTuple):
    """What to search for."""

    #: Arrays of `STEP`: the steps in their order, and the ends in the order in which they go home.
    steps: Array
    ends: Array
    #: A row of two one-qubit strings for each move that is allowed.
    moves: Integers
    #: The distances between the wires.
    distances: Integers


class _Trees(NamedTuple):
    """The graph, and a table of the sets of wires whose trees are known."""

    n: int
    is_complete: bool
    distances: Pointer
    sets: Pointer
    costs: Pointer


@helper
def set_waits(steps: Array) -> None:
    """Make each step wait for those in view before it with which it does not commute."""
    for k in range(len(steps)):
        step, waits = steps[k], 0
        for distance in range(1, min(k, LOOKAHEAD) + 1):
            other = steps[k - distance]
            odd = _parity(step["first"], other["first"]) | _parity(step["first"], other["second"])
            odd |= _parity(step["second"], other["first"])
            odd |= _parity(step["second"], other["second"])
            waits |= odd << LOOKAHEAD - distance
        step["waits"] = waits


@helper
def _parity(a: int, b: int) -> int:
    return size_of(clashes(a, b)) & 1


@kernel
def search(problem: Problem, weights: Weights, width: int, path: Integers, times: Integers) -> int:
    """Write the indices of the moves to `path`, and return how many they are.

    It returns -1 if `path` is too short for any that it finds. `times` gets the number of moves
    before each step. The beam holds `width` states.
    """
    steps, ends, moves, distances = problem
    set_waits(steps)
    n = len(ends)
    # A state is the tableau of its moves, without signs: entry b is the image of `1 << b`.
    beam, children = np.empty((width, 2 * n), np.int64), np.empty((width, 2 * n), np.int64)
    for bit in range(2 * n):
        beam[0, bit] = 1 << bit
    tables = np.zeros((3, _TABLE_SIZE), np.int64)
    seen, is_complete = tables[0], True
    for k in range(n * n):
        is_complete &= distances[k // n, k % n] < 2
    known = pointer(tables, _TABLE_SIZE), pointer(tables, 2 * _TABLE_SIZE)
    trees = _Trees(n, is_complete, pointer(distances, 0), known[0], known[1])
    pending = np.empty(LOOKAHEAD + n, _PENDING)
    candidates = np.empty(width * len(moves), _CANDIDATE)
    history = np.empty((len(path) + 1, width), _RECORD)
    history[0, 0]["done"] = 0

    size, start, length = 1, 0, 0
    while True:
        is_last, done_by_all = start + LOOKAHEAD >= len(steps), (1 << LOOKAHEAD) - 1
        for s in range(size):
            record = history[length, s]
            in_view = steps[start : start + LOOKAHEAD]
            count, record["done"] = _gather(in_view, ends, beam[s], record["done"], trees, pending)
            record["start"] = start
            if is_last and _is_finished(pending, count, n):
                _retrace(history, length, s, path, times)
                return length
            done_by_all &= record["done"]
            for m in range(len(moves)):
                candidate, move = candidates[s * len(moves) + m], (moves[m, 0], moves[m, 1])
                candidate["parent"], candidate["move"] = s, m
                candidate["score"], candidate["done"] = _score(
                    pending[:count], record["done"], move, trees, weights, is_last
                )

        if is_last or trailing_zeros(~done_by_all) < _BATCH:
            kept, done_by_all, count = 0, (1 << LOOKAHEAD) - 1, size * len(moves)
            while kept < width and length < len(path) and count:
                best = _pop_best(candidates, count)
                count -= 1
                move = moves[best["move"], 0], moves[best["move"], 1]
                mark = _write_child(beam[best["parent"]], move, children[kept])
                mark += start + size_of(best["done"])
                if seen[mark & _TABLE_SIZE - 1] != mark:
                    seen[mark & _TABLE_SIZE - 1] = mark
                    record = history[length + 1, kept]
                    record["parent"], record["move"] = best["parent"], best["move"]
                    record["done"] = best["done"]
                    kept, done_by_all = kept + 1, done_by_all & best["done"]
            if not kept:
                return -1
            beam, children, size, length = children, beam, kept, length + 1
        shift = trailing_zeros(~done_by_all)
        start += shift
        for s in range(size):
            history[length, s]["done"] >>= shift


@helper
def _pop_best(candidates: Array, count: int) -> np.void:
    """Exchange the best of the first candidates with the last of those, and return it."""
    best, least = 0, (np.inf, 0, 0)
    for k in range(count):
        if candidates[k]["score"] <= least[0]:
            key = candidates[k]["score"], candidates[k]["parent"], candidates[k]["move"]
            if key < least:
                best, least = k, key
    found, last = candidates[best], candidates[count - 1]
    found["score"], last["score"] = last["score"], found["score"]
    found["parent"], last["parent"] = last["parent"], found["parent"]
    found["move"], last["move"] = last["move"], found["move"]
    found["done"], last["done"] = last["done"], found["done"]
    return last  # type: ignore[no-any-return]


@helper
def _is_finished(pending: Array, count: int, n: int) -> bool:
    """Return whether only the n ends are pending, and all of them are home."""
    total = count - n
    for k in range(count):
        total += pending[k]["cost"]
    return total == 0


@helper
def _retrace(history: Array, length: int, s: int, path: Integers, times: Integers) -> None:
    """Follow state s back through its parents, and write its moves and the times of its steps."""
    for at in range(length, -1, -1):
        record = history[at, s]
        start, done = record["start"], record["done"]
        for k in range(min(start + LOOKAHEAD, len(times))):
            if k < start or done >> k - start & 1:
                times[k] = at
        if at:
            s, path[at - 1] = record["parent"], record["move"]


@helper
def _write_child(parent: Integers, move: tuple[int, int], child: Integers) -> int:
    """Write the state after a move, and return a hash that one-qubit Cliffords do not change."""
    mark = 0
    for bit in range(0, len(parent), 2):
        x, y = moved(parent[bit], move), moved(parent[bit + 1], move)
        child[bit], child[bit + 1] = x, y
        for string in x, y, x ^ y:
            mark = (mark * _MIX + support(string) % _PRIME) % _PRIME
    return mark


@helper
def _gather(
    steps: Array, ends: Array, state: Integers, done: int, trees: _Trees, pending: Array
) -> tuple[int, int]:
    """Do the steps that need no move, and write the others and then the ends to `pending`.

    Returns how many it wrote, and the bits of the steps that are done.
    """
    count = 0
    for k in range(len(steps) + len(ends)):
        is_step = k < len(steps)
        if is_step and done >> k & 1:
            continue
        given, row = steps[k] if is_step else ends[k - len(steps)], pending[count]
        row["first"], row["second"] = _image(given["first"], state), _image(given["second"], state)
        row["waits"] = given["waits"] >> LOOKAHEAD - k if is_step else 0
        row["home"], row["place"] = given["home"], k
        row["cost"] = _cost(row["first"], row["second"], row["home"], trees)
        if is_step and not row["cost"] and not row["waits"] & ~done:
            done |= 1 << k
        else:
            count += 1
    return count, done


@helper
def _image(string: int, state: Integers) -> int:
    image = 0
    while string:
        image ^= state[trailing_zeros(string)]
        string &= string - 1
    return image


@helper
def _score(
    pending: Array, done: int, move: tuple[int, int], trees: _Trees, weights: Weights, is_last: bool
) -> tuple[float, int]:
    """Return the score of a state after one more move, and the bits of its steps that are done."""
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
            cost = _cost(moved(row["first"], move), moved(row["second"], move), row["home"], trees)
        if cost or must_wait or k >= first_end:
            score += penalty + weight * cost
            weight *= decay
        else:
            done |= 1 << row["place"]
    return score, done


@helper
def _cost(first: int, second: int, home: int, trees: _Trees) -> int:
    """Estimate the moves that bring two strings to one wire, which for an end must be its own."""
    differing = clashes(first, second)
    is_away = home & ~differing != 0
    return _tree_cost(support(first | second) | home, trees) + (size_of(differing) >> 1) + is_away


@helper
def _tree_cost(wires: int, trees: _Trees) -> int:
    """Return two moves for each edge of a tree that joins some wires, less one for each joined."""
    if trees.is_complete:
        return size_of(wires) - 1
    at = (wires ^ wires >> 11 ^ wires >> 23 ^ wires >> 34 ^ wires >> 47) & _TABLE_SIZE - 1
    if trees.sets[at] != wires:
        trees.sets[at], trees.costs[at] = wires, _new_tree_cost(wires, trees)
    return int(trees.costs[at])


@helper
def _new_tree_cost(wires: int, trees: _Trees) -> int:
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
