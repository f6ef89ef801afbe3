"""A fixed circuit for each number of CNOTs, and its angles for a stack of two-qubit unitaries.

Each circuit is a ROT on both qubits, a middle, and a ROT on both qubits again. Between fixed
Cliffords, the middle is the canonical gate of the KAK form (Vatan and Williams):

    1 CNOT,  a = pi / 4, b = c = 0:   CNOT(0, 1)
    2 CNOTs, b = 0:                   CNOT(0, 1), RX(-2a) on 0, RZ(-2c) on 1, CNOT(0, 1)
    3 CNOTs:                          CNOT(1, 0), RZ(pi/2 - 2c) on 0, RY(2b - pi/2) on 1,
                                      CNOT(0, 1), RY(pi/2 - 2a) on 1, CNOT(1, 0)
"""

from collections.abc import Callable
from math import pi
from typing import NamedTuple

import numpy as np

from hhcore.gates.euler import Element
from hhcore.gates.gate_list import GateList, changed, circuit, cnot, from_rows, gate
from hhcore.gates.kinds import AXES, CNOT, ROT, RX, RY, RZ, SU2, Gate
from hhcore.gates.su2 import multiply, rot_angles, turn
from hhcore.gates.template import Template
from hhcore.gates.two_qubit.kak_form import Coordinates, kak_form
from hhcore.gates.two_qubit.matrices import (
    adjoint,
    apply_cnot,
    apply_one_qubit,
    product,
    tensor_factors,
    toward_unitary,
)
from hhcore.runtime.arrays import Array, Complex, Integers, Real
from hhcore.runtime.compiled import as_int, helper, kernel
from hhcore.runtime.small_values import negligible
from hhcore.runtime.threads import in_parts
from hhcore.runtime.tolerances import DROP_TOL

#: One gate of a middle. Its angle is `factor` times one coordinate, plus `constant`.
_MIDDLE_GATE = np.dtype(
    [("kind", int), ("target", int), ("coordinate", int), ("factor", float), ("constant", float)]
)
_A, _B, _C = range(3)
_ONTO_0, _ONTO_1 = (CNOT, 0, _A, 0, 0), (CNOT, 1, _A, 0, 0)
#: The middles, one after another. That of k CNOTs is `MIDDLES[STARTS[k] : STARTS[k + 1]]`.
MIDDLES = np.array(
    [
        _ONTO_1,
        *(_ONTO_1, (RX, 0, _A, -2, 0), (RZ, 1, _C, -2, 0), _ONTO_1),
        *(_ONTO_0, (RZ, 0, _C, -2, pi / 2), (RY, 1, _B, 2, -pi / 2)),
        *(_ONTO_1, (RY, 1, _A, -2, pi / 2), _ONTO_0),
    ],
    dtype=_MIDDLE_GATE,
)
STARTS = np.array([0, 0, 1, 5, 11])

_I, _H, _S, _SDG = (1 + 0j, 0j), SU2[Gate.H], SU2[Gate.S], SU2[Gate.SDG]
#: For each number of CNOTs and each qubit, the Cliffords before and after the middle that make it
#: the canonical gate, up to a phase.
BEFORE = np.array([[_I, _I], [_H, _I], [_I, _I], [_S, _I]])
AFTER = np.array([[_I, _I], [multiply(*_H, *_SDG), turn(1, -pi / 2)], [_I, _I], [_I, _SDG]])

#: The most gates in one of the circuits.
MOST_GATES = 10


def _template(cnots: int) -> Template:
    ends = [gate(ROT, 0), gate(ROT, 1)]
    middle = [
        cnot(1 - target, target) if kind == CNOT else gate(kind, target)
        for kind, target, *_ in MIDDLES[STARTS[cnots] : STARTS[cnots + 1]].tolist()
    ]
    gates = circuit(2, *ends, *middle, *ends) if cnots else from_rows(2, ends)
    return Template.of(Template.over_angles(gates).gates)


#: The circuit for each number of CNOTs. Its numbers are three angles for each gate.
TEMPLATES = tuple(map(_template, range(4)))


class Solved(NamedTuple):
    """The KAK forms and the circuits of a stack of unitaries. Each array has a row for each."""

    #: The coordinates a, b and c, with |a| >= |c| >= |b|.
    coordinates: Real
    #: The tensor product R that acts first.
    right: Complex
    #: `MOST_GATES` rows of three: the numbers of the template, and zeros after its last gate.
    angles: Real
    phases: Real


def solved(u: Array, cnots: Integers) -> Solved:
    """Return the KAK forms of a stack of unitaries, and their circuits with so many CNOTs each.

    A form is right for any number of CNOTs, but a circuit only if the unitary allows that number.
    """
    count = len(u)
    found = Solved(
        coordinates=np.empty((count, 3)),
        right=np.empty((count, 4, 4), np.complex128),
        angles=np.zeros((count, MOST_GATES, 3)),
        phases=np.empty(count),
    )
    _solve(np.array(u, dtype=np.complex128, order="C"), cnots, *found)
    return found


