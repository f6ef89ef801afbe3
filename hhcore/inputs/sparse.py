"""A state or an isometry that is given by its entries, and is never made dense."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from hhcore.inputs.checks import check_shape
from hhcore.runtime.arrays import Array, Integers, qubits_for
from hhcore.runtime.errors import InputError
from hhcore.runtime.memory import check_fits

#: An index is one signed integer.
MOST_QUBITS = 62
#: Input with so few rows, or with entries in this part of them, is taken as a dense array.
FEW_ROWS, _DENSE = 1 << 12, 16


class Sparse(NamedTuple):
    n: int
    #: Those that have an entry.
    rows: Integers
    #: Those rows, and then zeros up to a power of two.
    values: Array

    @property
    def shape(self) -> tuple[int, int]:
        return 1 << self.n, self.values.shape[1]

    def toarray(self) -> Array:
        array = np.zeros(self.shape, dtype=self.values.dtype)
        array[self.rows] = self.values[: len(self.rows)]
        return array


def from_strings(entries: Iterable[tuple[Any, Any]]) -> Sparse:
    """A state from its bit strings, each with its amplitude."""
    found: dict[str, complex] = {}
    for bits, value in entries:
        if not isinstance(bits, str) or not bits or bits.strip("01"):
            raise InputError(
                f"{bits!r} is no bit string: it must be text of the characters 0 and 1"
            )
        if len(bits) != len(first := next(iter(found), bits)):
            raise InputError(f"the bit strings are of mixed length: {first!r} and {bits!r}")
        if bits in found:
            raise InputError(f"the bit string {bits!r} is repeated")
        if not isinstance(value, numbers.Number) and np.asarray(value).dtype.kind not in "biufc":
            raise InputError(f"the amplitude of {bits!r} must be a number, not {value!r}")
        if np.ndim(value) or not np.isfinite(amplitude := complex(value)):
            raise InputError(f"the amplitude of {bits!r} must be one finite number, not {value!r}")
        found[bits] = amplitude
    if not found:
        raise InputError("the state is empty: it has no bit string")
    n = _checked(len(next(iter(found))))
    rows = np.array([int(bits, 2) for bits in found], dtype=np.int64)
    return _compact(n, 1, rows, 0 * rows, np.array([*found.values()]))


def in_columns(value: Any) -> Any:
    """A dictionary as its state. Most of SciPy's formats hold a state as one row."""
    if isinstance(value, Mapping):
        return from_strings(value.items())
    return value.T if hasattr(value, "tocoo") and value.shape[0] == 1 else value


def as_sparse(value: Any, pad: bool) -> Sparse | None:
    """None for input that is dense, or is better made so."""
    value = in_columns(value)
    if hasattr(value, "tocoo") and value.shape[0] > max(FEW_ROWS, _DENSE * value.nnz):
        check_shape(shape := (*value.shape, 1)[: max(value.ndim, 2)], pad)
        entries = value.tocoo()
        if not (is_finite := np.isfinite(entries.data)).all():
            raise InputError(f"an entry in row {entries.coords[0][~is_finite][0]} is not finite")
        rows, columns = (*entries.coords, 0 * entries.coords[0])[:2]
        value = _compact(_checked(qubits_for(shape[0])), shape[1], rows, columns, entries.data)
    if not isinstance(value, Sparse):
        return None
    return value if 1 << value.n > max(FEW_ROWS, _DENSE * len(value.rows)) else None


def _checked(n: int) -> int:
    if n > MOST_QUBITS:
        raise InputError(f"sparse input can have at most {MOST_QUBITS} qubits, not {n}")
    return n


def _compact(n: int, count: int, rows: Array, columns: Array, data: Array) -> Sparse:
    """Entries in one place add up, as in SciPy."""
    kept, places = np.unique(rows[data != 0], return_inverse=True)
    height = 1 << qubits_for(max(len(kept), count))
    check_fits(16 * height * count, f"a table of {len(kept)} rows and {count} columns")
    values = np.zeros((height, count), dtype=np.result_type(data, np.float64))
    np.add.at(values, (places, columns[data != 0]), data[data != 0])
    return Sparse(n, kept.astype(np.int64), values)
