"""Repeating a computation on other numbers, without the planning between its steps.

A *step* does arithmetic for a whole stack of items. If the code between the steps only moves their
numbers about, two runs show where each number goes: to the place that has its value in both. A
`Tape` calls the steps alone, and moves the numbers by index.
"""

import contextlib
import contextvars
import functools
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

_Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., None])

#: See `mark`. It is far above rounding, so that there are many different marks.
_MARK = 1e-9


class Call(NamedTuple):
    function: Callable[..., None]
    given: _Array
    results: list[_Array]
    constants: tuple[Any, ...]


class Run(NamedTuple):
    """One item's way from some arrays of real numbers, through some steps, to its outputs."""

    inputs: Sequence[_Array]
    calls: list[Call]
    outputs: _Array


_calls = contextvars.ContextVar[list[Call] | None]("calls", default=None)


def step(results: int) -> Callable[[Function], Function]:
    """For a function that reads its first argument, fills so many more, and then takes constants.

    The former are arrays of float64 or int64 with a row for each item. No row may depend on
    another, even in its last bit, and the caller may branch only on the integers.
    """

    def decorate(function: Function) -> Function:
        @functools.wraps(function, updated=())
        def recorded(given: _Array, *others: Any) -> None:
            function(given, *others)
            if (calls := _calls.get()) is not None:
                marked = [mark(array, len(calls)).copy() for array in others[:results]]
                calls.append(Call(function, given.copy(), marked, others[results:]))

        return cast(Function, recorded)

    return decorate


def mark(array: _Array, salt: int = 0) -> _Array:
    """While recording, move real numbers a little in place, unless all are 0.

    Then those that would be equal, such as an angle that is always pi / 2 but for rounding, can be
    told apart. Equal arrays get equal marks.
    """
    if is_recording() and array.dtype.kind == "f" and array.any():
        rng = np.random.default_rng([salt, zlib.crc32(array.tobytes())])
        array += _MARK * rng.random(array.shape)
    return array


def is_recording() -> bool:
    return _calls.get() is not None


@contextlib.contextmanager
def recording(calls: list[Call] | None) -> Iterator[None]:
    """Within the block, steps are added to `calls`, or with None are not recorded."""
    token = _calls.set(calls)
    try:
        yield
    finally:
        _calls.reset(token)


class Tape:
    """Its memory has a block for each input and each result, and then the constants."""

    def __init__(self, first: Run, second: Run) -> None:
        """From unrelated items. A `LookupError` means that more than moves lie between steps."""
        if _outline(first) != _outline(second):
            raise LookupError("the runs took different steps")
        self.calls, self.blocks = first.calls, _blocks(first)
        bits, others = (
            np.concatenate([block.view(np.int64).ravel() for block in _blocks(run)])
            for run in (first, second)
        )
        self.fixed = np.flatnonzero(bits == others)
        self.expected = bits[self.fixed]
        sources, constants, size = dict[complex, int](), dict[str, int](), 0

        def learn(these: Sequence[_Array], those: Sequence[_Array]) -> None:
            nonlocal size
            for a, b in zip(these, those, strict=True):
                if a.dtype.kind == "f":
                    sources.update(zip(_pairs(a, b), range(size, size + a.size), strict=True))
                size += a.size
            sources.pop(0, None)

        def find(pair: complex) -> int:
            if pair in sources or pair.real != pair.imag:
                return sources[pair]
            return constants.setdefault(pair.real.hex(), len(bits) + len(constants))

        def places(a: _Array, b: _Array) -> _Array:
            return np.fromiter(map(find, _pairs(a, b)), np.intp).reshape(a.shape)

        learn(*(_blocks(run)[: len(run.inputs)] for run in (first, second)))
        self.links = []
        for a, b in zip(first.calls, second.calls, strict=True):
            self.links.append(places(a.given[0], b.given[0]))
            learn(a.results, b.results)
        self.outputs = places(first.outputs, second.outputs)
        self.constants = [*map(float.fromhex, constants)]
        self._idle: list[_Player] = []

    def replay(self, inputs: Sequence[_Array]) -> tuple[_Array, list[bool]]:
        """The outputs of each item, and whether they hold.

        They do if every input and result that was the same in both runs is the same again.
        """
        try:
            player = self._idle.pop()
        except IndexError:
            player = None
        if player is None or player.count != len(inputs[0]):
            player = _Player(self, len(inputs[0]))
        results = player.play(inputs)
        self._idle.append(player)
        return results


class _Player:
    """A tape with the memory for so many items."""

    def __init__(self, tape: Tape, count: int) -> None:
        self.count = count
        sizes = [*(block.size for block in tape.blocks), len(tape.constants)]
        starts = np.cumsum([0, *sizes[:-1]])
        self._memory = memory = np.concatenate([np.empty(count * starts[-1]), tape.constants])
        firsts = np.repeat((count - 1) * starts, sizes) + np.arange(sum(sizes))
        strides = np.repeat([*sizes[:-1], 0], sizes)

        def spread(places: _Array) -> _Array:
            return np.asarray(firsts[places] + np.multiply.outer(range(count), strides[places]))

        views = [
            memory[count * start :][: count * block.size].view(block.dtype)
            .reshape(count, *block.shape[1:])
            for start, block in zip(starts, tape.blocks, strict=False)
        ]  # fmt: skip
        self._steps: list[tuple[_Array, Callable[..., None], tuple[Any, ...]]] = []
        for call, link in zip(tape.calls[::-1], tape.links[::-1], strict=True):
            views, results = views[: -len(call.results)], views[-len(call.results) :]
            arguments = np.empty((count, *link.shape)), *results, *call.constants
            self._steps.insert(0, (spread(link), call.function, arguments))
        self._inputs, self._outputs, self._fixed = views, spread(tape.outputs), spread(tape.fixed)
        self._expected, self._all = tape.expected, tape.expected.tobytes() * count

    def play(self, inputs: Sequence[_Array]) -> tuple[_Array, list[bool]]:
        take = self._memory.take
        for k, view in enumerate(self._inputs):
            view[...] = inputs[k]
        for places, function, arguments in self._steps:
            take(places, None, arguments[0], "clip")  # In another mode numpy would use a buffer.
            function(*arguments)
        if (found := take(self._fixed)).tobytes() == self._all:
            return take(self._outputs), [True] * len(found)
        return take(self._outputs), (found.view(np.int64) == self._expected).all(axis=1).tolist()


def _blocks(run: Run) -> list[_Array]:
    inputs = (np.array(each, dtype=np.float64) for each in run.inputs)
    return [*inputs, *(result for call in run.calls for result in call.results)]


def _pairs(a: _Array, b: _Array) -> Iterator[complex]:
    return map(complex, a.ravel().tolist(), b.ravel().tolist())


def _outline(run: Run) -> list[Any]:
    steps = [(call.function, call.given.shape) for call in run.calls]
    return [*steps, *(block.shape for block in _blocks(run)), run.outputs.shape]
