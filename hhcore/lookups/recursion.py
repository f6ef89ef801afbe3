"""A state, an isometry or a unitary as multiplexors, by the cosine-sine decomposition.

An isometry is  [L0 C; L1 S] R:  a unitary R on its inputs, an RY multiplexor on the first qubit
that is still |0>, and two shorter isometries, between which that qubit picks. For a state this is
the paper's ladder. A unitary splits likewise into unitaries on one qubit fewer, down to one-qubit
multiplexors. Each of those is an RZ and an RY multiplexor, and hands a diagonal on to the next. So
there are as many angles as the matrix has parameters, and a real matrix needs no RZ.
"""

from collections.abc import Generator, Iterator

import numpy as np

from hhcore.lookups.turns import Run, Turn, mapped, turns_in
from hhcore.ops.block_diagonal import one_qubit_multiplexors
from hhcore.runtime.arrays import Array, Qubits, Real, filled_up, qubits_for
from hhcore.runtime.progress import tracked
from hhcore.runtime.spectra import thin_cosine_sine
from hhcore.runtime.tolerances import ROUNDING

#: An amplitude below this is rounding, and has no phase worth keeping.
_ZERO = 4 * ROUNDING


def recursion_shape(controls: Qubits, qubits: Qubits, columns: int) -> Run:
    """Return the turns, without phases, for an isometry on `qubits` that `controls` pick."""
    first_input = len(qubits) - qubits_for(columns)
    inputs, parts = qubits[first_input:], list[Run]()
    for fresh in qubits[:first_input]:
        parts += [_unitary_shape(controls, inputs), Turn((*controls, *inputs), fresh, "y")]
        controls = (*controls, fresh)
    parts += [_unitary_shape(controls, inputs), Turn((*controls, *inputs))]
    return tuple(part for part in parts if part != ())


def _unitary_shape(controls: Qubits, qubits: Qubits) -> Run:
    if not qubits:
        return ()
    target, others = qubits[0], qubits[1:]
    pair = tuple(Turn((*controls, *others), target, axis) for axis in "zy")
    if not others:
        return pair
    half = _unitary_shape((*controls, target), others)
    return half, pair, half


def recursion(blocks: Array, controls: Qubits, qubits: Qubits) -> Run:
    """Return the turns of a stack of isometries, one for each value of `controls`.

    The last turn is a diagonal.
    """
    shape = recursion_shape(controls, qubits, blocks.shape[2])
    columns = 1 << qubits_for(blocks.shape[2])
    if columns != blocks.shape[2]:
        blocks = np.array([filled_up(block, columns) for block in blocks])
    work = (1 << len(turn.controls) for turn in turns_in(shape))
    phases = iter(tracked(_phases(blocks), work, "cosine-sine"))
    run = mapped(lambda turn: turn.with_phases(next(phases)), shape)
    next(phases, None)  # This closes the progress bar.
    return run


def _phases(blocks: Array) -> Iterator[Real]:
    """Yield the phases of each turn of `recursion_shape`, in the same order."""
    count, rows, columns = blocks.shape
    # For each block, the diagonal on the inputs that earlier multiplexors have handed on.
    carried = np.ones((count, columns), dtype=blocks.dtype)
    # For each block, a bound on the amplitude with which any input reaches it.
    weights = np.ones(count)
    while rows > columns:
        left, angles, right = thin_cosine_sine(blocks)
        carried = yield from _unitary_phases(right, carried, weights)
        yield _where_reached(-angles, weights)
        # The fresh qubit now picks the block too. The carried diagonal ignores it, and so passes.
        shares = abs(np.stack([np.cos(angles), np.sin(angles)], axis=1)).max(axis=2)
        carried, weights = carried.repeat(2, axis=0), (weights[:, None] * shares).ravel()
        rows //= 2
        blocks = left.reshape(-1, rows, columns)
    carried = yield from _unitary_phases(blocks, carried, weights)
    yield _where_reached(np.angle(carried), weights)


def _unitary_phases(blocks: Array, carried: Array, weights: Real) -> Generator[Real, None, Array]:
    """Yield the phases for square blocks that follow a diagonal, and return the diagonal left."""
    if blocks.shape[1] == 1:
        return np.asarray(carried * blocks[:, 0])
    for bit, gates in one_qubit_multiplexors(blocks):
        # A gate meets the two entries of the diagonal that differ in its target's bit.
        pairs = carried.reshape(-1, 2, 1 << bit).swapaxes(1, 2).reshape(-1, 1, 2)
        about_z, about_y, pairs = _as_turns(gates * pairs)
        carried = pairs.reshape(-1, 1 << bit, 2).swapaxes(1, 2).reshape(carried.shape)
        yield _where_reached(about_z, weights)
        yield _where_reached(about_y, weights)
    return carried


def _where_reached(phases: Real, weights: Real) -> Real:
    """Return the phases of all blocks in a row, with NaN for a block that no input reaches."""
    return np.where(weights[:, None] > _ZERO, phases.reshape(len(weights), -1), np.nan).ravel()


def _as_turns(gates: Array) -> tuple[Real, Real, Array]:
    """Write each 2 x 2 unitary as D exp(i y Y) exp(i z Z); return z, y and the diagonal of D.

    Of the equivalent choices it takes |z| <= pi / 4 and |y| <= pi / 2. Gates that differ only by a
    diagonal after them then have the same angles, and a real gate has z = 0.
    """
    first, second = gates[:, 0].T
    product = first * second.conj()
    about_z = np.where(abs(product) > _ZERO, np.angle(product**2) / 4, 0)
    rest = gates * np.exp(1j * about_z[:, None, None] * (-1, 1))
    first, second = rest[:, 0].T
    upper = np.sign(np.where(abs(first) > _ZERO, first, second))
    cos, sin = (first / upper).real, (second / upper).real
    lower = rest[:, 1, 1] * cos - rest[:, 1, 0] * sin
    return about_z, np.arctan2(sin, cos), np.stack([upper, lower], axis=1)
