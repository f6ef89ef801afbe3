"""Elements of SU(2) by their Cayley-Klein parameters: (a, b) is [[a, -conj(b)], [b, conj(a)]]."""

import cmath
import math
from typing import Any

import numpy as np

from hhcore.gates.kinds import ANGLES, AXES, SU2
from hhcore.runtime.arrays import Array, Real
from hhcore.runtime.compiled import abs2, helper
from hhcore.runtime.tolerances import EXACT_ANGLE, GENERIC


@helper
def scaled(z: complex, factor: float) -> complex:
    """Return z times a real number, which Numba's own product would first make complex."""
    return complex(z.real * factor, z.imag * factor)


@helper
def multiply(a1: complex, b1: complex, a2: complex, b2: complex) -> tuple[complex, complex]:
    """Return the product of two elements of SU(2). The second acts first."""
    return a1 * a2 - b1.conjugate() * b2, b1 * a2 + a1.conjugate() * b2


@helper
def turn(axis: int, angle: float) -> tuple[complex, complex]:
    """Return the rotation by an angle about X, Y or Z, which are the axes 1, 2 and 3."""
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    if axis == 3:
        return complex(cos, -sin), 0j
    return complex(cos), complex(sin) if axis == 2 else complex(0, -sin)


@helper
def su2_of(kind: int, first: float, second: float, third: float) -> tuple[complex, complex]:
    """Return a one-qubit gate as an element of SU(2). It lacks its phase in `kinds.TURNS`."""
    if not ANGLES[kind]:
        return SU2[kind, 0], SU2[kind, 1]
    a, b = turn(AXES[kind, 0], first)
    for j in range(1, ANGLES[kind]):
        c, d = turn(AXES[kind, j], second if j == 1 else third)
        a, b = multiply(c, d, a, b)
    return a, b


@helper
def rot_angles(a: Any, b: Any) -> tuple[Any, Any, Any]:
    """Return the angles of the ROT that equals (a, b), sign included. It takes arrays too."""
    alpha, beta = np.arctan2(a.imag, a.real), np.arctan2(b.imag, b.real)
    return -alpha - beta, 2 * np.arctan2(np.sqrt(abs2(b)), np.sqrt(abs2(a))), beta - alpha


def as_rot(u: Array) -> tuple[tuple[float, float, float], float]:
    """Return the angles of a ROT, and a global phase, for a 2 x 2 unitary."""
    (a, b), (c, d) = u.tolist()
    phase = cmath.phase(a * d - b * c) / 2
    return rot_angles(a * cmath.exp(-1j * phase), c * cmath.exp(-1j * phase)), phase


def eighths(angles: Real, near: float = EXACT_ANGLE) -> Real:
    """Return each angle in multiples of pi / 4, or NaN if it is not within `near` of one."""
    nearest = np.rint(angles / (np.pi / 4))
    return np.where(abs(angles - nearest * (np.pi / 4)) <= near, nearest, np.nan)


def is_arbitrary(angles: Real) -> Array:
    """Return a mask of the angles that are far from all multiples of pi / 4."""
    return abs(np.sin(4 * angles)) > GENERIC
