"""Angles that must be computed in order, but can be read in any order and in bounded memory."""

import abc
import threading
from typing import Any, Generic, TypeVar

from hhcore.reflections.runs import Run
from hhcore.runtime.arrays import Integers, Real

#: The bytes of rows that each sweep keeps. Up to 11 qubits, all its rows fit.
_CACHE_BYTES = 64 << 20
#: One step handles reflectors with this many entries in all.
_BATCH_ENTRIES = 1 << 20

State = TypeVar("State")


class Sweep(abc.ABC, Generic[State]):
    """The rows of angles that come from carrying a frame through a run.

    Row i is for reflection i, and the last row closes the frame.

    Reading the rows in order computes each once. Going back to one that has left the cache
    starts the sweep again, and gives the same numbers.
    """

    _frame: State | None
    _next: int

    def __init__(self, run: Run, supports: Integers) -> None:
        self.run = run
        self.supports = supports
        self._reset()

    @abc.abstractmethod
    def advance(self, frame: State, first: int, stop: int) -> list[Real]:
        """Return the rows of the reflections from `first` to `stop`, and update the frame."""

    @abc.abstractmethod
    def open(self) -> State:
        """Return the frame at the start of the run."""

    @abc.abstractmethod
    def close(self, frame: State) -> Real:
        """Return the last row: the angles of the gates that undo the frame."""

    def row(self, index: int) -> Real:
        """Return a row of angles, and sweep up to it first if it is not in the cache."""
        row = self._rows.get(index)
        if row is None:
            with self._lock:
                while (row := self._rows.get(index)) is None:
                    self._step_toward(index)
        return row

    def _step_toward(self, index: int) -> None:
        # While the frame is changing, the sweep holds none: an interrupt cannot leave it half done.
        frame, self._frame = self._frame, None
        first = self._next
        if frame is None or index < first:
            frame, first = self.open(), 0
        total = len(self.supports)
        if first == total:
            self._keep(first, [self.close(frame)])
            return
        stop = min(total, first + max(1, _BATCH_ENTRIES >> len(self.run.cube.qubits)))
        self._keep(first, self.advance(frame, first, stop))
        self._next, self._frame = stop, frame

    def _keep(self, first: int, rows: list[Real]) -> None:
        while self._rows and self._bytes > _CACHE_BYTES:
            self._bytes -= self._rows.pop(next(iter(self._rows))).nbytes
        for index, row in enumerate(rows, first):
            if self._rows.setdefault(index, row) is row:
                self._bytes += row.nbytes

    def _reset(self) -> None:
        self._lock = threading.Lock()
        self._rows: dict[int, Real] = {}
        self._bytes = 0
        self._frame = None
        self._next = 0

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._reset()
