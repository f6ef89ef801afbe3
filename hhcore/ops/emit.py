"""The kernels that write the gates of nodes. Each returns the position after its last gate."""

from math import pi
from typing import TypeAlias

from hhcore.gates.su2 import multiply
from hhcore.gates.tables import CNOT, ROT, RX, RY, RZ, H, rot_angles, su2_of
from hhcore.ops.base import Form
from hhcore.ops.walsh import power_of_two_above
from hhcore.runtime.arrays import Array, Integers, Real
from hhcore.runtime.compiled import helper, kernel

#: The arrays of a `GateList`: kind, target, control, angles.
Output: TypeAlias = tuple[Array, Array, Array, Real]

_TABLE, _RY_SERIES, _RZ_SERIES, _PHASE_SERIES, _CHAIN = map(int, Form)


@kernel
def emit_nodes(
    nodes: Integers, bounds: Integers, numbers: Real, qubits: Integers, rotations: bool, out: Output
) -> bool:
    """Write node i between `bounds[i]` and `bounds[i + 1]`, and say whether all fitted exactly.

    A row of `nodes` is: form, inverted, sparse, its span in `numbers`, its span in `qubits`.
    """
    for i in range(len(nodes)):
        form, sparse, at = nodes[i, 0], nodes[i, 2] != 0, bounds[i]
        values, wires = numbers[nodes[i, 3] : nodes[i, 4]], qubits[nodes[i, 5] : nodes[i, 6]]
        kind = RY if form == _RY_SERIES else RZ
        if form == _TABLE:
            at = _emit_table(values, wires, out, at)
        elif form == _CHAIN:
            at = _emit_chain(values, wires, rotations, out, at)
        elif form == _PHASE_SERIES:
            at = _emit_diagonal(kind, values, wires, sparse, out, at)
        else:
            at = _emit_series(kind, values, 1.0, wires[:-1], wires[-1], sparse, out, at)
        if at != bounds[i + 1]:
            return False
        if nodes[i, 1]:
            _invert(out, bounds[i], at)
    return True


@helper
def _put(
    out: Output, at: int, kind: int, target: int, control: int, a: float, b: float, c: float
) -> int:
    out[0][at], out[1][at], out[2][at] = kind, target, control
    out[3][at, 0], out[3][at, 1], out[3][at, 2] = a, b, c
    return at + 1


@helper
def _emit_table(table: Real, qubits: Integers, out: Output, at: int) -> int:
    for i in range(0, len(table), 6):
        target = qubits[int(table[i + 1])]
        control = qubits[int(table[i + 2])] if table[i + 2] >= 0 else -1
        at = _put(out, at, int(table[i]), target, control, table[i + 3], table[i + 4], table[i + 5])
    return at


@helper
def _emit_series(
    kind: int,
    terms: Real,
    scale: float,
    controls: Integers,
    target: int,
    sparse: bool,
    out: Output,
    at: int,
) -> int:
    """A rotation for each Walsh term, in Gray-code order, with CNOTs that change the parity."""
    steps, parity = power_of_two_above(len(terms)), 0
    for step in range(steps + 1):
        term = step ^ (step >> 1) if step < steps else 0  # The last step returns to parity 0.
        if step < steps and (term >= len(terms) or (sparse and terms[term] == 0)):
            continue
        change, place = parity ^ term, len(controls) - 1
        while change:
            if change & 1:
                at = _put(out, at, CNOT, target, controls[place], 0.0, 0.0, 0.0)
            change, place = change >> 1, place - 1
        if step < steps:
            at = _put(out, at, kind, target, -1, scale * terms[term], 0.0, 0.0)
        parity = term
    return at


@helper
def _emit_diagonal(
    kind: int, terms: Real, qubits: Integers, sparse: bool, out: Output, at: int
) -> int:
    """The terms whose highest bit is one qubit are an RZ multiplexor on it."""
    start, place = 1, len(qubits) - 1
    while start < len(terms):
        part = terms[start : 2 * start]
        at = _emit_series(kind, part, -2.0, qubits[place + 1 :], qubits[place], sparse, out, at)
        start, place = 2 * start, place - 1
    return at


@helper
def _emit_chain(links: Real, qubits: Integers, rotations: bool, out: Output, at: int) -> int:
    """The chain in a basis in which CZ is CNOT, so that the links need no new angles.

    As rotations, the change of basis is H. Otherwise it is RY(pi/2) RZ(pi/2), which turns a link
    into RZ(theta) RX(phi), and merges into the first link and the last.
    """
    m, target = len(links) // 2, qubits[-1]
    if rotations and m > 1:
        at = _put(out, at, H, target, -1, 0.0, 0.0, 0.0)
    for link in range(m):
        phi, theta, later = links[2 * link], links[2 * link + 1], m - 1 - link
        if rotations:
            at = _put(out, at, RX if m > 1 else RZ, target, -1, phi, 0.0, 0.0)
            at = _put(out, at, RY, target, -1, -theta if m > 1 else theta, 0.0, 0.0)
        else:
            a, b, c = pi / 2, phi, theta - pi / 2
            if m == 1:
                a, b, c = phi, theta, 0.0
            elif link == 0:
                a, b, c = phi + pi / 2, pi / 2, theta
            elif later == 0:
                a, b, c = _last_link(phi, theta)
            at = _put(out, at, ROT, target, -1, a, b, c)
        if later:
            place = len(qubits) - 2
            while not later & 1:
                later, place = later >> 1, place - 1
            at = _put(out, at, CNOT, target, qubits[place], 0.0, 0.0, 0.0)
    if rotations and m > 1:
        at = _put(out, at, H, target, -1, 0.0, 0.0, 0.0)
    return at


@helper
def _last_link(phi: float, theta: float) -> tuple[float, float, float]:
    a1, b1 = su2_of(ROT, phi - pi / 2, theta, 0.0)
    a2, b2 = su2_of(ROT, 0.0, -pi / 2, 0.0)
    a, b = multiply(a1, b1, a2, b2)
    return rot_angles(a, b)


@helper
def _invert(out: Output, start: int, stop: int) -> None:
    kind, target, control, angles = out
    for i in range(start, stop):
        if kind[i] == ROT:
            angles[i, 0], angles[i, 1], angles[i, 2] = -angles[i, 2], -angles[i, 1], -angles[i, 0]
        else:
            angles[i, 0] = 0.0 - angles[i, 0]
    for i in range(start, (start + stop) // 2):
        j = start + stop - 1 - i
        kind[i], kind[j] = kind[j], kind[i]
        target[i], target[j] = target[j], target[i]
        control[i], control[j] = control[j], control[i]
        for k in range(3):
            angles[i, k], angles[j, k] = angles[j, k], angles[i, k]
