"""The gates of multiplexors and diagonals.

One kernel spells them all. It writes each angle as a slot, for a template, or else straight as its
value, which spares a node whose shape comes only once the making of a template.
"""

from math import atan2, cos, pi, sin, sqrt
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hhcore.gates.gate_list import QUBIT_INDEX, Slots, empty_columns, from_columns
from hhcore.gates.kinds import ANGLES, CNOT, ROT, RX, RY, RZ, H
from hhcore.gates.simulate import Columns
from hhcore.gates.template import Template
from hhcore.ops.base import Form
from hhcore.runtime.arrays import Array, Integers, Real
from hhcore.runtime.compiled import Pointer, as_int, helper, light_kernel, pointer, trailing_zeros

#: One angle: the index of a number or -1, its factor, and a constant.
_Slot: TypeAlias = tuple[int, float, float]
_UNUSED = -1, 0.0, 0.0
_RY_SERIES, _PHASE_SERIES, _UCG = int(Form.RY_SERIES), int(Form.PHASE_SERIES), int(Form.UCG)
_NO_SLOTS = tuple(Slots.none(0))


class Spelling(NamedTuple):
    """The facts that decide a node's gates, besides its qubits and its numbers."""

    form: int
    #: How many numbers the node stores.
    size: int
    inverted: bool
    #: Whether Walsh terms that are zero make no gate.
    sparse: bool
    #: Whether the gates are in the basis of rotations.
    rotations: bool
    #: How many gates that makes.
    gates: int


class _Pen(NamedTuple):
    """Where the kernel writes. Pointers are at the node's first gate, or its last if inverted."""

    kind: Pointer
    target: Pointer
    control: Pointer
    angles: Pointer
    slot_numbers: Pointer
    slot_factors: Pointer
    #: 1, or -1 to write the inverse circuit from its end.
    step: int
    #: Whether it writes slots. If not, it writes their values for `numbers`.
    makes_template: bool
    numbers: Pointer


def write_node(spelling: Spelling, numbers: Real, qubits: Array, out: Columns, start: int) -> float:
    """Write a node's gates into `out`, from `start` on, and return their global phase."""
    _check(_emit(tuple(spelling), numbers, qubits, out, _NO_SLOTS, start), spelling)
    return sum((factor * numbers.item(i) for i, factor in _phase_slots(spelling)), 0.0)


def node_template(spelling: Spelling, n: int, terms: Real) -> Template:
    """Return the template of a node on n qubits. `terms` tell a sparse node which are zero."""
    out, slots = empty_columns(spelling.gates), Slots.none(spelling.gates)
    qubits = np.arange(n, dtype=QUBIT_INDEX)
    _check(_emit(tuple(spelling), terms, qubits, out, tuple(slots), 0), spelling)
    basis = "rotations" if spelling.rotations else "general"
    return Template.of(from_columns(n, out, slots=slots, basis=basis), _phase_slots(spelling))


def _phase_slots(spelling: Spelling) -> list[tuple[int, float]]:
    """Return the slots of a node's global phase, which for a diagonal is its first Walsh term."""
    return [(0, -1.0 if spelling.inverted else 1.0)] if spelling.form == _PHASE_SERIES else []


def _check(written: int, spelling: Spelling) -> None:
    if written != spelling.gates:
        raise RuntimeError("a node's gates differ from its counts: this is a bug in hhcore")


@light_kernel
def _emit(
    spelling: tuple[Any, ...],
    numbers: Real,
    qubits: Array,
    out: Columns,
    slots: tuple[Array, ...],
    start: int,
) -> int:
    """Write a node's gates to `out` from `start` on, and return their number.

    `spelling` is a plain tuple, which reaches a kernel faster than a `Spelling`.
    """
    form, size, inverted, sparse, rotations, gates = spelling
    kind, target, control, angles = out
    first = start + gates - 1 if inverted else start
    pen = _Pen(
        kind=pointer(kind, first),
        target=pointer(target, first),
        control=pointer(control, first),
        angles=pointer(angles, 3 * first),
        slot_numbers=pointer(slots[0], 3 * first),
        slot_factors=pointer(slots[1], 3 * first),
        step=-1 if inverted else 1,
        makes_template=len(slots[0]) > 0,
        numbers=pointer(numbers, 0),
    )
    if form == _UCG:
        return _emit_ucg(pen, size >> 1, pointer(qubits, 0), len(qubits) - 1, rotations)
    return _emit_series(pen, form, size, pointer(qubits, 0), len(qubits) - 1, sparse)


@helper
def _emit_series(pen: _Pen, form: int, size: int, qubits: Pointer, last: int, sparse: bool) -> int:
    """Write a rotation for each Walsh term, in Gray-code order, with CNOTs between them.

    Of a diagonal, the terms whose highest bit is one qubit are such an RZ multiplexor on it.
    """
    is_diagonal = form == _PHASE_SERIES
    kind, factor = RY if form == _RY_SERIES else RZ, -2.0 if is_diagonal else 1.0
    at, start, place = as_int(0), as_int(is_diagonal), last
    while start < size:
        steps, target, parity = start if is_diagonal else 1 << last, qubits[place], 0
        for k in range(steps + 1):
            term = k ^ (k >> 1) if k < steps else 0  # The last step returns to parity 0.
            index = start + term
            if k < steps and (index >= size or (sparse and pen.numbers[index] == 0)):
                continue
            change, control = parity ^ term, last if is_diagonal else last - 1
            while change:
                if change & 1:
                    at = _put_cnot(pen, at, qubits[control], target)
                change, control = change >> 1, control - 1
            if k < steps:
                at = _put(pen, at, kind, target, ((index, factor, 0.0), _UNUSED, _UNUSED))
            parity = term
        start, place = start + steps, place - 1
    return at


