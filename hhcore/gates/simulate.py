"""Multiplexors and elementary gates acting on states.

`states` has one state in each column, is C-ordered, and is changed in place. A `bit` is a power of
two that picks one qubit out of a row index.
"""

import functools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from hhcore.gates.kinds import IS_CONTROLLED, KINDS, QUBITS, SU2, TURNS, Custom, kinds_with
from hhcore.gates.su2 import multiply, su2_of
from hhcore.runtime.arrays import Array, Complex, Integers, Real, frozen
from hhcore.runtime.compiled import abs2, helper, kernel, pointer, trailing_zeros
from hhcore.runtime.lanes import Column, lanewise

#: The arrays of a `GateList`, as kernels take them: kind, target, control, angles.
Columns: TypeAlias = tuple[Array, Array, Array, Real]

#: Gates times amplitudes in one call of the kernel, between which Python sees Ctrl-C.
_WORK_AT_ONCE = 1 << 28
#: Up to this much work, applying gates one by one is as quick as merging them into multiplexors,
#: and its kernel compiles in a third of the time.
_MOST_WORK_ONE_BY_ONE = 1 << 14
_POWERS_OF_I = np.array([1, 1j, -1, -1j])


@kernel
def apply_blocks(states: Complex, blocks: Complex, choice: Integers, low: int, bit: int) -> None:
    """Apply the 2 x 2 matrix `blocks[choice[x // low]]` to rows x and x + bit, for low <= bit."""
    width, shift = states.shape[1], trailing_zeros(low)
    rows, pairs = (pointer(states, 0), bit * width), states.shape[0] >> 1 >> shift
    for k in range(pairs):
        x = 2 * k * low - (k * low & bit - 1)
        m = pointer(blocks, 4 * choice[x >> shift])
        _apply_2x2(rows, low * width, (x * width, m[0], m[1], m[2], m[3]))


def as_given(gates: Columns) -> Columns:
    """Return read-only views. Numba would compile a kernel anew for each mix of writable arrays."""
    kind, target, control, angles = map(frozen, gates)
    return kind, target, control, angles


