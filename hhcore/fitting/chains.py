"""Fitting a chain of generic unitaries with one pattern, in one call of a kernel.

The leaves of a recursion are such a chain. Each is fitted up to a diagonal, which the leaf before
it must then make up for. So the fits go from the last leaf to the first. Their steps are chosen in
single precision, which a generic unitary allows.
"""

import numpy as np

from hhcore.fitting.dense import in_turn, least_entanglers, pairs_of
from hhcore.fitting.descent import FIRST_DAMPING, SINGLE, FitProblem, StoppingRule, descend
from hhcore.fitting.fit import PATIENCE, Circuit, Fit, Objective, random_su2s
from hhcore.fitting.relaxation import relax
from hhcore.fitting.sweeps import CircuitArrays
from hhcore.runtime.arrays import Complex, Real
from hhcore.runtime.compiled import as_int, kernel

#: The sweeps of relaxation that save most time on three qubits. They double with each further one.
_SWEEPS = 20
#: A fit that needs more steps than this is stuck, and a new start is quicker.
_MOST_STEPS = 40


def chain_fits(objective: Objective, earlier: Complex, rng: np.random.Generator) -> list[Fit]:
    """Return good fits of the objective's unitary and then of the `earlier` ones, the last first.

    Each has one random start and the fewest entanglers, and the list ends before the first that
    fails. The fit of an earlier unitary includes the phases of the fit before it in the list,
    divided by the first of them. The kernel does not pause for Ctrl-C, so call this in the
    background.
    """
    n, size, entangler = objective.n, objective.columns, objective.entangler
    count = least_entanglers(n, size, objective.up_to_diagonal, entangler)
    # On a ring a fit takes a third fewer steps than on a line.
    entanglers = tuple(in_turn(pairs_of(objective, as_ring=True), count))
    targets = np.concatenate([objective.matrix[None], earlier[::-1]])
    su2s = random_su2s(len(targets) * (n + 2 * count), rng).reshape(len(targets), -1, 2)
    first = objective.arrays_of(Circuit(n, entanglers, su2s[0]))
    angles = np.tile(first.angles, (len(targets), 1))
    phases, errors = np.empty((len(targets), size), np.complex128), np.empty(len(targets))

    rounding = objective.rounding(first)
    stop = StoppingRule(rounding, PATIENCE, pause=_MOST_STEPS)
    good = _fit_in_turn(
        np.eye(size, dtype=np.complex128),
        targets,
        objective.up_to_diagonal,
        first,
        (su2s, angles, phases, errors),
        stop,
        objective.allowed(rounding),
        _SWEEPS << n - 3,
    )
    circuits = (objective.circuit_of(entanglers, su2s[k], angles[k]) for k in range(good))
    return [Fit(own, phases[k], errors.item(k), True, entangler) for k, own in enumerate(circuits)]


@kernel
def _fit_in_turn(
    identity: Complex,
    targets: Complex,
    up_to_diagonal: bool,
    pattern: CircuitArrays,
    fits: tuple[Complex, Real, Complex, Real],
    stop: StoppingRule,
    allowed: float,
    sweeps: int,
) -> int:
    """Fit the targets until one has more than the `allowed` error, and return how many are good.

    `fits` has the gates and the angles from which each starts. They are moved in place, and each
    fit's phases and error are written beside them. The targets are overwritten.
    """
    n, wires, core, turns = pattern.n, pattern.wires, pattern.core, pattern.turns
    su2s, angles, phases, errors = fits
    history = np.empty(stop.pause + 1)
    for k in range(len(targets)):
        target = targets[k]
        for r in range(len(target) if k else 0):
            carried = phases[k - 1, r] * phases[k - 1, 0].conjugate()
            for c in range(len(target)):
                target[r, c] *= carried
        circuit = CircuitArrays(n, wires, su2s[k], core, angles[k], turns)
        relax(target, up_to_diagonal, circuit, sweeps)
        problem = FitProblem(identity, target, up_to_diagonal, SINGLE)
        steps = descend(problem, circuit, stop, phases[k], history, as_int(0), FIRST_DAMPING)[0]
        errors[k] = history[steps]
        if not errors[k] <= allowed:
            return k
    return len(targets)
