"""The table of elementary gates. Fusing, inverting, simulation, files and adapters all read it."""

import enum
import functools
from collections.abc import Iterable
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from hhcore.gates.paulis import PAULI_PAIRS, PAULIS, pauli_string, rotation
from hhcore.runtime.arrays import Array, Complex, dagger, qubits_for
from hhcore.runtime.tolerances import CLEAN, ROUNDING


class Kind(NamedTuple):
    """One row of the table. The first qubit of a two-qubit gate is its control."""

    #: Statements of OpenQASM 3, with a place for each angle. They have the right global phase.
    qasm: str
    #: The gate's matrix, or the Pauli string about which it turns by each angle, in time order.
    action: Array | tuple[str, ...]
    #: The statements of OpenQASM 2, if they differ.
    qasm2: str = ""
    #: The body of its definition in OpenQASM, on the qubits a and b, if it needs one.
    body: str = ""

    @property
    def axes(self) -> tuple[str, ...]:
        """The Pauli string of each angle. A fixed gate has none."""
        return self.action if isinstance(self.action, tuple) else ()

    @property
    def qubits(self) -> int:
        """The number of qubits on which the gate acts."""
        return len(self.axes[0]) if self.axes else qubits_for(len(self.action))

    def matrix(self, *angles: Any) -> Complex:
        """Return the gate's unitary, or a stack of unitaries if the angles are arrays."""
        turns = map(rotation, map(pauli_string, self.axes), angles)
        product = functools.reduce(lambda a, b: b @ a, turns) if self.axes else self.action
        return np.asarray(product, dtype=np.complex128)

    @property
    def is_clifford(self) -> bool:
        """Whether the gate takes each Pauli string to another, at any angles."""
        u = self.matrix(1.0, 1.0, 1.0)
        strings = PAULIS if len(u) == 2 else PAULI_PAIRS
        overlaps = np.einsum("aij,bji->ab", u @ strings @ dagger(u), strings) / len(u)
        second_largest = np.sort(abs(overlaps), axis=1)[:, -2]
        return bool(second_largest.max() < CLEAN)


def _fsim(theta: float, phi: float = 0) -> tuple[Array, str, str]:
    """Return the last three fields for exp(-i theta (XX + YY) / 2), with phase -phi on |11>."""
    matrix = rotation(PAULI_PAIRS[5], theta) @ rotation(PAULI_PAIRS[10], theta)
    turn = f"rx({theta!r}) a; rz({theta!r}) b"
    body = f"rx(pi/2) a; rx(pi/2) b; cx a, b; {turn}; cx a, b; rx(-pi/2) a; rx(-pi/2) b;"
    if phi:
        body += f" cp({-phi!r}) a, b;"
    return np.where(abs(matrix) > ROUNDING, matrix, 0) * [1, 1, 1, np.exp(-1j * phi)], "", body


#: The table's stand-in for the matrix that each `GateList` brings. It has no symmetry, so the
#: properties that are derived from it assume nothing about the real matrix.
_PLACEHOLDER = functools.reduce(np.matmul, map(rotation, PAULI_PAIRS, np.arange(16.0)))

_ECR = (pauli_string("XI") - pauli_string("YX")) * np.sqrt(0.5)

#: The row of each `Gate`, by its number.
KINDS: list[Kind] = []


