"""Multiplexors and elementary gates acting on states.

`states` has one state in each column and is changed in place. A `bit` is a power of two that
picks one qubit out of a row index, and a `mask` is a sum of bits.
"""

import numpy as np

from hhcore.gates.su2 import abs2
from hhcore.gates.tables import CNOT, CZ, X, su2_of
from hhcore.runtime.arrays import Array, Complex, Integers, Real
from hhcore.runtime.compiled import helper, kernel


@kernel
def apply_blocks(states: Complex, blocks: Complex, choice: Integers, bit: int) -> None:
    """Apply the 2 x 2 matrix `blocks[choice[x]]` to rows x and x + bit."""
    for start in range(0, len(states), 2 * bit):
        for x in range(start, start + bit):
            k = choice[x]
            a, b, c, d = blocks[k, 0, 0], blocks[k, 0, 1], blocks[k, 1, 0], blocks[k, 1, 1]
            for column in range(states.shape[1]):
                upper, lower = states[x, column], states[x + bit, column]
                states[x, column] = a * upper + b * lower
                states[x + bit, column] = c * upper + d * lower


@kernel
def apply_gates(states: Complex, kind: Array, target: Array, control: Array, angles: Real) -> None:
    """Apply elementary gates.

    Successive gates on one target are first multiplied into a multiplexor, neighbours first. A
    stretch of L gates in Gray-code order has about log L controls, so m gates cost O(m log m)
    and one pass over the states, not m passes.
    """
    top = len(states) // 2
    # A stack of multiplexors: the gates in each, its controls, and where its blocks start.
    stack, depth = np.zeros((66, 3), dtype=np.int64), 0
    blocks = np.empty((64, 2, 2), dtype=np.complex128)
    left, right = np.empty(len(states), dtype=np.int64), np.empty(top, dtype=np.int64)
    for i in range(len(kind)):
        size, mask, start = 1, top >> control[i] if control[i] >= 0 else 0, stack[depth, 2]
        count = _put_gate(blocks, start, kind[i], angles[i, 0], angles[i, 1], angles[i, 2])
        ends = i + 1 == len(kind) or target[i + 1] != target[i]
        while depth and (ends or stack[depth - 1, 0] == size):
            depth -= 1
            earlier, free, both = stack[depth, 2], start + count, mask | stack[depth, 1]
            count = _choices(both, mask, left)
            _choices(both, stack[depth, 1], right)
            if free + count + 2 > len(blocks):
                blocks = _grown(blocks, free, 2 * (free + count))
            for x in range(count):
                _multiply(blocks, free + x, start + left[x], earlier + right[x])
            _copy(blocks, earlier, blocks, free, count)
            size, mask, start = size + stack[depth, 0], both, earlier
        if ends:
            for x in range(count):  # Rounding shrinks every product a little, which would add up.
                scale = 1.5 - 0.5 * (abs2(blocks[x, 0, 0]) + abs2(blocks[x, 1, 0]))
                a, b, c, d = blocks[x, 0, 0], blocks[x, 0, 1], blocks[x, 1, 0], blocks[x, 1, 1]
                _put(blocks, x, a * scale, b * scale, c * scale, d * scale)
            _choices(len(states) - 1, mask, left)
            apply_blocks(states, blocks, left, top >> target[i])
        else:
            stack[depth, 0], stack[depth, 1], stack[depth + 1, 2] = size, mask, start + count
            depth += 1
            if start + count + 2 > len(blocks):
                blocks = _grown(blocks, start + count, 2 * len(blocks))


@helper
def _put_gate(
    blocks: Complex, at: int, kind: int, first: float, second: float, third: float
) -> int:
    """Write the blocks of one gate, and return how many they are."""
    if kind <= CZ:
        _put(blocks, at, 1 + 0j, 0j, 0j, 1 + 0j)
        x = 1 + 0j if kind == CNOT else 0j
        _put(blocks, at + 1, 1 - x, x, x, x - 1)
        return 2
    a, b = su2_of(int(kind), first, second, third)
    phase = 1j if kind >= X else 1 + 0j
    _put(blocks, at, phase * a, -phase * b.conjugate(), phase * b, phase * a.conjugate())
    return 1


@helper
def _put(blocks: Complex, at: int, a: complex, b: complex, c: complex, d: complex) -> None:
    blocks[at, 0, 0], blocks[at, 0, 1], blocks[at, 1, 0], blocks[at, 1, 1] = a, b, c, d


@helper
def _multiply(blocks: Complex, at: int, p: int, q: int) -> None:
    a, b, c, d = blocks[p, 0, 0], blocks[p, 0, 1], blocks[p, 1, 0], blocks[p, 1, 1]
    e, f, g, h = blocks[q, 0, 0], blocks[q, 0, 1], blocks[q, 1, 0], blocks[q, 1, 1]
    _put(blocks, at, a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)


@helper
def _copy(to: Complex, at: int, source: Complex, start: int, count: int) -> None:
    for x in range(start, start + count):
        _put(to, at + x - start, source[x, 0, 0], source[x, 0, 1], source[x, 1, 0], source[x, 1, 1])


@helper
def _grown(blocks: Complex, used: int, size: int) -> Complex:
    larger = np.empty((size, 2, 2), dtype=np.complex128)
    _copy(larger, 0, blocks, 0, used)
    return larger


@helper
def _choices(mask: int, part: int, choices: Integers) -> int:
    """For each setting of the bits in `mask`, write the number that the bits in `part` spell."""
    choices[0] = 0
    filled, weight = 1, 1
    while mask:
        step = weight if mask & -mask & part else 0
        for x in range(filled):
            choices[filled + x] = choices[x] + step
        filled, weight, mask = 2 * filled, weight + step, mask & (mask - 1)
    return filled
