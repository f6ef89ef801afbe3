"""The blocked factorization's steps as a Dask graph, with one task for each step on each tile."""

import contextlib
import itertools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import dask
import dask.array as da
import numpy as np
import scipy.linalg

from hhcore.qr.blocked import factor_blocks, step_sizes
from hhcore.qr.factors import HouseholderQR
from hhcore.qr.in_memory import factor_in_place
from hhcore.qr.owners import Place, tile_owners
from hhcore.runtime.arrays import Array, qubits_for
from hhcore.runtime.libraries import Tensor
from hhcore.runtime.progress import tracked

#: A lazy tile.
Delayed: TypeAlias = Any

#: Tiles have at most this many rows: 256 MiB, and some ten seconds for one product.
_LARGEST_TILE = 4096


def in_tiles(u: Tensor, pad: bool) -> Tensor:
    """Return `u` in double precision, padded, and in square tiles about as large as its chunks."""
    rows, columns = u.shape
    size = 1 << qubits_for(rows)
    chunk_side = math.isqrt(math.prod(u.chunksize))
    width = (1 << chunk_side.bit_length()) // 2  # Rounded down to a power of two.
    least_width = 1 << (qubits_for(size) // 2)
    width = max(min(width, size // 2, _LARGEST_TILE), least_width)
    u = u.astype(np.complex128 if u.dtype.kind == "c" else np.float64)
    if pad and size != rows:
        u = da.pad(u, [(0, size - rows), (0, size - rows if rows == columns else 0)]).rechunk(width)
        if rows == columns:
            u = u + da.diag(da.arange(size, chunks=width) >= rows)
    return u.rechunk(width)


def factor_tiles(u: Tensor) -> HouseholderQR:
    """Return the factors of an array from `in_tiles`. They stay with the workers."""
    rows, columns = u.shape
    width = u.chunksize[0]
    steps = _Tiled(u)
    factor_blocks(steps, rows, columns, width)
    places = [(i, j) for i, j in steps.tiles if i >= j]
    pivots = [dask.delayed(np.diag)(steps.tiles[j, j]) for j in range(u.numblocks[1])]
    pivots, kept = dask.persist(pivots, [steps.tiles[p] for p in places], optimize_graph=False)
    lower = dict(zip(places, kept, strict=True))

    def block(i: int, j: int) -> Tensor:
        shape = u.chunks[0][i], u.chunks[1][j]
        if i < j:
            return da.zeros(shape, dtype=u.dtype, chunks=shape)
        return da.from_delayed(lower[i, j], shape, dtype=u.dtype)

    found = [
        part.compute() for part in tracked(pivots, step_sizes(rows, columns, width), "factorizing")
    ]
    down, across = map(range, u.numblocks)
    return HouseholderQR(
        da.block([[block(i, j) for j in across] for i in down]), np.concatenate(found)
    )


class _Tiled:
    """The four steps as Dask tasks.

    Each task runs on the worker that owns the tile it changes, so only finished panels travel.
    """

    def __init__(self, u: Tensor) -> None:
        self.width, self.owners = u.chunksize[0], tile_owners(u)
        self.tiles: dict[Place, Delayed] = dict(np.ndenumerate(u.to_delayed(optimize_graph=False)))  # type: ignore[arg-type]

    def factor(self, head: slice) -> None:
        (k,) = self._indices(head)
        self._change((k, k), _factor)

    def solve_below(self, below: slice, head: slice) -> None:
        (k,) = self._indices(head)
        for i in self._indices(below):
            if i > k:
                self._change((i, k), _solve_below, (k, k))

    def solve_right(self, head: slice, right: slice) -> None:
        (k,) = self._indices(head)
        for j in self._indices(right):
            self._change((k, j), _solve_right, (k, k))

    def update(self, below: slice, head: slice, right: slice) -> None:
        (k,) = self._indices(head)
        for i, j in itertools.product(self._indices(below), self._indices(right)):
            self._change((i, j), _update, (i, k), (k, j))

    def _indices(self, span: slice) -> range:
        return range(span.start // self.width, -(-span.stop // self.width))

    def _change(self, place: Place, step: Callable[..., Array], *reads: Place) -> None:
        """Add the task that replaces the tile at `place` by `step` of it and the tiles `reads`."""
        pinned: Any = contextlib.nullcontext()
        if owner := self.owners.get(place):  # Others may stand in if the owner dies.
            pinned = dask.annotate(workers=[owner], allow_other_workers=True)
        with pinned:
            self.tiles[place] = dask.delayed(step)(*(self.tiles[p] for p in (place, *reads)))


def _factor(tile: Array) -> Array:
    tile = np.array(tile, order="C")
    factor_in_place(tile)
    return tile


def _solve_below(tile: Array, head: Array) -> Array:
    square = head[: head.shape[1]]  # The last tile of an isometry is narrow.
    return scipy.linalg.solve_triangular(square, tile.T, trans="T", check_finite=False).T


def _solve_right(tile: Array, head: Array) -> Array:
    options = {"lower": True, "unit_diagonal": True, "check_finite": False}
    return scipy.linalg.solve_triangular(head, tile, **options)


def _update(tile: Array, left: Array, above: Array) -> Array:
    result = left @ above
    return np.subtract(tile, result, out=result)
