"""Converting array-likes to arrays that BLAS can work on."""

from typing import Any

import numpy as np

from hhcore.inputs.sparse import in_columns
from hhcore.runtime.arrays import Array, Complex, qubits_for, transpose_into
from hhcore.runtime.errors import InputError
from hhcore.runtime.libraries import library_of
from hhcore.runtime.memory import check_array_fits


def as_array(value: Any) -> Array:
    """Return the numbers in `value` as a NumPy array, without a copy where that is possible."""
    value = in_columns(value)
    if hasattr(value, "toarray"):  # The value is a sparse matrix, SciPy's or our own.
        check_array_fits(value.shape)
        value = value.toarray()
    if hasattr(value, "mask") and np.ma.is_masked(value):
        raise InputError("some entries of the array are masked")
    try:
        array = library_of(value).fetched(value)
        if array.dtype == object and array.ndim:  # The entries may be fractions, for example.
            array = np.reshape([_as_number(entry) for entry in array.flat], array.shape)
    except (ValueError, TypeError, OverflowError) as error:
        _check_rows(value)
        raise InputError(f"cannot read the input as an array of numbers: {error}") from error
    if array.dtype.kind not in "biufc":
        raise InputError(
            f"expected an array of numbers, got {type(value).__name__} of {array.dtype}"
        )
    return array


def qiskit_gate_name(value: Any) -> str | None:
    """Return the name of a gate from Qiskit's library, or None for any other value."""
    module = getattr(getattr(value, "base_class", None), "__module__", "")
    return str(value.name) if module.startswith("qiskit.circuit.library.standard_gates") else None


def _as_number(entry: Any) -> complex:
    if isinstance(entry, str):
        raise TypeError(f"{entry[:40]!r} is text")
    return complex(entry)


def _check_rows(value: Any) -> None:
    """Refuse a ragged input, and name the first row whose length differs."""
    rows = value if isinstance(value, list | tuple | np.ndarray) else []
    lengths = [len(row) if isinstance(row, list | tuple) else np.size(row) for row in rows]
    for index, length in enumerate(lengths):
        if length != lengths[0]:
            raise InputError(
                f"the rows are ragged: row {index} has {length} entries, and row 0 has {lengths[0]}"
            )


def as_columns(value: Any) -> Array:
    """Return `as_array(value)`, with a vector as one column."""
    array = as_array(value)
    return array[:, None] if array.ndim == 1 else array


def padded(array: Array) -> Array:
    """Return the array with 2^n rows.

    A square matrix is extended by an identity block, and any other by rows of zeros.
    """
    rows, columns = array.shape
    size = 1 << qubits_for(rows)
    if size == rows:
        return array
    shape = (size, size) if rows == columns else (size, columns)
    check_array_fits(shape)
    result = np.eye(*shape, dtype=np.result_type(array, float))
    result[:rows, :columns] = array
    return result


def working_copy(array: Array) -> Array:
    """Return a C-ordered copy in double precision, real if no entry has an imaginary part.

    So all forms of the same numbers meet the same arithmetic and give the same circuit.
    """
    check_array_fits(array.shape, 16 if array.dtype.kind == "c" else 8)
    if array.dtype.kind == "c" and any(part.imag.any() for part in (array[:1], array[-1:], array)):
        return _c_ordered_copy(array, np.complex128)
    return _c_ordered_copy(array.real, np.float64)


def _c_ordered_copy(array: Array, kind: Any) -> Array:
    if array.ndim != 2 or array.strides[0] > array.strides[1]:
        return np.array(array, dtype=kind, order="C")
    copy = np.empty(array.shape, dtype=kind)
    transpose_into(copy, array.T)
    return copy


def can_overwrite(array: Array) -> bool:
    """Return whether BLAS can work in this array's own memory."""
    flags = array.flags
    return array.dtype in (np.float64, np.complex128) and flags.behaved and flags.forc


def as_states(value: Any, n_qubits: int) -> Complex:
    """Return a complex copy of a state, or of a matrix with a state in each column."""
    array = as_array(value)
    if array.ndim not in (1, 2) or len(array) != 1 << n_qubits or not array.size:
        raise InputError(
            f"a state of {n_qubits} qubits has {1 << n_qubits} entries, not shape {array.shape}"
        )
    return np.array(array, dtype=np.complex128, order="C")
