"""Inverses and powers of unitaries that are tensors of any interface."""

from typing import Any

import numpy as np
import pennylane as qml
import scipy.linalg

from hhcore import InputError
from hhcore_pennylane.convert.matrices import may_vary


class FractionalPowerError(InputError, qml.exceptions.PowUndefinedError):
    """A power that cannot be taken. PennyLane catches it when it looks for a decomposition."""


def is_integer(z: Any) -> bool:
    """Return whether an exponent is a single integer whose value is known."""
    return qml.math.ndim(z) == 0 and not qml.math.is_abstract(z) and bool(z == int(z))


def matrix_power(u: Any, z: Any) -> Any:
    """Return u^z, as `qml.QubitUnitary` defines it. Gradients flow through an integer power."""
    if qml.math.ndim(z):
        each = u if qml.math.ndim(u) == 3 else [u] * len(z)
        return qml.math.stack([matrix_power(*pair) for pair in zip(each, z, strict=True)])
    if is_integer(z):
        base = u if z >= 0 else inverse(u)
        matrix = qml.math.convert_like(np.eye(qml.math.shape(u)[-1]), u) + 0 * u
        for digit in f"{abs(int(z)):b}":  # Square and multiply.
            matrix = matrix @ matrix
            if digit == "1":
                matrix = matrix @ base
        return matrix
    if may_vary(u) or qml.math.is_abstract(z):
        raise FractionalPowerError(
            "a fractional power needs a constant matrix and a constant exponent: no gradient "
            "flows through it"
        )
    return scipy.linalg.fractional_matrix_power(qml.math.unwrap([u])[0], z)


def inverse(u: Any) -> Any:
    """Return the conjugate transpose of a matrix, or of each matrix in a batch."""
    return qml.math.conj(qml.math.swapaxes(u, -1, -2))
