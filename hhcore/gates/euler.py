"""Writing a one-qubit gate as the cheapest rotations about the axes X, Y and Z.

A gate is an element (a, b) of SU(2), as in `su2.py`. An axis is 1, 2 or 3 for X, Y or Z.
"""

from math import atan2, pi, sqrt
from typing import NamedTuple, TypeAlias

import numpy as np

from hhcore.gates.kinds import ROTATIONS, SU2, TURNS, H, X
from hhcore.gates.simulate import Columns
from hhcore.gates.su2 import multiply, turn
from hhcore.runtime.compiled import as_int, helper
from hhcore.runtime.tolerances import EXACT_ANGLE

Element: TypeAlias = tuple[complex, complex]

#: In the place of an axis: the axis is free to choose, or the qubit is still |0>.
ANY_AXIS, STILL_ZERO = 0, 4
#: The costs of a rotation. An arbitrary one counts for more than all T gates of a one-qubit gate,
#: and a T gate for more than all its Cliffords.
CLIFFORD_COST, T_COST, ARBITRARY_COST = 1, 4, 16

_Y, _Z = 2, 3
#: A quarter turn about each axis, forward and back.
_QUARTERS = np.array([[turn(axis, angle) for angle in (pi / 2, -pi / 2)] for axis in range(4)])


class Written(NamedTuple):
    """The result of `write_rotations`."""

    #: The place after the last gate that it wrote.
    stop: int
    #: The angle of the last rotation, if that was left for the caller to pass on.
    passed_on: float
    #: The global phase that the written gates lack.
    phase: float
    #: How far the rounding of angles has moved the gate.
    error: float


@helper
def write_rotations(
    gate: Element, axes: tuple[int, int], near: float, qubit: int, out: Columns, at: int
) -> Written:
    """Write a gate as up to three rotations, from place `at` of `out` on.

    `axes` are those of the first and the last rotation. If the last is given, that rotation is not
    written but passed on. A first rotation about Z on a qubit that is still |0> is only a phase.
    Angles within `near` of a multiple of pi / 4 are rounded to it.
    """
    before, after = axes
    is_zero = before == STILL_ZERO
    first, middle, last, alpha, beta = _cheapest_form(gate, before, after, near)

    kind, phase = as_int(ROTATIONS[middle]), 0.0
    turns_like_hadamard = (beta > 0) == (first == _Z)
    if middle == _Y and abs(beta) == pi / 2 and (first == last or turns_like_hadamard):
        # A Hadamard is a quarter turn about Y, and a half turn on one side of it.
        kind = H
        if turns_like_hadamard and (first == last or is_zero):
            alpha = rounded(alpha + pi, EXACT_ANGLE)
    elif beta == pi and (middle == 1 or (first == last == _Z and not is_zero)):
        kind = X
    is_rotation = kind == ROTATIONS[middle]

    if is_zero:
        phase = -alpha / 2
    elif alpha:
        at = write_gate(out, at, as_int(ROTATIONS[first]), qubit, alpha)
    if beta:
        at = write_gate(out, at, kind, qubit, beta if is_rotation else 0.0)
    middle_gate = turn(middle, beta) if is_rotation else (SU2[kind, 0], SU2[kind, 1])
    gamma, error = _last_angle(gate, first, alpha, middle_gate, last)
    phase -= 2 * pi * TURNS[kind]
    if after != ANY_AXIS:
        return Written(at, gamma, phase, error)

    angle = rounded(gamma, near)
    phase += pi * np.rint((gamma - angle) / (2 * pi))
    if angle:
        at = write_gate(out, at, as_int(ROTATIONS[last]), qubit, angle)
    return Written(at, 0.0, phase, error + abs(wrapped(gamma - angle)) / 2)