def apply_gates(states: Complex, gates: Columns, phase: float = 0.0, custom: Custom = ()) -> None:
    """Apply elementary gates, and a global phase."""
    gates = as_given(gates)
    seen = np.bincount(gates[0], minlength=len(KINDS))
    run: Callable[..., None] = _apply_controlled
    is_little_work = len(gates[0]) * states.size <= _MOST_WORK_ONE_BY_ONE
    if is_little_work or seen @ ((QUBITS == 2) & ~IS_CONTROLLED):
        run = functools.partial(_apply_any, pair_table(gates[0], custom))
    step = max(_WORK_AT_ONCE // states.size, 1 << 12)
    for first in range(0, len(gates[0]), step):
        run(states, *(part[first : first + step] for part in gates))
    phase += 2 * np.pi * (seen @ TURNS % 1)
    if phase:
        states *= np.exp(1j * phase)


def pair_table(kinds: Array, custom: Custom) -> Complex:
    """Return the matrices at the angles 0 and pi of each two-qubit kind that occurs in `kinds`.

    The gate at angle t is cos(t / 2) times the first plus sin(t / 2) times the second. For a fixed
    gate t is 0.
    """
    table = np.zeros((len(KINDS), 2, 4, 4), dtype=np.complex128)
    for k in np.flatnonzero(np.bincount(kinds, minlength=len(KINDS)) * (QUBITS == 2)).tolist():
        table[k] = kinds_with(custom)[k].matrix([0, np.pi])
    return table


@kernel
def _apply_any(
    table: Complex, states: Complex, kind: Array, target: Array, control: Array, angles: Real
) -> None:
    """Apply gates of any kinds one by one. One-qubit gates lack their phases in `TURNS`."""
    m, top = np.empty((4, 4), np.complex128), len(states) >> 1
    for i in range(len(kind)):
        low = top >> np.intp(target[i])
        if control[i] < 0:
            a, b = su2_of(int(kind[i]), angles[i, 0], angles[i, 1], angles[i, 2])
            rows, size = (pointer(states, 0), low * states.shape[1]), low * states.shape[1]
            for x in range(0, states.size, 2 * size):
                _apply_2x2(rows, size, (x, a, -b.conjugate(), b, a.conjugate()))
            continue
        high = top >> np.intp(control[i])
        cos, sin = math.cos(angles[i, 0] / 2), math.sin(angles[i, 0] / 2)
        for j in range(16):
            entry = table[kind[i], 0, j >> 2, j & 3], table[kind[i], 1, j >> 2, j & 3]
            m[j >> 2, j & 3] = cos * entry[0] + sin * entry[1]
        for x in range(len(states)):
            for k in range(0 if x & (high | low) else states.shape[1]):
                a, b = states[x, k], states[x + low, k]
                c, d = states[x + high, k], states[x + high + low, k]
                for j in range(4):
                    row = x + (j >> 1) * high + (j & 1) * low
                    states[row, k] = m[j, 0] * a + m[j, 1] * b + m[j, 2] * c + m[j, 3] * d


@kernel
def _apply_controlled(
    states: Complex, kind: Array, target: Array, control: Array, angles: Real
) -> None:
    """Apply one-qubit gates, less their phases, and controlled ones.

    Successive gates on one target are first multiplied into a multiplexor. In Gray-code order m
    gates then cost O(m log m) and one pass over the states, not m passes.
    """
    size, first = states.shape[0], 0
    n = trailing_zeros(size)
    workspace, blocks = np.empty((2, size), np.complex128), np.empty((size, 2, 2), np.complex128)
    choice, turns = np.empty(size, np.int64), np.empty(size, np.int64)
    uses, weights = np.empty(n, np.int64), np.empty(n, np.int64)
    while first < len(kind):
        stop, bit = first, size >> 1 >> np.intp(target[first])
        turns[0] = 0
        for qubit in range(n):
            uses[qubit] = weights[qubit] = 0
        while stop < len(kind) and target[stop] == target[first]:
            if control[stop] >= 0:
                uses[control[stop]] += 1
            stop += 1
        count, low = _weigh(uses, weights, turns), bit
        _multiply_out(kind, control, angles, first, stop, weights, workspace)
        for x in range(count):
            a, b, m = workspace[0, x], workspace[1, x], pointer(blocks, 4 * x)
            # Rounding shrinks every product a little, which would add up.
            z = _POWERS_OF_I[turns[x] & 3] * (1.5 - 0.5 * (abs2(a) + abs2(b)))
            m[0], m[1], m[2], m[3] = z * a, -z * b.conjugate(), z * b, z * a.conjugate()
        for qubit in range(target[first], n):
            low = size >> 1 >> qubit if weights[qubit] else low
        choice[0], filled = 0, 1
        for qubit in range(n - 1 - trailing_zeros(low), -1, -1):
            _double(choice, filled, weights[qubit])
            filled *= 2
        apply_blocks(states, blocks, choice, low, bit)
        first = stop


@helper
def _weigh(uses: Integers, weights: Integers, turns: Integers) -> int:
    """Give each control a bit of the blocks' index, the busiest the lowest, in `weights`.

    Return the number of blocks. `turns[x]` becomes the number of factors i by which block x
    differs from its element of SU(2).
    """
    count = 1
    while True:
        busiest = 0
        for qubit in range(len(uses)):
            busiest = qubit if uses[qubit] >= uses[busiest] else busiest
        if not uses[busiest]:
            return count
        _double(turns, count, uses[busiest])
        weights[busiest], uses[busiest], count = count, 0, 2 * count


@helper
def _double(values: Integers, count: int, step: int) -> None:
    """Append to the first `count` values a copy of them with `step` added."""
    old, new = pointer(values, 0), pointer(values, count)
    for x in range(count):
        new[x] = old[x] + step


@helper
def _multiply_out(
    kind: Array,
    control: Array,
    angles: Real,
    first: int,
    stop: int,
    weights: Integers,
    workspace: Complex,
) -> None:
    """Multiply the gates from `first` to `stop` into one multiplexor, at the workspace's start.

    Each column of the workspace is one block, as an element of SU(2). Meanwhile it holds a stack of
    multiplexors, each shorter than the one before. Each ends with a controlled gate, and has twice
    that control's weight in blocks. So their lengths are the bits of `start`, the stack's end.
    """
    start, a, b = 0, 1 + 0j, 0j
    for i in range(first, stop + 1):
        if i < stop and control[i] < 0:
            c, d = su2_of(int(kind[i]), angles[i, 0], angles[i, 1], angles[i, 2])
            a, b = multiply(c, d, a, b)
            continue
        weight = weights[control[i]] if i < stop else workspace.shape[1]
        workspace[0, start], workspace[1, start] = a, b
        a, b = 1 + 0j, 0j
        length = 1
        while start and start & -start <= 2 * weight:
            earlier = at = start & (start - 1)
            while at < start:
                _follow(workspace, length, (at, start))
                at += length
            start, length = earlier, start - earlier
        if i < stop:
            while length < 2 * weight:
                _repeat(workspace, length, (start, start + length))
                length *= 2
            _precede(workspace, weight, (start + weight, SU2[kind[i], 0], SU2[kind[i], 1]))
            start += length


@lanewise(4)
def _follow(earlier: Column, later: Column) -> tuple[Column, Column]:
    return multiply(*later, *earlier), later


@lanewise(4)
def _repeat(source: Column, _: Column) -> tuple[Column, Column]:
    return source, source


@lanewise(4)
def _precede(earlier: Column, a: complex, b: complex) -> tuple[Column]:
    return (multiply(a, b, *earlier),)


@lanewise(4, 2)
def _apply_2x2(rows: Column, a: complex, b: complex, c: complex, d: complex) -> tuple[Column]:
    x, y = rows
    return ((x * a + y * b, x * c + y * d),)
