"""Sparse input: a state, an isometry or a diagonal that is given by its nonzero entries."""

import numbers
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from hhcore.inputs.checks import check_shape
from hhcore.inputs.diagonal import broadcast_entry, commonest, stored_diagonal
from hhcore.runtime.arrays import Array, Integers, qubits_for
from hhcore.runtime.errors import InputError
from hhcore.runtime.memory import check_fits

#: The index of a basis state must fit in a signed 64-bit integer.
MOST_QUBITS = 62
#: Input with at most this many rows is made dense.
FEW_ROWS = 1 << 12
#: Input is also made dense if at least one in this many of its rows has an entry.
DENSE_PART = 16


class Sparse(NamedTuple):
    """A matrix of 2^n rows, of which only the nonzero rows are stored."""

    #: The number of qubits.
    n: int
    #: The indices of the nonzero rows, in ascending order.
    rows: Integers
    #: The nonzero rows, followed by rows of zeros up to a power of two.
    values: Array

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the dense matrix."""
        return 1 << self.n, self.values.shape[1]

    def toarray(self) -> Array:
        """Return the dense matrix."""
        array = np.zeros(self.shape, dtype=self.values.dtype)
        array[self.rows] = self.values[: len(self.rows)]
        return array


class SparseDiagonal(Sparse):
    """A diagonal matrix. `values` has the entries in `rows`, then the entry of all other rows."""

    __slots__ = ()

    @property
    def shape(self) -> tuple[int, int]:
        return 1 << self.n, 1 << self.n

    def entries(self, rows: Integers) -> Array:
        """Return the diagonal's entries in these rows."""
        places = np.searchsorted(self.rows, rows)
        return self.values[np.where(np.append(self.rows, -1)[places] == rows, places, -1)]

    def toarray(self) -> Array:
        return np.diag(self.entries(np.arange(1 << self.n)))


def from_strings(entries: Iterable[tuple[Any, Any]]) -> Sparse:
    """Return the state that has these pairs of a bit string and its amplitude."""
    found: dict[str, complex] = {}
    for bits, value in entries:
        if not isinstance(bits, str) or not bits or bits.strip("01"):
            raise InputError(
                f"{bits!r} is no bit string: it must be text of the characters 0 and 1"
            )
        first = next(iter(found), bits)
        if len(bits) != len(first):
            raise InputError(f"the bit strings are of mixed length: {first!r} and {bits!r}")
        if bits in found:
            raise InputError(f"the bit string {bits!r} is repeated")
        found[bits] = _amplitude(bits, value)
    if not found:
        raise InputError("the state is empty: it has no bit string")
    n = _check_width(len(next(iter(found))))
    rows = np.array([int(bits, 2) for bits in found], dtype=np.int64)
    return _compact(n, 1, rows, np.zeros_like(rows), np.array([*found.values()]))


def _amplitude(bits: str, value: Any) -> complex:
    """Return a Python number or a 0-dimensional array as a finite complex number."""
    what = f"the amplitude of {bits!r}"
    try:
        if isinstance(value, numbers.Number) or np.asarray(value).dtype.kind in "biufc":
            if not np.ndim(value) and np.isfinite(amplitude := complex(value)):
                return amplitude
            what += " must be one finite number"
        else:
            what += " must be a number"
    except OverflowError:
        raise InputError(f"{what} is too large for a float") from None
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{what} must be a number: {error}") from error
    raise InputError(f"{what}, not {reprlib.repr(value)}")


def in_columns(value: Any) -> Any:
    """Return a dictionary as a `Sparse` state, a SciPy row as a column, and other input as is.

    Most of SciPy's formats hold a state as one row.
    """
    if isinstance(value, Mapping) and not hasattr(value, "tocoo"):  # SciPy's DOK is a dict too.
        return from_strings(value.items())
    return value.T if hasattr(value, "tocoo") and value.shape[0] == 1 else value


def as_sparse(value: Any, pad: bool) -> Sparse | None:
    """Return the input in sparse form, or None if it is dense or is better made dense."""
    value = in_columns(value)
    if diagonal := _as_diagonal(value, pad):
        return diagonal
    if hasattr(value, "tocoo") and value.shape[0] > max(FEW_ROWS, DENSE_PART * value.nnz):
        shape = (*value.shape, 1) if value.ndim == 1 else value.shape
        check_shape(shape, pad)
        entries = value.tocoo()
        if not (is_finite := np.isfinite(entries.data)).all():
            raise InputError(f"an entry in row {entries.coords[0][~is_finite][0]} is not finite")
        rows = entries.coords[0]
        columns = np.zeros_like(rows) if value.ndim == 1 else entries.coords[1]
        value = _compact(_check_width(qubits_for(shape[0])), shape[1], rows, columns, entries.data)
    if not isinstance(value, Sparse):
        return None
    return value if 1 << value.n > max(FEW_ROWS, DENSE_PART * len(value.rows)) else None


def _as_diagonal(value: Any, pad: bool) -> SparseDiagonal | None:
    """Return a square, diagonal SciPy matrix in sparse form, and None for other input.

    A small matrix that stores its whole diagonal also gives None. An entry that is not stored is 0,
    as in SciPy, or 1 with `pad`.
    """
    if isinstance(value, SparseDiagonal):
        return value
    if not hasattr(value, "tocoo"):
        return None
    size = int(value.shape[0])
    if value.shape != (size, size):
        return None
    check_shape(value.shape, pad)
    n = _check_width(qubits_for(size))
    common = broadcast_entry(value) if size == 1 << n and size > FEW_ROWS else None
    if common is not None:
        rows, entries = np.arange(0), np.zeros(0)
    elif found := stored_diagonal(value):
        rows, entries = found
        if len(rows) < size and not pad:
            raise InputError(
                f"the matrix is not unitary: it stores only {len(rows)} of its {size} diagonal "
                "entries, and the others are 0. pad=True takes them to be 1"
            )
        if len(rows) == size <= FEW_ROWS:
            return None
        common = commonest(entries) if len(rows) == 1 << n else 1.0
    else:
        return None
    if not (is_finite := np.isfinite(np.append(entries, common))).all():
        raise InputError(f"the entry in row {np.append(rows, 0)[~is_finite][0]} is not finite")
    differs = entries != common
    values = np.append(entries[differs], common).astype(np.complex128)
    return SparseDiagonal(n, rows[differs], values)


def _check_width(n: int) -> int:
    if n > MOST_QUBITS:
        raise InputError(f"sparse input can have at most {MOST_QUBITS} qubits, not {n}")
    return n


def _compact(n: int, count: int, rows: Array, columns: Array, data: Array) -> Sparse:
    """Return the sparse matrix of `count` columns with these entries. Duplicates add up."""
    kept, places = np.unique(rows[data != 0], return_inverse=True)
    height = 1 << qubits_for(max(len(kept), count))
    check_fits(16 * height * count, f"a table of {len(kept)} rows and {count} columns")
    values = np.zeros((height, count), dtype=np.result_type(data, np.float64))
    np.add.at(values, (places, columns[data != 0]), data[data != 0])
    return Sparse(n, kept.astype(np.int64), values)
