"""The classical side of carried frames."""

import cmath
import functools
import itertools
from collections.abc import Callable

import numpy as np

from hhcore.ops.ucg import workspace_for
from hhcore.ops.ucg_ladders import apply_rungs, clear_columns
from hhcore.ops.walsh import power_of_two_above
from hhcore.reflections.ladder import ladder_gates
from hhcore.runtime.arrays import Complex, Integers, Real, dagger, qubits_for
from hhcore.runtime.lanes import aligned
from hhcore.runtime.threads import run_split

#: The rungs of so many reflections are applied to a block of the frame while it is in the cache.
#: Until then each is applied to the vectors of the others, which is further work.
_GROUP = 8


class Frame:
    """A block-diagonal unitary F with B x B blocks, at first diag(exp(i phases)).

    What is stored is F^H = G R. R is the first diagonal, with the absorbed reflections in its first
    block. G is the product of the rungs. Their gates repeat, so G has only as many blocks as the
    widest needs, in the array `[item, real or imaginary, block, row, column]`.

    It is a stack of frames: every array here has an item for each along its first axis.
    """

    def __init__(self, phases: Real, size: int) -> None:
        self._size, self._diagonal, identity = size, np.exp(-1j * phases), _identity(size)
        self._corner = self._diagonal[:, :size, None] * identity[0]
        self._rungs = identity[None].repeat(len(phases), axis=0)
        #: Whether G is still the identity.
        self._is_new = True
        #: The rungs that G still lacks: each reflection's rooms, and the blocks of its first rung.
        self._owed: tuple[Complex, Integers] | None = None

    def absorb(self, row: Complex, phase: float) -> None:
        """F becomes H F, for a reflection H whose vector, a row, fills the first block."""
        self._corner += self._corner @ row.mT @ (row.conj() * (cmath.exp(-1j * phase) - 1))

    def advance(self, read: Callable[[slice, int], Complex], supports: list[int]) -> list[Real]:
        """For each vector v in turn, the gates of the ladder that clears F^H v.

        `read` gives some of them, as rows of some length. A support is a multiple of B. Each time F
        becomes F M, where M^H is the rungs on the qubits within a block.

        One ladder waits for the other, so while this thread finds a group's, the other threads
        bring G up to the group before, and multiply the next group by it.
        """
        size, rows = self._size, list[Real]()
        groups = [slice(k, k + _GROUP) for k in range(0, len(supports), _GROUP)]
        planes = self._settle(self._entered(read(groups[0], max(supports[groups[0]]))))
        for group, later in itertools.pairwise(groups):
            vectors = self._entered(read(later, max(supports[later])))
            planes = self._settle(
                vectors, functools.partial(self._clear, supports[group], planes, rows)
            )
            assert self._owed
            apply_rungs(planes, size, vectors.shape[2], *self._owed, 0, vectors.shape[1] // size)
        last = functools.partial(self._clear, supports[groups[-1]], planes, rows)
        if groups[1:]:
            self._settle(vectors[:, :0], last)
        else:
            last()
        return rows

    def _entered(self, vectors: Complex) -> Complex:
        """R v for each row, as a column."""
        columns, size = vectors.swapaxes(1, 2).copy(), self._size
        head = self._corner @ columns[:, :size]
        columns *= self._diagonal[:, : columns.shape[1], None]
        columns[:, :size] = head
        return columns

    def blocks(self) -> Complex:
        """Those of F."""
        items, size = len(self._rungs), self._size
        if owed := self._owed:
            self._owed, rungs = None, self._rungs.reshape(items, 2, -1)
            apply_rungs(rungs, size, size, *owed, 0, self._rungs.shape[2])
        rungs = np.empty((items, 1, *self._rungs.shape[2:]), dtype=np.complex128)
        rungs.real, rungs.imag = self._rungs[:, :1], self._rungs[:, 1:]
        blocks = rungs * self._diagonal.reshape(items, -1, rungs.shape[2], 1, size)
        blocks[:, 0, 0] = rungs[:, 0, 0] @ self._corner
        return dagger(blocks.reshape(items, -1, size, size))

    def _clear(self, supports: list[int], planes: Real, rows: list[Real]) -> None:
        """Add the gates for each column of `planes` to `rows`. The rungs are then owed."""
        rooms = workspace_for(max(supports), len(supports), len(planes))
        ladders = np.array([supports, [1 << qubits_for(m) >> 1 for m in supports]])
        ends = [0, *itertools.accumulate([2 * ladder_gates(m) for m in supports])]
        eulers = np.empty((len(planes), ends[-1]))
        clear_columns(planes, self._size, ladders, rooms, eulers)
        rows += [eulers[:, start:stop] for start, stop in itertools.pairwise(ends)]
        self._owed = rooms, ladders[1]

    def _settle(self, group: Complex, meanwhile: Callable[[], None] | None = None) -> Real:
        """Apply the owed rungs to G. Return G times the vectors, as columns, in two planes."""
        size, owed, self._owed, (items, length, count) = self._size, self._owed, None, group.shape
        if (times := power_of_two_above(length // size) // self._rungs.shape[2]) > 1:
            repeated = aligned(items, 2, times, *self._rungs.shape[2:])
            repeated[...] = self._rungs[:, :, None]
            self._rungs = repeated.reshape(items, 2, -1, size, size)
        rungs, images = self._rungs, aligned(items, 2, length // size, size, count)
        if self._is_new:
            planes, self._is_new = images.reshape(items, 2, length, count), False
            planes[:, 0], planes[:, 1] = group.real, group.imag
            return planes.reshape(items, 2, -1)

        def work(first: int, stop: int) -> None:
            if owed:
                apply_rungs(rungs.reshape(items, 2, -1), size, size, *owed, first, stop)
            if (stop := min(stop, length // size)) > first:
                vectors = group[:, first * size : stop * size].view(np.float64)
                pairs = vectors.reshape(items, 1, stop - first, size, -1)
                both = rungs[:, :, first:stop] @ pairs
                np.subtract(both[:, 0, ..., ::2], both[:, 1, ..., 1::2], images[:, 0, first:stop])
                np.add(both[:, 0, ..., 1::2], both[:, 1, ..., ::2], images[:, 1, first:stop])

        run_split(work, range(0, rungs[0].size + 1, 2 * size * size), meanwhile)
        return images.reshape(items, 2, length * count)


@functools.cache
def _identity(size: int) -> Real:
    return np.array([[np.eye(size)], [np.zeros((size, size))]])
