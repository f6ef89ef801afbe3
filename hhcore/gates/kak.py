"""The kernel that takes two-qubit unitaries apart, and finds the angles of their circuits.

Each is L exp(i (a XX + b YY + c ZZ)) R, with one-qubit gates L and R. In the magic basis those are
real orthogonal matrices and the middle is diagonal. A circuit for the middle is exact up to
one-qubit gates after it, so L is taken as whatever the other gates leave.
"""

import itertools
from math import atan2, cos, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from hhcore.gates.gate_list import circuit, cnot, from_rows, gate
from hhcore.gates.kinds import KINDS, ROT, RX, RY, RZ
from hhcore.gates.paulis import PAULI_PAIRS, applied, rotation
from hhcore.gates.su2 import rot_angles
from hhcore.runtime.arrays import Array, Complex, Integers, Real, dagger
from hhcore.runtime.compiled import Pointer, abs2, helper, kernel, pointer
from hhcore.runtime.tolerances import CLEAN, ROUNDING

MAGIC = np.array([[1, 1j, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [1, -1j, 0, 0]]) / np.sqrt(2)
#: The diagonals of XX, YY and ZZ in the magic basis.
SIGNS = np.array([[1.0, -1, 1, -1], [-1, 1, 1, -1], [1, 1, -1, -1]])

#: For each number of CNOTs: the middle, the gate on qubit 0 that must come before it, and the
#: angle of each of its rotations, as multiples of a, b, c and 1.
_MIDDLES = [
    circuit(2),
    circuit(2, cnot(0, 1)),
    circuit(2, cnot(0, 1), gate(RX, 0), gate(RZ, 1), cnot(0, 1)),
    circuit(2, cnot(1, 0), gate(RZ, 0), gate(RY, 1), cnot(0, 1), gate(RY, 1), cnot(1, 0)),
]
_BEFORE = np.eye(2), np.array([[1, 1], [1, -1]]) / np.sqrt(2), np.eye(2), np.diag([1, 1j])
_TURNS = np.zeros((4, 6, 4))
_TURNS[2, [1, 2]] = [-2, 0, 0, 0], [0, 0, -2, 0]
_TURNS[3, [1, 2, 4]] = [0, 0, -2, pi / 2], [0, 2, 0, -pi / 2], [-2, 0, 0, pi / 2]
_ENDS = from_rows(2, [gate(ROT, 0), gate(ROT, 1)])
#: The circuit for each number of CNOTs.
CIRCUITS = [_ENDS, *(circuit(2, _ENDS, middle, _ENDS) for middle in _MIDDLES[1:])]

_LENGTHS = np.array([*map(len, _MIDDLES)])
#: Each gate of a middle at no turn and at half a turn, to mix by cosine and sine.
_GATES = np.zeros((4, 6, 2, 4, 4), dtype=np.complex128)
for _count, _middle in enumerate(_MIDDLES):
    for _j, (_kind, _target, _control, *_) in enumerate(_middle):
        _on = [_control, _target][_control < 0 :]
        _GATES[_count, _j] = [applied(KINDS[_kind].matrix(t), _on, np.eye(4)) for t in (0, pi)]
_FIRSTS = np.array([np.kron(each, np.eye(2)) for each in _BEFORE], dtype=np.complex128)
#: The orders of the eigenvectors that keep the first, and then the sign of each order.
_ORDERS = np.array(
    [(0, *own, np.linalg.det(np.eye(4)[[0, *own]])) for own in itertools.permutations((1, 2, 3))]
).astype(np.int64)
#: The pairs of columns of a Laplace expansion, in even order.
_MINORS = np.array([[0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2], [1, 2, 0, 3], [1, 3, 2, 0], [2, 3, 0, 1]])  # fmt: skip  # noqa: E501
#: In the magic basis, a Clifford on one qubit for each order of X, Y and Z. The first is I.
_QUARTERS = [rotation(PAULI_PAIRS[k], pi / 2) for k in (1, 2, 3)]
_CLIFFORDS = np.eye(4), *_QUARTERS, _QUARTERS[0] @ _QUARTERS[1], _QUARTERS[1] @ _QUARTERS[0]
_FRAMES = (dagger(MAGIC) @ _CLIFFORDS @ MAGIC).real + 0j
_FRAMES[0] = np.eye(4)
_BASES = np.array([MAGIC, dagger(MAGIC)])
#: Evenly spaced multiples of a symmetric unitary. It has six pairs of eigenvalues, so the real part
#: of one of seven keeps all of them well apart.
_MULTIPLES = np.exp(1j + 3j * pi * np.arange(7) / 7)
#: What `_product` does to its first factor.
_PLAIN, _TRANSPOSED, _ADJOINT = range(3)


class Solved(NamedTuple):
    #: The columns a, b and c, with |a| >= |c| >= |b|.
    coordinates: Real
    #: Each R.
    right: Complex
    #: Those of each circuit, with zeros after its last gate.
    angles: Real
    phases: Real
    #: The distance of each L from a tensor product, in the Frobenius norm.
    errors: Real


def solved(u: Array, cnots: Integers) -> Solved:
    """For a stack of unitaries, and circuits of so many CNOTs."""
    count, empty = len(u), np.empty
    right = empty((count, 4, 4), np.complex128)
    results = empty((count, 3)), right, np.zeros((count, 10, 3)), empty(count), empty(count)
    _solve(np.array(u, dtype=np.complex128, order="C"), cnots, *results)
    return Solved(*results)


@kernel
def _solve(
    stack: Complex,
    cnots: Integers,
    coordinates: Real,
    rights: Complex,
    angles: Real,
    phases: Real,
    errors: Real,
) -> None:
    room, reals = np.empty(96, np.complex128), np.empty(36, np.float64)
    u, s, t, v = pointer(room, 0), pointer(room, 16), pointer(room, 32), pointer(room, 48)
    w, best, values = pointer(room, 64), pointer(room, 80), pointer(reals, 32)
    identity, magic, back = pointer(_FRAMES, 0), pointer(_BASES, 0), pointer(_BASES, 16)
    for k in range(len(cnots)):
        given, right = pointer(stack, 16 * k), pointer(rights, 16 * k)
        abc, out, count = pointer(coordinates, 3 * k), pointer(angles, 30 * k), cnots[k]
        _product(given, _ADJOINT, given, t)
        for i in range(16):  # A Newton-Schulz step, as rounding would cost CNOTs.
            t[i] = 1.5 * identity[i] - 0.5 * t[i]
        _product(given, _PLAIN, t, u)
        _product(u, _PLAIN, magic, t)
        _product(back, _PLAIN, t, w)
        _product(w, _TRANSPOSED, w, s)
        determinant = 0j
        for i in range(6):
            p = pointer(_MINORS, 4 * i)
            upper = u[p[0]] * u[4 + p[1]] - u[p[1]] * u[4 + p[0]]
            determinant += upper * (u[8 + p[2]] * u[12 + p[3]] - u[8 + p[3]] * u[12 + p[2]])
        _, factor = _half_turn(determinant)
        least = np.inf
        for attempt in range(13):
            if attempt < 7 and least <= 2 * ROUNDING:
                continue
            if attempt < 7:
                _jacobi(s, factor * _MULTIPLES[attempt], pointer(reals, 0), v)
            # A Clifford's eigenvalues repeat, so any basis will do. One of Cliffords is exact.
            for j in range(4 * (attempt == 7)):
                least = least if abs(sin(2 * values[j])) < CLEAN else -1.0
            if least < 0:
                break
            vectors, error = v if attempt < 7 else pointer(_FRAMES, 16 * (attempt - 7)), 0.0
            _product(s, _PLAIN, vectors, t)
            _product(vectors, _TRANSPOSED, t, w)
            for i in range(16):
                error = abs2(w[i]) if i % 5 and abs2(w[i]) > error else error
            if sqrt(error) < (least if attempt < 7 else 16 * ROUNDING):
                least = sqrt(error) if attempt < 7 else -1.0
                for i in range(16):
                    best[i] = vectors[i]
                for j in range(4):
                    values[j] = atan2((w[5 * j] * factor).imag, (w[5 * j] * factor).real)
        order = _best_order(values, abc)
        for i in range(16):
            v[i] = best[(i & 12) + order[i & 3]] * (1 if i & 3 else order[4])
        _product(v, _TRANSPOSED, back, t)
        _product(magic, _PLAIN, t, right)

        phase, at = 0.0, 6 * (count > 0)
        _product(u, _ADJOINT, identity, s)
        if count:
            _product(pointer(_FIRSTS, 16 * count), _PLAIN, right, t)
            phase, _ = _local_gates(t, w, out)
            _product(t, _PLAIN, s, s)
        for j in range(6 * count, 6 * count + _LENGTHS[count]):
            p, both = pointer(_TURNS, 4 * j), pointer(_GATES, 32 * j)
            out[at] = angle = p[0] * abc[0] + p[1] * abc[1] + p[2] * abc[2] + p[3] + 0.0
            x, y, at = cos(angle / 2), sin(angle / 2), at + 3
            for i in range(16):
                t[i] = x * both[i] + y * both[16 + i]
            _product(t, _PLAIN, s, s)
        _product(s, _ADJOINT, identity, t)
        more, errors[k] = _local_gates(t, w, pointer(angles, 30 * k + at))
        phases[k] = phase + more


@helper
def _product(a: Pointer, how: int, b: Pointer, out: Pointer) -> None:
    """Of 4 x 4 matrices. `out` may be `b`."""
    down, across = 1 if how else 4, 4 if how else 1
    sign = -1.0 if how == _ADJOINT else 1.0
    for j in range(4):
        column = b[j], b[4 + j], b[8 + j], b[12 + j]
        for i in range(4):
            total = 0j
            for k in range(4):
                entry = a[i * down + k * across]
                total += complex(entry.real, sign * entry.imag) * column[k]
            out[4 * i + j] = total


@helper
def _half_turn(z: complex) -> tuple[float, complex]:
    """Half the phase of z, and the number that undoes that."""
    phase = atan2(z.imag, z.real) / 2
    return phase, complex(cos(phase), -sin(phase))


@helper
def _jacobi(s: Pointer, factor: complex, x: Pointer, vectors: Pointer) -> None:
    """The eigenvectors of the real part of a multiple of s, with determinant 1."""
    for i in range(16):
        x[i], x[16 + i] = (s[i] * factor).real, i % 5 == 0
    clean = 0
    for turn in range(120):
        pair = pointer(_MINORS, 4 * (turn % 6))
        p, q = pair[0], pair[1]
        entry, clean = x[4 * p + q], clean + 1
        if abs(entry) > ROUNDING / 4:
            gap = (x[5 * q] - x[5 * p]) / 2
            t = entry / (abs(gap) + sqrt(gap * gap + entry * entry)) * (1 if gap >= 0 else -1)
            c, clean = 1 / sqrt(1 + t * t), 0
            for k in range(12):  # The columns of x and of the vectors, and then the rows of x.
                i, j = (4 * k + p, 4 * k + q) if k < 8 else (4 * p + k - 8, 4 * q + k - 8)
                x[i], x[j] = c * (x[i] - t * x[j]), c * (x[j] + t * x[i])
            x[4 * p + q] = x[4 * q + p] = 0
        elif clean == 6:
            break
    for i in range(16):
        vectors[i] = x[16 + i]


@helper
def _best_order(phases: Pointer, coordinates: Pointer) -> Pointer:
    """That of the eigenphases which makes b the smallest, and then c."""
    phases[0] -= 2 * pi * np.rint((phases[0] + phases[1] + phases[2] + phases[3]) / (2 * pi))
    least, best = np.inf, pointer(_ORDERS, 0)
    for k in range(7):  # The last round is for the best again.
        order = pointer(_ORDERS, 5 * k) if k < 6 else best
        for axis in range(3):
            total = 0.0
            for j in range(4):
                total += phases[order[j]] * SIGNS[axis, j] / 8
            # A quarter turn is a product of Paulis.
            coordinates[axis] = total - pi / 2 * np.rint(total / (pi / 2))
        size = 2 * abs(coordinates[1]) + abs(coordinates[2])
        if size < least:
            least, best = size, order
    return best


@helper
def _local_gates(u: Pointer, parts: Pointer, out: Pointer) -> tuple[float, float]:
    """Write the angles of two ROTs for a tensor product. Returns its phase, and the error."""
    largest, block = -1.0, 0
    for at in 0, 2:
        size = abs2(u[at]) + abs2(u[at + 1]) + abs2(u[at + 4]) + abs2(u[at + 5])
        if size > largest:
            largest, block = size + CLEAN, at
    square = u[block] * u[block + 5] - u[block + 1] * u[block + 4]
    factor = _half_turn(square)[1] * (1 / sqrt(sqrt(abs2(square))))
    for j in range(4):
        parts[j], parts[4 + j] = 0, u[block + (j & 1) + 2 * (j & 2)] * factor
    error = 0.0
    for i in range(32):  # The first half finds the first qubit's gate, and the second the error.
        first, second = (i >> 2 & 2) + (i >> 1 & 1), 4 + (i >> 1 & 2) + (i & 1)
        if i < 16:
            parts[first] += 0.5 * u[i] * parts[second].conjugate()
        else:
            error += abs2(u[i - 16] - parts[first] * parts[second])
    phase, factor = _half_turn(parts[0] * parts[3] - parts[1] * parts[2])
    for j in range(2):
        a, b, c = rot_angles(parts[4 * j] * factor, parts[4 * j + 2] * factor)
        out[3 * j], out[3 * j + 1], out[3 * j + 2], factor = a, b, c, 1 + 0j
    return phase, sqrt(error)
