"""Passing diagonals along a chain of two-qubit unitaries, so that each needs only two CNOTs."""

import cmath

import numpy as np

from hhcore.gates.two_qubit.circuits import kak
from hhcore.gates.two_qubit.kak_form import MAGIC, SIGNS
from hhcore.runtime.arrays import Complex, dagger, newton_schulz
from hhcore.runtime.threads import in_parts
from hhcore.runtime.tolerances import ROUNDING

_ZZ = np.array([1, -1, -1, 1])
#: Where the trace condition is weaker than this, its rounding would cost a CNOT.
_WEAK_CONDITION = 0.02
_MOST_REFINEMENTS = 4


def pass_diagonals_on(u: Complex, length: int) -> Complex:
    """Return a stack in which all but the last gate of each chain need at most two CNOTs.

    The stack has chains of this length, and each keeps its product: a factor exp(i t ZZ) moves from
    each gate into the next. So whatever lies between the gates must commute with diagonals.

    A gate needs two CNOTs if tr(m m^T) is real, for m in the magic basis with determinant 1
    (Shende, Markov and Bullock). This *trace condition* has the form "exp(-2i t) w is real", where
    w is a complex number that depends on the gate and on the factor that it took in.
    """
    if length == 1:
        return u
    u, sums = in_parts(_quadrant_squares, u)
    turns = [0.0]
    # In these names p and m are ZZ = +1 and ZZ = -1, first for the rows and then for the columns.
    for k, (pp, pm, mp, mm) in enumerate(sums.tolist()):
        z = cmath.exp(2j * turns[-1])
        w = pp * z + pm / z - (mp * z + mm / z).conjugate()
        if k % length == length - 1:
            turns.append(0.0)
        elif abs(w) >= _WEAK_CONDITION:
            turns.append(_turn(w))
        else:  # Close eigenvalues blur the condition, so it is solved again for what is left.
            given, turn = u[k] * np.exp(1j * turns[-1] * _ZZ), 0.0
            for _ in range(_MOST_REFINEMENTS if abs(w) < _WEAK_CONDITION**2 else 1):
                if not (w := _weak_condition(np.exp(-1j * turn * _ZZ)[:, None] * given)):
                    break
                turn += _turn(w)
            turns.append(turn)
    diagonals = np.exp(1j * np.outer(turns, _ZZ))
    return diagonals[1:, :, None].conj() * u * diagonals[:-1, None, :]


def _turn(w: complex) -> float:
    """Return the smallest t for which exp(-2i t) w is real."""
    return cmath.phase(w if w.real >= 0 else -w) / 2


def _quadrant_squares(u: Complex) -> tuple[Complex, Complex]:
    """Return the unitaries without their rounding, and the four terms of each trace condition."""
    u = newton_schulz(u)  # Rounding here would cost CNOTs.
    m = dagger(MAGIC) @ u @ MAGIC
    rows = (m * m).reshape(-1, 2, 2, 2, 2)
    halves = rows[:, :, 0] + rows[:, :, 1]
    sums = (halves[..., 0] + halves[..., 1]).reshape(-1, 4)
    return u, sums / np.sqrt(np.linalg.det(u))[:, None]


def _weak_condition(u: Complex) -> complex:
    """Return the w of a gate's trace condition, from products of sines, which do not cancel."""
    (halves,), (left,) = kak(dagger(u)[None])
    coordinates, vectors = -2 * halves, (dagger(MAGIC) @ left @ MAGIC).real.T
    sines, others = np.sin(coordinates), np.sin(coordinates[[[1, 2], [0, 2], [0, 1]]]).prod(axis=1)
    if abs(sines).min() <= 4 * ROUNDING:
        return 0
    weights = SIGNS @ (SIGNS[2] @ vectors**2) / 4
    return complex(weights @ (np.cos(coordinates) * others), sines.prod())
