"""The kernel that leaves two rotations between one entangler and the next.

A rotation about some axis passes through an entangler: Z on a CNOT's control, and X on its target.
So a run of gates between axes a and b is written as R_a, a middle gate and R_b, and that R_b moves
on. If the middle takes a to b, as a Hadamard takes X to Z, R_a moves on too. The angles that are
left do not depend on how rotations were shared out around the entanglers.
"""

from math import atan2, hypot, pi
from typing import Any, TypeAlias

import numpy as np

from hhcore.gates.kinds import ROTATIONS, SU2, TURNS, H, X
from hhcore.gates.simulate import Columns
from hhcore.gates.su2 import multiply, su2_of, turn
from hhcore.runtime.arrays import Array, Integers
from hhcore.runtime.compiled import helper, kernel
from hhcore.runtime.tolerances import EXACT_ANGLE

#: The role of a gate. Those that are not `MULTIPLIED` end a run of one-qubit gates. Then one that
#: is `KEPT` is written, a `CARRIED` rotation joins what moves on, and a `MARK` stands for a node.
MULTIPLIED, KEPT, CARRIED, MARK = range(4)
#: In place of an axis: none passes, or the qubit is still |0>.
NONE, ZERO = 0, 4

_index: Any = np.intp
_Element: TypeAlias = tuple[complex, complex]


@kernel
def push(
    gates: Columns, roles: Array, passing: Array, axes: Integers, slack: float, out: Columns
) -> tuple[Integers, float]:
    """Write the gates to `out`. Returns how many there are after each given one, and a phase.

    `passing[i]` has the axes that pass gate i on its target and its control, and `axes` those with
    which the qubits start. Rounding angles to multiples of pi / 4 moves the circuit by `slack`.
    """
    kind, target, control, angles = gates
    waiting = np.zeros((len(axes), 2), dtype=np.complex128)
    waiting[:, 0] = 1
    ends, at, phase = np.empty(len(kind), dtype=np.int64), 0, 0.0
    for i in range(len(kind)):
        for side in range(0 if roles[i] == MULTIPLIED else 1 + (control[i] >= 0)):
            q, last = _index(control[i] if side else target[i]), _index(passing[i, side])
            run, near = (waiting[q, 0], waiting[q, 1]), EXACT_ANGLE + slack / 4
            start, is_zero = at, axes[q] == ZERO
            at, angle, shift, error = _flush(run, axes[q], last, near, q, out, at)
            waiting[q, 0], waiting[q, 1] = turn(last, angle)
            axes[q] = ZERO if is_zero and at == start and last == 3 else last
            phase, slack = (phase + shift + pi) % (2 * pi) - pi, max(slack - error, 0.0)
        if roles[i] == KEPT:
            out[0][at], out[1][at], out[2][at] = kind[i], target[i], control[i]
            out[3][at, 0], at = angles[i, 0], at + 1
        elif roles[i] != MARK:
            q = _index(target[i])
            a, b = su2_of(kind[i], angles[i, 0], angles[i, 1], angles[i, 2])
            waiting[q, 0], waiting[q, 1] = multiply(a, b, waiting[q, 0], waiting[q, 1])
            phase += 2 * pi * TURNS[kind[i]]
        ends[i] = at
    return ends, phase