@kernel
def _solve(
    stack: Complex, cnots: Integers, coordinates: Real, rights: Complex, angles: Real, phases: Real
) -> None:
    for k in range(len(stack)):
        u, _ = toward_unitary(stack[k])  # Rounding would cost CNOTs.
        found, done = kak_form(u)
        coordinates[k, 0], coordinates[k, 1], coordinates[k, 2] = found
        for i in range(4):
            for j in range(4):
                rights[k, i, j] = done[i, j]
        count, at = cnots[k], 0
        phases[k] = 0.0
        if count:
            for qubit in range(2):
                apply_one_qubit(done, qubit, (BEFORE[count, qubit, 0], BEFORE[count, qubit, 1]))
            phases[k] = _write_rots(done, angles[k], as_int(0))
            at = 2
            for step in MIDDLES[STARTS[count] : STARTS[count + 1]]:
                if step["kind"] == CNOT:
                    apply_cnot(done, 1 - step["target"])
                else:
                    angles[k, at, 0] = angle = middle_angle(step, found)
                    apply_one_qubit(done, step["target"], turn(AXES[step["kind"], 0], angle))
                at += 1
            u = product(u, adjoint(done))
        phases[k] += _write_rots(u, angles[k], at)


@helper
def middle_angle(step: np.void, coordinates: Coordinates) -> float:
    """Return the angle of a rotation in a middle."""
    return float(step["factor"] * coordinates[step["coordinate"]] + step["constant"] + 0.0)


@helper
def _write_rots(u: Complex, angles: Real, at: int) -> float:
    """Write the angles of the two ROTs of a tensor product, and return its phase."""
    high, low, phase = tensor_factors(u)
    write_rot(high, angles, at)
    write_rot(low, angles, at + 1)
    return phase


@helper
def write_rot(element: Element, angles: Real, at: int) -> None:
    """Write the three angles of the ROT that equals an element of SU(2)."""
    angles[at, 0], angles[at, 1], angles[at, 2] = rot_angles(element[0], element[1])


def kak(u: Complex) -> tuple[Real, Complex]:
    """Return the coordinates and the R of each of a stack of unitaries, as in `Solved`."""
    return solved(u, np.zeros(len(u), dtype=np.int64))[:2]


def local_gates(u: Array) -> tuple[Real, Real]:
    """Return the angles of two ROTs, and a phase, for each of a stack of tensor products."""
    found = solved(u, np.zeros(len(u), dtype=np.int64))
    return found.angles[:, :2], found.phases


def cnot_counts(u: Complex, tolerance: float) -> Integers:
    """Return the CNOTs that each of a stack of unitaries needs, if it may move by `tolerance`."""
    return _cnots(kak(u)[0], lambda distances: abs(distances) <= tolerance)


def _cnots(coordinates: Real, are_small: Callable[[Real], Array]) -> Integers:
    a, b, c = abs(coordinates).T
    cnots = np.where(are_small(b), 2, 3)
    cnots[are_small(np.pi / 4 - a + b + c)] = 1
    cnots[are_small(a + b + c)] = 0
    return cnots


def chain_cnots(length: int, chains: int = 1) -> Integers:
    """Return the CNOTs of each gate in generic chains, after `chains.pass_diagonals_on`."""
    return np.array(([2] * (length - 1) + [3] * (length > 0)) * chains, dtype=np.int64)


def two_qubit_circuits(u: Complex, tolerance: float) -> list[GateList]:
    """Return a circuit for each of a stack of unitaries. Their errors add up to `tolerance`."""
    cnots, angles, phases = two_qubit_angles(u, tolerance)
    return [
        changed(TEMPLATES[count].bind(own.ravel()), global_phase=phase)
        for count, own, phase in zip(cnots.tolist(), angles, phases.tolist(), strict=True)
    ]


def two_qubit_angles(u: Complex, tolerance: float) -> tuple[Integers, Real, Real]:
    """Return the numbers of CNOTs, the angles and the phases of `two_qubit_circuits`.

    The angles of unitary k are as in `Solved`, for `TEMPLATES[cnots[k]]`.
    """

    def are_small(distances: Real) -> Array:
        # A coordinate that is left out may move the circuit by twice as much, as L is solved for
        # last. A single unitary saves CNOTs in one way, but a stack may use all three, which then
        # share the tolerance. Rounding errors, unlike true angles, add in squares.
        rounding = negligible(distances, min(tolerance, DROP_TOL) / 2)
        return rounding | negligible(distances, tolerance / (6 if len(u) > 1 else 2), order=1)

    guess = chain_cnots(len(u))
    found = Solved(*in_parts(solved, u, guess))
    cnots, angles, phases = _cnots(found.coordinates, are_small), found.angles, found.phases
    if (again := cnots != guess).any():
        _, _, angles[again], phases[again] = in_parts(solved, u[again], cnots[again])
    return cnots, angles, phases
