"""A matrix that came from rotations about Pauli strings: take them off again, from both ends.

What is left, most often a Clifford, is solved as a part.
"""

import itertools
from typing import NamedTuple

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.pauli_rotations.voting import favourites, lightest_angle
from hhcore.constructions.peeled.images import images_of
from hhcore.constructions.reduction import Reduction, reduced_circuit
from hhcore.constructions.resynthesized import resynthesized
from hhcore.ops.base import Op
from hhcore.ops.pauli_rotation import PauliRotation
from hhcore.paulis.strings import letters, qubits_in
from hhcore.runtime.arrays import Complex, dagger, qubits_for
from hhcore.runtime.tolerances import CLEAN

#: A rotation is taken off only if its gain in the vote exceeds this.
_LEAST_GAIN = 0.2
#: With more than this share of the images' size left, the core is no simpler than the matrix.
_MOST_LEFT = 0.5
#: The most rotations for each qubit.
_MOST_ROTATIONS = 10
#: If every image fills a larger share of its coefficients, hardly a pair of them shows an angle.
_MOST_FILLED = 0.9


class _PeeledRotations(NamedTuple):
    """A unitary as the rotations `before`, a core, and the rotations `after`."""

    #: The share of the sum of the logarithms of the images' sizes that is left.
    left: float
    rotations: int
    before: list[Op]
    core: Complex
    after: list[Op]


class PauliRotations(Construction):
    """Takes off, one at a time, the rotation that most simplifies the images of the Paulis."""

    name, origins, efforts, trust = "Pauli rotations", ("paulis",), (1, 2), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        n, budget = task.n, task.budget
        if not task.is_square or not 1 < n <= budget.pauli_qubits:
            return None
        u, zero = task.matrix + 0j, max(task.tolerance / 4, CLEAN)
        is_permutation = np.count_nonzero(abs(u) > task.zero) == len(u)
        if n == 3 and is_permutation and not task.target.prices_angles:
            return None  # It takes few CNOTs, and `Searched` finds the fewest.
        if all(
            np.mean(abs(images_of(u, q)) > zero, axis=1).min() > _MOST_FILLED for q in (0, n - 1)
        ):
            return None
        most = int(min(_MOST_ROTATIONS * n, task.entanglers + 2 * n))
        peelings = []
        for seed in range(max(budget.pauli_peelings >> max(n - 5, 0), 1)):
            peelings.append(_peeled(u, zero, most, np.random.default_rng(seed) if seed else None))
            left, count, before, core, after = min(peelings, key=lambda each: each[:2])
            if left == 1 or count == most or not (left or task.target.prices_angles):
                break
        if left > _MOST_LEFT or count == most:
            return None
        dag = reduced_circuit(task, Reduction(task.circuit(before), core, task.circuit(after)))
        if dag is None:
            return None
        dag = task.target.routed(dag)
        return task.offer(resynthesized(task, dag) or dag)


def _peeled(
    u: Complex, zero: float, most: int, rng: np.random.Generator | None
) -> _PeeledRotations:
    """Take off up to `most` rotations. With `rng`, their gains are scaled at random."""
    n = qubits_for(len(u))
    before: list[Op] = []
    after: list[Op] = []
    sizes = []
    for count in itertools.count():
        sides = [np.concatenate([images_of(m, q) for q in range(n)]) for m in (dagger(u), u)]
        sizes.append(sum(np.log((abs(each) > zero).sum(axis=1).clip(1)).sum() for each in sides))
        found = [
            (rotation.gain * (rng.uniform(0.5, 1) if rng else 1), is_late, rotation)
            for is_late, images in enumerate(sides)
            for rotation in favourites(images, zero)
            if rotation.gain > _LEAST_GAIN
        ]
        if not found or count == most:
            break
        _, is_late, best = max(found)
        paulis = letters(best.string, n).replace("I", "")
        angle = lightest_angle(sides[is_late], best)
        undoing = PauliRotation(paulis, qubits_in(best.string, n), -angle)
        u = np.array(u if is_late else dagger(u), order="C")
        undoing.act(u, undoing.qubits, n)
        if is_late:
            after.insert(0, undoing.adjoint())
        else:
            before.append(undoing)
            u = np.ascontiguousarray(dagger(u))
    return _PeeledRotations(sizes[-1] / sizes[0] if sizes[0] else 1, count, before, u, after)
