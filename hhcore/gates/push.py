"""Pushing rotations through entanglers, which leaves at most two between one and the next.

A rotation about some axis passes through an entangler: Z on a CNOT's control, and X on its target.
So a run of one-qubit gates between the axes a and b is written as R_a, a middle gate and R_b, and
that R_b moves on into the next run. If the middle takes a to b, as a Hadamard takes X to Z, R_a
moves on too. The angles that are left do not depend on how the given circuit shared its rotations
out around the entanglers.
"""

from math import pi
from typing import NamedTuple

import numpy as np

from hhcore.gates.euler import ANY_AXIS, STILL_ZERO, wrapped, write_gate, write_rotations
from hhcore.gates.gate_list import (
    GateList,
    changed,
    check_bound,
    circuit,
    columns_of,
    empty_columns,
    has_slot,
    picked,
)
from hhcore.gates.kinds import ANGLES, AXES, PASSING, TURNS
from hhcore.gates.metrics import t_cost
from hhcore.gates.simulate import Columns, as_given
from hhcore.gates.su2 import eighths, multiply, su2_of, turn
from hhcore.runtime.arrays import Array, Complex, Integers
from hhcore.runtime.compiled import as_int, helper, kernel
from hhcore.runtime.tolerances import EXACT_ANGLE

_Z = 3


class Barriers(NamedTuple):
    """Where something that is not in the list, such as a multiplexor, stands on a qubit."""

    #: The index of the gate before which each barrier stands, in ascending order.
    before: Integers
    qubit: Integers
    #: The axis of the rotations that pass through each barrier, or 0 if none do.
    axis: Integers


class _Wires(NamedTuple):
    """What the kernel knows of each qubit."""

    #: The product of the one-qubit gates that have not been written yet, as an element of SU(2).
    runs: Complex
    #: The axis of the rotation that has passed into that run.
    axes: Integers


def pushed(
    gates: GateList, tolerance: float, zeros: int = 0, *, keeps_t_gates: bool = False
) -> GateList:
    """Return the gates as rotations, with those that can pass an entangler pushed through it.

    A rotation with a slot stays as it is, and lets others about its own axis pass.

    Args:
        tolerance: how far rounding angles to multiples of pi / 4 may move the circuit.
        zeros: the number of leading qubits that start as |0>.
        keeps_t_gates: never multiply a run of T gates out, so that Clifford+T gates stay such.
    """
    if gates.slots is None:
        no_barriers = Barriers(*np.empty((3, 0), dtype=np.int64))
        return pushed_past(gates, no_barriers, tolerance, zeros, keeps_t_gates)[0]
    is_free = has_slot(gates)
    fixed = changed(picked(gates, ~is_free, gates.global_phase), slots=None)
    free = picked(gates, is_free)
    barriers = Barriers(
        before=np.flatnonzero(is_free) - np.arange(len(free)),
        qubit=free.target.astype(np.int64),
        axis=AXES[free.kind, 0],
    )
    fixed, places = pushed_past(fixed, barriers, tolerance, zeros, keeps_t_gates)
    order = np.insert(np.arange(len(fixed)), places, len(fixed) + np.arange(len(free)))
    both = changed(circuit(gates.n_qubits, fixed, free), basis="rotations")
    return picked(both, order, fixed.global_phase)


