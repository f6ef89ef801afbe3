"""The times between which a piece must act, so that the whole circuit gets no deeper.

Time counts two-qubit gates. Each wire gets a fixed time wherever it passes from one piece to the
next. Pieces can then be changed independently, on any thread, so long as each keeps its own times.

The times are kept for several *scenarios* at once, a row for each. Frameworks count a wall on
several qubits in different ways, so each of `_WALL_RULES` has a scenario. The body of a loop has
those for each qubit that may be the last to arrive.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hhcore.gates.gate_list import GateList, schedule
from hhcore.resynthesis.pieces import Piece
from hhcore.resynthesis.sketch import Wall
from hhcore.runtime.arrays import Array, Integers

#: The time at which a qubit is ready if no path from it should count.
_LONG_AGO = -(1 << 40)
#: The ways to count a wall: not at all; as making its qubits wait for each other; or as that, and
#: as one time step if it is on two qubits.
_WALL_RULES = _IGNORED, _WAITS, _COUNTS = 0, 1, 2


class Timing(NamedTuple):
    """The times of a piece's qubits, with a row for each scenario and a column for each qubit."""

    #: The time from which each qubit is free.
    ready: Integers
    #: The time by which the last gate on each qubit must have ended.
    due: Integers

    @classmethod
    def free(cls, n: int) -> "Timing":
        """Return the timing that any gates on n qubits keep, as it has no scenario."""
        return cls(*np.empty((2, 0, n), dtype=np.int64))

    def is_kept_by(self, gates: GateList) -> bool:
        """Return whether the gates end in time in every scenario."""
        return bool((_after(gates, self.ready) <= self.due).all())


def timings_between_walls(parts: Sequence[Piece | Wall], n: int, is_body: bool) -> list[Timing]:
    """Return the timing of each piece among the parts of a whole circuit on n qubits."""
    ready = np.where(np.eye(n), 0, _LONG_AGO) if is_body else np.zeros((1, n), dtype=np.int64)
    has_wide_wall = any(isinstance(part, Wall) and len(part.qubits) > 1 for part in parts)
    rules = np.repeat(_WALL_RULES if has_wide_wall else [_IGNORED], len(ready))
    ready = np.tile(ready, (len(rules) // max(len(ready), 1), 1))
    ends = ready.copy()
    for part in parts:
        _advance(ends, part, rules)
    if is_body:  # Where no path led from one qubit to another, none may come to be.
        due = np.where(ends < 0, _LONG_AGO // 2, ends)
    else:
        due = np.repeat(ends.max(axis=1, initial=0, keepdims=True), n, axis=1)
    return _shared_out(parts, Timing(ready, due), rules)


def timings(pieces: Sequence[Piece], whole: Timing) -> list[Timing]:
    """Return a timing for each piece of a circuit that keeps the timing `whole`."""
    if not len(whole.ready):
        return [Timing.free(len(piece.qubits)) for piece in pieces]
    return _shared_out(pieces, whole, np.full(len(whole.ready), _IGNORED))


def _shared_out(parts: Sequence[Piece | Wall], whole: Timing, rules: Array) -> list[Timing]:
    """Return the timing of each piece. `rules` has the rule for walls in each scenario.

    A wire leaves a part halfway between the earliest and the latest time at which it can. Both are
    valid schedules, and so is their mean.
    """
    backward, latest = -whole.due, []
    last_part = np.full(whole.due.shape[1], -1)
    for index, part in reversed([*enumerate(parts)]):
        own = [*part.qubits]
        latest.append(-backward[:, own])
        last_part[own] = np.maximum(last_part[own], index)
        _advance(backward, part, rules, is_reversed=True)

    earliest, cut, found = whole.ready.copy(), whole.ready.copy(), []
    for index, (part, late) in enumerate(zip(parts, reversed(latest), strict=True)):
        own = [*part.qubits]
        _advance(earliest, part, rules)
        if isinstance(part, Wall):
            _advance(cut, part, rules)
            continue
        due = np.where(last_part[own] == index, late, (earliest[:, own] + late) // 2)
        found.append(Timing(np.ascontiguousarray(cut[:, own]), np.ascontiguousarray(due)))
        cut[:, own] = due
    return found


def _advance(times: Integers, part: Piece | Wall, rules: Array, is_reversed: bool = False) -> None:
    """Move the times of all qubits on, in place, over one part."""
    own = [*part.qubits]
    if isinstance(part, Piece):
        times[:, own] = _after(part.gates, times[:, own], is_reversed)
    elif own:
        before = times[:, own]
        after = before.max(axis=1) + ((rules == _COUNTS) & (len(own) == 2))
        times[:, own] = np.where(rules[:, None] == _IGNORED, before, after[:, None])


def _after(gates: GateList, ready: Integers, is_reversed: bool = False) -> Integers:
    """Return the earliest time at which each qubit is free again after the gates."""
    pairs = np.flatnonzero(gates.control >= 0)[:: -1 if is_reversed else 1]
    times = ready.copy()
    for row in times:
        schedule(gates.target[pairs], gates.control[pairs], row, 0)
    return times
