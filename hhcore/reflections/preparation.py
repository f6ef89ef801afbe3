"""Short circuits that take a given state to |0...0>."""

import math
from typing import NamedTuple

import numpy as np

from hhcore.ops import Multiplexor, Op, Subcircuit, XLayer
from hhcore.ops.sequence import cnots_of
from hhcore.reflections.ladder import su2_ladder
from hhcore.reflections.sparse_state import merge_entries
from hhcore.runtime.arrays import Complex, Qubits, qubits_for
from hhcore.runtime.tolerances import ROUNDING, TINY


class Unpreparation(NamedTuple):
    """Nodes that take the state to exp(i phase) |0...0>."""

    ops: list[Op]
    phase: float


def unprepare(
    state: Complex, qubits: Qubits, *, rotations: bool, tolerance: float, limit: float = math.inf
) -> Unpreparation | None:
    """Return nodes that take the state to |0...0>, or None if they take over `limit` CNOTs.

    They are the cheaper of two circuits: a ladder without idle controls, and the merging of sparse
    entries. With `rotations`, the ladder's rungs are RZ and RY multiplexors.
    """
    indices = np.flatnonzero(state)
    best = None
    if 2 * len(indices) <= len(state):
        merged = merge_entries(indices, state[indices], len(qubits), min(limit, len(state)))
        if merged:
            gates, phase = merged
            best = Unpreparation([Subcircuit.encoded("sparse", qubits, gates)], phase)
            limit = cnots_of(best.ops) - 1
            if len(indices) <= 2:  # Nothing is cheaper.
                return best
    return _ladder(state, qubits, rotations, tolerance, limit) or best


def _ladder(
    state: Complex, qubits: Qubits, rotations: bool, tolerance: float, limit: float
) -> Unpreparation | None:
    """Return a ladder without idle controls, or None if it takes over `limit` CNOTs.

    What each rung fails to clear is orthogonal to the rest, so the rungs' errors add in squares.
    """
    ops: list[Op] = []
    first, last = np.flatnonzero(state)[[0, -1]]
    if first > len(state) - 1 - last:  # Rungs leave out the zeros at the end.
        ops, state = [XLayer(qubits)], state[::-1]
    share = max(tolerance / math.sqrt(max(len(qubits), 1)), ROUNDING)
    for level in reversed(range(len(qubits))):
        a, b = (part.reshape((2,) * level).copy() for part in state.reshape(-1, 2).T)
        if np.linalg.norm(b) > share:
            x, y = _without_idle_controls(a, b, share)
            wires = [qubit for qubit, size in zip(qubits, x.shape, strict=False) if size == 2]
            make = _rotation_rung if rotations else _su2_rung
            for op in make(x.ravel(), y.ravel(), wires, qubits[level]):
                blocks = np.resize(op.matrices, (x.size, 4)).T.reshape(4, *x.shape)
                a, b = blocks[0] * a + blocks[1] * b, blocks[2] * a + blocks[3] * b
                ops.append(op)
            if cnots_of(ops) > limit:
                return None
        state = a.ravel()
    return Unpreparation(ops, float(np.angle(state[0])))


def _without_idle_controls(a: Complex, b: Complex, tolerance: float) -> tuple[Complex, Complex]:
    """Return the pairs (a, b), cut to length 1 on each axis along which they are parallel."""
    x, y = a, b
    for axis in range(a.ndim):
        zero, one = ((slice(None),) * axis + (slice(k, k + 1),) for k in (0, 1))
        if np.linalg.norm(x[zero] * y[one] - x[one] * y[zero]) > 2 * tolerance:
            continue
        norms = np.hypot(abs(x), abs(y))
        first = norms[zero] >= norms[one]
        p, q, norms = (np.where(first, part[zero], part[one]) for part in (x, y, norms))
        if np.linalg.norm((a * q - b * p) / np.maximum(norms, TINY)) <= tolerance:
            x, y = p, q
    return x, y


def _su2_rung(x: Complex, y: Complex, controls: list[int], target: int) -> list[Multiplexor]:
    """Return an SU(2) multiplexor that takes each pair (x, y) to a multiple of (1, 0)."""
    size = int(np.flatnonzero(abs(x) + abs(y))[-1]) + 1
    eulers = su2_ladder(np.stack([x, y], axis=1).ravel(), 2 * size, rungs=1)
    controls = controls[len(controls) - qubits_for(size) :]
    return [Multiplexor("su2", controls, target, eulers.reshape(-1, 2))]


def _rotation_rung(x: Complex, y: Complex, controls: list[int], target: int) -> list[Multiplexor]:
    """Return RZ and RY multiplexors that take each pair (x, y) to a multiple of (1, 0).

    RY absorbs the relative sign, so the RZ angles are at most pi / 2, and a real state needs none.
    """
    phases = np.where((x != 0) & (y != 0), np.angle(y) - np.angle(x), 0)
    half_turns = np.rint(phases / np.pi)
    phases -= np.pi * half_turns
    tilt = Multiplexor("y", controls, target, -2 * np.arctan2(abs(y) * (-1) ** half_turns, abs(x)))
    if abs(phases).max() <= ROUNDING:
        return [tilt]
    return [Multiplexor("z", controls, target, -phases), tilt]
