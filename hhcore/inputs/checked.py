"""The one way in for a matrix."""

from typing import Any, NamedTuple

import numpy as np

from hhcore.inputs.checks import check_defect, check_finite, check_shape
from hhcore.inputs.convert import as_columns, can_overwrite, padded, working_copy
from hhcore.inputs.orthonormal import NEAR, make_orthonormal, measure_defect, rounding_for
from hhcore.inputs.sparse import Sparse, SparseDiagonal
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError, check_tolerance
from hhcore.runtime.tolerances import CLEAN

#: Up to this many columns, finding the nearest exact matrix takes no time to speak of.
_MOST_PROJECTED = 512


class Checked(NamedTuple):
    """A 2^n x k matrix with orthonormal columns, which later stages may overwrite."""

    matrix: Array
    #: ||U^H U - I|| of the caller's matrix.
    defect: float
    #: The part of that which is still in `matrix`, for `factor_checked`.
    left: float = 0
    #: If the input stays sparse: that, with `matrix` as its values.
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
    """Convert and check a unitary, an isometry or a state. A refusal changes nothing.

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
    if for_qr and not project and matrix.shape[1] > _MOST_PROJECTED and defect <= NEAR:
        return Checked(matrix, defect, defect if defect > rounding_for(len(matrix)) else 0)
    make_orthonormal(matrix, defect)
    return Checked(matrix, defect)


def check_sparse(sparse: Sparse, *, atol: float, project: bool, pad: bool) -> Checked:
    """As `check_input`, for input that stays sparse. Returns its values made exact."""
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