def pushed_past(
    gates: GateList, barriers: Barriers, tolerance: float, zeros: int, keeps_t_gates: bool = False
) -> tuple[GateList, Integers]:
    """Return the gates of `pushed`, and the number of them that stand before each barrier.

    Euler angles can spoil a run such as T, RX, T. So it also tries leaving the T gates as they
    stand, and then all rotations that are no Cliffords, which is never a loss.
    """
    check_bound(gates)
    n, is_rotation = gates.n_qubits, (ANGLES[gates.kind] == 1) & (gates.control < 0)
    counts = np.where(is_rotation, eighths(gates.angles[:, 0]), 0)
    choices = [np.zeros(len(gates), dtype=bool)]
    if (counts % 2 == 1).any():
        choices.append(counts % 2 == 1)
    if np.isnan(counts).any() and ANGLES[gates.kind].max() < 2:
        choices.append(counts % 2 != 0)
    if keeps_t_gates:
        choices = choices[-1:]

    at_the_end = np.full(n, len(gates)), np.arange(n), np.full(n, ANY_AXIS)
    every = Barriers(*map(np.concatenate, zip(barriers, at_the_end, strict=True)))
    options = []
    for stands_alone in choices:
        # Each run takes up to three rotations, and an entangler ends two runs.
        runs = 2 * np.count_nonzero(gates.control >= 0) + np.count_nonzero(stands_alone)
        out = empty_columns(len(gates) + 3 * int(runs + len(every.qubit)))
        wires = _Wires(
            runs=np.tile([1 + 0j, 0j], (n, 1)),
            axes=np.where(np.arange(n) < zeros, STILL_ZERO, ANY_AXIS),
        )
        places = np.empty(len(every.qubit), dtype=np.int64)
        given = as_given(columns_of(gates))
        size, phase = _push(given, stands_alone, every, wires, float(tolerance), out, places)
        columns = (column[:size].copy() for column in out)
        phase = float(wrapped(phase + gates.global_phase))
        options.append((changed(gates, columns, global_phase=phase, basis="rotations"), places))
    if len(options) > 1:
        options.sort(key=lambda option: (t_cost([option[0]]), len(option[0])))
    best, places = options[0]
    return best, places[: len(barriers.qubit)]


@kernel
def _push(
    gates: Columns,
    stands_alone: Array,
    barriers: Barriers,
    wires: _Wires,
    tolerance: float,
    out: Columns,
    places: Integers,
) -> tuple[int, float]:
    """Write the new gates to `out`, and return their number and the phase that they lack."""
    kind, target, control, angles = gates
    at, phase, barrier = as_int(0), 0.0, 0
    for i in range(len(kind) + 1):
        while barrier < len(places) and barriers.before[barrier] == i:
            qubit, axis = barriers.qubit[barrier], barriers.axis[barrier]
            at, shift, tolerance = _end_run(wires, qubit, axis, tolerance, out, at)
            places[barrier] = at
            phase = wrapped(phase + shift)
            barrier += 1
        if i == len(kind):
            break
        own = as_int(kind[i])
        ended_runs = 0
        if control[i] >= 0:
            ended_runs = 2
        elif stands_alone[i]:
            ended_runs = 1
        for side in range(ended_runs):
            qubit, axis = as_int(control[i] if side else target[i]), as_int(PASSING[own, side])
            at, shift, tolerance = _end_run(wires, qubit, axis, tolerance, out, at)
            phase = wrapped(phase + shift)
        qubit = as_int(target[i])
        if control[i] >= 0:
            at = write_gate(out, at, own, qubit, angles[i, 0])
            out[2][at - 1] = control[i]
        else:
            a, b = su2_of(own, angles[i, 0], angles[i, 1], angles[i, 2])
            a, b = multiply(a, b, wires.runs[qubit, 0], wires.runs[qubit, 1])
            wires.runs[qubit, 0], wires.runs[qubit, 1] = a, b
            phase += 2 * pi * TURNS[own]
    return at, phase


@helper
def _end_run(
    wires: _Wires, qubit: int, axis: int, tolerance: float, out: Columns, at: int
) -> tuple[int, float, float]:
    """Write a qubit's run, less a last rotation about `axis`, with which its next run starts.

    Return the next place in `out`, a phase, and what is left of the tolerance.
    """
    run, before = (wires.runs[qubit, 0], wires.runs[qubit, 1]), wires.axes[qubit]
    written = write_rotations(run, (before, axis), EXACT_ANGLE + tolerance / 4, qubit, out, at)
    wires.runs[qubit, 0], wires.runs[qubit, 1] = turn(axis, written.passed_on)
    stays_zero = before == STILL_ZERO and written.stop == at and axis == _Z
    wires.axes[qubit] = STILL_ZERO if stays_zero else axis
    left = tolerance - written.error if written.error < tolerance else 0.0
    return written.stop, written.phase, left
