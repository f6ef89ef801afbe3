"""The search for the two-qubit Clifford gates, on the edges of a graph, between given other gates.

Pull the Clifford gates of a circuit through to its end. Each other gate is then a *step*. A
rotation needs one Pauli string, and a general one-qubit gate two, which anticommute. New Clifford
gates change the strings, and a step can act once its strings lie on one wire. After the last step,
each qubit's two *end* strings must be *home*, on its own wire.

Swaps, bridges, swaps that merge into a gate, and parity networks are all among such circuits. A
beam search adds one *move* at a time: a CNOT in any Pauli bases, as in `strings.moved`. It keeps
the states with the best scores, which `scores.py` defines. It sees only a sliding window of
`LOOKAHEAD` steps, its *view*.

Here a wire is the place of a digit in a string, so wire 0 is the last qubit.
"""

from typing import NamedTuple

import numpy as np

from hhcore.paulis.scores import (
    KNOWN_TREES,
    PENDING,
    Scoring,
    Trees,
    Weights,
    cost_of,
    estimated_change,
    letter_index,
    score_after,
    tabulate,
)
from hhcore.paulis.strings import anticommute, image_of, moved, size_of, support
from hhcore.runtime.arrays import Array, Integers, Real
from hhcore.runtime.compiled import as_int, helper, pointer, trailing_zeros

#: The number of steps that the search looks at, which are the bits of one integer.
LOOKAHEAD = 62
#: A step or an end. A rotation's second string is 0. Bit LOOKAHEAD - d of `waits` says that a step
#: must follow the one d places before it. `home` is the set with an end's own wire, and else 0.
STEP = np.dtype([("first", "i8"), ("second", "i8"), ("waits", "i8"), ("home", "i8")])

#: How a state came about, and what it has done: the steps before `start`, and a bit for each after.
_RECORD = np.dtype([("parent", "i8"), ("move", "i8"), ("start", "i8"), ("done", "i8")])
_CANDIDATE = np.dtype([("score", "f8"), ("parent", "i8"), ("move", "i8"), ("done", "i8")])

#: The entries of the table of states that have been seen.
_KNOWN_STATES = 1 << 12
#: For hashes: a prime, and a factor whose products with its residues do not overflow.
_PRIME, _MIX = (1 << 41) - 21, 1_000_003
#: When all states have done this many first steps, the view moves on before the next move.
_BATCH = 8
#: The shortlist has so many candidates for each place in the beam, and some more, as many lead to
#: states that have been seen.
_CANDIDATES_PER_PLACE, _SPARE_CANDIDATES = 3, 4


class Problem(NamedTuple):
    """What to search for."""

    #: Arrays of `STEP`: the steps in their order, and the ends in the order in which they go home.
    steps: Array
    ends: Array
    #: A row of two one-qubit strings for each move that is allowed, the lower wire first.
    moves: Integers
    #: The distances between the wires.
    distances: Integers


class _State(NamedTuple):
    """A state of the beam, as the scores read it."""

    #: Its index in the beam.
    place: int
    #: Its steps and ends, as an array of `PENDING`, and a bit for each step in view that is done.
    pending: Array
    done: int


