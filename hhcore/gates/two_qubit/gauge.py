"""Choosing, among the equivalent KAK forms of a unitary, the one with the simplest gates.

The four one-qubit gates of a form are kept as the rows of an array, `ends`: R on qubit 0 and on
qubit 1, and then the adjoints of L on qubit 0 and on qubit 1. Every change of form then multiplies
some of them from the left. Their signs and the global phase are ignored here.

Two kinds of change keep the unitary. Where coordinates coincide, a rotation by any angle passes
through the canonical gate, which can remove rotations. And Cliffords always pass through it, while
they permute its coordinates and flip their signs, which can remove whole gates.

Throughout, `near` is the distance within which two angles count as equal.
"""

from math import atan2, cos, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from hhcore.gates.euler import ARBITRARY_COST, T_COST, Element, quaternion
from hhcore.gates.kinds import CNOT
from hhcore.gates.su2 import multiply, turn
from hhcore.gates.two_qubit.circuits import AFTER, BEFORE, MIDDLES, STARTS, middle_angle
from hhcore.gates.two_qubit.kak_form import Coordinates
from hhcore.runtime.arrays import Complex, Integers
from hhcore.runtime.compiled import abs2, as_int, helper

_X, _Y, _Z = range(3)
#: The cost of a one-qubit gate that needs three arbitrary rotations.
GENERIC_COST = 3 * ARBITRARY_COST
#: More one-qubit gates than any circuit has.
_IMPOSSIBLE = 99


@helper
def _column(gate: Element, axis: int) -> tuple[float, float, float]:
    """Return the point to which a gate takes an axis of the Bloch sphere."""
    w, x, y, z = quaternion(gate[0], gate[1])
    if axis == _X:
        return 1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)
    if axis == _Y:
        return 2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)
    return 2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)


def _cliffords() -> Complex:
    """Return the 24 one-qubit Cliffords. The first four are I, X, Y and Z."""
    found = [(1 + 0j, 0j), *(turn(axis, pi) for axis in (1, 2, 3))]
    for gate in found:
        for axis in 1, 3:
            new = multiply(*turn(axis, pi / 2), *gate)
            if abs((np.conj(found) @ new).real).max() < 0.9:
                found.append(new)
    return np.array(found)


_CLIFFORDS = _cliffords()
#: Stands in the tables below for any gate that is no Clifford.
_NO_CLIFFORD = len(_CLIFFORDS)


def _index_of(gates: Complex) -> Integers:
    return np.asarray(abs((gates @ _CLIFFORDS.conj().T).real).argmax(axis=-1))


def _adjoints(gates: Complex) -> Complex:
    return np.stack([gates[..., 0].conj(), -gates[..., 1]], axis=-1)


def _products() -> Integers:
    later, earlier = _CLIFFORDS.T[:, :, None], _CLIFFORDS.T[:, None, :]
    table = _index_of(np.stack(multiply(*later, *earlier), axis=-1))
    return np.pad(table, (0, 1), constant_values=_NO_CLIFFORD)


#: The index of the product of two Cliffords, the later one first.
_PRODUCTS = _products()
#: For each Clifford and each axis, the axis that the Clifford takes to it.
_SOURCE_AXES = np.array(
    [abs(np.array([_column(gate, axis) for axis in range(3)])).argmax(0) for gate in _CLIFFORDS]
)
#: For each number of CNOTs and each row of `ends`, the index of the Clifford that cancels the one
#: in `BEFORE` or `AFTER`, so that the circuit needs no gate there.
_IDLE_ENDS = _index_of(np.concatenate([_adjoints(BEFORE), AFTER], axis=1))


@helper
def _multiply_row(ends: Complex, row: int, gate: Element) -> None:
    ends[row, 0], ends[row, 1] = multiply(gate[0], gate[1], ends[row, 0], ends[row, 1])


@helper
def gate_cost(gate: Element, near: float) -> int:
    """Return the cost of the T gates and arbitrary rotations in a gate's cheapest Euler form.

    With first axis i and last axis j, entry (j, i) of the gate's rotation of the Bloch sphere gives
    the middle angle. The rest of row j gives the first angle, and the rest of column i the last.
    """
    columns = _column(gate, as_int(_X)), _column(gate, as_int(_Y)), _column(gate, as_int(_Z))
    least = GENERIC_COST
    for i in range(3):
        for j in range(3):
            x, y = columns[i][(j + 1) % 3], columns[i][(j + 2) % 3]
            rest = sqrt(x * x + y * y)
            if rest > near:  # Else the outer rotations are one, which another form shows.
                first = _angle_cost(columns[(i + 1) % 3][j], columns[(i + 2) % 3][j], near)
                middle = _angle_cost(columns[i][j], rest, near)
                least = min(least, first + middle + _angle_cost(x, y, near))
    return least


@helper
def _angle_cost(x: float, y: float, near: float) -> int:
    """Return the cost of a rotation by the angle of the point (x, y). A Clifford is free."""
    if min(abs(x), abs(y)) <= near:
        return 0
    return T_COST if abs(abs(x) - abs(y)) <= near else ARBITRARY_COST


