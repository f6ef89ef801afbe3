"""The blocked factorization's steps for a numpy array: BLAS, in place."""

import bisect
import itertools

import numpy as np

from hhcore.inputs.orthonormal import make_orthonormal, measure_defect
from hhcore.qr.blocked import factor_blocks
from hhcore.qr.unblocked import eliminate
from hhcore.runtime import blas
from hhcore.runtime.arrays import Array, Real, dagger
from hhcore.runtime.products import subtract_product
from hhcore.runtime.threads import blas_limited, share

#: The columns in a panel, and the side of a thread's tile: enough for GEMM's full rate.
_PANEL = 256
#: The panels' width doubles at each of these numbers of columns, so that the 3M products have less
#: to copy. Each thread then needs four times the memory.
_WIDER_PANELS_FROM = 1 << 12, 1 << 15
#: A block with more rows is cut into strips, so that a tall isometry needs no copy.
_MOST_ROWS_AT_ONCE = 1 << 12
#: Up to this many entries, threads and 3M products cost more than they save.
_FEW_ENTRIES = 1 << 20
#: A block this small goes to the unblocked kernel.
_LEAF = 32
#: Larger triangles are halved, since GEMM is faster than TRSM.
_LARGEST_TRIANGLE = 256


def factor_in_place(a: Array, *, outer: bool = False) -> None:
    """Overwrite `a`, a contiguous array or a block of one, with its two triangular factors."""
    rows, columns = a.shape
    if rows == columns <= _LEAF:
        leaf = a.copy(order="C")
        eliminate(leaf[None])
        a[...] = leaf
    elif columns <= _PANEL or a.size <= _FEW_ENTRIES:
        width = _PANEL if columns > _PANEL else max(columns // 2, _LEAF)
        factor_blocks(_InMemory(a), rows, columns, width, outer=outer)
    else:
        width = _PANEL << bisect.bisect(_WIDER_PANELS_FROM, columns)
        with blas_limited(1):
            factor_blocks(_Threaded(a), rows, columns, width, outer=outer)


def factor_inexact(a: Array, *, outer: bool = False) -> None:
    """Overwrite `a`, whose columns are only nearly orthonormal, with its two triangular factors.

    Unlike `factor_in_place`, this takes the work of a general QR.
    """
    with blas_limited(1):
        factor_blocks(_Reorthogonalizing(a), len(a), a.shape[1], _PANEL, outer=outer)


class _InMemory:
    """The four steps as BLAS calls from one thread."""

    def __init__(self, a: Array) -> None:
        self.a = a
        #: The pool for 3M products, or None to use plain complex products.
        self.workspaces: list[Real] | None = [] if a.size > _FEW_ENTRIES else None

    def factor(self, head: slice) -> None:
        factor_in_place(self.a[head, head])

    def solve_below(self, below: slice, head: slice) -> None:
        if _length(head) <= _LARGEST_TRIANGLE:
            for part in _tiles(below, _MOST_ROWS_AT_ONCE):
                blas.solve_upper_from_right(self.a[part, head], self.a[head, head])
            return
        first, second = _halves(head)
        self.solve_below(below, first)
        self.update(below, first, second)
        self.solve_below(below, second)

    def solve_right(self, head: slice, right: slice) -> None:
        if _length(head) <= _LARGEST_TRIANGLE:
            blas.solve_unit_lower(self.a[head, head], self.a[head, right])
            return
        first, second = _halves(head)
        self.solve_right(first, right)
        self.update(second, first, right)
        self.solve_right(second, right)

    def update(self, below: slice, head: slice, right: slice) -> None:
        for part in _tiles(below, _MOST_ROWS_AT_ONCE):
            subtract_product(
                self.a[part, right], self.a[part, head], self.a[head, right], self.workspaces
            )


class _Threaded:
    """The four steps in tiles, on all threads. The tiling does not depend on the thread count."""

    #: Whether one thread factors the next head while the others finish the update.
    looks_ahead = True

    def __init__(self, a: Array) -> None:
        self.a = a
        self._serial = _InMemory(a)

    def factor(self, head: slice) -> None:
        if not (head.start and self.looks_ahead):
            self._serial.factor(head)

    def solve_below(self, below: slice, head: slice) -> None:
        share(lambda part: self._serial.solve_below(part, head), _tiles(below, _PANEL))

    def solve_right(self, head: slice, right: slice) -> None:
        share(lambda part: self._serial.solve_right(head, part), _tiles(right, _PANEL))

    def update(self, below: slice, head: slice, right: slice) -> None:
        cut = min(head.stop + _length(head), right.stop)
        following = slice(head.stop, cut)
        side = max(_length(head), 2 * _PANEL)
        rows = [following, *_tiles(slice(cut, below.stop), side)]
        columns = [following, *_tiles(slice(cut, right.stop), side)]

        def work(tile: tuple[slice, slice]) -> None:
            self._serial.update(tile[0], head, tile[1])
            if self.looks_ahead and tile == (following, following):
                self._serial.factor(following)

        share(work, [*itertools.product(rows, columns)])


class _Reorthogonalizing(_Threaded):
    """The four steps with block Gram-Schmidt, for columns that are only nearly orthonormal.

    Each panel Q is made orthonormal, and Q C, with C = Q^H A, is subtracted from the columns A
    after it. As Q = L R - S, where S has the phases of the pivots, step 4 does that subtraction if
    S C is first added to A12.
    """

    looks_ahead = False

    def factor(self, head: slice) -> None:
        a = self.a
        panel = a[head.start :, head].copy(order="K")
        make_orthonormal(panel, measure_defect(panel))
        a[head.start :, head] = panel
        super().factor(head)
        phases = a[head, head].diagonal() / abs(a[head, head].diagonal())
        rows = np.array(
            -phases[:, None] * dagger(panel), order="C" if a.flags.c_contiguous else "F"
        )

        def add_projection(columns: slice) -> None:
            change = np.zeros_like(a[head, columns])
            for part in _tiles(slice(0, len(panel)), 2 * _PANEL):
                subtract_product(
                    change, rows[:, part], a[head.start :][part, columns], self._serial.workspaces
                )
            a[head, columns] += change

        share(add_projection, _tiles(slice(head.stop, a.shape[1]), _PANEL))


def _tiles(span: slice, side: int) -> list[slice]:
    return [slice(k, min(k + side, span.stop)) for k in range(span.start, span.stop, side)]


def _length(span: slice) -> int:
    return int(span.stop - span.start)


def _halves(span: slice) -> tuple[slice, slice]:
    middle = (span.start + span.stop) // 2
    return slice(span.start, middle), slice(middle, span.stop)