@helper
def search(problem: Problem, weights: Weights, width: int, path: Integers, times: Integers) -> int:
    """Write the indices of the moves to `path`, and return how many they are.

    It returns -1 if `path` is too short for any that it finds. `times` gets the number of moves
    before each step. The beam holds `width` states.
    """
    steps, ends, moves, distances = problem
    _set_waits(steps)
    n = len(ends)
    # A state is the tableau of its moves, without signs, as `strings.image_of` reads it.
    beam, children = np.empty((width, 2 * n), np.int64), np.empty((width, 2 * n), np.int64)
    for bit in range(2 * n):
        beam[0, bit] = 1 << bit
    is_complete = True
    for k in range(n * n):
        is_complete &= distances[k // n, k % n] < 2
    # The table of trees lies in the tail of `seen`, since a pointer would not keep it alive.
    seen = np.zeros(_KNOWN_STATES + (0 if is_complete else 2 * KNOWN_TREES), np.int64)
    sets, costs = pointer(seen, _KNOWN_STATES), pointer(seen, _KNOWN_STATES + KNOWN_TREES)
    trees = Trees(n, is_complete, pointer(distances, 0), sets, costs)
    table, letters = np.empty((4 * n, 4 * n)), _letters_of(moves)
    pending, counts = np.empty((width, LOOKAHEAD + n), PENDING), np.empty(width, np.int64)
    shortlist = np.empty(_CANDIDATES_PER_PLACE * width + _SPARE_CANDIDATES, _CANDIDATE)
    history = np.empty((len(path) + 1, width), _RECORD)
    history[0, 0]["done"] = 0

    size, start, length = 1, 0, 0
    while True:
        is_last, done_by_all = start + LOOKAHEAD >= len(steps), (1 << LOOKAHEAD) - 1
        in_view = steps[start : start + LOOKAHEAD]
        for s in range(size):
            record = history[length, s]
            counts[s], record["done"] = _gather(
                in_view, ends, beam[s], record["done"], trees, pending[s]
            )
            record["start"] = start
            if is_last and _is_finished(pending[s], counts[s], n):
                _retrace(history, length, s, path, times)
                return length
            done_by_all &= record["done"]

        if is_last or trailing_zeros(~done_by_all) < _BATCH:
            if length == len(path):
                return -1
            scoring, listed = Scoring(trees, weights, is_last), as_int(0)
            for s in range(size):
                state = _State(s, pending[s, : counts[s]], history[length, s]["done"])
                listed = _list_moves(state, moves, letters, scoring, table, shortlist, listed)
            if is_complete:
                _rescore(shortlist[:listed], moves, pending, counts, scoring)
            records = history[length + 1]
            size = _keep_new(shortlist[:listed], moves, beam, children, records, seen, start)
            if not size:
                return -1
            beam, children, length, done_by_all = children, beam, length + 1, (1 << LOOKAHEAD) - 1
            for s in range(size):
                done_by_all &= records[s]["done"]
        shift = trailing_zeros(~done_by_all)
        start += shift
        for s in range(size):
            history[length, s]["done"] >>= shift


@helper
def _letters_of(moves: Integers) -> Array:
    """Return the two indices of each move in the table of `scores.tabulate`."""
    letters = np.empty((len(moves), 2), np.int64)
    for m in range(len(moves)):
        letters[m, 0], letters[m, 1] = letter_index(moves[m, 0]), letter_index(moves[m, 1])
    return letters


@helper
def _list_moves(
    state: _State,
    moves: Integers,
    letters: Array,
    scoring: Scoring,
    table: Real,
    shortlist: Array,
    listed: int,
) -> int:
    """Add a state's best moves to the shortlist, and return how many entries that has now.

    Between all pairs of wires there are many moves, and their scores are only estimated.
    """
    is_estimated = scoring.trees.is_complete
    own_score = tabulate(state.pending, state.done, scoring, table) if is_estimated else 0.0
    for m in range(len(moves)):
        if is_estimated:
            score = own_score + estimated_change(letters[m, 0], letters[m, 1], table)
            done = state.done
        else:
            score, done = score_after(
                state.pending, state.done, (moves[m, 0], moves[m, 1]), scoring
            )
        if listed < len(shortlist) or score < shortlist[listed - 1]["score"]:
            listed = min(listed + 1, len(shortlist))
            _insert(shortlist, listed - 1, score, state.place, m, done)
    return listed


@helper
def _rescore(
    shortlist: Array, moves: Integers, pending: Array, counts: Integers, scoring: Scoring
) -> None:
    """Replace the estimates in the shortlist by true scores, and sort it by those."""
    for k in range(len(shortlist)):
        s, m, done = shortlist[k]["parent"], shortlist[k]["move"], shortlist[k]["done"]
        score, done = score_after(
            pending[s, : counts[s]], done, (moves[m, 0], moves[m, 1]), scoring
        )
        _insert(shortlist, k, score, s, m, done)


@helper
def _keep_new(
    shortlist: Array,
    moves: Integers,
    beam: Integers,
    children: Integers,
    records: Array,
    seen: Integers,
    start: int,
) -> int:
    """Write the best candidates that have not been seen as the next beam, and return how many."""
    kept = 0
    for k in range(len(shortlist)):
        best = shortlist[k]
        move = moves[best["move"], 0], moves[best["move"], 1]
        mark = _write_child(beam[best["parent"]], move, children[kept])
        mark += start + size_of(best["done"])
        if seen[mark & _KNOWN_STATES - 1] == mark:
            continue
        seen[mark & _KNOWN_STATES - 1] = mark
        record = records[kept]
        record["parent"], record["move"] = best["parent"], best["move"]
        record["done"] = best["done"]
        kept += 1
        if kept == len(children):
            break
    return kept


@helper
def _set_waits(steps: Array) -> None:
    """Make each step wait for those in view before it with which it does not commute."""
    for k in range(len(steps)):
        step, waits = steps[k], 0
        for distance in range(1, min(k, LOOKAHEAD) + 1):
            other = steps[k - distance]
            odd = anticommute(step["first"], other["first"])
            if step["second"] | other["second"]:
                odd |= anticommute(step["first"], other["second"])
                odd |= anticommute(step["second"], other["first"])
                odd |= anticommute(step["second"], other["second"])
            waits |= int(odd) << LOOKAHEAD - distance
        step["waits"] = waits


@helper
def _insert(shortlist: Array, place: int, score: float, parent: int, move: int, done: int) -> None:
    """Put a candidate among the sorted ones before `place`, whose own entry is overwritten."""
    while place and score < shortlist[place - 1]["score"]:
        shortlist[place] = shortlist[place - 1]
        place -= 1
    entry = shortlist[place]
    entry["score"], entry["parent"], entry["move"], entry["done"] = score, parent, move, done


@helper
def _is_finished(pending: Array, count: int, n: int) -> bool:
    """Return whether only the n ends are pending, and all of them are home."""
    total = count - n
    for k in range(n):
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
    steps: Array, ends: Array, state: Integers, done: int, trees: Trees, pending: Array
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
        row["first"], row["second"] = (
            image_of(given["first"], state),
            image_of(given["second"], state),
        )
        row["waits"] = given["waits"] >> LOOKAHEAD - k if is_step else 0
        row["home"], row["place"] = given["home"], k
        row["cost"] = cost_of(row["first"], row["second"], row["home"], trees)
        if is_step and not row["cost"] and not row["waits"] & ~done:
            done |= 1 << k
        else:
            count += 1
    return count, done
