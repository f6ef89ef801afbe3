"""Elementary gates, and short circuits of them as tables.

A table has one row for each gate: its kind, target, control (or -1) and three angles.
"""

import cmath
import enum
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from hhcore.gates.su2 import multiply
from hhcore.runtime.arrays import Array, Real
from hhcore.runtime.compiled import helper, kernel
from hhcore.runtime.tolerances import ROUNDING


class Gate(enum.IntEnum):
    """The kinds of elementary gate.

    RX, RY and RZ are exp(-i angle Pauli / 2). ROT(a, b, c) is RZ(a), then RY(b), then RZ(c).
    """

    CNOT = 0
    CZ = 1
    ROT = 2
    RX = 3
    RY = 4
    RZ = 5
    X = 6
    H = 7


CNOT, CZ, ROT, RX, RY, RZ, X, H = map(int, Gate)  # Kernels compile faster with plain integers.

Row = tuple[int, int, int, float, float, float]


class Counts(NamedTuple):
    """The size of a circuit once it is lowered."""

    #: Two-qubit gates.
    cnot: int = 0
    #: One-qubit gates in the default basis.
    one_qubit: int = 0
    #: RX, RY and RZ gates with `basis="rotations"`.
    rotations: int = 0
    #: The fixed one-qubit gates, X and H, that come with those rotations.
    cliffords: int = 0


def cnot(control: int, target: int) -> Row:
    return CNOT, target, control, 0.0, 0.0, 0.0


def gate(kind: int, target: int, angle: float = 0.0) -> Row:
    return kind, target, -1, angle, 0.0, 0.0


def inverse(rows: list[Row]) -> list[Row]:
    """The inverse of a circuit that has no ROT."""
    return [(kind, target, control, -a, b, c) for kind, target, control, a, b, c in rows[::-1]]


def as_table(rows: list[Row]) -> Real:
    return np.array(rows, dtype=np.float64).reshape(-1, 6)


def invert_table(table: Real) -> Real:
    inverted = table[::-1].copy()
    general = inverted[:, 0] == ROT
    inverted[general, 3:] = inverted[general, :2:-1]
    inverted[:, 3:] *= -1
    return inverted


def split_rot(table: Real) -> Real:
    """Write each ROT as its three rotations."""
    general = table[:, 0] == ROT
    repeats = np.where(general, 3, 1)
    result = np.repeat(table, repeats, axis=0)
    rows = np.repeat(general, repeats)
    result[rows, 0] = np.tile([RZ, RY, RZ], general.sum())
    result[rows, 3] = table[general, 3:].ravel()
    result[rows, 4:] = 0
    return result


def count_kinds(kinds: np.ndarray) -> Counts:
    """The counts of a circuit in which each ROT stands for three rotations."""
    seen = np.bincount(kinds.astype(np.intp), minlength=len(Gate)).tolist()
    two_qubit = seen[CNOT] + seen[CZ]
    rotations = 3 * seen[ROT] + seen[RX] + seen[RY] + seen[RZ]
    return Counts(two_qubit, len(kinds) - two_qubit, rotations, seen[X] + seen[H])


@helper
def su2_of(kind: int, first: float, second: float, third: float) -> tuple[complex, complex]:
    """A one-qubit gate as a pair (see `su2`). For X and H the gate is i times this."""
    if kind == X:
        return 0j, -1j
    if kind == H:
        return -1j * math.sqrt(0.5), -1j * math.sqrt(0.5)
    if kind == ROT:
        return (
            cmath.rect(math.cos(second / 2), -(first + third) / 2),
            cmath.rect(math.sin(second / 2), (third - first) / 2),
        )
    cos, sin = math.cos(first / 2), math.sin(first / 2)
    if kind == RZ:
        return complex(cos, -sin), 0j
    return complex(cos), complex(sin) if kind == RY else complex(0, -sin)


