"""A circuit as moves and steps alone, and the search for other moves between the same steps.

A *schedule* is an array of `EVENT`. It has no one-qubit Cliffords, signs or angles: those Cliffords
are pulled through to the end, which only changes the Paulis of the later events. `network.py` makes
a schedule from gates, and restores all the rest from the given gates afterwards.
"""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hhcore.paulis.beam import STEP, Problem, search
from hhcore.paulis.scores import Weights
from hhcore.paulis.strings import X, Y, Z, clashes, image_of, moved
from hhcore.runtime.arrays import Array, Integers
from hhcore.runtime.compiled import as_int, helper, kernel, trailing_zeros

#: A move has its two one-qubit strings, and -1 as its `step`. A step has its own index, and its one
#: or two strings, which lie on one wire.
EVENT = np.dtype([("first", "i8"), ("second", "i8"), ("step", "i8")])


class Device(NamedTuple):
    """The moves that a schedule may use. Wires count from the lowest digit of a string."""

    #: Whether each two wires are neighbours.
    are_joined: Array
    #: A row for each pair of Paulis that a move may have.
    paulis: Integers

    @classmethod
    def of(cls, n: int, edges: Iterable[tuple[int, int]] | None, cliffords: bool) -> "Device":
        """Return the device for edges between qubits, or for all pairs if they are None.

        Without `cliffords` the only moves are plain CNOTs.
        """
        are_joined = np.full((n, n), edges is None)
        for a, b in edges or ():
            are_joined[n - 1 - a, n - 1 - b] = are_joined[n - 1 - b, n - 1 - a] = True
        paulis = [*itertools.product((Z, X, Y), repeat=2)] if cliffords else [(Z, X), (X, Z)]
        return cls(are_joined, np.array(paulis, dtype=np.int64))


class BeamSettings(NamedTuple):
    """How one search runs."""

    weights: Weights
    #: The number of states in the beam.
    width: int
    #: Whether the search starts from the end of the circuit.
    is_backward: bool
    #: The search gives up after so many moves.
    most_moves: int


def count_moves(schedule: Array) -> int:
    """Return the number of moves in a schedule."""
    return int(np.count_nonzero(schedule["step"] < 0))


def made_anew(
    schedule: Array, device: Device, order: Sequence[int], settings: BeamSettings
) -> Array | None:
    """Return a schedule on the device from one search over all steps, or None if that fails.

    The qubits go home in `order`. The given moves need not be the device's.
    """
    wires = len(order) - 1 - np.array(order, dtype=np.int64)
    out = np.empty(len(schedule) + settings.most_moves, EVENT)
    size = search_anew(schedule, wires, device, settings, out, np.empty(2 * len(order), np.int64))
    return None if size < 0 else out[:size].copy()


@kernel
def search_anew(
    events: Array,
    wires: Integers,
    device: Device,
    settings: BeamSettings,
    out: Array,
    layer: Integers,
) -> int:
    """Write a schedule with the same steps to `out`, and return its length, or -1 if none is found.

    The events must lie on `wires`, which go home in that order. The two schedules differ by
    one-qubit Cliffords at their end. Those are written to `layer`, as `strings.image_of` reads it,
    and any later event must be passed through them.
    """
    n = len(wires)
    # These two take strings from the schedule's wires to the search's n wires, and back.
    narrow, wide = np.empty(len(layer), np.int64), np.empty(2 * n, np.int64)
    for bit in range(2 * n):
        wide[bit] = 1 << 2 * wires[bit >> 1] + (bit & 1)
        narrow[trailing_zeros(wide[bit])] = 1 << bit
    steps, ends, names = _steps_and_ends(events, narrow, n, settings.is_backward)
    moves, distances = _moves_and_distances(wires, device)
    path, times = np.empty(settings.most_moves, np.int64), np.empty(len(steps), np.int64)
    problem = Problem(steps, ends, moves, distances)
    length = search(problem, settings.weights, settings.width, path, times)
    if length < 0:
        return -1

    state = wide.copy()
    size = _write_schedule(problem, path[:length], times, names, wide, state, out)
    for bit in range(len(layer)):
        layer[bit] = 1 << bit
    for k in range(n):
        x, y = image_of(ends[k]["first"], state), image_of(ends[k]["second"], state)
        if settings.is_backward:
            x, y = _inverse_on_wire(x, y, wide[2 * k])
        layer[2 * wires[k]], layer[2 * wires[k] + 1] = x, y
    if settings.is_backward:
        _reverse_through(out[:size], layer)
    return size


