"""The Levenberg-Marquardt method on a circuit of entanglers."""

import math

import numpy as np

from hhcore.fitting.sweeps import differentiate, distance, move, pack, run
from hhcore.runtime.arrays import Complex, Integers, Real
from hhcore.runtime.compiled import helper, kernel
from hhcore.runtime.kernel_blas import adjoint_product, cholesky, gram, scratch, solve_normal

#: The damping starts at this multiple of the error, falls after a step that gains, and rises until
#: one does. In proportion to the error it keeps convergence quadratic, though the normal equations
#: are singular.
DAMPING, _FALL, _RISE, _TRIES = 0.3, 0.7, 3.0, 12
#: The rounding of the normal equations, for each column.
_LEAST_DAMPING = 1e-14


@kernel
def descend(
    basis: Complex,
    target: Complex,
    up_to_diagonal: bool,
    wires: Integers,
    su2s: Complex,
    core: Complex,
    turns: Integers,
    angles: Real,
    phases: Complex,
    goal: float,
    patience: int,
    errors: Real,
    steps: int,
    pause: int,
    damping: float,
) -> tuple[int, float]:
    """Move the gates until the circuit takes the first columns of `basis` to those of `target`.

    `errors[k]` becomes the error, in the Frobenius norm, after k steps, and `phases` the free
    phases. It ends at an error of `goal`, once `patience` steps have gained less than a tenth, or
    when `errors` is full. It returns the steps so far, and a damping of 0.

    At `pause` steps it returns them early, with the damping to go on from.
    The first call has 0 and `DAMPING`.
    """
    size, columns = target.shape
    n = round(math.log2(size))
    count, packed = 2 * len(wires) + n + len(turns) * len(angles), columns * (2 * size - columns)
    jacobian, residual, step = np.empty((count, packed)), np.empty(packed), np.empty(count)
    normal, factor = np.empty((count, count)), np.empty((count, count))
    w, m = np.empty((size, size), np.complex128), np.empty((size, size), np.complex128)
    image, trial = np.empty((size, columns), np.complex128), np.empty(su2s.shape, np.complex128)
    spare, turned, s = np.empty(columns, np.complex128), angles.copy(), scratch()
    error = _error(basis, wires, su2s, core, angles, image, target, up_to_diagonal, phases)
    while True:
        errors[steps] = error
        if error <= goal or steps == len(errors) - 1:
            return steps, 0.0
        if steps >= patience and error > 0.9 * errors[steps - patience]:
            return steps, 0.0
        if steps == pause:
            return steps, damping
        _copy(basis, w)
        differentiate(w, wires, su2s, n, core, turns, angles, columns, up_to_diagonal, jacobian, s)
        gram(jacobian, normal, s)
        adjoint_product(w, target, size, columns, image, s)
        for r in range(size):  # The residual is the anti-Hermitian part of V^H U, less its phases.
            for c in range(size):
                m[r, c] = 0
                if c < columns:
                    m[r, c] = image[r, c] * phases[c].conjugate() * (0.5 if r < columns else 1.0)
        pack(m, 1j, columns, up_to_diagonal, residual)
        for attempt in range(_TRIES + 1):
            if attempt == _TRIES:
                return steps, 0.0
            for i in range(count):
                for j in range(i, count):
                    factor[i, j] = normal[i, j]
                factor[i, i] += damping * error + _LEAST_DAMPING * columns
            if cholesky(factor, s):
                solve_normal(factor, jacobian, residual, step, s)
                move(su2s, angles, step, turns, trial, turned)
                new = _error(
                    basis, wires, trial, core, turned, image, target, up_to_diagonal, spare
                )
                if new < error:
                    _copy(trial, su2s)
                    for c in range(columns):
                        phases[c] = spare[c]
                    for e in range(len(angles)):
                        angles[e] = turned[e]
                    steps, error, damping = steps + 1, new, damping * _FALL
                    break
            damping *= _RISE


@helper
def _error(
    basis: Complex,
    wires: Integers,
    su2s: Complex,
    core: Complex,
    angles: Real,
    image: Complex,
    target: Complex,
    up_to_diagonal: bool,
    phases: Complex,
) -> float:
    _copy(basis, image)
    run(image, wires, su2s, round(math.log2(len(basis))), core, angles)
    return math.sqrt(distance(image, target, up_to_diagonal, phases))


@helper
def _copy(source: Complex, to: Complex) -> None:
    """The leading columns. Assigning a slice would take seconds to compile."""
    for r in range(len(to)):
        for c in range(to.shape[1]):
            to[r, c] = source[r, c]
