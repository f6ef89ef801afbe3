"""A matrix in the corner of a unitary."""

import math
import numbers
from typing import Any

import numpy as np

from hhcore.runtime.arrays import Array, Complex, qubits_for
from hhcore.runtime.errors import InputError
from hhcore.runtime.memory import check_fits
from hhcore.runtime.tolerances import CLEAN
from hhcore.specifications.base import DenseSpecification, read_array

#: The memory of a singular value decomposition, for each entry of the padded matrix.
_BYTES_PER_ENTRY = 128


class BlockEncoding(DenseSpecification):
    """A unitary whose upper left corner is `a / scale`. Its one ancilla is qubit 0.

    Args:
        a: any matrix, dense or sparse. Zeros pad it to a square whose side is a power of two. A
            vector is one column.
        scale: at least the spectral norm of `a`, which is the default. That of the zero matrix is
            taken to be 1.

    >>> import hhcore
    >>> encoding = BlockEncoding([[3, 0], [4, 0]])
    >>> u = hhcore.synthesize(encoding).to_matrix()
    >>> encoding.scale, (u[:2, :2] * encoding.scale).real.round(12) + 0
    (5.0, array([[3., 0.],
           [4., 0.]]))
    """

    def __init__(self, a: Any, scale: float | None = None) -> None:
        matrix = read_array(a, "the matrix")
        if matrix.ndim not in (1, 2):
            raise InputError(f"a block encoding takes a matrix, not the shape {matrix.shape}")
        self._matrix = matrix.reshape(len(matrix), -1)
        self._n_qubits = 1 + qubits_for(max(self._matrix.shape))
        self.n_inputs = 1 << self._n_qubits - 1
        check_fits(_BYTES_PER_ENTRY * self.n_inputs**2, "the block encoding of this matrix")
        norm = float(np.linalg.norm(self._matrix, 2))
        if not math.isfinite(norm):
            raise InputError("the matrix's norm is too large for double precision")
        if scale is not None and not (isinstance(scale, numbers.Real) and 0 < scale < math.inf):
            raise InputError(f"scale must be a finite number above zero, not {scale!r}")
        self._scale = (norm or 1.0) if scale is None else float(scale)
        if (excess := norm / self._scale - 1) > CLEAN:
            raise InputError(
                f"scale={self._scale!r} is too small by a share of {excess:.2g}: the matrix has "
                f"the spectral norm {norm!r}, and no corner of a unitary has a norm above 1"
            )

    @property
    def matrix(self) -> Array:
        """The matrix as it was given, read-only."""
        return self._matrix

    @property
    def scale(self) -> float:
        """The factor by which the corner is smaller than the matrix."""
        return self._scale

    def corner(self) -> Array:
        """Internal: return the matrix over the scale, padded to half the size of the unitary."""
        padding = [(0, self.n_inputs - side) for side in self._matrix.shape]
        return np.pad(self._matrix / self._scale, padding)

    def expected(self, coefficients: Complex, images: Complex) -> Complex:
        return np.concatenate([self.corner() @ coefficients, images[self.n_inputs :]])
