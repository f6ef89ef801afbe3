"""Checks of shape, finiteness and orthonormality."""

import numpy as np

from hhcore.runtime.arrays import Array, qubits_for
from hhcore.runtime.errors import InputError
from hhcore.runtime.tolerances import GROSS_DEFECT

IF_ROUNDING = "If that is rounding, raise atol=, or pass project=True for the nearest exact one"
#: `check_finite` looks at this many entries at a time, to bound its memory.
_ENTRIES_AT_ONCE = 1 << 18


def check_shape(shape: tuple[int, ...], pad: bool = False) -> None:
    """Refuse anything but 2^n rows and between 1 and 2^n columns."""
    if len(shape) != 2:
        raise InputError(f"expected a matrix or a vector, got an array of shape {shape}")
    rows, columns = shape
    if rows == 0 or columns == 0:
        raise InputError(f"the matrix is empty: its shape is {rows} x {columns}")
    if columns > rows:
        hint = "; give a state as a column or a 1-D array" if rows == 1 else ""
        raise InputError(f"a {rows} x {columns} matrix has more columns than rows{hint}")
    if rows & (rows - 1) and not pad:
        raise InputError(
            f"the matrix has {rows} rows, which is not a power of two; "
            f"pad=True embeds it in {1 << qubits_for(rows)} rows"
        )


def check_finite(matrix: Array) -> None:
    """Refuse NaN and infinity, and say where the first one is."""
    step = max(_ENTRIES_AT_ONCE // matrix.shape[1], 1)
    for start in range(0, len(matrix), step):
        if not (is_finite := np.isfinite(matrix[start : start + step])).all():
            row, column = np.argwhere(~is_finite)[0] + (start, 0)
            what = "NaN" if np.isnan(matrix[row, column]) else "infinite"
            raise InputError(f"the entry in row {row}, column {column} is {what}")


def check_defect(defect: float, shape: tuple[int, ...], atol: float) -> None:
    """Refuse a matrix whose measured defect is above `atol`."""
    if defect <= atol:
        return
    if shape[1] == 1:
        what = "the state is not normalised: its squared norm differs from 1 by"
    else:
        kind = "unitary" if shape[0] == shape[1] else "an isometry"
        what = f"the matrix is not {kind}: ||U^H U - I|| is"
    message = f"{what} {defect:.2g}, above atol={atol:g}"
    # Any state is a multiple of a normalised one, but the nearest unitary is another operator.
    is_near = shape[1] == 1 or defect <= GROSS_DEFECT
    raise InputError(f"{message}. {IF_ROUNDING}" if is_near else message)
