"""Reading a diagonal matrix from one of SciPy's sparse formats, without making it dense."""

from typing import Any

import numpy as np

from hhcore.runtime.arrays import Array, Integers
from hhcore.runtime.memory import check_fits

#: The peak memory for each stored entry, while SciPy converts it and the entries are sorted.
_BYTES_PER_ENTRY = 100


def stored_diagonal(matrix: Any) -> tuple[Integers, Array] | None:
    """Return the rows, ascending, and the values of a square matrix's stored diagonal entries.

    Return None if an entry off the diagonal is not zero. Entries in one place add up, as in SciPy.
    """
    check_fits(_BYTES_PER_ENTRY * int(matrix.nnz), f"a matrix of {matrix.nnz} entries")
    stored = matrix.tocoo()
    is_diagonal = stored.row == stored.col
    if stored.data[~is_diagonal].any():
        return None
    if matrix.format == "dia" and 0 in matrix.offsets:  # `tocoo` has dropped its stored zeros.
        entries = matrix.data[matrix.offsets.tolist().index(0), : matrix.shape[0]]
        return np.arange(len(entries)), entries.astype(np.result_type(entries, np.float64))
    rows, places = np.unique(stored.row[is_diagonal], return_inverse=True)
    entries = np.zeros(len(rows), dtype=np.result_type(stored.data, np.float64))
    np.add.at(entries, places, stored.data[is_diagonal])
    return rows.astype(np.int64), entries


def broadcast_entry(matrix: Any) -> Any:
    """Return the one value of a DIA matrix whose diagonal is a broadcast array, or else None."""
    if matrix.format != "dia" or matrix.offsets.tolist() != [0]:
        return None
    is_broadcast = matrix.data.strides[1] == 0 and matrix.data.shape[1] >= matrix.shape[0]
    return matrix.data[0, 0] if is_broadcast else None


def commonest(entries: Array) -> Any:
    """Return the entry that most entries equal or lie near, or any entry if there is none."""
    median = complex(np.median(entries.real), np.median(entries.imag))
    return entries[abs(entries - median).argmin()]
