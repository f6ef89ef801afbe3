"""Circuits with the fewest CNOTs for a stack of two-qubit unitaries.

Each is L exp(i (a XX + b YY + c ZZ)) R, with one-qubit gates L and R. In the magic basis those are
real orthogonal matrices and the middle is diagonal. A circuit for the middle is exact up to
one-qubit gates after it, so L is taken as whatever the other gates leave.
"""

import cmath
import functools
import itertools
from collections.abc import Callable

import numpy as np

from hhcore.gates.gate_list import GateList, changed, circuit, cnot, from_rows, gate
from hhcore.gates.kinds import AXES, ROT, RX, RY, RZ
from hhcore.gates.paulis import PAULI_PAIRS, rotation
from hhcore.gates.su2 import rot_angles
from hhcore.runtime.arrays import Array, Complex, Integers, Real, dagger
from hhcore.runtime.small_values import negligible
from hhcore.runtime.threads import in_parts
from hhcore.runtime.tolerances import CLEAN, DROP_TOL, ROUNDING

_MAGIC = np.array([[1, 1j, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [1, -1j, 0, 0]]) / np.sqrt(2)
#: The diagonals of XX, YY and ZZ in the magic basis.
_SIGNS = np.array([[1, -1, 1, -1], [-1, 1, 1, -1], [1, 1, -1, -1]])
_ZZ = np.array([1, -1, -1, 1])
_ORDERS = np.array([(0, *order) for order in itertools.permutations((1, 2, 3))])
#: In the magic basis, a Clifford on one qubit for each order of X, Y and Z.
_QUARTERS = [rotation(PAULI_PAIRS[k], np.pi / 2) for k in (1, 2, 3)]
_TURNS = np.eye(4), *_QUARTERS, _QUARTERS[0] @ _QUARTERS[1], _QUARTERS[1] @ _QUARTERS[0]
_FRAMES = (dagger(_MAGIC) @ _TURNS @ _MAGIC).real

#: Where the trace condition is weaker than this, its rounding would cost a CNOT.
_WEAK = 0.02

#: The circuit for each number of CNOTs, and the gate on qubit 0 that must come before its middle.
_ENDS = from_rows(2, [gate(ROT, 0), gate(ROT, 1)])
_MIDDLES = [
    circuit(2),
    circuit(2, cnot(0, 1)),
    circuit(2, cnot(0, 1), gate(RX, 0), gate(RZ, 1), cnot(0, 1)),
    circuit(2, cnot(1, 0), gate(RZ, 0), gate(RY, 1), cnot(0, 1), gate(RY, 1), cnot(1, 0)),
]
_CIRCUITS = [_ENDS, *(circuit(2, _ENDS, middle, _ENDS) for middle in _MIDDLES[1:])]
_BEFORE = np.eye(2), np.array([[1, 1], [1, -1]]) / np.sqrt(2), np.eye(2), np.diag([1, 1j])


def pass_diagonals_on(u: Complex) -> Complex:
    """Move a factor exp(i t ZZ) from each gate into the next, so that it needs only two CNOTs.

    That is when tr(m m^T) is real, for m in the magic basis with determinant 1 (Shende, Markov and
    Bullock). Whatever lies between the gates must commute with diagonals.
    """
    m, sums = in_parts(_quadrant_squares, u)
    turns = [0.0]
    for k, (pp, pm, mp, mm) in enumerate(sums[:-1].tolist()):
        z = cmath.exp(2j * turns[-1])
        w = pp * z + pm / z - (mp * z + mm / z).conjugate()
        if abs(w) < _WEAK:
            w = _weak_condition(m[k] * np.exp(1j * turns[-1] * _SIGNS[2]))
        turns.append(cmath.phase(w if w.real >= 0 else -w) / 2 if w else 0.0)
    diagonals = np.exp(1j * np.outer([*turns, 0.0], _ZZ))
    return diagonals[1:, :, None].conj() * u * diagonals[:-1, None, :]


def _quadrant_squares(u: Complex) -> tuple[Complex, Complex]:
    m = _magic(u)
    return m, np.einsum("kaibj->kab", (m * m).reshape(-1, 2, 2, 2, 2)).reshape(-1, 4)


def _weak_condition(m: Complex) -> complex:
    """The same w from products of sines, which keep their digits where the trace cancels."""
    (vectors,), (phases,) = _real_eigenvectors((m @ m.T)[None])
    coordinates = _SIGNS @ phases / 4
    sines, others = np.sin(coordinates), np.sin(coordinates[[[1, 2], [0, 2], [0, 1]]]).prod(axis=1)
    if abs(sines).min() <= 4 * ROUNDING:
        return 0
    weights = _SIGNS @ (_SIGNS[2] @ vectors**2) / 4
    return complex(weights @ (np.cos(coordinates) * others), sines.prod())


def cnot_counts(u: Complex, tolerance: float) -> Integers:
    """The CNOTs of each unitary, if each may move by about `tolerance`."""
    return _cnots(kak(u)[0], lambda distances: abs(distances) <= tolerance)


def kak(u: Complex) -> tuple[Real, Complex]:
    """The columns a, b and c, with |a| >= |c| >= |b|, and each R."""
    m = _magic(u)
    vectors, phases = _real_eigenvectors(m.swapaxes(1, 2) @ m)
    choices = phases[:, _ORDERS] @ _SIGNS.T / 8
    choices -= np.pi / 2 * np.rint(choices / (np.pi / 2))  # A quarter turn is a product of Paulis.
    rows, best = np.arange(len(u)), (abs(choices) @ [0, 2, 1]).argmin(axis=1)
    vectors = np.take_along_axis(vectors, _ORDERS[best, None, :], axis=2)
    vectors[:, :, 0] *= np.sign(np.linalg.det(vectors))[:, None]
    return choices[rows, best], _MAGIC @ vectors.swapaxes(1, 2) @ dagger(_MAGIC)


def canonical(coordinates: Real) -> Complex:
    """exp(i (a XX + b YY + c ZZ))."""
    return np.asarray(_MAGIC * np.exp(1j * coordinates @ _SIGNS) @ dagger(_MAGIC))


def _cnots(coordinates: Real, are_small: Callable[[Real], Array]) -> Integers:
    a, b, c = abs(coordinates).T
    cnots = np.where(are_small(b), 2, 3)
    cnots[are_small(np.pi / 4 - a + b + c)] = 1
    cnots[are_small(a + b + c)] = 0
    return cnots


def two_qubit_circuits(u: Complex, tolerance: float) -> list[GateList]:
    """A circuit for each unitary, whose errors add up to `tolerance`."""

    def are_small(distances: Real) -> Array:
        # There are three ways to save a CNOT, and L may double what each leaves out. Rounding,
        # unlike a true angle, adds in squares.
        rounding = negligible(distances, min(tolerance, DROP_TOL) / 2)
        return rounding | negligible(distances, tolerance / (6 if len(u) > 1 else 2), order=1)

    coordinates, right = in_parts(kak, u)
    cnots, found = _cnots(coordinates, are_small), dict[int, GateList]()
    for count in np.unique(cnots).tolist():
        these = np.flatnonzero(cnots == count)
        work = functools.partial(_angles, count)
        angles, phases = in_parts(work, u[these], coordinates[these], right[these])
        for row, own, phase in zip(these.tolist(), angles, phases.tolist(), strict=True):
            found[row] = changed(_CIRCUITS[count], angles=own, global_phase=phase)
    return [found[row] for row in range(len(u))]


def _angles(count: int, u: Complex, coordinates: Real, right: Complex) -> tuple[Real, Real]:
    """Those of the circuits with so many CNOTs, and their global phases."""
    a, b, c = coordinates.T
    turns = {2: [-2 * a, -2 * c], 3: [np.pi / 2 - 2 * c, 2 * b - np.pi / 2, np.pi / 2 - 2 * a]}
    middle, values = np.zeros((len(u), len(_MIDDLES[count]), 3)), iter(turns.get(count, []))
    done = before = np.kron(_BEFORE[count], np.eye(2)) @ right if count else np.eye(4)
    for j, (kind, target, control, *_) in enumerate(_MIDDLES[count]):
        if control >= 0:
            done = done[:, [0, 1, 3, 2] if target else [0, 3, 2, 1]]
        else:
            middle[:, j, 0] = angle = next(values)
            done = rotation(PAULI_PAIRS[AXES[kind, 0] * (1 if target else 4)], angle) @ done
    last, phases = local_gates(u @ dagger(done))
    if not count:
        return last, phases
    first, more = local_gates(before)
    return np.concatenate([first, middle, last], axis=1), phases + more


def _magic(u: Complex) -> Complex:
    return dagger(_MAGIC) @ u @ _MAGIC / (np.linalg.det(u) ** 0.25)[:, None, None]


def _real_eigenvectors(symmetric: Complex) -> tuple[Real, Real]:
    """The real eigenvectors and the eigenphases, with sum 0, of symmetric matrices in SU(4).

    They are those of the real part of any multiple, unless that brings two eigenvalues together.
    There are six pairs, so of seven evenly spaced multiples one keeps all of them well apart.
    """
    vectors, phases = np.empty(symmetric.shape), np.empty(symmetric.shape[:2])
    errors = np.full(len(symmetric), np.inf)
    for attempt in range(7):
        these = np.flatnonzero(errors > 2 * ROUNDING)
        if not len(these):
            break
        found = np.linalg.eigh((symmetric[these] * np.exp(1j + 3j * np.pi * attempt / 7)).real)[1]
        diagonal = found.swapaxes(1, 2) @ symmetric[these] @ found
        error = abs(np.triu(diagonal, 1)).max(axis=(1, 2))
        better = error < errors[these]
        these = these[better]
        vectors[these], errors[these] = found[better], error[better]
        phases[these] = np.angle(diagonal.diagonal(0, 1, 2)[better])
    # A Clifford's eigenvalues repeat, so any basis will do. One of Cliffords keeps it exact.
    if len(these := np.flatnonzero(abs(np.sin(2 * phases)).max(axis=1) < CLEAN)):
        for frame in _FRAMES[::-1]:
            diagonal = frame.T @ symmetric[these] @ frame
            fits = abs(np.triu(diagonal, 1)).max(axis=(1, 2)) <= 16 * ROUNDING
            vectors[these[fits]] = frame
            phases[these[fits]] = np.angle(diagonal.diagonal(0, 1, 2)[fits])
    phases[:, 0] -= 2 * np.pi * np.rint(phases.sum(axis=1) / (2 * np.pi))
    return vectors, phases


def local_gates(u: Array) -> tuple[Real, Real]:
    """The angles of two ROTs, and a phase, for each tensor product."""
    outer = u.reshape(-1, 2, 2, 2, 2).swapaxes(2, 3).reshape(-1, 4, 4)
    second = outer[np.arange(len(u)), abs(outer).sum(axis=2).argmax(axis=1)]
    second /= np.sqrt(second[:, 0] * second[:, 3] - second[:, 1] * second[:, 2])[:, None]
    first = (outer * second.conj()[:, None]).sum(axis=2) / 2
    phases = np.angle(first[:, 0] * first[:, 3] - first[:, 1] * first[:, 2]) / 2
    gates = np.stack([first * np.exp(-1j * phases)[:, None], second], axis=1)
    return np.stack(rot_angles(gates[..., 0], gates[..., 2]), axis=-1), phases
