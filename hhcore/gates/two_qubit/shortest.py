"""The kernel from a two-qubit unitary to its cleanest gates.

It takes any unitary, whether dense, real, rounded or with structure. The circuit has the fewest
CNOTs, and as few rotations and one-qubit gates as `gauge.py` finds. It is multiplied out once,
which gives both its global phase and its distance from the unitary.

Throughout, `near` is the distance within which an angle is moved to a multiple of pi / 4.
"""

from math import atan2, pi, sqrt
from typing import NamedTuple

import numpy as np

from hhcore.gates.euler import ANY_AXIS, Element, rounded, write_gate, write_rotations
from hhcore.gates.gate_list import QUBIT_INDEX, GateList, from_columns
from hhcore.gates.kinds import CNOT, ROT, TURNS
from hhcore.gates.simulate import Columns
from hhcore.gates.su2 import multiply, su2_of
from hhcore.gates.two_qubit.circuits import AFTER, BEFORE, MIDDLES, STARTS, middle_angle, write_rot
from hhcore.gates.two_qubit.gauge import GENERIC_COST, gate_cost, remove_cliffords, remove_rotations
from hhcore.gates.two_qubit.kak_form import Coordinates, apply_canonical, kak_form
from hhcore.gates.two_qubit.matrices import (
    adjoint,
    apply_cnot,
    apply_one_qubit,
    identity,
    product,
    tensor_factors,
    toward_unitary,
)
from hhcore.runtime.arrays import Array, Complex, Real
from hhcore.runtime.compiled import abs2, as_int, helper, kernel
from hhcore.runtime.tolerances import CLEAN, DROP_TOL, ROUNDING

#: Three rotations on each of the four ends, and the longest middle.
_MOST_GATES = 18
#: Values this near each other are equal, whatever the tolerance.
_LEAST_NEAR = 16 * ROUNDING
#: Angles further than this from a multiple of pi / 4 are not moved to it, whatever the tolerance.
_MOST_NEAR = 1e-3
#: As a tolerance, this asks for the default: `DROP_TOL`, or 4 ||U^H U - I|| for a rounded matrix.
BY_DEFECT = -1.0


class Circuits(NamedTuple):
    """The circuits of a stack of unitaries. Each array has a row for each."""

    #: The arrays of their gates, padded to the same length.
    kind: Array
    target: Array
    control: Array
    angles: Real
    #: The number of gates, or -1 for a matrix that is not unitary or whose circuit missed it.
    sizes: Array
    cnots: Array
    phases: Real

    def gates(self, index: int) -> GateList:
        """Return one circuit in new arrays.

        A generic unitary has ROT gates, in the general basis, and any other has rotations.
        """
        own = index, slice(self.sizes.item(index))
        columns = self.kind[own], self.target[own], self.control[own], self.angles[own]
        basis = "general" if self.kind.item(index, 0) == ROT else "rotations"
        phase = self.phases.item(index)
        return from_columns(2, [each.copy() for each in columns], global_phase=phase, basis=basis)


def shortest_circuits(stack: Complex, tolerance: float, most_defect: float) -> Circuits:
    """Return the circuits of a C-ordered stack of unitaries.

    Args:
        tolerance: how far each circuit may be from the nearest exact unitary, or `BY_DEFECT`.
        most_defect: a matrix with a larger ||U^H U - I|| gets no circuit. It must be below 1e-4.
    """
    shape = len(stack), _MOST_GATES
    found = (
        np.zeros(shape, dtype=np.uint8),
        np.empty(shape, dtype=QUBIT_INDEX),
        np.empty(shape, dtype=QUBIT_INDEX),
        np.empty((*shape, 3)),
        np.empty(len(stack), dtype=np.int64),
        np.empty(len(stack), dtype=np.int64),
        np.empty(len(stack)),
    )
    _write_circuits(stack, tolerance, most_defect, found)
    return Circuits(*found)


@kernel
def _write_circuits(
    stack: Complex, tolerance: float, most_defect: float, found: tuple[Array, ...]
) -> None:
    """Fill `found`, the fields of `Circuits` as a plain tuple, which reaches a kernel faster."""
    kind, target, control, angles, sizes, cnots, phases = found
    for k in range(len(stack)):
        u, defect = toward_unitary(stack[k])
        if not defect <= most_defect:
            sizes[k] = -1
            continue
        if defect > CLEAN:
            u, _ = toward_unitary(u)
        allowed = tolerance
        if tolerance == BY_DEFECT:  # The Frobenius norm is up to twice the spectral one.
            allowed = 4 * defect if defect > 2 * CLEAN else DROP_TOL
        out = kind[k], target[k], control[k], angles[k]
        sizes[k], cnots[k], phases[k] = _write_circuit(u, allowed, out)


