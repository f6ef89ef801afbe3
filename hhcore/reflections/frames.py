"""The classical side of carried frames."""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from hhcore.ops.ucg import clear_qubits, room_for
from hhcore.ops.walsh import power_of_two_above
from hhcore.reflections.ladder import ladder_gates
from hhcore.runtime.arrays import Complex, Integers, Real, dagger, qubits_for
from hhcore.runtime.compiled import kernel
from hhcore.runtime.lanes import Column, lanewise
from hhcore.runtime.threads import run_split

#: The rungs of so many reflections are applied to a block of the frame while it is in the cache.
#: Until then each is applied to the vectors of the others, which is further work.
_GROUP = 8


class Frame:
    """A block-diagonal unitary F with B x B blocks, at first diag(exp(i phases)).

    What is stored is F^H = G R. R is the first diagonal, with the absorbed reflections in its first
    block. G is the product of the rungs. Their gates repeat, so G has only as many blocks as the
    widest needs, in the array `[real or imaginary, block, row, column]`.
    """

    def __init__(self, phases: Real, size: int) -> None:
        self._size, self._diagonal = size, np.exp(-1j * phases)
        self._corner = np.diag(self._diagonal[:size])
        self._rungs = np.zeros((2, 1, size, size))
        self._rungs[0, 0].flat[:: size + 1] = 1
        #: The rungs that G still lacks: each reflection's room, and the blocks of its first rung.
        self._owed: tuple[Complex, Integers] | None = None

    def absorb(self, vector: Complex, phase: float) -> None:
        """F becomes H F, for a reflection H whose vector fills the first block."""
        image = self._corner @ vector * (np.exp(-1j * phase) - 1)
        self._corner += image[:, None] * vector.conj()

    def enter(self, vector: Complex) -> Complex:
        """R v, for `advance`. The length of v is its support, a multiple of B."""
        entered = vector * self._diagonal[: len(vector)]
        entered[: self._size] = self._corner @ vector[: self._size]
        return entered

    def advance(self, entered: list[Complex]) -> list[Real]:
        """For each v in turn, the gates of the ladder that clears F^H v.

        Each time F becomes F M, where M^H is the rungs on the qubits within a block. One ladder
        waits for the other, so while this thread finds a group's, the other threads bring G up to
        the group before, and multiply the next group by it.
        """
        groups = [entered[k : k + _GROUP] for k in range(0, len(entered), _GROUP)]
        rows: list[Real] = []
        planes = self._settle(groups[0]) if groups else np.empty(0)
        for group, later in itertools.pairwise([*groups, []]):
            planes = self._settle(later, functools.partial(self._clear, group, planes, rows))
            if later and self._owed:
                count = len(later)
                blocks = planes.shape[1] // (count * self._size)
                apply_rungs(planes, self._size, count, *self._owed, 0, blocks)
        return rows

    def blocks(self) -> Complex:
        """Those of F."""
        self._settle([])
        rungs = self._rungs[0] + 1j * self._rungs[1]
        blocks = rungs * self._diagonal.reshape(-1, len(rungs), 1, self._size)
        blocks[0, 0] = rungs[0] @ self._corner
        return dagger(blocks.reshape(-1, self._size, self._size))

    def _clear(self, group: list[Complex], planes: Real, rows: list[Real]) -> None:
        """Add the gates for each column of `planes` to `rows`. The rungs are then owed."""
        size, count, longest = self._size, len(group), planes.shape[1] // len(group)
        rooms = room_for(longest, count)
        periods = np.array([1 << qubits_for(len(vector)) >> 1 for vector in group])
        for k, state in enumerate(group):
            m, own = len(state), slice(k, k + 1)
            state.real, state.imag = planes[:, k : m * count : count]
            rows.append(np.empty(2 * ladder_gates(m)))
            clear_qubits(state, m, qubits_for(m), rooms[k], rows[-1])
            if k + 1 < count:
                apply_rungs(planes, size, count, rooms[own], periods[own], 0, longest // size)
        self._owed = rooms, periods

    def _settle(self, group: list[Complex], meanwhile: Callable[[], None] | None = None) -> Real:
        """Apply the owed rungs to G. Return G times the vectors, as columns, in two planes."""
        size, owed, self._owed = self._size, self._owed, None
        count = max(map(len, group), default=0) // size
        if (times := power_of_two_above(count) // self._rungs.shape[1]) > 1:
            self._rungs = self._rungs[:, None].repeat(times, axis=1).reshape(2, -1, size, size)
        rungs, images = self._rungs, np.empty((2, count, size, len(group)))

        def work(first: int, stop: int) -> None:
            if owed:
                apply_rungs(rungs.reshape(2, -1), size, size, *owed, first, stop)
            if (stop := min(stop, count)) > first:
                vectors = np.zeros(((stop - first) * size, len(group)), dtype=np.complex128)
                for k, vector in enumerate(group):
                    part = vector[first * size : stop * size]
                    vectors[: len(part), k] = part
                pairs = vectors.view(np.float64).reshape(stop - first, size, -1)
                real, imag = rungs[:, first:stop] @ pairs
                np.subtract(real[..., ::2], imag[..., 1::2], out=images[0, first:stop])
                np.add(real[..., 1::2], imag[..., ::2], out=images[1, first:stop])

        run_split(work, range(0, rungs[0].size + 1, size * size), meanwhile)
        return images.reshape(2, -1)


@kernel
def apply_rungs(
    planes: Real, size: int, width: int, rooms: Complex, periods: Integers, first: int, stop: int
) -> None:
    """Apply the rungs within a block to some blocks of `size` rows and `width` columns.

    A rung acts on every block, also on those that it was not made for: its gates repeat.
    """
    for block in range(first, stop):
        for k in range(len(periods)):
            p, at, pairs, span = periods[k], 0, size >> 1, width
            while pairs:
                for j in range(block * pairs, block * pairs + pairs):
                    g, x = at + (j & p - 1), 2 * j * span
                    a, b = rooms[k, 0, g], rooms[k, 0, g + p]
                    c, d = rooms[k, 1, g], rooms[k, 1, g + p]
                    _mix(planes, span, (x, x + span, a, b, c, d))
                p, at, pairs, span = p >> 1, at + 2 * p, pairs >> 1, 2 * span


@lanewise(8)
def _mix(
    x: Column, y: Column, a: complex, b: complex, c: complex, d: complex
) -> tuple[Column, Column]:
    """Written out, so that each term after the first is one fused multiply-add."""
    (p, q), (r, s) = x, y
    upper, lower = (
        (
            u.real * p - u.imag * q + v.real * r - v.imag * s,
            u.real * q + u.imag * p + v.real * s + v.imag * r,
        )
        for u, v in ((a, b), (c, d))
    )
    return upper, lower
