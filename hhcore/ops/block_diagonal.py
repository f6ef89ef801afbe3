"""Circuits for block-diagonal unitaries, from the cosine-sine decomposition of their blocks."""

from collections.abc import Callable, Iterator

import numpy as np

from hhcore.ops.angles import Deferred
from hhcore.ops.base import Form, Op
from hhcore.ops.diagonal import Diagonal
from hhcore.ops.multiplexor import Multiplexor
from hhcore.ops.ucg import ucg_for
from hhcore.ops.walsh import series_of
from hhcore.runtime.arrays import Complex, Qubits, Real, qubits_for
from hhcore.runtime.spectra import cosine_sine


def target_bits(b: int) -> list[int]:
    """The target of each multiplexor in `block_diagonal_circuit`, counted from the last qubit.

    >>> target_bits(3)
    [0, 1, 0, 2, 0, 1, 0]
    """
    return [(j & -j).bit_length() - 1 for j in range(1, 1 << b)]


def block_diagonal_circuit(blocks: Complex) -> Real:
    """The angles of a circuit for a block-diagonal unitary with B x B blocks.

    It is B - 1 UCGs, each controlled by all other qubits, then a diagonal. Each UCG's
    leftover diagonal moves into the next. The result holds N angles for each of these B parts.
    """
    size = blocks.shape[0] * blocks.shape[1]
    carried = np.ones(size, dtype=np.complex128)
    parts = []
    targets = target_bits(qubits_for(blocks.shape[1]))
    for bit, gates in zip(targets, _multiplexors(blocks), strict=True):
        by_target = carried.reshape(-1, 2, 1 << bit).swapaxes(1, 2)
        eulers, leftover = ucg_for(gates * by_target.reshape(-1, 1, 2))
        carried = leftover.reshape(by_target.shape).swapaxes(1, 2).flatten()
        parts.append(eulers)
    return np.concatenate([*parts, series_of(np.angle(carried))])


def _multiplexors(blocks: Complex) -> Iterator[Complex]:
    """The 2 x 2 blocks of each one-qubit multiplexor, in the order in which they act."""
    half = blocks.shape[1] // 2
    if half == 1:
        yield blocks
        return
    left, angles, right = cosine_sine(blocks)
    cos, sin = np.cos(angles).ravel(), np.sin(angles).ravel()
    yield from _multiplexors(right.reshape(-1, half, half))
    yield np.stack([cos, -sin, sin, cos], axis=1).reshape(-1, 2, 2).astype(np.complex128)
    yield from _multiplexors(left.reshape(-1, half, half))


def block_diagonal_nodes(
    qubits: Qubits, b: int, part: Callable[[int, int], Real | Deferred]
) -> list[Op]:
    """The nodes for `block_diagonal_circuit`, whose angles `part(start, stop)` gives."""
    size, nodes = 1 << len(qubits), list[Op]()
    for j, bit in enumerate(target_bits(b)):
        target = qubits[-1 - bit]
        wires = (*(qubit for qubit in qubits if qubit != target), target)
        nodes.append(Multiplexor.encoded(Form.UCG, wires, part(j * size, (j + 1) * size)))
    last = part(len(nodes) * size, (len(nodes) + 1) * size)
    return [*nodes, Diagonal.encoded(Form.PHASE_SERIES, qubits, last)]