@helper
def _flush(
    run: _Element, before: int, after: int, near: float, qubit: int, out: Columns, at: int
) -> tuple[int, float, float, float]:
    """Write the cheapest form of a run. Returns the new place, the angle that moves on, a phase,
    and the error."""
    least, first, middle, last = np.inf, 0, 0, 0
    for code in range(27):  # Z and then Y come first.
        a, m, b = 3 - code // 9, (code // 3 + 1) % 3 + 1, 3 - code % 3
        if m != a and m != b and (not before or a == min(before, 3)) and (not after or b == after):
            alpha, beta, gamma = _euler(run, a, m, b, near, before == ZERO)
            cost = _cost(beta) + _cost(alpha) * (before != ZERO) + _cost(gamma) * (not after)
            if cost < least:
                least, first, middle, last = cost, a, m, b
    alpha, beta, _ = _euler(run, first, middle, last, near, before == ZERO)
    kind, phase = _index(ROTATIONS[middle]), 0.0
    if middle == 2 and abs(beta) == pi / 2 and (first == last or (beta > 0) == (first == 3)):
        # A Hadamard is a quarter turn about Y, and a half turn on one side of it.
        kind = H
        if (beta > 0) == (first == 3) and (first == last or before == ZERO):
            alpha = _rounded(alpha + pi, EXACT_ANGLE)
    elif beta == pi and (middle == 1 or (first == last == 3 and before != ZERO)):
        kind = X
    if before == ZERO:
        phase = -alpha / 2
    elif alpha:
        at = _write(out, at, ROTATIONS[first], qubit, alpha)
    if beta:
        at = _write(out, at, kind, qubit, beta if kind == ROTATIONS[middle] else 0.0)
    c, d = turn(middle, beta) if kind == ROTATIONS[middle] else (SU2[kind, 0], SU2[kind, 1])
    gamma, error = _left(run, first, alpha, (c, d), last)
    phase -= 2 * pi * TURNS[kind]
    if not after:
        angle = _rounded(gamma, near)
        phase += pi * np.rint((gamma - angle) / (2 * pi))
        at = _write(out, at, ROTATIONS[last], qubit, angle) if angle else at
        gamma, error = 0.0, error + abs(_wrapped(gamma - angle)) / 2
    return at, gamma, phase, error


@helper
def _euler(
    run: _Element, first: int, middle: int, last: int, near: float, is_zero: bool
) -> tuple[float, float, float]:
    """The angles about three axes. Where they trade, the first is small, or on |0> the last."""
    tilt = 0.0 if first == last else pi / 2 if (first - middle) % 3 == 1 else -pi / 2
    c, d = turn(middle, -tilt)
    a, b = multiply(c, d, run[0], run[1])
    parts = a.real, -b.imag, b.real, -a.imag
    third = parts[6 - first - middle] * (1 if (middle - first) % 3 == 1 else -1)
    plus, minus = atan2(parts[first], parts[0]), atan2(third, parts[middle])
    beta = _rounded(2 * atan2(hypot(parts[middle], third), hypot(parts[0], parts[first])), near)
    alpha = plus - minus
    if beta == 0 or beta == pi:
        alpha = (-2 * minus if beta else 2 * plus) if is_zero else 0.0
    # A half turn more about the first axis, and the opposite middle angle, are as good.
    other, opposite = _rounded(alpha + pi, near), _rounded(tilt - beta, EXACT_ANGLE)
    alpha, beta = _rounded(alpha, near), _rounded(tilt + beta, EXACT_ANGLE)
    gain = _cost(beta) - _cost(opposite) + _cost(alpha) - _cost(other)
    if not is_zero and (gain > 0 or (gain == 0 and abs(other) < abs(alpha) - near)):
        alpha, beta = other, opposite
    gamma, _ = _left(run, first, alpha, turn(middle, beta), last)
    return alpha, beta, _rounded(gamma, near)


@helper
def _left(
    run: _Element, first: int, alpha: float, gate: _Element, last: int
) -> tuple[float, float]:
    """The angle about `last` that the run has beyond a rotation and a gate, and the error."""
    c, d = turn(first, alpha)
    c, d = multiply(gate[0], gate[1], c, d)
    a, b = multiply(run[0], run[1], c.conjugate(), -d)
    parts = a.real, -b.imag, b.real, -a.imag
    return 2 * atan2(parts[last], parts[0]), hypot(parts[last % 3 + 1], parts[(last + 1) % 3 + 1])


@helper
def _cost(angle: float) -> int:
    """Any rotation counts for more than all T gates of a run, and those for more than Cliffords."""
    eighths = np.rint(angle / (pi / 4))
    return 0 if not angle else 16 if angle != eighths * (pi / 4) else 4 if eighths % 2 else 1


@helper
def _rounded(angle: float, near: float) -> float:
    """Between -pi and pi, and a multiple of pi / 4 if it is that near one."""
    angle = _wrapped(angle)
    exact = np.rint(angle / (pi / 4)) * (pi / 4) + 0.0
    return angle if abs(angle - exact) > near else pi if exact == -pi else exact


@helper
def _wrapped(angle: float) -> float:
    return angle - 2 * pi * np.rint(angle / (2 * pi))


@helper
def _write(out: Columns, at: int, kind: int, qubit: int, angle: float) -> int:
    out[0][at], out[1][at], out[2][at], out[3][at, 0] = kind, qubit, -1, angle
    return at + 1
