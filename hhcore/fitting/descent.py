"""The Levenberg-Marquardt method on a circuit of entanglers."""

import math
from typing import NamedTuple

import numpy as np

from hhcore.fitting.sweeps import CircuitArrays, differentiate, distance, move, pack, run
from hhcore.runtime.arrays import Complex, Real
from hhcore.runtime.compiled import helper, kernel
from hhcore.runtime.kernel_blas import adjoint_product, cholesky, gram, scratch, solve_normal

#: The damping starts at this multiple of the error. In proportion to the error it keeps
#: convergence quadratic, though the normal equations are singular.
FIRST_DAMPING = 0.3
#: The damping falls by one factor after a step that gains, and rises by the other until one does.
_DAMPING_FALL, _DAMPING_RISE = 0.7, 3.0
#: The descent ends once so many steps in a row have failed to gain.
_MOST_TRIES = 12
#: The rounding of the normal equations, for each column.
_LEAST_DAMPING = 1e-14


class FitProblem(NamedTuple):
    """The circuit must take the first columns of the unitary `basis` to the columns of `target`."""

    basis: Complex
    target: Complex
    #: Whether each column may have a phase of its own.
    up_to_diagonal: bool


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
    basis, target, up_to_diagonal = problem
    n, wires, su2s, core, angles, turns = circuit
    size, columns = target.shape
    count = 2 * len(wires) + n + len(turns) * len(angles)
    packed = columns * (2 * size - columns)
    jacobian, residual, step = np.empty((count, packed)), np.empty(packed), np.empty(count)
    normal, factor = np.empty((count, count)), np.empty((count, count))
    w, m = np.empty((size, size), np.complex128), np.empty((size, size), np.complex128)
    image = np.empty((size, columns), np.complex128)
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
        adjoint_product(w, target, size, columns, image, s)
        for r in range(size):  # The residual is the anti-Hermitian part of V^H U, less its phases.
            for c in range(size):
                m[r, c] = 0
                if c < columns:
                    m[r, c] = image[r, c] * phases[c].conjugate() * (0.5 if r < columns else 1.0)
        pack(m, 1j, columns, up_to_diagonal, residual)
        for attempt in range(_MOST_TRIES + 1):
            if attempt == _MOST_TRIES:
                return steps, 0.0
            for i in range(count):
                for j in range(i, count):
                    factor[i, j] = normal[i, j]
                factor[i, i] += damping * error + _LEAST_DAMPING * columns
            if cholesky(factor, s):
                solve_normal(factor, jacobian, residual, step, s)
                move(circuit, step, trial)
                trial_error = _error(problem, trial, image, trial_phases)
                if trial_error < error:
                    _copy(trial.su2s, su2s)
                    for c in range(columns):
                        phases[c] = trial_phases[c]
                    for e in range(len(angles)):
                        angles[e] = trial.angles[e]
                    steps += 1
                    error = trial_error
                    damping *= _DAMPING_FALL
                    break
            damping *= _DAMPING_RISE


@helper
def _error(problem: FitProblem, circuit: CircuitArrays, image: Complex, phases: Complex) -> float:
    """Return the circuit's error, and write its best phases. `image` is workspace."""
    _copy(problem.basis, image)
    run(image, circuit)
    return math.sqrt(distance(image, problem.target, problem.up_to_diagonal, phases))


@helper
def _copy(source: Complex, to: Complex) -> None:
    """Copy the leading columns of `source`. Assigning a slice would take seconds to compile."""
    for r in range(len(to)):
        for c in range(to.shape[1]):
            to[r, c] = source[r, c]
