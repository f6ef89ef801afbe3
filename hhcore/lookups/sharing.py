"""Deciding which turns share a look-up.

Loading costs about the square root of a table's size, so one table for several turns costs less
than a table for each. But the additions double with each control that one of those turns rotates;
see `tables.py`. Within each run, dynamic programming finds the cheapest places to cut. For a
unitary of N rows the best look-up serves about a third of the qubits, and the Toffolis grow as
N^(4/3), where a look-up for each multiplexor would give N^(3/2).
"""

import collections
import functools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from hhcore.lookups.costs import LookupSize, lookup_cost, steps_through
from hhcore.lookups.simplify import LEAST_BITS
from hhcore.lookups.turns import Run, Turn, turns_in

Result = TypeVar("Result")


class Limits(NamedTuple):
    """The qubits that a circuit's look-ups may use."""

    gradient: float = math.inf
    #: The work qubits beside the gradient.
    workspace: float = math.inf


class Total(NamedTuple):
    """What the look-ups of a run take in all. Lower is better."""

    toffolis: float = 0
    workspace: int = 0
    gradient: int = 0

    def then(self, other: "Total") -> "Total":
        """Return the total of these look-ups followed by others, which use the same qubits."""
        return Total(
            self.toffolis + other.toffolis,
            max(self.workspace, other.workspace),
            max(self.gradient, other.gradient),
        )


class _Outline(NamedTuple):
    """What one look-up for a whole run depends on. A set of qubits has a bit for each."""

    #: The number of turns with each set of controls and each `exact_bits`.
    turns: collections.Counter[tuple[int, int | None]]
    targets: int = 0


class _Group(NamedTuple):
    """The parts of a run from `start` on, up to some later one, as one look-up."""

    start: int
    size: LookupSize


def _once_for_each_run(method: Callable[..., Result]) -> Callable[..., Result]:
    """Remember a method's results by the identity of the run, which an estimate repeats often."""

    @functools.wraps(method)
    def remembering(self: "Sharing", run: Run, *more: Limits) -> Result:
        key = method, id(run), *more
        if key not in self.known:
            self.known[key] = method(self, run, *more)
        return self.known[key]  # type: ignore[return-value]

    return remembering


class Sharing:
    """The cheapest look-ups for one circuit, whose rounding may add up to `error`."""

    def __init__(self, run: Run, error: float) -> None:
        self.run = run
        self.known: dict[tuple[object, ...], object] = {}
        counts = self._outline(run).turns
        inexact = sum(count for (_, exact_bits), count in counts.items() if exact_bits is None)
        #: The bits of a turn that is rounded. It then moves by at most pi / 2^bits.
        self.bits = max(math.ceil(math.log2(max(inexact, 1) * math.pi / error)), LEAST_BITS)
        self._least_gradient = max((exact or self.bits for _, exact in counts), default=0)

    def best_limits(self, work_qubits: int) -> Limits:
        """Return the split of so many work qubits that takes the fewest Toffolis."""
        gradients = range(self._least_gradient, self.total(Limits()).gradient + 1)
        return min((Limits(bits, work_qubits - bits) for bits in gradients), key=self.total)

    def least_work_qubits(self) -> int:
        """Return the fewest work qubits that will do. Each turn then has a look-up of its own."""
        workspace = 0
        for controls, exact_bits in self._outline(self.run).turns:
            bits = exact_bits or self.bits
            while not lookup_cost(LookupSize(controls.bit_count(), 1, bits, bits), workspace):
                workspace += 1
        return self._least_gradient + workspace

    def total(self, limits: Limits) -> Total:
        """Return what the circuit takes. Its Toffolis are infinite if the limits are too tight."""
        return self._cheapest(self.run, limits)[0]

    def groups(self, run: Run, limits: Limits) -> Iterator[list[Turn]]:
        """Yield the turns of each look-up of a run, in time order. A global phase needs none."""
        if isinstance(run, Turn):
            if not run.is_global_phase:
                yield [run]
            return
        for start, stop in self._cheapest(run, limits)[1]:
            if stop == start + 1:
                yield from self.groups(run[start], limits)
            else:
                yield [turn for turn in turns_in(run[start:stop]) if not turn.is_global_phase]

    @_once_for_each_run
    def _cheapest(self, run: Run, limits: Limits) -> tuple[Total, list[tuple[int, int]]]:
        """Return a run's total, and the spans of its parts. Those of one span share a look-up."""
        if isinstance(run, Turn):
            return Total() if run.is_global_phase else _total(self._size(run), limits), []
        # For each number of leading parts: their lowest total, and where their last span starts.
        best = [(Total(), 0)]
        for index, (part, stretches) in enumerate(zip(run, self._stretches(run), strict=True)):
            ways = [(best[index][0].then(self._cheapest(part, limits)[0]), index)]
            ways += [
                (best[start][0].then(_total(size, limits)), start) for start, size in stretches
            ]
            best.append(min(ways))
        spans, stop = [], len(run)
        while stop:
            spans.append((best[stop][1], stop))
            stop = best[stop][1]
        return best[-1][0], spans[::-1]

    @_once_for_each_run
    def _stretches(self, run: tuple[Run, ...]) -> list[list[_Group]]:
        """Return for each part of a run the longer stretches that end with it, and may pay."""
        found: list[list[_Group]] = [[] for _ in run]
        for start, first in enumerate(run):
            outline = self._outline(first)
            for last in range(start + 1, len(run)):
                outline = _joined(outline, self._outline(run[last]))
                size = self._shared_size(outline)
                # An addition costs more than a step through the table. So once there are many more
                # angles than entries, a longer group would cost more than it saves.
                if size.angles > 2 << size.controls:
                    break
                if size.angles:
                    found[last].append(_Group(start, size))
        return found

    @_once_for_each_run
    def _outline(self, run: Run) -> _Outline:
        if not isinstance(run, Turn):
            return functools.reduce(
                _joined, map(self._outline, run), _Outline(collections.Counter())
            )
        key = sum(1 << qubit for qubit in run.controls), run.exact_bits
        turns = collections.Counter([] if run.is_global_phase else [key])
        return _Outline(turns, 0 if run.target is None else 1 << run.target)

    @_once_for_each_run
    def _size(self, turn: Turn) -> LookupSize:
        """Return the size of a turn's own look-up, which gains from entries that repeat."""
        size = self._shared_size(self._outline(turn))
        if turn.marks_zero:  # The steps follow one path down the tree.
            return size._replace(steps=tuple(reversed(range(size.controls))))
        if turn.phases is None:
            return size
        table = np.rint(turn.phases * 2**size.bits / (2 * np.pi)) % 2**size.bits
        return size._replace(steps=steps_through([table]))

    def _shared_size(self, outline: _Outline) -> LookupSize:
        controls = angles = width = widest = 0
        for (own, exact_bits), count in outline.turns.items():
            turned = (own & outline.targets).bit_count()
            bits = (exact_bits or self.bits) + turned
            controls, widest = controls | own & ~outline.targets, max(widest, bits)
            angles, width = angles + (count << turned), width + (count << turned) * bits
        return LookupSize(controls.bit_count(), angles, width, widest)


def _joined(first: _Outline, second: _Outline) -> _Outline:
    return _Outline(first.turns + second.turns, first.targets | second.targets)


def _total(size: LookupSize, limits: Limits) -> Total:
    cost = lookup_cost(size, limits.workspace)
    if cost is None or size.bits > limits.gradient:
        return Total(math.inf)
    return Total(cost.toffolis, cost.workspace, size.bits)
