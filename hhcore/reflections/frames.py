"""The matrix of a carried frame, and the ladders that are computed in it.

A frame is the block-diagonal unitary that one reflection's circuit leaves for the next to absorb.
"""

import cmath
import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hhcore.ops.ucg import workspace_for
from hhcore.ops.ucg_ladders import LadderSizes, apply_rungs, clear_columns
from hhcore.ops.walsh import power_of_two_above
from hhcore.reflections.ladder import ladder_gates
from hhcore.runtime.arrays import Complex, Integers, Real, dagger
from hhcore.runtime.lanes import aligned
from hhcore.runtime.threads import run_split

#: The rungs of this many reflections are applied to a block of the frame while it is in the cache.
#: Until then each ladder must be applied to the other vectors of its group, which is extra work.
_GROUP_SIZE = 8


class _PendingRungs(NamedTuple):
    """The rungs of a group of reflections, as `apply_rungs` takes them."""

    #: The workspace of each reflection's ladder, which holds the matrices of its rungs.
    workspaces: Complex
    #: For each reflection, the number of blocks after which the gates of its first rung repeat.
    periods: Integers


class Frame:
    """A block-diagonal unitary F with B x B blocks, at first diag(exp(i phases)).

    What is stored is F^H = G R. R is the first diagonal, with the absorbed reflections in its first
    block. G is the product of the rungs. Their gates repeat, so G has only as many blocks as the
    widest needs, in the array `[item, real or imaginary, block, row, column]`.

    It is a stack of frames: every array here has an item for each along its first axis.
    """

    def __init__(self, phases: Real, size: int) -> None:
        identity = np.eye(size)
        self._size = size
        #: R is this diagonal, except that `_corner` is its first block.
        self._diagonal = np.exp(-1j * phases)
        self._corner = self._diagonal[:, :size, None] * identity
        #: The blocks of G.
        self._rungs = np.zeros((len(phases), 2, 1, size, size))
        self._rungs[:, 0] = identity
        #: Whether G is still the identity.
        self._is_new = True
        #: The rungs that have been found, but not yet multiplied into G.
        self._pending: _PendingRungs | None = None

    def absorb(self, row: Complex, phase: float) -> None:
        """Replace F by H F, for a reflection H whose vector, a row, fills the first block."""
        self._corner += self._corner @ row.mT @ (row.conj() * (cmath.exp(-1j * phase) - 1))

    def advance(self, read: Callable[[slice, int], Complex], supports: list[int]) -> list[Real]:
        """Return, for each vector v in turn, the angles of the ladder that takes F^H v to |0>.

        `read(span, length)` returns a span of the vectors, as rows of that length. A vector's
        support is the number of its leading entries that may be nonzero, and is a multiple of B.
        After each vector F becomes F M, where M^H is the rungs on the qubits within a block.

        Each ladder depends on the one before. So while this thread finds the ladders of one group,
        the other threads bring G up to date with the group before, and multiply the next group by
        it.
        """
        size = self._size
        rows: list[Real] = []
        groups = [slice(k, k + _GROUP_SIZE) for k in range(0, len(supports), _GROUP_SIZE)]
        planes = self._times_g(self._times_r(read(groups[0], max(supports[groups[0]]))))
        for group, later in itertools.pairwise(groups):
            vectors = self._times_r(read(later, max(supports[later])))
            planes = self._times_g(
                vectors, functools.partial(self._clear, supports[group], planes, rows)
            )
            assert self._pending
            apply_rungs(planes, size, vectors.shape[2], *self._pending, 0, vectors.shape[1] // size)
        last = functools.partial(self._clear, supports[groups[-1]], planes, rows)
        if len(groups) > 1:
            self._times_g(vectors[:, :0], last)
        else:
            last()
        return rows

    def _times_r(self, vectors: Complex) -> Complex:
        """Return R v, as a column, for each row v."""
        size = self._size
        columns = vectors.swapaxes(1, 2).copy()
        head = self._corner @ columns[:, :size]
        columns *= self._diagonal[:, : columns.shape[1], None]
        columns[:, :size] = head
        return columns

    def blocks(self) -> Complex:
        """Return the diagonal blocks of F, in the array `[item, block, row, column]`."""
        items, size = len(self._rungs), self._size
        if pending := self._pending:
            self._pending = None
            rungs = self._rungs.reshape(items, 2, -1)
            apply_rungs(rungs, size, size, *pending, 0, self._rungs.shape[2])
        rungs = np.empty((items, 1, *self._rungs.shape[2:]), dtype=np.complex128)
        rungs.real, rungs.imag = self._rungs[:, :1], self._rungs[:, 1:]
        blocks = rungs * self._diagonal.reshape(items, -1, rungs.shape[2], 1, size)
        blocks[:, 0, 0] = rungs[:, 0, 0] @ self._corner
        return dagger(blocks.reshape(items, -1, size, size))

    def _clear(self, supports: list[int], planes: Real, rows: list[Real]) -> None:
        """Append the angles of each column's ladder to `rows`, and leave its rungs pending."""
        workspaces = workspace_for(max(supports), len(supports), len(planes))
        ladders = LadderSizes.of(supports)
        ends = [0, *itertools.accumulate([2 * ladder_gates(m) for m in supports])]
        eulers = np.empty((len(planes), ends[-1]))
        clear_columns(planes, self._size, ladders, workspaces, eulers)
        rows += [eulers[:, start:stop] for start, stop in itertools.pairwise(ends)]
        self._pending = _PendingRungs(workspaces, ladders.periods)

    def _times_g(self, group: Complex, meanwhile: Callable[[], None] | None = None) -> Real:
        """Apply the pending rungs to G, and return G times the columns of `group`.

        The result has a real and an imaginary plane. This thread first does `meanwhile`.
        """
        size = self._size
        items, length, count = group.shape
        pending, self._pending = self._pending, None
        times = power_of_two_above(length // size) // self._rungs.shape[2]
        if times > 1:
            repeated = aligned(items, 2, times, *self._rungs.shape[2:])
            repeated[...] = self._rungs[:, :, None]
            self._rungs = repeated.reshape(items, 2, -1, size, size)
        rungs = self._rungs
        images = aligned(items, 2, length // size, size, count)
        if self._is_new:
            self._is_new = False
            planes = images.reshape(items, 2, length, count)
            planes[:, 0], planes[:, 1] = group.real, group.imag
            return planes.reshape(items, 2, -1)

        def work(first: int, stop: int) -> None:
            if pending:
                apply_rungs(rungs.reshape(items, 2, -1), size, size, *pending, first, stop)
            stop = min(stop, length // size)
            if stop > first:
                vectors = group[:, first * size : stop * size].view(np.float64)
                pairs = vectors.reshape(items, 1, stop - first, size, -1)
                both = rungs[:, :, first:stop] @ pairs
                np.subtract(both[:, 0, ..., ::2], both[:, 1, ..., 1::2], images[:, 0, first:stop])
                np.add(both[:, 0, ..., 1::2], both[:, 1, ..., ::2], images[:, 1, first:stop])

        run_split(work, range(0, rungs[0].size + 1, 2 * size * size), meanwhile)
        return images.reshape(items, 2, length * count)
