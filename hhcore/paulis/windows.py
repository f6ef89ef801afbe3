"""Shortening a schedule by searching one small window of it after another.

A *window* is a convex set of events on a few wires: every other event can go before all of them or
after all of them. Each is grown from a random move to a random size, and searched once. The result
is taken if it has no more moves, as a tie shifts what later windows see. Early in a run it is
sometimes taken with more, as in simulated annealing.
"""

import math
from typing import NamedTuple

import numpy as np

from hhcore.paulis.schedules import EVENT, BeamSettings, Device, count_moves, search_anew
from hhcore.paulis.scores import draw, random_weights
from hhcore.paulis.strings import clashes, image_of, support
from hhcore.runtime.arrays import Array, Integers
from hhcore.runtime.compiled import helper, kernel, trailing_zeros

#: The ranges from which a window draws its most wires and its most moves.
_WIRES, _MOVES = (3, 11), (8, 80)
#: The chance that a window leaves out a wire which it could take in.
_CHANCE_TO_SKIP = 0.1
#: The number of states in the beam. More windows gain more than a wider beam.
_BEAM_WIDTH = 4
#: The moves that a window may add are exponentially distributed. Their mean falls from the first of
#: these to the second in the course of a run.
_HOT, _COLD = 0.5, 0.2
#: A run never has more than so many events beyond those that it began with.
_MOST_EXTRA_EVENTS = 64

#: Where an event goes, relative to the window.
_BEFORE, _INSIDE, _AFTER = 0, 1, 2


class Deadlines(NamedTuple):
    """Limits on the depth in moves, with a row for each scenario and a column for each wire."""

    #: The time from which each wire is free, and the time by which its last move must have ended.
    ready: Integers
    due: Integers


class _Letters(NamedTuple):
    """What a set of events has on each wire, which says what commutes with all of them."""

    #: The Pauli on each wire, where they agree.
    string: int
    #: The set of wires on which they have several Paulis.
    mixed: int


def polished(
    schedule: Array,
    device: Device,
    work: int,
    rng: np.random.Generator,
    deadlines: Deadlines | None = None,
) -> Array:
    """Return the schedule with the fewest moves, and then the least depth, that a run comes by.

    The given one must be on the device and keep the deadlines, and the result does. A unit of
    `work` is one move of a window on one of its wires.
    """
    if count_moves(schedule) < 2:
        return schedule
    if deadlines is None:
        deadlines = Deadlines(*np.empty((2, 0, len(device.are_joined)), dtype=np.int64))
    best = schedule.copy()
    return best[: _polish(best, device, work, rng, deadlines)]


@kernel
def _polish(
    best: Array, device: Device, work: int, rng: np.random.Generator, deadlines: Deadlines
) -> int:
    """Overwrite a schedule with the best that is found, and return its length."""
    n, capacity = len(device.are_joined), len(best) + _MOST_EXTRA_EVENTS
    events, trial = np.empty(capacity, EVENT), np.empty(capacity, EVENT)
    window, found = np.empty(capacity, EVENT), np.empty(capacity, EVENT)
    sides, wires = np.empty(capacity, np.int8), np.empty(n, np.int64)
    layer, times = np.empty(2 * n, np.int64), np.empty(n, np.int64)
    size = _copy(best, events, 0)
    best_size, best_depth = size, _depth(events[:size], times)

    spent = 0
    while spent < work:
        spent += 1
        seed = int(rng.random() * size)
        if events[seed]["step"] >= 0:
            continue
        own = sides[seed:size]
        stop, width, moves = _grow(events[seed:size], rng, own, wires)
        spent += moves * width
        if moves < 2:
            continue
        own, grown = own[:stop], events[seed : seed + stop]
        count = _copy_side(grown, own, _INSIDE, window, 0)
        heat = _HOT + (_COLD - _HOT) * spent / work
        extra = min(int(-heat * math.log(1 - rng.random())), capacity - size)
        settings = BeamSettings(
            random_weights(rng), _BEAM_WIDTH, rng.random() < 0.5, moves + max(extra, 0)
        )
        count = search_anew(window[:count], wires[n - width :], device, settings, found, layer)
        if count < 0:
            continue

        end = _copy_side(grown, own, _BEFORE, trial, _copy(events[:seed], trial, 0))
        end = later = _copy(found[:count], trial, end)
        end = _copy(events[seed + stop : size], trial, _copy_side(grown, own, _AFTER, trial, end))
        for k in range(later, end):
            event = trial[k]
            event["first"] = image_of(event["first"], layer)
            event["second"] = image_of(event["second"], layer)
        if not keeps_deadlines(trial[:end], deadlines, times):
            continue
        events, trial, size = trial, events, end
        if size <= best_size:
            depth = _depth(events[:size], times)
            if size < best_size or depth < best_depth:
                best_size, best_depth = _copy(events[:size], best, 0), depth
    return best_size


