"""Circuits with the fewest CNOTs for a stack of two-qubit unitaries; `kak` has the mathematics."""

import cmath
import functools
from collections.abc import Callable

import numpy as np

from hhcore.gates.gate_list import GateList, changed
from hhcore.gates.kak import CIRCUITS, MAGIC, SIGNS, Solved, solved
from hhcore.runtime.arrays import Array, Complex, Integers, Real, dagger, newton_schulz
from hhcore.runtime.small_values import negligible
from hhcore.runtime.threads import in_parts
from hhcore.runtime.tolerances import DROP_TOL, ROUNDING

_ZZ = np.array([1, -1, -1, 1])
#: Where the trace condition is weaker than this, its rounding would cost a CNOT.
_WEAK = 0.02
_ROUNDS = 4


def pass_diagonals_on(u: Complex, length: int) -> Complex:
    """Move a factor exp(i t ZZ) from each gate into the next, so that it needs only two CNOTs.

    That is when tr(m m^T) is real, for m in the magic basis with determinant 1 (Shende, Markov and
    Bullock). The stack has chains of this length, and whatever lies between the gates of a chain
    must commute with diagonals.
    """
    if length == 1:
        return u
    u, sums = in_parts(_quadrant_squares, u)
    turns = [0.0]
    for k, (pp, pm, mp, mm) in enumerate(sums.tolist()):
        z = cmath.exp(2j * turns[-1])
        w = pp * z + pm / z - (mp * z + mm / z).conjugate()
        if k % length == length - 1:
            turns.append(0.0)
        elif abs(w) >= _WEAK:
            turns.append(_turn(w))
        else:  # Close eigenvalues blur the condition, so it is solved again for what is left.
            given, turn = u[k] * np.exp(1j * turns[-1] * _ZZ), 0.0
            for _ in range(_ROUNDS if abs(w) < _WEAK**2 else 1):
                if not (w := _weak_condition(np.exp(-1j * turn * _ZZ)[:, None] * given)):
                    break
                turn += _turn(w)
            turns.append(turn)
    diagonals = np.exp(1j * np.outer(turns, _ZZ))
    return diagonals[1:, :, None].conj() * u * diagonals[:-1, None, :]


def _turn(w: complex) -> float:
    return cmath.phase(w if w.real >= 0 else -w) / 2


def _quadrant_squares(u: Complex) -> tuple[Complex, Complex]:
    u = newton_schulz(u)  # Rounding here would cost CNOTs.
    m = dagger(MAGIC) @ u @ MAGIC
    rows = (m * m).reshape(-1, 2, 2, 2, 2)
    halves = rows[:, :, 0] + rows[:, :, 1]
    sums = (halves[..., 0] + halves[..., 1]).reshape(-1, 4)
    return u, sums / np.sqrt(np.linalg.det(u))[:, None]


def _weak_condition(u: Complex) -> complex:
    """The same w from products of sines, which keep their digits where the trace cancels."""
    (halves,), (left,) = kak(dagger(u)[None])
    coordinates, vectors = -2 * halves, (dagger(MAGIC) @ left @ MAGIC).real.T
    sines, others = np.sin(coordinates), np.sin(coordinates[[[1, 2], [0, 2], [0, 1]]]).prod(axis=1)
    if abs(sines).min() <= 4 * ROUNDING:
        return 0
    weights = SIGNS @ (SIGNS[2] @ vectors**2) / 4
    return complex(weights @ (np.cos(coordinates) * others), sines.prod())


def cnot_counts(u: Complex, tolerance: float) -> Integers:
    """The CNOTs of each unitary, if each may move by about `tolerance`."""
    return _cnots(kak(u)[0], lambda distances: abs(distances) <= tolerance)


def kak(u: Complex) -> tuple[Real, Complex]:
    """The columns a, b and c, with |a| >= |c| >= |b|, and each R."""
    return solved(u, np.zeros(len(u), dtype=np.int64))[:2]


def local_gates(u: Array) -> tuple[Real, Real]:
    """The angles of two ROTs, and a phase, for each tensor product."""
    found = solved(u, np.zeros(len(u), dtype=np.int64))
    return found.angles[:, :2], found.phases


def canonical(coordinates: Real) -> Complex:
    """exp(i (a XX + b YY + c ZZ))."""
    return np.asarray(MAGIC * np.exp(1j * coordinates @ SIGNS) @ dagger(MAGIC))


def _cnots(coordinates: Real, are_small: Callable[[Real], Array]) -> Integers:
    a, b, c = abs(coordinates).T
    cnots = np.where(are_small(b), 2, 3)
    cnots[are_small(np.pi / 4 - a + b + c)] = 1
    cnots[are_small(a + b + c)] = 0
    return cnots


@functools.lru_cache(maxsize=16)
def chain_cnots(length: int, chains: int = 1) -> Integers:
    """Those of generic chains, after `pass_diagonals_on`."""
    return np.array(([2] * (length - 1) + [3] * (length > 0)) * chains, dtype=np.int64)


def two_qubit_circuits(u: Complex, tolerance: float) -> list[GateList]:
    """A circuit for each unitary, whose errors add up to `tolerance`."""
    cnots, angles, phases = two_qubit_angles(u, tolerance)
    return [*map(circuit_with, cnots.tolist(), angles, phases.tolist())]


def circuit_with(cnots: int, angles: Real, phase: float = 0.0) -> GateList:
    like = CIRCUITS[cnots]
    return changed(like, angles=angles[: len(like.kind)], global_phase=phase)


def two_qubit_angles(u: Complex, tolerance: float) -> tuple[Integers, Real, Real]:
    """The CNOTs, the angles and the phase of each of `two_qubit_circuits`."""

    def are_small(distances: Real) -> Array:
        # There are three ways to save a CNOT, and L may double what each leaves out. Rounding,
        # unlike a true angle, adds in squares.
        rounding = negligible(distances, min(tolerance, DROP_TOL) / 2)
        return rounding | negligible(distances, tolerance / (6 if len(u) > 1 else 2), order=1)

    found = Solved(*in_parts(solved, u, guess := chain_cnots(len(u))))
    cnots, angles, phases = _cnots(found.coordinates, are_small), found.angles, found.phases
    if (again := cnots != guess).any():
        _, _, angles[again], phases[again], _ = in_parts(solved, u[again], cnots[again])
    return cnots, angles, phases
