"""SU(2) multiplexors up to a diagonal: uniformly controlled gates, or UCGs.

A UCG of m gates acts on one target. Each gate is RZ(phi), then RY(theta), and a CZ joins each
gate to the next. The CZ before the last j gates has control bit ctz(j), the number of trailing
zeros of j. A UCG can give its first m blocks any unitaries, each up to a diagonal on its left.

Blocks are as in `gates.su2`, and each is a column of the array `workspace`. The recursion treats
a CZ as a controlled iZ, which keeps everything in SU(2); `_to_matrices` puts the phases back.
"""

import math

import numpy as np

from hhcore.gates.su2 import multiply, scaled
from hhcore.ops.walsh import power_of_two_above
from hhcore.runtime.arrays import Complex, Real, qubits_for
from hhcore.runtime.compiled import Pointer, abs2, helper, inlined, kernel, pointer
from hhcore.runtime.lanes import Column, Rows, argument, lanewise, sqrt, where
from hhcore.runtime.tolerances import TINY

_QUARTER_TURNS = np.array([1, -1j, -1, 1j])


def workspace_for(m: int, *copies: int) -> Complex:
    """Return the workspace for the ladder of a state with m entries, or a stack of them.

    A rung of p blocks needs 4 p columns while it is found, and its blocks stay in the first 2 p.
    """
    return np.empty((*copies, 2, 4 << max(qubits_for(m) - 1, 0)), dtype=np.complex128)


@inlined
def clear_qubit(state: Pointer, entries: int, p: int, workspace: Rows, eulers: Pointer) -> int:
    """Take the last qubit of a state to |0> with a UCG of p blocks.

    The state has `entries` entries, and those of the remaining qubits are written to its start.

    `eulers` receives phi and theta for each gate, and the result is their number. Columns x and
    p + x of `workspace` become the columns of block x. The recursion, which is unrolled here into a
    walk over its leaves, is:

    1. split blocks i and h + i as u v and (diagonal) u iZ v;
    2. find the UCG for the v, which take the place of the upper half;
    3. divide the lower half by that UCG's action, and find the UCG for the quotients;
    4. multiply the two actions.
    """
    data, row = workspace
    size = (entries + 1) >> 1
    turns, given = 2 * p, 3 * p  # The columns from which the gates and the given state are kept.
    for i in range(size):
        data[given + i] = state[2 * i]
        data[row + given + i] = state[2 * i + 1] if 2 * i + 1 < entries else 0j
    _clearing(workspace, size, (given, 0))
    start, half = 0, p
    for gate in range(size):
        while half > 1:
            half >>= 1
            if start + half < size:
                beyond = size - start - half
                _split(workspace, half if half < beyond else beyond, (start, start + half))
                start += half
        data[turns + gate], data[row + turns + gate] = data[start], data[row + start]
        while half < p and not start & half:
            if start + half < size:
                _join(workspace, half, (start, start + half))
            else:  # There is no upper UCG, so this control has no effect.
                _copy(workspace, half, (start, start + half, 1 + 0j))
            half *= 2
        if start:
            start -= half
            _divide(workspace, half, (start, start + half))
    _euler(workspace, size, (turns, p))
    _without_rz(workspace, p, (0, _hand_on(workspace, turns, p, size)))
    _to_matrices(workspace, p, size)
    _finish(workspace, size, (0, p, turns, given))
    for i in range(size):
        angles, state[i] = data[turns + i], data[given + i]
        eulers[2 * i], eulers[2 * i + 1] = angles.real, angles.imag
    return 2 * size