@helper
def rot_angles(a: Any, b: Any) -> tuple[Any, Any, Any]:
    """The angles of the ROT that equals the pair (a, b), sign included. It takes arrays too."""
    alpha, beta = np.arctan2(a.imag, a.real), np.arctan2(b.imag, b.real)
    return -alpha - beta, 2 * np.arctan2(abs(b), abs(a)), beta - alpha


def fuse(table: Real, n_qubits: int, make_rot: bool) -> tuple[Real, int]:
    """Merge one-qubit gates that follow each other on a qubit, and drop those that cancel.

    Gates of different kinds merge only if `make_rot`. Also returns the global phase that the
    merged gates lost, in quarter turns.
    """
    worth_compiling = len(table) > 5000
    return (_compiled_fuse if worth_compiling else _fuse)(table, n_qubits, make_rot)


def _fuse(table: Real, n_qubits: int, make_rot: bool) -> tuple[Real, int]:
    result = np.empty((len(table), 6))
    last = np.empty(n_qubits, dtype=np.int64)  # the one-qubit gate that ends each wire, or -1
    for qubit in range(n_qubits):
        last[qubit] = -1
    quarter_turns = 0
    for i in range(len(table)):
        for column in range(6):
            result[i, column] = table[i, column]
        kind, target, control = int(table[i, 0]), int(table[i, 1]), int(table[i, 2])
        j = last[target]
        if control >= 0:
            last[target] = last[control] = -1
            continue
        earlier = int(result[j, 0]) if j >= 0 else -1
        if earlier == kind and kind >= RX:
            result[i, 0] = -1
            result[j, 3] += table[i, 3]
            if abs(result[j, 3]) < ROUNDING:
                result[j, 0] = last[target] = -1
        elif j >= 0 and make_rot:
            a1, b1 = su2_of(kind, table[i, 3], table[i, 4], table[i, 5])
            a2, b2 = su2_of(earlier, result[j, 3], result[j, 4], result[j, 5])
            a, b = multiply(a1, b1, a2, b2)
            quarter_turns += (kind >= X) + (earlier >= X)
            result[i, 0], result[j, 0] = -1, ROT
            result[j, 3], result[j, 4], result[j, 5] = rot_angles(a, b)
        else:
            last[target] = i
    kept = 0
    for i in range(len(table)):
        if result[i, 0] >= 0:
            for column in range(6):
                result[kept, column] = result[i, column]
            kept += 1
    return result[:kept], quarter_turns % 4


_compiled_fuse = kernel(_fuse)


def add_phases(phases: Iterable[float]) -> float:
    """The sum of many phases, between -pi and pi, without the rounding of a large total."""
    terms = list(phases)
    turns = round(math.fsum(terms) / math.tau)
    return math.fsum(terms + [math.copysign(math.tau, -turns)] * abs(turns))


def without_x(rows: list[Row]) -> list[Row]:
    """Push the X gates of a circuit of CNOTs, rotations and X to its end, where most cancel."""
    pending: set[int] = set()
    result = []
    for kind, target, control, angle, _, _ in rows:
        if kind == X or (kind == CNOT and control in pending):
            pending ^= {target}
        if kind != X:
            negate = RX < kind <= RZ and target in pending
            result.append((kind, target, control, -angle if negate else angle, 0.0, 0.0))
    return result + [gate(X, qubit) for qubit in sorted(pending)]


def total(parts: Iterable[tuple[int, Counts]]) -> Counts:
    """The sum of some counts, each taken a number of times."""
    scaled = ([times * count for count in counts] for times, counts in parts)
    return Counts(*map(sum, zip(*scaled, strict=True)))


def as_rot(u: Array) -> tuple[tuple[float, float, float], float]:
    """The angles of a ROT, and a global phase, for a 2 x 2 unitary."""
    (a, b), (c, d) = u.tolist()
    phase = cmath.phase(a * d - b * c) / 2
    return rot_angles(a * cmath.exp(-1j * phase), c * cmath.exp(-1j * phase)), phase