@helper
def _grow(
    events: Array, rng: np.random.Generator, sides: Array, wires: Integers
) -> tuple[int, int, int]:
    """Grow a window from the first of some events, and write the side of each event that it meets.

    Returns how many events those are, the window's number of wires, and its number of moves. The
    wires are written from the end of `wires` backward, so that every tail of them is connected.
    """
    most_wires = int(draw(_WIRES[0], _WIRES[1], rng))
    most_moves = int(draw(_MOVES[0], _MOVES[1], rng))
    inside = after = _Letters(0, 0)
    own = width = moves = 0
    for k in range(len(events)):
        event = events[k]
        string, is_move = event["first"] | event["second"], event["step"] < 0
        # A step with two strings commutes with nothing on its wire.
        letters = _Letters(string, 0 if is_move or not event["second"] else support(string))
        new = support(string) & ~own
        is_next_door = new != support(string) and width < most_wires
        if not _commute(letters, after):
            sides[k] = _AFTER
        elif k == 0 or not new or (is_next_door and rng.random() > _CHANCE_TO_SKIP):
            sides[k], inside = _INSIDE, _joined(inside, letters)
            own, moves = own | new, moves + is_move
            while new:
                width += 1
                wires[len(wires) - width] = trailing_zeros(new) >> 1
                new &= new - 1
        else:
            sides[k] = _BEFORE if _commute(letters, inside) else _AFTER
        if sides[k] == _AFTER:
            after = _joined(after, letters)
        if moves == most_moves or not own & ~after.mixed:
            return k + 1, width, moves
    return len(events), width, moves


@helper
def _commute(a: _Letters, b: _Letters) -> bool:
    """Return whether two sets of events commute wire by wire."""
    return (
        not clashes(a.string, b.string) | a.mixed & support(b.string) | b.mixed & support(a.string)
    )


@helper
def _joined(a: _Letters, b: _Letters) -> _Letters:
    return _Letters(a.string | b.string, a.mixed | b.mixed | clashes(a.string, b.string))


@helper
def _copy(events: Array, out: Array, at: int) -> int:
    """Write events to `out` from a place on, and return the place after them."""
    for k in range(len(events)):
        out[at + k] = events[k]
    return at + len(events)


@helper
def _copy_side(events: Array, sides: Array, side: int, out: Array, at: int) -> int:
    """Do as `_copy` does with the events of one side."""
    for k in range(len(events)):
        if sides[k] == side:
            out[at] = events[k]
            at += 1
    return at


@kernel
def keeps_deadlines(events: Array, deadlines: Deadlines, times: Integers) -> bool:
    """Return whether a schedule ends in time. `times` is a workspace of one entry per wire."""
    for scenario in range(len(deadlines.ready)):
        for wire in range(len(times)):
            times[wire] = deadlines.ready[scenario, wire]
        _advance(events, times)
        for wire in range(len(times)):
            if times[wire] > deadlines.due[scenario, wire]:
                return False
    return True


@helper
def _depth(events: Array, times: Integers) -> int:
    for wire in range(len(times)):
        times[wire] = 0
    return _advance(events, times)


@helper
def _advance(events: Array, times: Integers) -> int:
    """Move on the time from which each wire is free over the moves, and return the latest end."""
    latest = 0
    for k in range(len(events)):
        event = events[k]
        if event["step"] < 0:
            a, b = trailing_zeros(event["first"]) >> 1, trailing_zeros(event["second"]) >> 1
            times[a] = times[b] = max(times[a], times[b]) + 1
            latest = max(latest, times[a])
    return latest
