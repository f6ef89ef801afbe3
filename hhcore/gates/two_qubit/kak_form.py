"""The KAK form of a two-qubit unitary: U = L exp(i (a XX + b YY + c ZZ)) R.

L and R are tensor products of one-qubit gates, and a, b and c are the coordinates. In the magic
basis L and R are real orthogonal matrices and the middle is diagonal. So there U^T U is R^T times
the middle's square times R: its eigenvectors give R, and its eigenvalues the coordinates. L is
always taken as whatever the other factors leave.
"""

import itertools
from math import atan2, cos, pi, sin, sqrt
from typing import TypeAlias

import numpy as np

from hhcore.gates.paulis import PAULI_PAIRS, rotation
from hhcore.gates.two_qubit.matrices import (
    adjoint,
    determinant,
    half_phase,
    identity,
    product,
)
from hhcore.runtime.arrays import Complex, Real, dagger
from hhcore.runtime.compiled import abs2, as_int, helper
from hhcore.runtime.tolerances import CLEAN, ROUNDING

Coordinates: TypeAlias = tuple[float, float, float]

MAGIC = np.array([[1, 1j, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [1, -1j, 0, 0]]) / np.sqrt(2)
#: The diagonals of XX, YY and ZZ in the magic basis.
SIGNS = np.array([[1.0, -1, 1, -1], [-1, 1, 1, -1], [1, 1, -1, -1]])

#: The orders of the four eigenvectors that keep the first in its place, and the sign of each.
_ORDERS = np.array([(0, *own) for own in itertools.permutations((1, 2, 3))])
_ORDER_SIGNS = np.linalg.det(np.eye(4)[_ORDERS]).round()
#: The pairs of rows, in the order in which Jacobi's method turns them.
_PAIRS = np.array([*itertools.combinations(range(4), 2)])
_MOST_JACOBI_STEPS = 120
#: Seven evenly spaced phase factors z, for a symmetric unitary M. Each of its six pairs of
#: eigenvalues can nearly meet in Re(z M) for just one z, so one z keeps all of them well apart.
_PHASE_FACTORS = np.exp(1j + 3j * pi * np.arange(7) / 7)


def _clifford_bases() -> Complex:
    """Return, in the magic basis, a one-qubit Clifford for each order of X, Y and Z, I first."""
    x, y, z = (rotation(PAULI_PAIRS[k], pi / 2) for k in (1, 2, 3))
    turned = (dagger(MAGIC) @ np.array([x, y, z, x @ y, y @ x]) @ MAGIC).real
    return np.array([np.eye(4), *turned], dtype=np.complex128)


_CLIFFORD_BASES = _clifford_bases()


def canonical(coordinates: Real) -> Complex:
    """Return exp(i (a XX + b YY + c ZZ))."""
    return np.asarray(MAGIC * np.exp(1j * coordinates @ SIGNS) @ dagger(MAGIC))


@helper
def apply_canonical(matrix: Complex, coordinates: Coordinates) -> None:
    """Multiply a matrix, in place and from the left, by exp(i (a XX + b YY + c ZZ))."""
    a, b, c = coordinates
    for row, angle, phase in (0, a - b, c), (1, a + b, -c):
        factor = complex(cos(phase), sin(phase))
        same, other = factor * cos(angle), factor * 1j * sin(angle)
        for j in range(4):
            x, y = matrix[row, j], matrix[3 - row, j]
            matrix[row, j], matrix[3 - row, j] = same * x + other * y, other * x + same * y


@helper
def kak_form(u: Complex) -> tuple[Coordinates, Complex]:
    """Return the coordinates of a unitary, with pi / 4 >= |a| >= |c| >= |b|, and its R."""
    magic = _copy(MAGIC)
    in_magic = product(adjoint(magic), product(u, magic))
    square, factor = np.empty((4, 4), np.complex128), half_phase(determinant(u))[1]
    for i in range(4):
        for j in range(4):
            total = 0j
            for k in range(4):
                total += in_magic[k, i] * in_magic[k, j]
            square[i, j] = total * factor
    vectors, phases = _eigenvectors(square)

    order, coordinates = _best_order(phases)
    rows = np.empty((4, 4), np.complex128)
    for i in range(4):
        sign = 1.0 if i else _ORDER_SIGNS[order]  # It keeps the determinant at 1.
        for j in range(4):
            rows[i, j] = vectors[j, _ORDERS[order, i]] * sign
    return coordinates, product(magic, product(rows, adjoint(magic)))


@helper
def _copy(constant: Complex) -> Complex:
    """Return a writable copy, as Numba would compile each function again for a read-only one."""
    copy = np.empty((4, 4), np.complex128)
    for i in range(4):
        for j in range(4):
            copy[i, j] = constant[i, j]
    return copy


@helper
def _eigenvectors(square: Complex) -> tuple[Complex, Real]:
    """Return real eigenvectors of a symmetric unitary, with determinant 1, and its eigenphases."""
    vectors = _jacobi(square, _PHASE_FACTORS[0])
    phases, least = _eigenphases(square, vectors)
    for k in range(1, len(_PHASE_FACTORS)):
        if least <= 2 * ROUNDING:
            break
        others = _jacobi(square, _PHASE_FACTORS[k])
        other_phases, error = _eigenphases(square, others)
        if error < least:
            vectors, phases, least = others, other_phases, error

    # A Clifford's eigenvalues repeat, so many bases would do. One of Cliffords is exact.
    for j in range(4):
        if not abs(sin(2 * phases[j])) < CLEAN:
            return vectors, phases
    for k in range(len(_CLIFFORD_BASES)):
        others = _copy(_CLIFFORD_BASES[k])
        other_phases, error = _eigenphases(square, others)
        if error < 16 * ROUNDING:
            return others, other_phases
    return vectors, phases


@helper
def _eigenphases(square: Complex, vectors: Complex) -> tuple[Real, float]:
    """Return the diagonal's phases of a matrix in a real basis, and its largest other entry."""
    inner = product(adjoint(vectors), product(square, vectors))
    phases, largest = np.empty(4), 0.0
    for i in range(4):
        phases[i] = atan2(inner[i, i].imag, inner[i, i].real)
        for j in range(i):
            largest = max(largest, abs2(inner[i, j]))
    return phases, sqrt(largest)


@helper
def _jacobi(square: Complex, multiple: complex) -> Complex:
    """Return eigenvectors, with determinant 1, of the real part of a multiple of the matrix."""
    x, vectors = np.empty((4, 4)), identity()
    for i in range(4):
        for j in range(4):
            x[i, j] = (square[i, j] * multiple).real
    clean_pairs = 0
    for step in range(_MOST_JACOBI_STEPS):
        p, q = _PAIRS[step % 6, 0], _PAIRS[step % 6, 1]
        entry, gap = x[p, q], (x[q, q] - x[p, p]) / 2
        if abs(entry) <= ROUNDING / 4:
            clean_pairs += 1
            if clean_pairs == 6:
                break
            continue
        clean_pairs = 0
        t = entry / (abs(gap) + sqrt(gap * gap + entry * entry)) * (1 if gap >= 0 else -1)
        c = 1 / sqrt(1 + t * t)
        for k in range(4):
            x[k, p], x[k, q] = c * (x[k, p] - t * x[k, q]), c * (x[k, q] + t * x[k, p])
            v, w = vectors[k, p].real, vectors[k, q].real
            vectors[k, p], vectors[k, q] = c * (v - t * w), c * (w + t * v)
        for k in range(4):
            x[p, k], x[q, k] = c * (x[p, k] - t * x[q, k]), c * (x[q, k] + t * x[p, k])
        x[p, q] = x[q, p] = 0
    return vectors


@helper
def _best_order(phases: Real) -> tuple[int, Coordinates]:
    """Return the order of the eigenphases with the least b, then c, and its coordinates."""
    phases[0] -= 2 * pi * np.rint((phases[0] + phases[1] + phases[2] + phases[3]) / (2 * pi))
    least, best, coordinates = np.inf, 0, (0.0, 0.0, 0.0)
    for order in range(len(_ORDERS)):
        b, c = _coordinate(phases, order, as_int(1)), _coordinate(phases, order, as_int(2))
        if 2 * abs(b) + abs(c) < least:
            least, best = 2 * abs(b) + abs(c), order
            coordinates = _coordinate(phases, order, as_int(0)), b, c
    return best, coordinates


@helper
def _coordinate(phases: Real, order: int, axis: int) -> float:
    total = 0.0
    for j in range(4):
        total += phases[_ORDERS[order, j]] * SIGNS[axis, j] / 8
    return total - pi / 2 * np.rint(total / (pi / 2))  # A quarter turn is a product of Paulis.