class Gate(enum.IntEnum):
    """The kinds of elementary gate.

    RX, RY and RZ are exp(-i angle Pauli / 2). ROT(a, b, c) is RZ(a), then RY(b), then RZ(c).
    SDG, TDG and SXDG are the inverses of S, T and SX, the square root of X.

    The kinds from RZZ on are the entanglers of devices. RZZ is exp(-i angle ZZ / 2), and MATRIX is
    the `matrix` of the `GateList`. One that ends in _DG is the inverse of the one before. ECR, the
    echoed cross-resonance gate, is (XI - YX) / sqrt(2), and RXX is exp(-i angle XX / 2).
    """

    def __new__(cls, number: int, *row: Any) -> Self:
        member = int.__new__(cls, number)
        member._value_ = number
        KINDS.append(Kind(*row))
        return member

    # The number, which counts up and is stored in files, and then the fields of a `Kind`.
    CNOT = 0, "cx", np.eye(4)[[0, 1, 3, 2]]
    CZ = 1, "cz", np.diag([1, 1, 1, -1])
    ROT = 2, "rz({0}); ry({1}); rz({2})", ("Z", "Y", "Z"), "u3({1}, {2}, {0})"
    RX = 3, "rx({0})", ("X",)
    RY = 4, "ry({0})", ("Y",)
    RZ = 5, "rz({0})", ("Z",)
    X = 6, "x", PAULIS[1]
    H = 7, "h", (PAULIS[1] + PAULIS[3]) * np.sqrt(0.5)
    Y = 8, "y", PAULIS[2]
    Z = 9, "z", PAULIS[3]
    S = 10, "s", np.diag([1, 1j])
    SDG = 11, "sdg", np.diag([1, -1j])
    T = 12, "t", np.diag([1, (1 + 1j) * np.sqrt(0.5)])
    TDG = 13, "tdg", np.diag([1, (1 - 1j) * np.sqrt(0.5)])
    SX = 14, "sx", ((1 + 1j) * PAULIS[0] + (1 - 1j) * PAULIS[1]) / 2, "h; s; h"
    SXDG = 15, "h; sdg; h", ((1 - 1j) * PAULIS[0] + (1 + 1j) * PAULIS[1]) / 2
    RZZ = 16, "rzz({0})", ("ZZ",), "", "cx a, b; rz(theta) b; cx a, b;"
    ISWAP = 17, "iswap", *_fsim(-np.pi / 2)
    ISWAP_DG = 18, "iswap_dg", *_fsim(np.pi / 2)
    SQRT_ISWAP = 19, "sqrt_iswap", *_fsim(-np.pi / 4)
    SQRT_ISWAP_DG = 20, "sqrt_iswap_dg", *_fsim(np.pi / 4)
    SYCAMORE = 21, "sycamore", *_fsim(np.pi / 2, np.pi / 6)
    SYCAMORE_DG = 22, "sycamore_dg", *_fsim(-np.pi / 2, -np.pi / 6)
    MATRIX = 23, "entangler", _PLACEHOLDER
    MATRIX_DG = 24, "entangler_dg", dagger(_PLACEHOLDER)
    ECR = 25, "ecr", _ECR, "", "cx a, b; s a; rx(pi/2) b; x a;"
    RXX = 26, "rxx({0})", ("XX",), "", "cx a, b; rx(theta) a; cx a, b;"


#: The rows of MATRIX and MATRIX_DG for one matrix, or none.
Custom: TypeAlias = tuple[Kind, ...]


def kinds_with(custom: Custom) -> list[Kind]:
    """Return the table of gates with a list's own rows for MATRIX and MATRIX_DG."""
    return [*KINDS[: Gate.MATRIX], *custom, *KINDS[Gate.MATRIX + len(custom) :]]


# Kernels compile faster with plain integers.
CNOT, CZ, ROT, RX, RY, RZ, X, H = range(Gate.H + 1)


def _inverse(kind: Kind) -> int:
    """Return the kind that undoes this one, given the negated angles in reverse order."""
    angles = np.arange(1.0, len(kind.axes) + 1)
    undone = dagger(kind.matrix(*angles))
    alike = (k for k, each in enumerate(KINDS) if each.axes == kind.axes[::-1])
    found = (k for k in alike if KINDS[k].qubits == kind.qubits)
    return next(k for k in found if np.allclose(KINDS[k].matrix(*-angles[::-1]), undone))


