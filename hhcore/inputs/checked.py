"""The conversion and the checks that every input matrix goes through."""

from typing import Any, NamedTuple

import numpy as np

from hhcore.inputs.checks import check_defect, check_finite, check_shape
from hhcore.inputs.convert import as_columns, can_overwrite, padded, working_copy
from hhcore.inputs.orthonormal import SMALL_DEFECT, make_orthonormal, measure_defect, rounding_for
from hhcore.inputs.sparse import Sparse, SparseDiagonal
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError, check_tolerance
from hhcore.runtime.tolerances import CLEAN

#: Up to this many columns, finding the nearest exact matrix takes negligible time.
_MOST_PROJECTED = 512


class Checked(NamedTuple):
    """A 2^n x k matrix with orthonormal columns, which later stages may overwrite."""

    matrix: Array
    #: ||U^H U - I|| of the caller's matrix.
    defect: float
    #: The defect that `matrix` still has, and that `factor_checked` must remove.
    remaining_defect: float = 0
    #: The input in sparse form, if it stays sparse. `matrix` then holds only its values.
    sparse: Sparse | None = None


def check_input(
    value: Any,
    *,
    overwrite: bool,
    atol: float,
    project: bool = False,
    pad: bool = False,
    for_qr: bool = False,
) -> Checked:
    """Return a unitary, an isometry or a state, converted and checked.

    If it is refused, the caller's array is unchanged.

    With `for_qr` a large matrix keeps a small defect, which the factorization removes in a third
    of the time and with no copy.
    """
    check_tolerance("atol", atol)
    array = as_columns(value)
    check_shape(array.shape, pad)
    array = padded(array)
    matrix = array if overwrite and can_overwrite(array) else working_copy(array)
    defect = measure_defect(matrix, min(atol, CLEAN))
    if defect == float("inf"):
        check_finite(matrix)
    if not project:
        check_defect(defect, matrix.shape, atol)
    if for_qr and not project and matrix.shape[1] > _MOST_PROJECTED and defect <= SMALL_DEFECT:
        is_rounding = defect <= rounding_for(len(matrix))
        return Checked(matrix, defect, remaining_defect=0 if is_rounding else defect)
    make_orthonormal(matrix, defect)
    return Checked(matrix, defect)


def check_sparse(sparse: Sparse, *, atol: float, project: bool, pad: bool) -> Checked:
    """Check input that stays sparse as `check_input` does, and return it with exact values."""
    if not isinstance(sparse, SparseDiagonal):
        checked = check_input(sparse.values, overwrite=False, atol=atol, project=project, pad=pad)
        return checked._replace(sparse=sparse._replace(values=checked.matrix))
    moduli = abs(sparse.values)
    with np.errstate(over="ignore"):
        defect = float(abs(moduli**2 - 1).max())
    if not project:
        check_defect(defect, sparse.shape, atol)
    if not moduli.all():
        raise InputError("the diagonal has a zero, so no unitary is nearest to it")
    values = np.exp(1j * np.angle(sparse.values))
    return Checked(values[:, None], defect, sparse=sparse._replace(values=values))