class _Passage(NamedTuple):
    """How rotations about one axis pass through the canonical gate.

    Each field is 1 if they pass as they are, -1 if their angles change sign, and 0 if they do not.
    """

    axis: int
    #: For equal angles on the two qubits.
    equal: int
    #: For opposite angles.
    opposite: int


@helper
def _passage(coordinates: Coordinates, axis: int, near: float) -> _Passage:
    """Return how rotations about an axis pass through the canonical gate of these coordinates.

    Take the axis Z. Equal rotations have the generator Z0 + Z1, which commutes with XX + YY and ZZ,
    while exp(i t (XX - YY) / 2) rotates it by 2 t. So they pass if 2 (a - b) is a multiple of pi.
    In the same way opposite rotations pass if 2 (a + b) is.
    """
    x, y = coordinates[(axis + 1) % 3], coordinates[(axis + 2) % 3]
    return _Passage(axis, _sign_after(2 * (x - y), near), _sign_after(2 * (x + y), near))


@helper
def _sign_after(angle: float, near: float) -> int:
    if abs(sin(angle)) > near:
        return 0
    return 1 if cos(angle) > 0 else -1


@helper
def _is_open(passage: _Passage) -> bool:
    return passage.equal != 0 or passage.opposite != 0


@helper
def _pass_rotation(ends: Complex, row: int, passage: _Passage, angle: float) -> None:
    """Rotate one of the four gates by an angle, and the others so that the unitary stays."""
    share = angle / (abs(passage.equal) + abs(passage.opposite))
    equal = share * abs(passage.equal)
    opposite = share * abs(passage.opposite) * (-1 if row & 1 else 1)
    near_side = row & 2
    for side in near_side, 2 - near_side:
        _multiply_row(ends, side, turn(passage.axis + 1, equal + opposite))
        _multiply_row(ends, side + 1, turn(passage.axis + 1, equal - opposite))
        equal, opposite = equal * passage.equal, opposite * passage.opposite


@helper
def _align(ends: Complex, row: int, passage: _Passage, column: int) -> None:
    """Rotate the gate `ends[row]` about the passage's axis, so as to remove its last Euler angle.

    That is the angle in the Euler form whose first axis is `column`. It is zero once the gate takes
    that axis into the plane of the passage's axis and the next one.
    """
    image = _column((ends[row, 0], ends[row, 1]), column)
    angle = atan2(image[(passage.axis + 2) % 3], image[(passage.axis + 1) % 3])
    _pass_rotation(ends, row, passage, -angle)


@helper
def _score(ends: Complex, near: float) -> int:
    """Return a score of the four gates, in which lower is better.

    It ranks by their cost, then by how many are no Cliffords, and last by how many gates of R are
    not the identity, so that all Cliffords which can pass end up in L.
    """
    score = 0
    for row in range(4):
        cost = gate_cost((ends[row, 0], ends[row, 1]), near)
        is_identity = abs(ends[row, 0].imag) + sqrt(abs2(ends[row, 1])) <= near
        score += 32 * cost + 4 * (cost > 0) + (row < 2 and not is_identity)
    return score


@helper
def _assign(ends: Complex, source: Complex) -> None:
    for row in range(4):
        ends[row, 0], ends[row, 1] = source[row, 0], source[row, 1]


@helper
def remove_rotations(coordinates: Coordinates, ends: Complex, near: float) -> None:
    """Pass rotations through the canonical gate, in place, for as long as that saves some."""
    passages = (
        _passage(coordinates, as_int(_X), near),
        _passage(coordinates, as_int(_Y), near),
        _passage(coordinates, as_int(_Z), near),
    )
    is_open = _is_open(passages[_X]), _is_open(passages[_Y]), _is_open(passages[_Z])
    if not (is_open[_X] or is_open[_Y] or is_open[_Z]):
        return
    trial, least, before = np.empty((4, 2), np.complex128), _score(ends, near), -1
    while least and least != before:
        before = least
        for row in range(4):
            for axis in range(3):
                for column in range(3 if is_open[axis] else 0):
                    _assign(trial, ends)
                    _align(trial, row, passages[axis], column)
                    least = _keep_better(ends, trial, least, near)
            if is_open[_Y] and is_open[_Z]:  # The whole gate passes, as three rotations.
                _assign(trial, ends)
                _align(trial, row, passages[_Z], as_int(_Z))
                _align(trial, row, passages[_Y], as_int(_Z))
                _align(trial, row, passages[_Z], as_int(_X))
                least = _keep_better(ends, trial, least, near)


@helper
def _keep_better(ends: Complex, trial: Complex, least: int, near: float) -> int:
    """Take the trial if its score is below `least`, and return the lower score."""
    score = _score(trial, near)
    if score < least:
        _assign(ends, trial)
    return min(score, least)


