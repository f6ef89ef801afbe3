"""The Levenberg-Marquardt method on a circuit of entanglers."""

import math
from typing import NamedTuple

import numpy as np

from hhcore.fitting.sweeps import CircuitArrays, differentiate, move, pack, run
from hhcore.gates.su2 import scaled
from hhcore.runtime.arrays import Complex, Integers, Real
from hhcore.runtime.compiled import abs2, helper, kernel, pointer
from hhcore.runtime.kernel_blas import adjoint_product, cholesky, gram, scratch, solve_normal

#: The damping starts at this multiple of the error. In proportion to the error it keeps
#: convergence quadratic, though the normal equations are singular.
FIRST_DAMPING = 0.3
#: The damping falls by one factor after a step that gains, and rises by the other until one does.
_DAMPING_FALL, _DAMPING_RISE = 0.7, 3.0
#: A step goes on with the same Cholesky factor for as long as each move leaves less than this share
#: of the error. Such a move takes a tenth of the time of a new factor.
_QUICK_FALL = 0.5
#: The descent ends once so many steps in a row have failed to gain.
_MOST_TRIES = 12
#: The least damping for each column, which covers the rounding of the normal equations, in single
#: and in double precision.
SINGLE, DOUBLE = np.float32(5e-7), np.float64(1e-14)


class FitProblem(NamedTuple):
    """The circuit must take the first columns of the unitary `basis` to the columns of `target`."""

    basis: Complex
    target: Complex
    #: Whether each column may have a phase of its own.
    up_to_diagonal: bool
    #: `SINGLE` or `DOUBLE`. Its type also sets the precision of the normal equations, which only
    #: choose the steps. Single is quicker, but stalls where structure makes them singular.
    least_damping: np.floating = DOUBLE


class StoppingRule(NamedTuple):
    """The conditions on which a descent ends or pauses."""

    #: The descent ends at this error.
    goal: float
    #: The descent ends once so many steps together have cut the error by less than a tenth.
    patience: int
    #: The descent pauses after so many steps in all, and can be resumed.
    pause: int


@kernel
def descend(
    problem: FitProblem,
    circuit: CircuitArrays,
    stop: StoppingRule,
    phases: Complex,
    errors: Real,
    steps: int,
    damping: float,
) -> tuple[int, float]:
    """Move the circuit's gates and angles, in place, toward a solution of the problem.

    `errors[k]` becomes the error, in the Frobenius norm, after k steps, and `phases` the free
    phases. The descent also ends when `errors` is full.

    Returns:
        The steps so far and the damping, with which to resume after a pause. The damping is 0 if
        the descent has ended. The first call takes 0 and `FIRST_DAMPING`.
    """
    basis, target, up_to_diagonal, least_damping = problem
    n, wires, su2s, core, angles, turns = circuit
    size, columns = target.shape
    count = 2 * len(wires) + n + len(turns) * len(angles)
    packed = columns * (2 * size - columns)
    real = type(least_damping)
    jacobian, step = np.empty((count, packed), real), np.empty(count, real)
    residual = np.empty(packed, real)
    normal, factor = np.empty((count, count), real), np.empty((count, count), real)
    w, image = np.empty((size, size), np.complex128), np.empty((size, columns), np.complex128)
    trial = CircuitArrays(n, wires, np.empty(su2s.shape, np.complex128), core, angles.copy(), turns)
    trial_phases = np.empty(columns, np.complex128)
    s = scratch()
    error = _error(problem, circuit, image, phases)
    while True:
        errors[steps] = error
        if error <= stop.goal or steps == len(errors) - 1:
            return steps, 0.0
        if steps >= stop.patience and error > 0.9 * errors[steps - stop.patience]:
            return steps, 0.0
        if steps == stop.pause:
            return steps, damping
        _copy(basis, w)
        differentiate(w, circuit, columns, up_to_diagonal, jacobian, s)
        gram(jacobian, normal, s)
        _copy(w, image)
        _write_residual(problem, w, image, phases, residual, s)
        for attempt in range(_MOST_TRIES + 1):
            if attempt == _MOST_TRIES:
                return steps, 0.0
            for i in range(count):
                source, to = pointer(normal, i * count + i), pointer(factor, i * count + i)
                for j in range(count - i):
                    to[j] = source[j]
                factor[i, i] += damping * error + least_damping * columns
            goes_on = cholesky(factor, s)
            while goes_on:
                solve_normal(factor, jacobian, residual, step, s)
                move(circuit, step, trial)
                trial_error = _error(problem, trial, image, trial_phases)
                goes_on = trial_error < _QUICK_FALL * error
                if trial_error < error:
                    _copy(trial.su2s, su2s)
                    for c in range(columns):
                        phases[c] = trial_phases[c]
                    for e in range(len(angles)):
                        angles[e] = trial.angles[e]
                    error = trial_error
                if goes_on:
                    _write_residual(problem, w, image, phases, residual, s)
            if error < errors[steps]:
                break
            damping *= _DAMPING_RISE
        steps += 1
        damping *= _DAMPING_FALL


@helper
def _write_residual(
    problem: FitProblem, w: Complex, image: Complex, phases: Complex, residual: Real, s: Integers
) -> None:
    """Pack the anti-Hermitian part of w^H (image - target), without the target's free `phases`.

    `image` is overwritten.
    """
    size, columns = image.shape
    for r in range(size):
        for c in range(columns):
            image[r, c] -= problem.target[r, c] * phases[c].conjugate()
    product, m = np.empty((size, columns), np.complex128), np.empty((size, size), np.complex128)
    adjoint_product(w, image, size, columns, product, s)
    for r in range(size):
        for c in range(size):
            m[r, c] = scaled(product[r, c], 0.5 if r < columns else 1.0) if c < columns else 0j
    hermitian = np.empty(len(residual), residual.dtype)
    rows = pointer(hermitian, 0), pointer(residual, 0)
    pack(pointer(m, 0), size, columns, problem.up_to_diagonal, rows)


@helper
def _error(problem: FitProblem, circuit: CircuitArrays, image: Complex, phases: Complex) -> float:
    """Return the Frobenius norm of image diag(phases) - target, and write the best `phases`.

    They are all the same unless the target is up to a diagonal. `image` receives what the circuit
    makes of the basis.
    """
    basis, target, up_to_diagonal, _ = problem
    _copy(basis, image)
    run(image, circuit)
    rows, columns = target.shape
    total = 0j
    for c in range(columns):
        phases[c] = 0
        for r in range(rows):
            phases[c] += image[r, c].conjugate() * target[r, c]
        total += phases[c]
    squares = 0.0
    for c in range(columns):
        z = phases[c] if up_to_diagonal else total
        phases[c] = scaled(z, 1 / math.sqrt(abs2(z))) if abs2(z) > 0 else 1
        for r in range(rows):
            squares += abs2(image[r, c] * phases[c] - target[r, c])
    return math.sqrt(squares)


@helper
def _copy(source: Complex, to: Complex) -> None:
    """Copy the leading columns of `source`. Assigning a slice would take seconds to compile."""
    for r in range(len(to)):
        for c in range(to.shape[1]):
            to[r, c] = source[r, c]