@helper
def _write_schedule(
    problem: Problem,
    path: Integers,
    times: Integers,
    names: Integers,
    wide: Integers,
    state: Integers,
    out: Array,
) -> int:
    """Write the events of a search's result, and return how many they are.

    `wide` takes the search's strings to the schedule's wires. `state` starts as a copy of it, and
    is taken through the moves.
    """
    size = as_int(0)
    for time in range(len(path) + 1):
        for k in range(len(problem.steps)):
            if times[k] == time:
                first = image_of(problem.steps[k]["first"], state)
                second = image_of(problem.steps[k]["second"], state)
                size = _write_event(out, size, first, second, names[k])
        if time < len(path):
            first = image_of(problem.moves[path[time], 0], wide)
            second = image_of(problem.moves[path[time], 1], wide)
            for bit in range(len(state)):
                state[bit] = moved(state[bit], (first, second))
            size = _write_event(out, size, first, second, as_int(-1))
    return int(size)


@helper
def _write_event(out: Array, at: int, first: int, second: int, step: int) -> int:
    """Write an event at a place of a schedule, and return the next place."""
    event = out[at]
    event["first"], event["second"], event["step"] = first, second, step
    return at + 1


@helper
def _steps_and_ends(
    events: Array, narrow: Integers, n: int, is_backward: bool
) -> tuple[Array, Array, Integers]:
    """Return the steps and the ends of some events, and the index of each step in the whole.

    `narrow` takes the events' strings to n wires.
    """
    steps, names, at = np.empty(len(events), STEP), np.empty(len(events), np.int64), 0
    pulled_back = np.empty(2 * n, np.int64)  # What each string is before the moves so far.
    for bit in range(2 * n):
        pulled_back[bit] = 1 << bit
    for k in range(len(events)):
        event = events[len(events) - 1 - k if is_backward else k]
        p, q = image_of(event["first"], narrow), image_of(event["second"], narrow)
        first, second = image_of(p, pulled_back), image_of(q, pulled_back)
        if event["step"] >= 0:
            steps[at]["first"], steps[at]["second"], steps[at]["home"] = first, second, 0
            names[at] = event["step"]
            at += 1
            continue
        for own, factor in (p, second), (q, first):
            low = trailing_zeros(own) & ~1
            for bit in low, low + 1:
                if clashes(1 << bit, own):
                    pulled_back[bit] ^= factor
    ends = np.empty(n, STEP)
    for wire in range(n):
        end = ends[wire]
        end["first"], end["second"] = pulled_back[2 * wire], pulled_back[2 * wire + 1]
        end["home"] = 1 << 2 * wire
    return steps[:at], ends, names


@helper
def _moves_and_distances(wires: Integers, device: Device) -> tuple[Integers, Integers]:
    """Return the moves among some wires, and the distances along those, numbered by place."""
    n, count = len(wires), 0
    moves = np.empty((n * (n - 1) // 2 * len(device.paulis), 2), np.int64)
    distances = np.empty((n, n), np.int64)
    for a in range(n):
        distances[a, a] = 0
        for b in range(a + 1, n):
            is_edge = device.are_joined[wires[a], wires[b]]
            distances[a, b] = distances[b, a] = 1 if is_edge else n
            for k in range(len(device.paulis) if is_edge else 0):
                moves[count, 0] = device.paulis[k, 0] << 2 * a
                moves[count, 1] = device.paulis[k, 1] << 2 * b
                count += 1
    for via in range(n):
        for a in range(n):
            for b in range(n):
                distances[a, b] = min(distances[a, b], distances[a, via] + distances[via, b])
    return moves[:count], distances


@helper
def _inverse_on_wire(x: int, y: int, unit: int) -> tuple[int, int]:
    """Return the images of X and Y under the inverse of a Clifford on the wire whose X is `unit`.

    The Clifford is a 2 x 2 matrix of bits with determinant 1, so this exchanges its diagonal.
    """
    return (y >> 1) & unit | x & 2 * unit, y & unit | (x & unit) << 1


@helper
def _reverse_through(events: Array, layer: Integers) -> None:
    """Reverse a schedule in place, and pass its events through a layer of one-qubit Cliffords."""
    for k in range((len(events) + 1) // 2):
        mirrored = len(events) - 1 - k
        low, high = _event_after(events[k], layer), _event_after(events[mirrored], layer)
        _write_event(events, k, *high)
        _write_event(events, mirrored, *low)


@helper
def _event_after(event: np.void, layer: Integers) -> tuple[int, int, int]:
    return image_of(event["first"], layer), image_of(event["second"], layer), event["step"]
