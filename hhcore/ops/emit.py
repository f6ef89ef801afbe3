"""The kernel that writes the gates of nodes. Each part returns the place after its last gate."""

from math import atan2, cos, pi, sin, sqrt
from typing import Any, TypeAlias

import numpy as np

from hhcore.gates.kinds import ANGLES, CNOT, INVERSES, ROT, RX, RY, RZ, H
from hhcore.ops.base import Form
from hhcore.runtime.arrays import Array, Integers, Real
from hhcore.runtime.compiled import Pointer, helper, kernel, pointer, trailing_zeros
from hhcore.runtime.tape import step

#: The arrays of a `GateList` from a node's first gate on, and a step: 1, or -1 to write its
#: inverse from the end.
_Pen: TypeAlias = tuple[Pointer, Pointer, Pointer, Pointer, int]
#: The kinds, targets and controls of a `GateList`.
_Wires: TypeAlias = tuple[Array, Array, Array]

_index: Any = np.intp
_GATES, _RY_SERIES, _RZ_SERIES, _PHASE_SERIES, _UCG = map(int, Form)


@step(2)
@kernel
def emit_nodes(
    numbers: Real,
    angles: Real,
    misfits: Integers,
    out: _Wires,
    nodes: Integers,
    bounds: Integers,
    given: _Wires,
    qubits: Integers,
    rotations: bool,
) -> None:
    """Write node i between `bounds[i]` and `bounds[i + 1]`, for each row of `numbers`.

    A row of `nodes` is: form, inverted, sparse or else its start among the `given` gates, its
    start in `numbers`, its size, and the last two for `qubits`. A misfit is 1 if some node did not
    fit exactly.
    """
    kinds, targets, controls = out
    for item in range(len(numbers)):
        first, misfits[item] = item * numbers.shape[1], 0
        for i in range(len(nodes)):
            row, span = pointer(nodes, i * nodes.shape[1]), pointer(bounds, i)
            form, inverted, size = row[0], row[1], row[4]
            values = pointer(numbers, first + row[3])
            at, way, wires = span[inverted] - inverted, 1 - 2 * inverted, pointer(qubits, row[5])
            triples = pointer(angles, 3 * (item * len(kinds) + at))
            pen = pointer(kinds, at), pointer(targets, at), pointer(controls, at), triples, way
            if form == _GATES:
                count = _emit_gates(given, row[2], values, size, wires, pen)
            elif form == _UCG:
                count = _emit_ucg(values, size >> 1, wires, row[6] - 1, rotations, pen)
            else:
                count = _emit_series(form, values, size, wires, row[6] - 1, row[2], pen)
            if count != span[1] - span[0]:
                misfits[item] = 1
                break


@helper
def _put(
    pen: _Pen, at: int, kind: int, target: int, control: int, a: float, b: float, c: float
) -> int:
    kinds, targets, controls, angles, way = pen
    if way < 0:
        a, b, c = (-c, -b, -a) if ANGLES[kind] == 3 else (0.0 - a, b, c)
        kind = INVERSES[kind]
    i = at * way
    kinds[i], targets[i], controls[i] = kind, target, control
    angles[3 * i], angles[3 * i + 1], angles[3 * i + 2] = a, b, c
    return at + 1


@helper
def _emit_gates(
    given: _Wires, start: int, angles: Pointer, size: int, qubits: Pointer, pen: _Pen
) -> int:
    kind, target, control = given
    for at in range(size):
        i, j = start + at, 3 * at
        own, other = qubits[target[i]], qubits[control[i]] if control[i] >= 0 else -1
        _put(pen, at, _index(kind[i]), own, other, angles[j], angles[j + 1], angles[j + 2])
    return size


@helper
def _emit_series(
    form: int, terms: Pointer, size: int, qubits: Pointer, last: int, sparse: int, pen: _Pen
) -> int:
    """A rotation for each Walsh term, in Gray-code order, with CNOTs that change the parity.

    Of a diagonal, the terms whose highest bit is one qubit are such an RZ multiplexor on it.
    """
    is_diagonal, kind = form == _PHASE_SERIES, RY if form == _RY_SERIES else RZ
    at, start, place = 0, np.intp(is_diagonal), last
    while start < size:
        steps, target, parity = start if is_diagonal else 1 << last, qubits[place], 0
        for k in range(steps + 1):
            term = k ^ (k >> 1) if k < steps else 0  # The last step returns to parity 0.
            if k < steps and (start + term >= size or (sparse and terms[start + term] == 0)):
                continue
            change, control = parity ^ term, last if is_diagonal else last - 1
            while change:
                if change & 1:
                    at = _put(pen, at, CNOT, target, qubits[control], 0.0, 0.0, 0.0)
                change, control = change >> 1, control - 1
            if k < steps:
                angle = terms[start + term] * (-2.0 if is_diagonal else 1.0)
                at = _put(pen, at, kind, target, -1, angle, 0.0, 0.0)
            parity = term
        start, place = start + steps, place - 1
    return at


@helper
def _emit_ucg(
    eulers: Pointer, m: int, qubits: Pointer, last: int, rotations: bool, pen: _Pen
) -> int:
    """The UCG in a basis in which CZ is CNOT, so that the gates need no new angles.

    As rotations, the change of basis is H. Otherwise it is RY(pi/2) RZ(pi/2), which turns a gate
    into RZ(theta) RX(phi), and merges into the first gate and the last.
    """
    at, target = 0, qubits[last]
    if rotations and m > 1:
        at = _put(pen, at, H, target, -1, 0.0, 0.0, 0.0)
    for gate in range(m):
        phi, theta, later = eulers[2 * gate], eulers[2 * gate + 1], m - 1 - gate
        if rotations:
            at = _put(pen, at, RX if m > 1 else RZ, target, -1, phi, 0.0, 0.0)
            at = _put(pen, at, RY, target, -1, -theta if m > 1 else theta, 0.0, 0.0)
        else:
            a, b, c = pi / 2, phi, theta - pi / 2
            if m == 1:
                a, b, c = phi, theta, 0.0
            elif gate == 0:
                a, b, c = phi + pi / 2, pi / 2, theta
            elif later == 0:
                a, b, c = _last_gate(phi, theta)
            at = _put(pen, at, ROT, target, -1, a, b, c)
        if later:
            control = qubits[last - 1 - trailing_zeros(later)]
            at = _put(pen, at, CNOT, target, control, 0.0, 0.0, 0.0)
    if rotations and m > 1:
        at = _put(pen, at, H, target, -1, 0.0, 0.0, 0.0)
    return at


@helper
def _last_gate(phi: float, theta: float) -> tuple[float, float, float]:
    """RY(-pi/2), RZ(phi - pi/2) and RY(theta) as one ROT, from the element (p + iq, r + is)."""
    x, y = cos(phi / 2 - pi / 4), sin(phi / 2 - pi / 4)
    u, v = cos(theta / 2 - pi / 4), sin(theta / 2 - pi / 4)
    p, q, r, s = u * x, v * y, v * x, -u * y
    alpha, beta = atan2(q, p), atan2(s, r)
    return -alpha - beta, 2 * atan2(sqrt(r * r + s * s), sqrt(p * p + q * q)), beta - alpha