@helper
def _write_circuit(u: Complex, tolerance: float, out: Columns) -> tuple[int, int, float]:
    """Write one circuit, and return its number of gates, its CNOTs and its global phase.

    The number of gates is -1 if the circuit misses the unitary.
    """
    # With U = L C R, the four gates are the factors of R, and those of L^H = C R U^H.
    exact, matrix = kak_form(u)
    first_0, first_1, _ = tensor_factors(matrix)
    apply_canonical(matrix, exact)
    last_0, last_1, _ = tensor_factors(product(matrix, adjoint(u)))
    cnots = _fewest_cnots(exact, tolerance / 3 + _LEAST_NEAR)

    # Rounding moves the circuit by a sum of small errors. If that is too far, it rounds less.
    near, ends = min(tolerance / 2, _MOST_NEAR) + _LEAST_NEAR, np.empty((4, 2), np.complex128)
    while True:
        for row, gate in enumerate((first_0, first_1, last_0, last_1)):
            ends[row, 0], ends[row, 1] = gate
        size = _write_gates(_snapped(exact, cnots, near), ends, cnots, near, out)
        phase, error = _phase_and_error(u, out, size)
        if error <= tolerance + 4 * _LEAST_NEAR:
            return size, cnots, phase
        if near <= _LEAST_NEAR:
            return -1, cnots, phase
        near /= 4


@helper
def _fewest_cnots(coordinates: Coordinates, slack: float) -> int:
    a, b, c = abs(coordinates[0]), abs(coordinates[1]), abs(coordinates[2])
    if a + b + c <= slack:
        return 0
    if pi / 4 - a + b + c <= slack:
        return 1
    return 2 if b <= slack else 3


@helper
def _snapped(coordinates: Coordinates, cnots: int, near: float) -> Coordinates:
    """Return coordinates that so many CNOTs allow, rounded to near multiples of pi / 8."""
    a, b, c = coordinates
    if cnots < 2:
        return cnots * (pi / 4 if a > 0 else -pi / 4), 0.0, 0.0
    b = rounded(2 * b, near) / 2 if cnots == 3 else 0.0
    return rounded(2 * a, near) / 2, b, rounded(2 * c, near) / 2


@helper
def _write_gates(
    coordinates: Coordinates, ends: Complex, cnots: int, near: float, out: Columns
) -> int:
    """Write the circuit of a KAK form, and return its number of gates."""
    is_generic, is_mirrored = False, False
    if cnots:
        remove_rotations(coordinates, ends, near)
        is_generic = cnots == 3
        for row in range(4):
            is_generic &= gate_cost((ends[row, 0], ends[row, 1]), near) == GENERIC_COST
        if not is_generic:
            coordinates, is_mirrored = remove_cliffords(coordinates, ends, cnots, near)

    at = as_int(0)
    for qubit in range(2 if cnots else 0):
        before = BEFORE[cnots, qubit ^ is_mirrored]
        gate = multiply(before[0], before[1], ends[qubit, 0], ends[qubit, 1])
        at = _write_end(gate, qubit, is_generic, near, out, at)
    for step in MIDDLES[STARTS[cnots] : STARTS[cnots + 1]]:
        qubit, angle = step["target"] ^ is_mirrored, rounded(middle_angle(step, coordinates), near)
        if step["kind"] == CNOT:
            at = write_gate(out, at, step["kind"], qubit, 0.0)
            out[2][at - 1] = 1 - qubit
        elif angle:
            at = write_gate(out, at, step["kind"], qubit, angle)
    for qubit in range(2):
        a, b = AFTER[cnots, qubit ^ is_mirrored, 0], AFTER[cnots, qubit ^ is_mirrored, 1]
        if not cnots:  # Without a middle, R and L are one gate.
            a, b = ends[qubit, 0], ends[qubit, 1]
        gate = multiply(ends[2 + qubit, 0].conjugate(), -ends[2 + qubit, 1], a, b)
        at = _write_end(gate, qubit, is_generic, near, out, at)
    return int(at)


@helper
def _write_end(gate: Element, qubit: int, as_rot: bool, near: float, out: Columns, at: int) -> int:
    if as_rot:
        stop = write_gate(out, at, as_int(ROT), qubit, 0.0)
        write_rot(gate, out[3], at)
        return stop
    axes = as_int(ANY_AXIS), as_int(ANY_AXIS)
    return write_rotations(gate, axes, near, qubit, out, at).stop


@helper
def _phase_and_error(u: Complex, gates: Columns, size: int) -> tuple[float, float]:
    """Return the global phase that the gates lack, and then their Frobenius distance from u."""
    kind, target, control, angles = gates
    matrix, turns = identity(), 0.0
    for i in range(size):
        if control[i] >= 0:
            apply_cnot(matrix, as_int(control[i]))
        else:
            gate = su2_of(as_int(kind[i]), angles[i, 0], angles[i, 1], angles[i, 2])
            apply_one_qubit(matrix, as_int(target[i]), gate)
            turns += TURNS[kind[i]]
    overlap, squares = 0j, 0.0
    for i in range(4):
        for j in range(4):
            overlap += matrix[i, j].conjugate() * u[i, j]
    factor = overlap * (1 / sqrt(abs2(overlap)))
    for i in range(4):
        for j in range(4):
            squares += abs2(matrix[i, j] * factor - u[i, j])
    phase = atan2(overlap.imag, overlap.real) - 2 * pi * turns
    return rounded(phase, _LEAST_NEAR), sqrt(squares)
