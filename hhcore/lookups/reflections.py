"""A product of reflections P D_G P^H, where P is a ladder of RY multiplexors and a diagonal.

Where two reflections meet, their diagonals merge, and the largest multiplexors on either side can
share its look-up. Reflections beat the recursion for a unitary of low rank, and for an isometry
whose columns are just above a power of two.
"""

from collections.abc import Iterable

import numpy as np

from hhcore.constructions.householder.low_rank import LowRank
from hhcore.lookups.recursion import recursion, recursion_shape
from hhcore.lookups.simplify import LEAST_BITS, settled
from hhcore.lookups.turns import Run, Turn, inverse, repeated, turns_in
from hhcore.qr.factorize import factor_checked
from hhcore.runtime.arrays import Array, Qubits, Real, qubits_for
from hhcore.runtime.progress import showing, tracked


def reflections_shape(qubits: Qubits, count: int, columns: int) -> Run:
    """Return the turns, without phases, of so many dense reflections of the first basis states."""
    *rungs, diagonal = turns_in(recursion_shape((), qubits, 1))
    center = Turn(qubits, exact_bits=LEAST_BITS, marks_zero=True)
    first = Turn(qubits[len(qubits) - qubits_for(columns) :]), *reversed(rungs), center
    later = *rungs, diagonal, *reversed(rungs), center
    return first, repeated(later, count - 1), (*rungs, diagonal)


def by_factorization(u: Array, qubits: Qubits) -> Run:
    """Return the turns of the paper's reflections for an isometry."""
    qr = factor_checked(u.copy())
    first = np.full(len(u), np.nan)  # No input has any of the other states.
    first[: u.shape[1]] = np.angle(qr.diagonal)
    vectors = [qr.reflector(i) for i in reversed(range(qr.n_reflectors))]
    return _reflections(first, vectors, [np.pi] * len(vectors), qubits)


def by_eigenvectors(found: LowRank, qubits: Qubits) -> Run:
    """Return the turns of a unitary of low rank."""
    first = np.full(1 << len(qubits), found.global_phase)
    return _reflections(first, list(found.vectors), found.phases, qubits)


def _reflections(first: Real, vectors: list[Array], phases: Iterable[float], qubits: Qubits) -> Run:
    """Return a diagonal with the phases `first`, and then each vector's phase, in time order."""
    parts, rungs, diagonal = list[Run](), list[Turn](), first
    for vector, phase in zip(tracked(vectors, [1] * len(vectors), "ladders"), phases, strict=True):
        with showing(False):
            ladder = recursion(vector[None, :, None], (), qubits)
        # P and its inverse must agree even on the phases that are free in each alone.
        *later, last = map(settled, turns_in(ladder))
        meeting = Turn(qubits, phases=diagonal - last.values)
        center = Turn(qubits, phases=np.eye(1, len(vector))[0] * phase)
        parts.append((*rungs, meeting, *map(inverse, reversed(later)), center))
        rungs, diagonal = later, last.values
    return *parts, (*rungs, Turn(qubits, phases=diagonal))
