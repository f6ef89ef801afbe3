"""The kernel that leaves two rotations between one entangler and the next.

A rotation about some axis passes through an entangler: Z on a CNOT's control, and X on its target.
So a run of gates between axes a and b is written as R_a, a middle gate and R_b, and that R_b moves
on. If the middle takes a to b, as a Hadamard takes X to Z, R_a moves on too. The angles that are
left do not depend on how rotations were shared out around the entanglers.
"""

from math import atan2, pi, sqrt
from typing import Any, TypeAlias

import numpy as np

from hhcore.gates.kinds import ROTATIONS, SU2, TURNS, H, X
from hhcore.gates.su2 import multiply, su2_of, turn
from hhcore.runtime.arrays import Integers, Real
from hhcore.runtime.compiled import Pointer, helper, kernel, pointer
from hhcore.runtime.tape import step
from hhcore.runtime.tolerances import EXACT_ANGLE

#: The role of a gate. Those that are not `MULTIPLIED` end a run of one-qubit gates. Then one that
#: is `KEPT` is written, a `CARRIED` rotation joins what moves on, and a `MARK` stands for a node.
MULTIPLIED, KEPT, CARRIED, MARK = range(4)
#: In place of an axis: none passes, or the qubit is still |0>.
NONE, ZERO = 0, 4

_index: Any = np.intp
#: A quarter turn about each axis, forward and back.
_QUARTERS = np.array([[turn(axis, angle) for angle in (pi / 2, -pi / 2)] for axis in range(4)])
_Element: TypeAlias = tuple[complex, complex]
#: The kind, target and control of the gates that are written, and their angles.
_Pen: TypeAlias = tuple[Pointer, Pointer]


@step(4)
@kernel
def push(
    stack: Real,
    written: Integers,
    turns: Real,
    ends: Integers,
    phases: Real,
    gates: Integers,
    first_axes: Integers,
    allowed: float,
) -> None:
    """For each row of `stack`, which has the gates' angles and then a global phase: write the new
    gates and their angles, how many there are after each given gate, and the new phase.

    A row of `gates` has a kind, a target, a control, a role, and the axes that pass on the target
    and on the control. The qubits start with `first_axes`. Rounding angles to multiples of pi / 4
    moves the circuit by `allowed` at most.
    """
    n, room = len(first_axes), turns.shape[1]
    waiting, axes = np.empty(2 * n, np.complex128), np.empty(n, np.int64)
    for item in range(len(stack)):
        out = pointer(written, 3 * room * item), pointer(turns, room * item)
        at, phase, slack = _index(0), 0.0, allowed
        for q in range(n):
            waiting[q], waiting[n + q], axes[q] = 1, 0, first_axes[q]
        for i in range(len(gates)):
            gate, angles = pointer(gates, 6 * i), pointer(stack, item * stack.shape[1] + 3 * i)
            kind, role = gate[0], gate[3]
            for side in range(0 if role == MULTIPLIED else 1 + (gate[2] >= 0)):
                q, last = gate[1 + side], gate[4 + side]
                run, near = (waiting[q], waiting[n + q]), EXACT_ANGLE + slack / 4
                start, is_zero = at, axes[q] == ZERO
                at, angle, shift, error = _flush(run, axes[q], last, near, q, out, at)
                waiting[q], waiting[n + q] = turn(last, angle)
                axes[q] = ZERO if is_zero and at == start and last == 3 else last
                phase, slack = _wrapped(phase + shift), slack - error if error < slack else 0.0
            q = gate[1]
            if role == KEPT:
                at = _write(out, at, kind, q, angles[0])
                out[0][3 * at - 1] = gate[2]
            elif role != MARK:
                a, b = su2_of(kind, angles[0], angles[1], angles[2])
                waiting[q], waiting[n + q] = multiply(a, b, waiting[q], waiting[n + q])
                phase += 2 * pi * TURNS[kind]
            ends[item, i] = at
        phases[item] = _wrapped(phase + stack[item, 3 * len(gates)])
        while at < room:
            at = _write(out, at, _index(0), _index(0), 0.0)


