"""Moving a circuit's spare angles to multiples of pi / 4, while its unitary stays.

The angles that give one unitary form a manifold. On it, the sum of log(width + d^2), where d is an
angle's distance from a grid, is least where the most angles lie on the grid. The
Levenberg-Marquardt method minimises the squared error plus a multiple of that sum, while the width
and the multiple shrink together. Then the angles near the grid are fixed, and the others refitted.
"""

import math

import numpy as np
import scipy.linalg

from hhcore.fitting.sweeps import mix_rows
from hhcore.paulis.strings import Masks
from hhcore.runtime.arrays import Array, Complex, Integers, Real
from hhcore.runtime.compiled import count_ones, helper, kernel, pointer
from hhcore.runtime.tolerances import ROUNDING

#: The weight of the sum, divided by the width. More helps to cross ridges, but leaves the manifold.
_PULL = 0.02
#: The widths, in squared grid steps: from about half a step, to where few true angles are as near.
_WIDTHS = 0.12 * 0.3 ** np.arange(9)
#: How near the grid an angle is then fixed. If the rest cannot make up for it, the next is tried.
_NEAR = 3e-2, 1e-3, 1e-5
#: Steps of descent for each width, and to refit.
_STEPS, _LAST_STEPS = 6, 30
#: An eigenvalue of the normal matrix below this is a direction in which the unitary stays.
_FLAT = 1e-9


@helper
def _sign(bits: int) -> float:
    """Return -1 to the power of the number of ones in `bits`."""
    return 1.0 - 2 * (count_ones(bits) & 1)


@kernel
def _rotate(strings: Integers, angles: Real, is_free: Array, states: Complex, width: int) -> None:
    """Apply the rotations to the first `width` columns of `states`, in place.

    Each row of `strings` is a `Pauli`. The derivative by each free angle goes into the next `width`
    columns.
    """
    used, length, entries = width, states.shape[1], pointer(states, 0)
    for j in range(len(strings)):
        x, z, power_of_i = strings[j, 0], strings[j, 1], strings[j, 2]
        factor = (-1j, 1 + 0j, 1j, -1 + 0j)[power_of_i]
        cos, sin = complex(math.cos(angles[j] / 2)), math.sin(angles[j] / 2)
        partner = x if x else 1  # A diagonal string mixes no rows, so any pairs of rows will do.
        new_columns = width if is_free[j] else 0
        for row in range(len(states)):
            if row & partner & -partner:
                continue
            upper, lower = row * length, (row ^ partner) * length
            # These are the entries of -i times the string in the columns of the two rows.
            first, second = factor * _sign(row & z), factor * _sign((row ^ partner) & z)
            a, b, c, d = (0j, second, first, 0j) if x else (first, 0j, 0j, second)
            turn = cos + a * sin, b * sin, c * sin, cos + d * sin
            mix_rows((entries, lower - upper), used, (upper, *turn))
            for k in range(new_columns):
                p, q = entries[upper + k] * 0.5, entries[lower + k] * 0.5
                entries[upper + used + k], entries[lower + used + k] = a * p + b * q, c * p + d * q
        used += new_columns


class Rotations:
    """Rotations about Pauli strings, which must keep taking `states` to where `angles` take them.

    The last string is the identity, for the global phase.
    """

    def __init__(self, axes: list[Masks], angles: Real, states: Complex, tolerance: float) -> None:
        self._strings, self._states = np.array(axes), states / math.sqrt(states.shape[1])
        self._tolerance = tolerance + 2 * ROUNDING * math.sqrt(len(axes))
        self._fixed = np.zeros(len(angles), dtype=bool)
        self._goal: Complex | float = 0.0
        image, jacobian = self._run(angles, ~self._fixed)
        self._goal = image.view(np.complex128)
        self._has_spare_angles = np.linalg.eigvalsh(jacobian @ jacobian.T)[0] < _FLAT

    def snapped(self, angles: Real, grid: float) -> Real | None:
        """Return angles for the same unitary with as many on the grid as it finds, or None.

        The search starts from `angles`, and `grid` is the spacing of the grid.
        """
        damping, tried = 1e-3, {0}
        for width in _WIDTHS * grid**2 if self._has_spare_angles else ():
            angles, damping = self._descend(angles, ~self._fixed, _STEPS, damping, grid, width)
        for near in _NEAR:
            is_exact = np.append(abs(_off(angles[:-1], grid)) < near, False)
            if is_exact.sum() not in tried:
                trial = angles - _off(angles, grid) * is_exact
                trial, _ = self._descend(trial, ~is_exact, _LAST_STEPS, 1e-6)
                if np.linalg.norm(self._run(trial, self._fixed)[0]) <= self._tolerance:
                    return trial
            tried.add(is_exact.sum())
        return None

    def _descend(
        self,
        angles: Real,
        is_free: Array,
        steps: int,
        damping: float,
        grid: float = 1,
        width: float = 0,
    ) -> tuple[Real, float]:
        """Return the angles and the damping after some steps. A `width` adds the grid's pull."""
        pull = _PULL * width * np.append(np.ones(len(angles) - 1), 0)

        def cost(angles: Real, residual: Real) -> float:
            return float(
                residual @ residual + pull @ np.log1p(_off(angles, grid) ** 2 / (width or 1))
            )

        for _ in range(steps):
            residual, jacobian = self._run(angles, is_free)
            now, off = cost(angles, residual), _off(angles, grid)
            weights = pull / ((width or 1) + off**2)
            normal, slope = jacobian @ jacobian.T, jacobian @ residual + (weights * off)[is_free]
            for _ in range(8):
                system = normal + np.diag(weights[is_free] + damping)
                trial = angles.copy()
                trial[is_free] -= scipy.linalg.lapack.dposv(system, slope)[1]
                new = cost(trial, self._run(trial, self._fixed)[0])
                if new < now:
                    angles, damping = trial, max(damping / 8, 1e-14)
                    break
                damping = max(damping * 10, 1e-9)
            if not new < (0.99 if width else 0.7) * now or new < ROUNDING**2:
                break
        return angles, min(damping, 1e-2)

    def _run(self, angles: Real, is_free: Array) -> tuple[Real, Real]:
        """Return the residual, and a row of its derivatives for each free angle."""
        (size, width), count = self._states.shape, int(is_free.sum())
        states = np.empty((size, (count + 1) * width), dtype=np.complex128)
        states[:, :width] = self._states
        _rotate(self._strings, angles, is_free, states, width)
        rows = states.reshape(size, -1, width).swapaxes(0, 1).reshape(count + 1, -1).copy()
        return (rows[0] - self._goal).view(np.float64), rows[1:].view(np.float64)


def _off(angles: Real, grid: float) -> Real:
    """Return the signed distance of each angle from the nearest multiple of `grid`."""
    return angles - grid * np.rint(angles / grid)
