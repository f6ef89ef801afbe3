"""A matrix product state."""

import itertools
import math
from typing import Any

from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError
from hhcore.specifications.base import Specification, read_arrays
from hhcore.specifications.tensors import right_canonical

#: The logarithm of a norm is cut to this, so that the square of that norm is a finite number.
_MOST_LOG_NORM = 300


class MatrixProductState(Specification):
    """The state whose amplitude for the bits b is the product of all `tensors[k][:, b[k]]`.

    Site k is qubit k. The state is never made dense, and its circuit needs no other qubit. Its norm
    must be 1, unless `synthesize` gets `project=True`.

    Args:
        tensors: one of the shape (left, 2, right) for each site, in any gauge. The first may lack
            its left index, and the last its right.

    >>> import hhcore, numpy as np
    >>> copy = np.einsum("ab,bc->abc", np.eye(2), np.eye(2))
    >>> ghz = MatrixProductState([np.eye(2) * 0.5**0.5, *[copy] * 98, np.eye(2)])
    >>> hhcore.synthesize(ghz, method="auto").counts().cnot
    99
    """

    def __init__(self, tensors: Any) -> None:
        arrays = read_arrays(tensors, "tensor")
        self._n_qubits = n = len(arrays)
        self._tensors = tuple(_with_both_bonds(each, site, n) for site, each in enumerate(arrays))
        _check_bonds(self._tensors)
        #: Internal: the normalised state, in right-canonical tensors.
        self.canonical, log_norm = right_canonical(self._tensors)
        if not self.canonical:
            raise InputError("the tensors contract to zero, so their norm cannot be made 1")
        self._defect = abs(math.expm1(2 * min(log_norm, _MOST_LOG_NORM)))
        is_ordinary = abs(log_norm) < _MOST_LOG_NORM
        norm = f"{math.exp(log_norm):.9g}" if is_ordinary else f"10^{log_norm / math.log(10):.0f}"
        self._fault = f"the state is not normalised: its tensors contract to the norm {norm}"

    @property
    def tensors(self) -> tuple[Array, ...]:
        """The tensors as they were given, read-only, each with all three indices."""
        return self._tensors

    def checked_defect(self, atol: float, project: bool, pad: bool) -> float:
        if self._defect > atol and not project:
            raise InputError(f"{self._fault}, beyond atol={atol:g}. Pass project=True to scale it")
        return self._defect


def _with_both_bonds(tensor: Array, site: int, n: int) -> Array:
    """Return a site's tensor with any outer index that it lacks, or refuse its shape."""
    whole = tensor
    if site == 0 and whole.ndim in (1, 2) and (n > 1 or len(whole) != 1):
        whole = whole[None]
    if site == n - 1 and whole.ndim == 2:
        whole = whole[..., None]
    if whole.ndim != 3 or whole.shape[1] != 2:
        raise InputError(f"tensor {site} has the shape {tensor.shape}, not (left, 2, right)")
    return whole


def _check_bonds(tensors: tuple[Array, ...]) -> None:
    for site, (a, b) in enumerate(itertools.pairwise(tensors)):
        if a.shape[2] != len(b):
            raise InputError(
                f"the bond between sites {site} and {site + 1} does not match: tensor {site} has "
                f"{a.shape[2]} on its right, and tensor {site + 1} has {len(b)} on its left"
            )
    ends = (0, "left", len(tensors[0])), (len(tensors) - 1, "right", tensors[-1].shape[2])
    for site, side, size in ends:
        if size != 1:
            raise InputError(
                f"the {side} bond of tensor {site} is {size}, but an end of the chain needs 1"
            )
