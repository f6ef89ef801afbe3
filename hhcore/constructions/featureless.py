"""Telling, without building them, that the closed forms would take a matrix as a dense one."""

import numpy as np

from hhcore.constructions.base import Task
from hhcore.constructions.fitted import shows_structure
from hhcore.constructions.householder.low_rank import low_rank
from hhcore.constructions.shannon import Shannon
from hhcore.constructions.shannon.level import split_unitaries


def is_featureless(task: Task) -> bool:
    """Return whether a unitary has none of the structure that shortens a `FixedShape`'s circuit.

    Reflections gain from zeros and from a low rank. Block-ZXZ gains from zeros and repeats in the
    matrix or in its four children, where those that one-qubit gates have hidden show again.
    """
    u, tolerance = task.matrix, task.tolerance
    if not task.is_square or task.n < 3 or not Shannon().dense(task):
        return False
    if shows_structure(u, tolerance) or low_rank(u, tolerance / 2):
        return False
    children, _ = split_unitaries(np.asarray(u[None], dtype=np.complex128))
    return not any(shows_structure(child, tolerance) for child in children)
