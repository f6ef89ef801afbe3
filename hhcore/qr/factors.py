"""The result of the factorization."""

import operator
from typing import Any, Protocol

import numpy as np

from hhcore.qr.stored import read_factors, write_factors
from hhcore.runtime.arrays import Array, dagger, frozen, qubits_for, transpose_into
from hhcore.runtime.errors import reading

#: Reflectors are read this many at a time, as a column of a C-ordered array is slow to read alone.
PANEL = 64
_EYE, _LOWER = np.eye(PANEL), np.tri(PANEL, dtype=bool)


class Packed(Protocol):
    """The reflectors as the columns of a unit lower triangle, in memory or anywhere else."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, spans: tuple[slice, slice], /) -> Any:
        """Return a block. Callers ask for at most `PANEL` columns, from the diagonal down."""


class HouseholderQR:
    """u = H_0 H_1 ... diag(diagonal), where H_i = I - 2 v v^H and v = reflector(i).

    A unitary of size N has N - 1 reflectors. An isometry with k columns has k, and is the first k
    columns of the product. Reflector i is zero above row i. `hhcore.factorize` makes these.
    """

    #: Internal: the `threads=` of the factorization, which later stages keep to.
    threads: int | None = None

    def __init__(self, packed: Packed, pivots: Array) -> None:
        self._packed, self._pivots = packed, pivots
        self._panel: tuple[int, Array | None] = (-1, None)
        self._diagonal = diagonal_of(pivots, self.shape[0])

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the matrix; a state has one column."""
        rows, columns = self._packed.shape
        return rows, columns

    @property
    def n_qubits(self) -> int:
        """The number of qubits that the matrix acts on."""
        return qubits_for(self.shape[0])

    @property
    def n_reflectors(self) -> int:
        """The number of reflections in the product."""
        return min(self.shape[0] - 1, self.shape[1])

    @property
    def diagonal(self) -> Array:
        """One number of modulus 1 for each column."""
        return frozen(self._diagonal)

    def reflector(self, i: int) -> Array:
        """Return the unit vector of H_i, of length 2^n. It is real if the matrix is."""
        count = self.n_reflectors
        if not -count <= operator.index(i) < count:
            raise IndexError(f"there is no reflector {i}: there are {count}")
        return self.panel_row(i % count).copy()

    def panel_row(self, i: int) -> Array:
        """Internal: return reflector i as a view that must not be changed."""
        index, offset = divmod(i, PANEL)
        held, panel = self._panel
        if panel is None or held != index:
            panel = self._read_panel(index * PANEL)
            self._panel = index, panel
        return panel[offset]

    def to_matrix(self) -> Array:
        """Return the matrix that was factored, multiplied out again."""
        matrix = np.eye(*self.shape) * self._diagonal
        for start in reversed(range(0, self.n_reflectors, PANEL)):
            # A product of reflections is I - V T V^H, where T^-1 = I / 2 + (V^H V above its
            # diagonal).
            v = self._read_panel(start).T[start:]
            inverse_t = np.triu(dagger(v) @ v, 1) + np.eye(v.shape[1]) / 2
            part = matrix[start:, start:]
            part -= v @ np.linalg.solve(inverse_t, dagger(v) @ part)
        return matrix

    def to_zarr(self, store: Any) -> None:
        """Write the factors to a new Zarr store. Those on a cluster are written by its workers."""
        write_factors(store, self._packed, self._pivots, PANEL)

    @staticmethod
    def from_zarr(store: Any) -> "HouseholderQR":
        """Open factors that `to_zarr` stored. They are read a panel at a time, as needed."""
        packed, pivots = read_factors(store)
        with reading("Zarr store"):
            return HouseholderQR(packed, pivots)

    def _read_panel(self, start: int) -> Array:
        """Return up to `PANEL` reflectors from `start` on, one in each row."""
        stop = min(start + PANEL, self.n_reflectors)
        panel = np.zeros((stop - start, self.shape[0]), dtype=self._pivots.dtype)
        transpose_into(panel[:, start:], np.asarray(self._packed[start:, start:stop]))
        make_reflectors(panel[:, start:])
        return panel

    def __repr__(self) -> str:
        return f"<HouseholderQR: {self.shape[0]} x {self.shape[1]}, {self.n_reflectors} reflectors>"


def diagonal_of(pivots: Array, rows: int) -> Array:
    """Return the diagonal factor from the pivots of a matrix of `rows` rows, or of a stack."""
    diagonal = -np.sign(pivots)
    if rows == pivots.shape[-1]:
        diagonal[..., -1] *= -1  # The last column needs no reflection.
    return diagonal


def make_reflectors(rows: Array) -> None:
    """Turn columns of the packed factors into unit reflectors, in place.

    Each row of `rows` holds one column, from the first diagonal entry of its panel on.
    """
    count = rows.shape[-2]
    np.copyto(rows[..., :count], _EYE[:count, :count], where=_LOWER[:count, :count])
    parts = rows.view(np.float64)
    parts *= 1 / np.sqrt(np.einsum("...j,...j->...", parts, parts))[..., None]