@helper
def remove_cliffords(
    coordinates: Coordinates, ends: Complex, cnots: int, near: float
) -> tuple[Coordinates, bool]:
    """Pass Cliffords through the canonical gate, in place, to leave the fewest one-qubit gates.

    Returns the new coordinates, and whether the circuit should have its two qubits exchanged.
    """
    passage = _Passage(as_int(0), as_int(0), as_int(0))
    for axis in range(3):
        own = _passage(coordinates, axis, near)
        passage = own if own.equal and own.opposite else passage

    # A quarter turn of one qubit alone passes only where both kinds of rotation do.
    best, best_turns = _best_move(coordinates, ends, cnots, near), 0
    for turns in range(1, 5 if passage.equal else 1):
        _pass_rotation(ends, as_int(0), passage, pi / 2)
        if turns < 4:  # The fourth turn only restores the gates.
            move = _best_move(coordinates, ends, cnots, near)
            if move.gates < best.gates:
                best, best_turns = move, turns
    if best_turns:
        _pass_rotation(ends, as_int(0), passage, best_turns * pi / 2)

    for row in range(4):
        factor = _factor(row, best.clifford, best.flip, best.shift)
        _multiply_row(ends, row, (_CLIFFORDS[factor, 0], _CLIFFORDS[factor, 1]))
    return _moved(coordinates, best.clifford, best.flip, best.shift), best.is_mirrored


class _CliffordChange(NamedTuple):
    """A change of form by Cliffords."""

    #: The number of one-qubit gates that the circuit then has.
    gates: int
    #: The index of a Clifford that acts on all four ends, and permutes the coordinates.
    clifford: int
    #: The index of a Pauli on both ends of qubit 1. It flips the signs of two coordinates.
    flip: int
    #: A bit for each coordinate that moves by a quarter turn, which puts its Pauli on both qubits
    #: of L.
    shift: int
    #: Whether the circuit has its two qubits exchanged, which the canonical gate allows.
    is_mirrored: bool


@helper
def _factor(row: int, clifford: int, flip: int, shift: int) -> int:
    """Return the index of the Clifford by which a change multiplies one row of `ends`."""
    # Up to a phase, the index of a product of Paulis is the XOR of their indices.
    shifted = (shift & 3) ^ (3 if shift & 4 else 0)
    pauli = (shifted if row & 2 else 0) ^ (flip if row & 1 else 0)
    return int(_PRODUCTS[pauli, clifford])


@helper
def _moved(coordinates: Coordinates, clifford: int, flip: int, shift: int) -> Coordinates:
    return (
        _moved_coordinate(coordinates, as_int(_X), clifford, flip, shift),
        _moved_coordinate(coordinates, as_int(_Y), clifford, flip, shift),
        _moved_coordinate(coordinates, as_int(_Z), clifford, flip, shift),
    )


@helper
def _moved_coordinate(
    coordinates: Coordinates, axis: int, clifford: int, flip: int, shift: int
) -> float:
    value = coordinates[_SOURCE_AXES[clifford, axis]]
    if flip and flip != axis + 1:
        value = -value
    if shift >> axis & 1:
        value += -pi / 2 if value > 0 else pi / 2
    return value


@helper
def _best_move(coordinates: Coordinates, ends: Complex, cnots: int, near: float) -> _CliffordChange:
    indices = (
        _clifford_index(ends, as_int(0), near),
        _clifford_index(ends, as_int(1), near),
        _clifford_index(ends, as_int(2), near),
        _clifford_index(ends, as_int(3), near),
    )
    # No end can vanish unless it is a Clifford, and then the axes may stay as they are.
    candidates = len(_CLIFFORDS) if min(indices) < _NO_CLIFFORD else 1
    best = _CliffordChange(_IMPOSSIBLE, 0, 0, 0, False)
    for clifford in range(candidates):
        if cnots < 3 and coordinates[_SOURCE_AXES[clifford, _Y]]:
            continue
        for flip in range(4):
            for shift in range(8):
                inner = _middle_gates(_moved(coordinates, clifford, flip, shift), cnots)
                for mirror in range(2 if inner < best.gates else 0):
                    gates = inner
                    for row in range(4):
                        index = _PRODUCTS[_factor(row, clifford, flip, shift), indices[row]]
                        gates += index != _IDLE_ENDS[cnots, row ^ mirror]
                    if gates < best.gates:
                        best = _CliffordChange(gates, clifford, flip, shift, mirror == 1)
    return best


@helper
def _clifford_index(ends: Complex, row: int, near: float) -> int:
    a, b = ends[row, 0], ends[row, 1]
    if gate_cost((a, b), near):
        return _NO_CLIFFORD
    for k in range(len(_CLIFFORDS)):
        if abs((a * _CLIFFORDS[k, 0].conjugate() + b * _CLIFFORDS[k, 1].conjugate()).real) > 0.9:
            return k
    return _NO_CLIFFORD


@helper
def _middle_gates(coordinates: Coordinates, cnots: int) -> int:
    """Count the middle's rotations that are not the identity, or return `_IMPOSSIBLE`."""
    a, b, c = coordinates
    if (cnots < 3 and b) or (cnots == 1 and (a != pi / 4 or c)):
        return _IMPOSSIBLE
    count = 0
    for k in range(STARTS[cnots], STARTS[cnots + 1]):
        count += MIDDLES[k]["kind"] != CNOT and middle_angle(MIDDLES[k], coordinates) != 0
    return count