@helper
def _emit_ucg(pen: _Pen, m: int, qubits: Pointer, last: int, rotations: bool) -> int:
    """Write the m gates of a UCG, in a basis of the target in which its CZs are CNOTs.

    As rotations, the change of basis is H, which turns a gate into RX(phi) RY(-theta). Otherwise
    it is RY(pi/2) RZ(pi/2), which merges into the first gate and the last.
    """
    at, target, h = as_int(0), qubits[last], as_int(H)
    if rotations and m > 1:
        at = _put(pen, at, h, target, (_UNUSED, _UNUSED, _UNUSED))
    for gate in range(m):
        phi, theta, later = 2 * gate, 2 * gate + 1, m - 1 - gate
        if rotations:
            first, sign = (RX, -1.0) if m > 1 else (RZ, 1.0)
            at = _put(pen, at, first, target, ((phi, 1.0, 0.0), _UNUSED, _UNUSED))
            at = _put(pen, at, as_int(RY), target, ((theta, sign, 0.0), _UNUSED, _UNUSED))
        else:
            if m == 1:
                angles = (phi, 1.0, 0.0), (theta, 1.0, 0.0), _UNUSED
            elif gate == 0:
                angles = (phi, 1.0, pi / 2), (-1, 0.0, pi / 2), (theta, 1.0, 0.0)
            elif later:
                angles = (-1, 0.0, pi / 2), (phi, 1.0, 0.0), (theta, 1.0, -pi / 2)
            else:  # `with_last_gates` has put these three after the Euler angles.
                angles = (2 * m, 1.0, 0.0), (2 * m + 1, 1.0, 0.0), (2 * m + 2, 1.0, 0.0)
            at = _put(pen, at, as_int(ROT), target, angles)
        if later:
            at = _put_cnot(pen, at, qubits[last - 1 - trailing_zeros(later)], target)
    if rotations and m > 1:
        at = _put(pen, at, h, target, (_UNUSED, _UNUSED, _UNUSED))
    return at


@helper
def _put_cnot(pen: _Pen, at: int, control: int, target: int) -> int:
    i = at * pen.step
    pen.kind[i], pen.target[i], pen.control[i] = CNOT, target, control
    pen.angles[3 * i] = pen.angles[3 * i + 1] = pen.angles[3 * i + 2] = 0.0
    return at + 1


@helper
def _put(pen: _Pen, at: int, kind: int, target: int, angles: tuple[_Slot, _Slot, _Slot]) -> int:
    """Write a rotation, a ROT or H. The inverse of each has the opposite angles, in reverse."""
    i = at * pen.step
    pen.kind[i], pen.target[i], pen.control[i] = kind, target, -1
    if pen.step < 0 and ANGLES[kind] == 3:
        angles = angles[2], angles[1], angles[0]
    _put_angle(pen, 3 * i, angles[0])
    _put_angle(pen, 3 * i + 1, angles[1])
    _put_angle(pen, 3 * i + 2, angles[2])
    return at + 1


@helper
def _put_angle(pen: _Pen, place: int, slot: _Slot) -> None:
    index, factor, constant = slot[0], pen.step * slot[1], pen.step * slot[2] + 0.0
    if pen.makes_template:
        pen.slot_numbers[place], pen.slot_factors[place] = index, factor
    elif index >= 0:
        constant += factor * pen.numbers[index]
    pen.angles[place] = constant


@light_kernel
def with_last_gates(rows: Real, ends: Integers) -> Real:
    """Return rows of numbers, each followed by the angles of the last gates of its UCGs.

    In the general basis that gate is RY(-pi/2), RZ(phi - pi/2) and RY(theta) as one ROT, whose
    three angles are no multiples of phi and theta. The Euler angles of UCG j end at `ends[j]`.
    """
    size = rows.shape[1]
    longer = np.empty((len(rows), size + 3 * len(ends)))
    for row in range(len(rows)):
        for i in range(size):
            longer[row, i] = rows[row, i]
        for j in range(len(ends)):
            phi, theta = rows[row, ends[j] - 2], rows[row, ends[j] - 1]
            x, y = cos(phi / 2 - pi / 4), sin(phi / 2 - pi / 4)
            u, v = cos(theta / 2 - pi / 4), sin(theta / 2 - pi / 4)
            p, q, r, s = u * x, v * y, v * x, -u * y  # The gate is (p + iq, r + is) in SU(2).
            alpha, beta, at = atan2(q, p), atan2(s, r), size + 3 * j
            longer[row, at], longer[row, at + 2] = -alpha - beta, beta - alpha
            longer[row, at + 1] = 2 * atan2(sqrt(r * r + s * s), sqrt(p * p + q * q))
    return longer