@helper
def _flush(
    run: _Element, before: int, after: int, near: float, qubit: int, out: _Pen, at: int
) -> tuple[int, float, float, float]:
    """Write the cheapest form of a run. Returns the new place, the angle that moves on, a phase,
    and the error."""
    least, first, middle, last, alpha, beta = 99, before, before, after, 0.0, 0.0
    for a in range(3, 0, -1):  # Z and then Y come first.
        for k in range(9 * (not before or a == before or a + 1 == before == ZERO)):
            m, b = (k // 3 + 1) % 3 + 1, 3 - k % 3
            if m != a and m != b and (not after or b == after):
                x, y = _euler(run, a, m, b, near, before == ZERO)
                cost = _cost(y) + _cost(x) * (before != ZERO)
                if not after and cost < least:
                    cost += _cost(_rounded(_left(run, a, x, turn(m, y), b)[0], near))
                if cost < least:
                    least, first, middle, last, alpha, beta = cost, a, m, b, x, y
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
        at = _write(out, at, _index(ROTATIONS[first]), qubit, alpha)
    if beta:
        at = _write(out, at, kind, qubit, beta if kind == ROTATIONS[middle] else 0.0)
    c, d = turn(middle, beta) if kind == ROTATIONS[middle] else (SU2[kind, 0], SU2[kind, 1])
    gamma, error = _left(run, first, alpha, (c, d), last)
    phase -= 2 * pi * TURNS[kind]
    if not after:
        angle = _rounded(gamma, near)
        phase += pi * np.rint((gamma - angle) / (2 * pi))
        at = _write(out, at, _index(ROTATIONS[last]), qubit, angle) if angle else at
        gamma, error = 0.0, error + abs(_wrapped(gamma - angle)) / 2
    return at, gamma, phase, error


@helper
def _euler(
    run: _Element, first: int, middle: int, last: int, near: float, is_zero: bool
) -> tuple[float, float]:
    """The angles about the first two axes. If the outer two trade, the first is 0, but on |0>."""
    tilt = 0.0 if first == last else pi / 2 if (first - middle) % 3 == 1 else -pi / 2
    a, b = run
    if tilt:
        c, d = _QUARTERS[middle, _index(tilt > 0), 0], _QUARTERS[middle, _index(tilt > 0), 1]
        a, b = multiply(c, d, a, b)
    parts = a.real, -b.imag, b.real, -a.imag
    third = parts[6 - first - middle] * (1 if (middle - first) % 3 == 1 else -1)
    plus, minus = atan2(parts[first], parts[0]), atan2(third, parts[middle])
    sine, cosine = _norm(parts[middle], third), _norm(parts[0], parts[first])
    beta = _rounded(2 * atan2(sine, cosine), near)
    alpha = plus - minus
    if beta == 0 or beta == pi:
        alpha = (-2 * minus if beta else 2 * plus) if is_zero else 0.0
    # A half turn more about the first axis, and the opposite middle angle, are as good.
    other, opposite = _rounded(alpha + pi, near), _rounded(tilt - beta, EXACT_ANGLE)
    alpha, beta = _rounded(alpha, near), _rounded(tilt + beta, EXACT_ANGLE)
    gain = _cost(beta) - _cost(opposite) + _cost(alpha) - _cost(other)
    if not is_zero and (gain > 0 or (gain == 0 and abs(other) < abs(alpha) - near)):
        return other, opposite
    return alpha, beta


@helper
def _left(
    run: _Element, first: int, alpha: float, gate: _Element, last: int
) -> tuple[float, float]:
    """The angle about `last` that the run has beyond a rotation and a gate, and the error."""
    c, d = turn(first, alpha)
    c, d = multiply(gate[0], gate[1], c, d)
    a, b = multiply(run[0], run[1], c.conjugate(), -d)
    parts = a.real, -b.imag, b.real, -a.imag
    return 2 * atan2(parts[last], parts[0]), _norm(parts[last % 3 + 1], parts[(last + 1) % 3 + 1])


@helper
def _norm(x: float, y: float) -> float:
    return sqrt(x * x + y * y)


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
def _write(out: _Pen, at: int, kind: int, qubit: int, angle: float) -> int:
    gates, angles = out
    gates[3 * at], gates[3 * at + 1], gates[3 * at + 2], angles[at] = kind, qubit, -1, angle
    return at + 1
