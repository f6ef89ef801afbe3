"""The kernels that find ladders of UCGs for states, and apply them to other columns.

Every array has an item for each of a stack of problems, along its first axis or, in `rooms`, its
second. Columns come as two `planes`, their real and their imaginary parts.
"""

import functools

import numpy as np

from hhcore.ops.ucg import clear_qubit, matrices_in, room_for
from hhcore.runtime.arrays import Complex, Integers, Real, qubits_for
from hhcore.runtime.compiled import helper, kernel, pointer, trailing_zeros
from hhcore.runtime.lanes import Column, Rows, lanewise

_NO_PLANES = np.empty((0, 0, 0))


def clear_qubits(states: Complex, count: int, eulers: Real) -> Complex:
    """Clear the last `count` qubits of each state, one by one. What is left leads the state.

    `eulers` receives phi and theta for each gate of each UCG in turn. It returns each item's room.
    """
    items, m = states.shape
    rooms = room_for(m, 1, items)
    _clear(states, count, _NO_PLANES, 0, _one_ladder(m), rooms, eulers)
    return rooms[0]


@functools.lru_cache(maxsize=64)
def _one_ladder(m: int) -> Integers:
    return np.array([[m], [1 << qubits_for(m) >> 1]])


def clear_columns(planes: Real, size: int, ladders: Integers, rooms: Complex, eulers: Real) -> None:
    """Find the whole ladder of each column in turn, and `apply_rungs` of it to all the columns.

    `ladders` has a row with their supports, and one with the blocks of their first rungs.
    """
    states = np.empty((len(planes), planes.shape[2] // len(rooms)), dtype=np.complex128)
    _clear(states, -1, planes, size, ladders, rooms, eulers)


@kernel
def _clear(
    states: Complex,
    count: int,
    planes: Real,
    size: int,
    ladders: Integers,
    rooms: Complex,
    eulers: Real,
) -> None:
    """One call for all columns, as another thread would not get the GIL between short ones."""
    width, items, _, row = rooms.shape
    rows = states.shape[1]
    for item in range(items):
        state, written = pointer(states, item * rows), item * eulers.shape[1]
        own = pointer(planes, 2 * item * rows * width * (size > 0)), rows * width
        for k in range(width):
            m, p, at = ladders[0, k], ladders[1, k], 2 * (k * items + item) * row
            for i in range(m if size else 0):
                state[i] = complex(own[0][i * width + k], own[0][own[1] + i * width + k])
            first = 0
            for level in range(trailing_zeros(p) + 1 if size else count):
                room = pointer(rooms, at + first), row
                written += clear_qubit(state, m, p >> level, room, pointer(eulers, written))
                m, first = m + 1 >> 1, first + 2 * (p >> level)
            for block in range(rows // size if size and k + 1 < width else 0):
                _apply(own, size, width, (pointer(rooms, at), row), p, block)


@kernel
def apply_rungs(
    planes: Real, size: int, width: int, rooms: Complex, periods: Integers, first: int, stop: int
) -> None:
    """Apply the rungs within a block to some blocks of `size` rows and `width` columns.

    A rung acts on every block, also on those that it was not made for: its gates repeat.
    """
    items, length, row = len(planes), planes.shape[2], rooms.shape[3]
    for job in range((stop - first) * items):
        item, block = job % items, first + job // items
        own = pointer(planes, 2 * item * length), length
        for k in range(len(periods)):
            room = pointer(rooms, 2 * (k * items + item) * row), row
            _apply(own, size, width, room, periods[k], block)


@helper
def _apply(planes: Rows, size: int, span: int, room: Rows, p: int, block: int) -> None:
    (gates, row), pairs, at = room, size >> 1, 0
    while pairs:
        for j in range(block * pairs, block * pairs + pairs):
            g, x = at + (j & p - 1), 2 * j * span
            entries = gates[g], gates[g + p], gates[g + row], gates[g + row + p]
            _mix(planes, span, (x, x + span, entries[0], entries[1], entries[2], entries[3]))
        p, at, pairs, span = p >> 1, at + 2 * p, pairs >> 1, 2 * span


@lanewise(8)
def _mix(
    x: Column, y: Column, a: complex, b: complex, c: complex, d: complex
) -> tuple[Column, Column]:
    """Written out, so that each term after the first is one fused multiply-add."""
    (p, q), (r, s) = x, y
    upper, lower = (
        (
            u.real * p - u.imag * q + v.real * r - v.imag * s,
            u.real * q + u.imag * p + v.real * s + v.imag * r,
        )
        for u, v in ((a, b), (c, d))
    )
    return upper, lower


def ucg_for(blocks: Complex) -> tuple[Real, Complex]:
    """For each item's 2^c unitary blocks: a UCG, and the diagonal, (2^c, 2), that follows it."""
    items, count = blocks.shape[:2]
    states = np.conjugate(blocks[:, :, 0], order="C").reshape(items, -1)
    rooms = clear_qubits(states, 1, eulers := np.empty(states.shape))
    return eulers, np.sign(np.vecdot(matrices_in(rooms, count), blocks))