def _as_su2(kind: Kind) -> tuple[complex, complex, float]:
    """Return (a, b) in SU(2) and a phase in turns, for a fixed gate or a controlled action."""
    part = kind.matrix(0, 0, 0)[-2:, -2:]
    turns = round(float(np.angle(np.linalg.det(part) + 0j)) / (4 * np.pi), 15)
    factor = -1j if turns == 0.25 else np.exp(-2j * np.pi * turns)
    return part[0, 0] * factor, part[1, 0] * factor, turns


def _is_simulated_as_controlled(kind: Kind) -> bool:
    """Return whether the gate applies i times an element of SU(2) where its control is 1."""
    u = kind.matrix(1.0, 1.0, 1.0)
    return len(u) == 4 and np.array_equal(u[:2], np.eye(2, 4)) and _as_su2(kind)[2] == 0.25


def _passing(kind: Kind, qubit: int) -> int:
    """Return the Pauli that commutes with the gate on one of its qubits, or 0 if none does."""
    u = kind.matrix(1.0, 1.0, 1.0)
    paulis = PAULIS if len(u) == 2 else PAULI_PAIRS[:4] if qubit else PAULI_PAIRS[::4]
    return max(k for k, pauli in enumerate(paulis) if np.allclose(u @ pauli, pauli @ u))


# These arrays repeat the table, for kernels and for whole lists of gates.
QUBITS = np.array([kind.qubits for kind in KINDS])
ANGLES = np.array([len(kind.axes) for kind in KINDS])
#: The Pauli of each angle of a one-qubit gate.
AXES = np.array([["IXYZ".index(a[0]) for a in (*kind.axes, *"III")[:3]] for kind in KINDS])
#: The kind of each gate's inverse.
INVERSES = np.array([_inverse(kind) for kind in KINDS], dtype=np.uint8)
#: Each fixed one-qubit gate as an element of SU(2); see `su2.py`.
SU2 = np.array([_as_su2(kind)[:2] for kind in KINDS])
#: The phase, in turns, by which a one-qubit gate differs from its element of SU(2).
TURNS = np.array([_as_su2(kind)[2] * (kind.qubits == 1) for kind in KINDS])
IS_CLIFFORD = np.array([kind.is_clifford for kind in KINDS])
IS_CONTROLLED = np.array([_is_simulated_as_controlled(kind) for kind in KINDS])
#: The Pauli that commutes with a gate on its target and on its control, or 0.
PASSING = np.array([[_passing(kind, side) for side in (1, 0)] for kind in KINDS], dtype=np.int8)
#: The kind that turns about each Pauli.
ROTATIONS = np.array([ROT, RX, RY, RZ], dtype=np.uint8)


class Counts(NamedTuple):
    """The size of a circuit once it is lowered."""

    #: Two-qubit gates.
    cnot: int = 0
    #: One-qubit gates in the default basis.
    one_qubit: int = 0
    #: RX, RY and RZ gates with `basis="rotations"`.
    rotations: int = 0
    #: The fixed one-qubit Clifford gates, such as X and H, that come with those rotations.
    cliffords: int = 0


#: What a gate of each kind adds to each field of `Counts`.
_COUNTS = np.array([QUBITS == 2, QUBITS == 1, ANGLES * (QUBITS == 1), IS_CLIFFORD & (QUBITS == 1)])


def count_kinds(kinds: Array) -> Counts:
    """Return the counts of gates of these kinds. Each ROT stands for three rotations."""
    return Counts(*(_COUNTS @ np.bincount(kinds, minlength=len(KINDS))).tolist())


def gate_count(counts: Counts, basis: str) -> int:
    """Return the number of gates in a basis. For "named" and "clifford_t" it counts rotations."""
    if basis != "general":
        return counts.cnot + counts.rotations + counts.cliffords
    return counts.cnot + counts.one_qubit


def total(parts: Iterable[tuple[int, Counts]]) -> Counts:
    """Return the sum of pairs (times, counts), with each of the counts taken so many times."""
    scaled = ([times * count for count in counts] for times, counts in parts)
    return Counts(*map(sum, zip(*scaled, strict=True)))