@helper
def _cheapest_form(
    gate: Element, before: int, after: int, near: float
) -> tuple[int, int, int, float, float]:
    """Return the three axes of the cheapest Euler form, and two angles. Z and Y win ties."""
    is_zero = before == STILL_ZERO
    least, best = 6 * ARBITRARY_COST, (before, before, after, 0.0, 0.0)
    for first in range(3, 0, -1):
        if before != ANY_AXIS and first != (_Z if is_zero else before):
            continue
        for k in range(9):
            middle, last = (k // 3 + 1) % 3 + 1, 3 - k % 3
            is_euler = middle != first and middle != last
            if not is_euler or (after != ANY_AXIS and last != after):
                continue
            alpha, beta = _first_angles(gate, first, middle, last, near, is_zero)
            cost = angle_cost(beta) + (0 if is_zero else angle_cost(alpha))
            if after == ANY_AXIS and cost < least:
                gamma, _ = _last_angle(gate, first, alpha, turn(middle, beta), last)
                cost += angle_cost(rounded(gamma, near))
            if cost < least:
                least, best = cost, (first, middle, last, alpha, beta)
    return best


@helper
def _first_angles(
    gate: Element, first: int, middle: int, last: int, near: float, is_zero: bool
) -> tuple[float, float]:
    """Return the angles about the first two axes.

    Where only the sum of the outer angles matters, the last rotation takes it all. On |0> the
    first takes it, as it is then only a phase.
    """
    # A quarter turn about the middle axis makes the last axis the same as the first.
    tilt = 0.0
    if first != last:
        tilt = pi / 2 if (first - middle) % 3 == 1 else -pi / 2
    a, b = gate
    if tilt:
        way = as_int(tilt > 0)
        a, b = multiply(_QUARTERS[middle, way, 0], _QUARTERS[middle, way, 1], a, b)
    parts = quaternion(a, b)
    third = parts[6 - first - middle] * (1 if (middle - first) % 3 == 1 else -1)
    half_sum, half_difference = atan2(parts[first], parts[0]), atan2(third, parts[middle])
    sine, cosine = _norm(parts[middle], third), _norm(parts[0], parts[first])
    beta = rounded(2 * atan2(sine, cosine), near)
    alpha = half_sum - half_difference
    if beta == 0 or beta == pi:
        alpha = 0.0
        if is_zero:
            alpha = -2 * half_difference if beta else 2 * half_sum

    # A half turn more about the first axis, with the opposite middle angle, is the same gate.
    other, opposite = rounded(alpha + pi, near), rounded(tilt - beta, EXACT_ANGLE)
    alpha, beta = rounded(alpha, near), rounded(tilt + beta, EXACT_ANGLE)
    gain = angle_cost(beta) - angle_cost(opposite) + angle_cost(alpha) - angle_cost(other)
    if not is_zero and (gain > 0 or (gain == 0 and abs(other) < abs(alpha) - near)):
        return other, opposite
    return alpha, beta


@helper
def _last_angle(
    gate: Element, first: int, alpha: float, middle: Element, last: int
) -> tuple[float, float]:
    """Return the angle about `last` that the first two gates leave, and the remaining error."""
    c, d = turn(first, alpha)
    c, d = multiply(middle[0], middle[1], c, d)
    a, b = multiply(gate[0], gate[1], c.conjugate(), -d)
    parts = quaternion(a, b)
    return 2 * atan2(parts[last], parts[0]), _norm(parts[last % 3 + 1], parts[(last + 1) % 3 + 1])


@helper
def quaternion(a: complex, b: complex) -> tuple[float, float, float, float]:
    """Return the weights of I, -iX, -iY and -iZ in an element of SU(2)."""
    return a.real, -b.imag, b.real, -a.imag


@helper
def _norm(x: float, y: float) -> float:
    return sqrt(x * x + y * y)


@helper
def angle_cost(angle: float) -> int:
    """Return the cost of a rotation by an angle that has been rounded."""
    if not angle:
        return 0
    eighths = np.rint(angle / (pi / 4))
    if angle != eighths * (pi / 4):
        return ARBITRARY_COST
    return T_COST if eighths % 2 else CLIFFORD_COST


@helper
def rounded(angle: float, near: float) -> float:
    """Return the angle between -pi and pi, as a multiple of pi / 4 if it is that near one."""
    angle = wrapped(angle)
    exact = np.rint(angle / (pi / 4)) * (pi / 4) + 0.0
    if abs(angle - exact) > near:
        return angle
    return pi if exact == -pi else exact


@helper
def wrapped(angle: float) -> float:
    """Return the same angle, between -pi and pi."""
    return angle - 2 * pi * np.rint(angle / (2 * pi))


@helper
def write_gate(out: Columns, at: int, kind: int, qubit: int, angle: float) -> int:
    """Write a one-qubit gate with at most one angle, and return the next place."""
    kinds, target, control, angles = out
    kinds[at], target[at], control[at] = kind, qubit, -1
    angles[at, 0], angles[at, 1], angles[at, 2] = angle, 0.0, 0.0
    return at + 1
