"""The blocked factorization's steps for a numpy array: BLAS, in place."""

import numpy as np

from hhcore.inputs.orthonormal import make_orthonormal, measure_defect
from hhcore.qr.blocked import factor_blocks
from hhcore.qr.unblocked import eliminate
from hhcore.runtime import blas
from hhcore.runtime.arrays import Array, dagger

#: Columns in a panel: enough for GEMM to reach its full rate.
_PANEL = 256
#: A block this small goes to the unblocked kernel, and a triangle this small to TRSM. Larger
#: triangles are halved, since GEMM is faster than TRSM.
_LEAF = 32


def factor_in_place(a: Array, *, outer: bool = False) -> None:
    """Overwrite `a`, a contiguous array or a block of one, with its two triangular factors."""
    rows, columns = a.shape
    if rows == columns <= _LEAF:
        leaf = a.copy(order="C")
        eliminate(leaf)
        a[...] = leaf
    else:
        width = _PANEL if columns > _PANEL else max(columns // 2, _LEAF)
        factor_blocks(_InMemory(a), rows, columns, width, outer=outer)


def factor_rough(a: Array, *, outer: bool = False) -> None:
    """The same for columns that are only nearly orthonormal, in the work of a general QR."""
    factor_blocks(_Rough(a), len(a), a.shape[1], _PANEL, outer=outer)


class _InMemory:
    def __init__(self, a: Array) -> None:
        self.a = a

    def factor(self, head: slice) -> None:
        factor_in_place(self.a[head, head])

    def solve_below(self, below: slice, head: slice) -> None:
        if _length(head) <= _LEAF:
            blas.solve_upper_from_right(self.a[below, head], self.a[head, head])
            return
        first, second = _halves(head)
        self.solve_below(below, first)
        self.update(below, first, second)
        self.solve_below(below, second)

    def solve_right(self, head: slice, right: slice) -> None:
        if _length(head) <= _LEAF:
            blas.solve_unit_lower(self.a[head, head], self.a[head, right])
            return
        first, second = _halves(head)
        self.solve_right(first, right)
        self.update(second, first, right)
        self.solve_right(second, right)

    def update(self, below: slice, head: slice, right: slice) -> None:
        if _length(below) * _length(head) * _length(right) <= blas.WORK_PER_CALL:
            blas.subtract_product(self.a[below, right], self.a[below, head], self.a[head, right])
        elif _length(below) > _length(right):
            for part in _halves(below):
                self.update(part, head, right)
        else:
            for part in _halves(right):
                self.update(below, head, part)


class _Rough(_InMemory):
    """Makes each panel Q orthonormal, and takes Q C, with C = Q^H A, from the columns A after it.

    As Q = L R - S, where S is the phases of the pivots, step 4 does that if A12 first gains S C.
    """

    def factor(self, head: slice) -> None:
        a, right = self.a, self.a[head.start :, head.stop :]
        panel = a[head.start :, head].copy(order="K")
        make_orthonormal(panel, measure_defect(panel))
        a[head.start :, head] = panel
        super().factor(head)
        phases = a[head, head].diagonal() / abs(a[head, head].diagonal())
        rows = np.array(
            -phases[:, None] * dagger(panel), order="C" if a.flags.c_contiguous else "F"
        )
        width = max(blas.WORK_PER_CALL // panel.size, 1)
        for part in (right[:, k : k + width] for k in range(0, right.shape[1], width)):
            change = np.zeros_like(part[: len(phases)])
            blas.subtract_product(change, rows, part)
            part[: len(phases)] += change


def _length(span: slice) -> int:
    return int(span.stop - span.start)


def _halves(span: slice) -> tuple[slice, slice]:
    middle = (span.start + span.stop) // 2
    return slice(span.start, middle), slice(middle, span.stop)