def ucg_action(eulers: Real) -> Complex:
    """Return the 2 x 2 blocks of a UCG of m gates, from its angles alone, in O(m log m)."""
    count = power_of_two_above(len(eulers) // 2)
    workspace = np.empty((2, 2 * count), dtype=np.complex128)
    _multiply_out(eulers, workspace)
    return np.ascontiguousarray(matrices_in(workspace[None], count)[0])


def matrices_in(workspaces: Complex, count: int) -> Complex:
    """Return a view of the first `count` blocks in each of a stack of workspaces, as matrices."""
    return workspaces[:, :, : 2 * count].reshape(-1, 2, 2, count).transpose(0, 3, 1, 2)


@kernel
def _multiply_out(eulers: Real, workspace: Complex) -> None:
    m, p = len(eulers) // 2, workspace.shape[1] // 2
    for gate in range(m):
        phi, theta = eulers[2 * gate] / 2, eulers[2 * gate + 1] / 2
        w = complex(math.cos(phi), -math.sin(phi))
        workspace[0, m - 1 - gate], workspace[1, m - 1 - gate] = (
            w * math.cos(theta),
            w * math.sin(theta),
        )
    half = 1
    while half < p:
        for start in range(0, m, 2 * half):
            if start + half < m:
                _join(workspace, half, (start, start + half))
            else:
                _copy(workspace, half, (start, start + half, 1 + 0j))
        half *= 2
    _to_matrices((pointer(workspace, 0), 2 * p), p, m)


@helper
def _to_matrices(workspace: Rows, p: int, m: int) -> None:
    """Turn a UCG's p elements of SU(2) into its blocks, with a factor -i for each CZ that fires."""
    workspace[0][p] = 1
    bit = 1
    while bit < p:
        factor = _QUARTER_TURNS[(m - 1 + bit) // (2 * bit) & 3]
        _copy(workspace, bit, (p, p + bit, factor))
        bit *= 2
    _with_phase(workspace, p, (0, p))


@lanewise(8)
def _clearing(given: Column, _: Column) -> tuple[Column, Column]:
    """Write the element of SU(2) that takes (x, y) to a multiple of (1, 0)."""
    x, y = given
    norm = sqrt(abs2(x) + abs2(y))
    is_set, scale = norm > TINY, 1 / norm
    return given, (where(is_set, x.conjugate() * scale, 1), where(is_set, y * -scale, 0))


@lanewise(8, 2)
def _split(lower: Column, upper: Column) -> tuple[Column, Column]:
    """Do step 1 of `clear_qubit`: replace the upper block by v."""
    a, b = lower
    x, y = multiply(*upper, a.conjugate(), -b)
    # (c, s) is u^H up to scale: u diagonalises (x, y) once a diagonal has made that traceless.
    square = abs2(x)
    is_set = square > TINY * TINY
    c, s = where(is_set, sqrt(square) + square, 1), where(is_set, x * y, y)
    scale = 1 / sqrt(c * c + abs2(s))
    return lower, ((a * c - s.conjugate() * b) * scale, (s * a + b * c) * scale)


@lanewise(8, 2)
def _divide(lower: Column, upper: Column) -> tuple[Column, Column]:
    """Do step 3 of `clear_qubit`: multiply the lower block by the upper one's inverse."""
    a, b = multiply(*lower, upper[0].conjugate(), -upper[1])
    # One Newton step back onto the unitaries. Without it rounding compounds at each level.
    scale = 1.5 - 0.5 * (abs2(a) + abs2(b))
    return (a * scale, b * scale), upper


@lanewise(8)
def _euler(su2: Column, _: Column) -> tuple[Column, Column]:
    """Split a gate into RZ(phi), RY(theta) and RZ(last).

    The first column becomes e^(-i phi/2) and e^(i theta/2), and the second e^(-i last/2).
    """
    a, b = su2
    cos, sin, z = sqrt(abs2(a)), sqrt(abs2(b)), a * b
    r = cos * sin
    # The square root of z / r, by whichever formula does not cancel.
    w = where(-z.real > 0, z.imag + 1j * (r - z.real), z + r)
    w = where(r > TINY, w * (1 / sqrt(abs2(w))), 1)
    last = a * w.conjugate() * cos + b.conjugate() * w * sin
    return (w, cos + 1j * sin), (last, last)


@helper
def _hand_on(workspace: Rows, turns: int, lasts: int, size: int) -> complex:
    """Move each gate's last RZ through the CZ into the next gate, and return the RZ left over.

    Within the recursion, where each step waits for the one before, this would take longer.
    """
    upper, row = workspace
    before, sign = 1 + 0j, 1.0
    for i in range(size):
        tilt, last, w = upper[row + turns + i], upper[lasts + i], upper[turns + i] * before
        if tilt.real * tilt.imag > TINY:
            flip = -1.0 if w.real + w.imag < 0 else 1.0
            upper[turns + i], sign = scaled(w, flip), sign * flip
        else:  # An RZ passes through such a gate too.
            last *= before if tilt.real > tilt.imag else before.conjugate()
        before = scaled(last, 1.5 - 0.5 * abs2(last))
    return scaled(before, sign)


@lanewise(8)
def _without_rz(su2: Column, turn: complex) -> tuple[Column]:
    return ((su2[0] * turn.conjugate(), su2[1] * turn),)


@lanewise(8, 2)
def _join(lower: Column, upper: Column) -> tuple[Column, Column]:
    """Do step 4 of `clear_qubit`: multiply the upper UCG, a controlled iZ and the lower UCG."""
    (a1, b1), (a2, b2) = lower, upper
    aa, bb, ba, ab = a1 * a2, b1.conjugate() * b2, b1 * a2, a1.conjugate() * b2
    return (aa - bb, ba + ab), (1j * (aa + bb), 1j * (ba - ab))


@lanewise(1)
def _copy(source: Column, _: Column, factor: complex) -> tuple[Column, Column]:
    return source, (source[0] * factor, source[1])


@lanewise(8)
def _with_phase(su2: Column, phases: Column) -> tuple[Column, Column]:
    a, b = su2
    # The norm drifts the same way at every gate, and a frame would multiply that up.
    phase = phases[0] * (1.5 - 0.5 * (abs2(a) + abs2(b)))
    return (phase * a, phase * b), (-phase * b.conjugate(), phase * a.conjugate())


@lanewise(4)
def _finish(left: Column, right: Column, turns: Column, given: Column) -> tuple[Column, ...]:
    """Write a gate's two angles, and what its block leaves of the state.

    A lane holds only complex numbers, so phi is the real part and theta the imaginary part of one.
    """
    angles = -2 * argument(turns[0]) + 2j * argument(turns[1])
    return left, right, (angles, turns[1]), (left[0] * given[0] + right[0] * given[1], given[1])
