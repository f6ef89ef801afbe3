"""The kernels that find ladders of UCGs for states, and apply them to other columns.

They solve a stack of independent problems, called items. Items run along the first axis of every
array, but along the second of `workspaces`, whose first axis runs over the columns. Columns come as
two `planes`, their real and their imaginary parts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hhcore.ops.ucg import clear_qubit, matrices_in, workspace_for
from hhcore.runtime.arrays import Complex, Integers, Real, qubits_for
from hhcore.runtime.compiled import helper, kernel, pointer, trailing_zeros
from hhcore.runtime.lanes import Column, Rows, lanewise

_NO_PLANES = np.empty((0, 0, 0))


class LadderSizes(NamedTuple):
    """The size of the ladder of each of some columns."""

    #: The number of entries of each column.
    entries: Integers
    #: The number of blocks of each ladder's first rung.
    periods: Integers

    @classmethod
    def of(cls, entries: Sequence[int]) -> "LadderSizes":
        """Return the sizes for columns that have so many entries."""
        return cls(np.array(entries), np.array([1 << qubits_for(m) >> 1 for m in entries]))


def clear_qubits(states: Complex, count: int, eulers: Real) -> Complex:
    """Take the last `count` qubits of each state to |0>, one by one, with a UCG for each.

    The state of the other qubits is left at the start of each row. `eulers` receives phi and theta
    for each gate of each UCG in turn. Return each item's workspace, which holds the UCGs' blocks.
    """
    items, m = states.shape
    workspaces = workspace_for(m, 1, items)
    _clear(states, count, _NO_PLANES, 0, *LadderSizes.of([m]), workspaces, eulers)
    return workspaces[0]


def clear_columns(
    planes: Real, size: int, ladders: LadderSizes, workspaces: Complex, eulers: Real
) -> None:
    """Find the ladder of each column in turn, and apply its rungs to all the columns.

    `size` is as in `apply_rungs`, and `eulers` as in `clear_qubits`.
    """
    states = np.empty((len(planes), planes.shape[2] // len(workspaces)), dtype=np.complex128)
    _clear(states, -1, planes, size, *ladders, workspaces, eulers)


@kernel
def _clear(
    states: Complex,
    count: int,
    planes: Real,
    size: int,
    entries: Integers,
    periods: Integers,
    workspaces: Complex,
    eulers: Real,
) -> None:
    """Do `clear_columns`, or `clear_qubits` if `size` is 0.

    It takes all columns in one call, as another thread would not get the GIL between short calls.
    """
    width, items, _, row = workspaces.shape
    rows = states.shape[1]
    for item in range(items):
        state, written = pointer(states, item * rows), item * eulers.shape[1]
        own = pointer(planes, 2 * item * rows * width if size else 0), rows * width
        for k in range(width):
            m, p, at = entries[k], periods[k], 2 * (k * items + item) * row
            for i in range(m if size else 0):
                state[i] = complex(own[0][i * width + k], own[0][own[1] + i * width + k])
            first = 0
            for level in range(trailing_zeros(p) + 1 if size else count):
                workspace = pointer(workspaces, at + first), row
                written += clear_qubit(state, m, p >> level, workspace, pointer(eulers, written))
                m, first = m + 1 >> 1, first + 2 * (p >> level)
            for block in range(rows // size if size and k + 1 < width else 0):
                _apply(own, size, width, (pointer(workspaces, at), row), p, block)


@kernel
def apply_rungs(
    planes: Real,
    size: int,
    width: int,
    workspaces: Complex,
    periods: Integers,
    first: int,
    stop: int,
) -> None:
    """Apply the rungs within a block to some blocks of `size` rows and `width` columns.

    A rung acts on every block, also on those that it was not made for: its gates repeat.
    """
    items, length, row = len(planes), planes.shape[2], workspaces.shape[3]
    for job in range((stop - first) * items):
        item, block = job % items, first + job // items
        own = pointer(planes, 2 * item * length), length
        for k in range(len(periods)):
            workspace = pointer(workspaces, 2 * (k * items + item) * row), row
            _apply(own, size, width, workspace, periods[k], block)


@helper
def _apply(planes: Rows, size: int, span: int, workspace: Rows, p: int, block: int) -> None:
    (gates, row), pairs, at = workspace, size >> 1, 0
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
    """Apply [[a, b], [c, d]], spelled so that each later term is one fused multiply-add."""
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
    """Return the Euler angles of a UCG for each item's 2^c unitary blocks, and a diagonal.

    The blocks equal the UCG followed by that diagonal, which has the shape (2^c, 2).
    """
    items, count = blocks.shape[:2]
    states = np.conjugate(blocks[:, :, 0], order="C").reshape(items, -1)
    eulers = np.empty(states.shape)
    workspaces = clear_qubits(states, 1, eulers)
    return eulers, np.sign(np.vecdot(matrices_in(workspaces, count), blocks))
