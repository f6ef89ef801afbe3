"""Circuits for block-diagonal unitaries, from the cosine-sine decomposition of their blocks."""

from collections.abc import Iterator

import numpy as np

from hhcore.ops.angles import Spans
from hhcore.ops.base import Form, Op
from hhcore.ops.diagonal import Diagonal
from hhcore.ops.multiplexor import Multiplexor
from hhcore.ops.ucg_ladders import ucg_for
from hhcore.ops.walsh import series_of
from hhcore.runtime.arrays import Array, Complex, Qubits, Real, qubits_for
from hhcore.runtime.spectra import cosine_sine
from hhcore.runtime.threads import in_parts


def target_bits(b: int) -> list[int]:
    """Return the target of each UCG in `block_diagonal_circuit`, counted from the last qubit.

    >>> target_bits(3)
    [0, 1, 0, 2, 0, 1, 0]
    """
    return [(j & -j).bit_length() - 1 for j in range(1, 1 << b)]


def block_diagonal_circuit(blocks: Complex) -> Real:
    """Return the angles of a circuit for an N x N block-diagonal unitary with B x B blocks.

    It is B - 1 UCGs, each controlled by all other qubits, then a diagonal. Each UCG's
    leftover diagonal moves into the next. The result holds N angles for each of these B parts.
    For a stack of such unitaries it has a row for each.
    """
    *stack, count, side, _ = blocks.shape
    size = count * side
    parts: list[Real] = []
    carried = np.empty((0, 0), np.complex128)  # The diagonal that the last UCG has left over.
    for bit, gates in one_qubit_multiplexors(blocks.reshape(-1, side, side)):
        if parts:
            gates = gates * carried.reshape(-1, 2, 1 << bit).swapaxes(1, 2).reshape(-1, 1, 2)
        eulers, leftover = ucg_for(gates.reshape(-1, size // 2, 2, 2))
        carried = leftover.reshape(-1, 1 << bit, 2).swapaxes(1, 2).reshape(-1, size)
        parts.append(eulers)
    parts.append(series_of(np.arctan2(carried.imag, carried.real)))
    return np.concatenate(parts, axis=1).reshape(*stack, -1)


def one_qubit_multiplexors(blocks: Array) -> Iterator[tuple[int, Array]]:
    """Yield the one-qubit multiplexors that make up a stack of unitaries, in time order.

    Each is its target, counted from the last qubit, and its 2 x 2 blocks.
    """
    half = blocks.shape[1] // 2
    if half < 2:
        if half:
            yield 0, blocks
        return
    left, angles, right = in_parts(cosine_sine, blocks)
    turns = np.empty((angles.size, 2, 2), dtype=blocks.dtype)
    turns[:, 0, 0] = turns[:, 1, 1] = np.cos(angles.ravel())
    turns[:, 1, 0] = sines = np.sin(angles.ravel())
    turns[:, 0, 1] = -sines
    yield from one_qubit_multiplexors(right.reshape(-1, half, half))
    yield qubits_for(half), turns
    yield from one_qubit_multiplexors(left.reshape(-1, half, half))


def block_diagonal_nodes(qubits: Qubits, b: int, part: Spans) -> list[Op]:
    """Return the nodes of `block_diagonal_circuit`, whose angles `part(start, stop)` gives."""
    size, nodes = 1 << len(qubits), list[Op]()
    for j, bit in enumerate(target_bits(b)):
        target = qubits[-1 - bit]
        wires = (*(qubit for qubit in qubits if qubit != target), target)
        nodes.append(Multiplexor.encoded(Form.UCG, wires, part(j * size, (j + 1) * size)))
    last = part(len(nodes) * size, (len(nodes) + 1) * size)
    return [*nodes, Diagonal.encoded(Form.PHASE_SERIES, qubits, last)]
