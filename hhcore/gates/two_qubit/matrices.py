"""The arithmetic of 4 x 4 matrices, for kernels. Plain loops beat BLAS at this size.

Qubit 0 is the high bit of an index. A one-qubit gate is an element of SU(2), as in `su2.py`.
"""

from math import atan2, cos, sin, sqrt

import numpy as np

from hhcore.gates.euler import Element
from hhcore.runtime.arrays import Complex
from hhcore.runtime.compiled import abs2, helper
from hhcore.runtime.tolerances import CLEAN

#: The pairs of columns in a Laplace expansion by the first two rows, each in an even order.
_MINORS = np.array(
    [[0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2], [1, 2, 0, 3], [1, 3, 2, 0], [2, 3, 0, 1]]
)


@helper
def identity() -> Complex:
    """Return a new identity matrix."""
    matrix = np.empty((4, 4), np.complex128)
    for i in range(4):
        for j in range(4):
            matrix[i, j] = i == j
    return matrix


@helper
def product(a: Complex, b: Complex) -> Complex:
    """Return a @ b."""
    result = np.empty((4, 4), np.complex128)
    for i in range(4):
        for j in range(4):
            result[i, j] = (
                a[i, 0] * b[0, j] + a[i, 1] * b[1, j] + a[i, 2] * b[2, j] + a[i, 3] * b[3, j]
            )
    return result


@helper
def adjoint(a: Complex) -> Complex:
    """Return the conjugate transpose."""
    result = np.empty((4, 4), np.complex128)
    for i in range(4):
        for j in range(4):
            result[j, i] = a[i, j].conjugate()
    return result


@helper
def determinant(u: Complex) -> complex:
    """Return the determinant."""
    total = 0j
    for k in range(6):
        p, q, r, s = _MINORS[k, 0], _MINORS[k, 1], _MINORS[k, 2], _MINORS[k, 3]
        total += (u[0, p] * u[1, q] - u[0, q] * u[1, p]) * (u[2, r] * u[3, s] - u[2, s] * u[3, r])
    return total


@helper
def toward_unitary(u: Complex) -> tuple[Complex, float]:
    """Take a Newton-Schulz step, which squares a small defect.

    Returns the new matrix, and the defect ||U^H U - I|| of the old one in the Frobenius norm.
    """
    gram, squares = product(adjoint(u), u), 0.0
    for i in range(4):
        for j in range(4):
            excess = gram[i, j] - (i == j)
            squares += abs2(excess)
            gram[i, j] = (i == j) - 0.5 * excess
    return product(u, gram), sqrt(squares)


@helper
def apply_one_qubit(matrix: Complex, qubit: int, gate: Element) -> None:
    """Multiply a matrix, in place and from the left, by a gate on one qubit."""
    (a, b), bit = gate, 2 - qubit
    for row in 0, 3 - bit:
        for j in range(4):
            x, y = matrix[row, j], matrix[row + bit, j]
            matrix[row, j] = a * x - b.conjugate() * y
            matrix[row + bit, j] = b * x + a.conjugate() * y


@helper
def apply_cnot(matrix: Complex, control: int) -> None:
    """Multiply a matrix, in place and from the left, by a CNOT from `control`."""
    row = 2 - control
    for j in range(4):
        matrix[row, j], matrix[3, j] = matrix[3, j], matrix[row, j]


@helper
def half_phase(z: complex) -> tuple[float, complex]:
    """Return half the phase of z, and the number of modulus 1 that undoes that."""
    phase = atan2(z.imag, z.real) / 2
    return phase, complex(cos(phase), -sin(phase))


@helper
def tensor_factors(u: Complex) -> tuple[Element, Element, float]:
    """Return the gates on qubit 0 and on qubit 1, and the phase, of a tensor product."""
    # The larger of the two upper blocks is a multiple of the gate on qubit 1.
    left = abs2(u[0, 0]) + abs2(u[0, 1]) + abs2(u[1, 0]) + abs2(u[1, 1])
    right = abs2(u[0, 2]) + abs2(u[0, 3]) + abs2(u[1, 2]) + abs2(u[1, 3])
    at = 2 if right > left + CLEAN else 0
    square = u[0, at] * u[1, at + 1] - u[0, at + 1] * u[1, at]
    scale = half_phase(square)[1] * (1 / sqrt(sqrt(abs2(square))))
    low = u[0, at] * scale, u[1, at] * scale

    # Each block's overlap with that gate is an entry of the gate on qubit 0.
    upper = _overlap(u, 0, 0, low), _overlap(u, 0, 2, low)
    lower = _overlap(u, 2, 0, low), _overlap(u, 2, 2, low)
    phase, factor = half_phase(upper[0] * lower[1] - upper[1] * lower[0])
    return (upper[0] * factor, lower[0] * factor), low, phase


@helper
def _overlap(u: Complex, row: int, column: int, gate: Element) -> complex:
    a, b = gate
    diagonal = u[row, column] * a.conjugate() + u[row + 1, column + 1] * a
    return 0.5 * (diagonal + u[row + 1, column] * b.conjugate() - u[row, column + 1] * b)
