"""The pass that removes reflections that only change the phase of one basis state."""

import functools
from collections.abc import Callable

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.matching import with_reflections
from hhcore.dag.reflection import Reflection
from hhcore.ops import Diagonal, Op
from hhcore.ops.sequence import cnots_of
from hhcore.reflections.paper import LastRow, PaperReflection
from hhcore.reflections.runs import stretches
from hhcore.runtime.arrays import Array, Complex, qubits_for, spread
from hhcore.runtime.errors import check_tolerance
from hhcore.runtime.progress import tracked
from hhcore.runtime.small_values import negligible
from hhcore.runtime.tolerances import PASS_DROP_TOL


def drop_trivial_reflections(dag: CircuitDAG, *, drop_tol: float = PASS_DROP_TOL) -> CircuitDAG:
    """Zero the tiny entries of reflectors, and move those with one entry into the diagonal.

    The unitary moves by at most `drop_tol`.
    """
    check_tolerance("drop_tol", drop_tol)
    nodes, cache = with_reflections(dag.nodes()), LastRow()
    with_tiny_entries = [
        index
        for index, node in enumerate(tracked(nodes, [1] * len(nodes), "reading reflectors"))
        if isinstance(node, PaperReflection) and node.support.smallest <= drop_tol / 2
    ]
    for index in with_tiny_entries:  # A reflection moves twice as far as its vector.
        nodes[index] = _cleaned(nodes[index], drop_tol / 2 / len(with_tiny_entries), cache)
    return dag.derive([node for stretch in stretches(nodes) for node in _folded(stretch)])


def _cleaned(reflection: Op, tolerance: float, cache: LastRow) -> Reflection:
    assert isinstance(reflection, Reflection)
    vector = functools.partial(_without_small, reflection.vector, tolerance)
    entries = vector()
    width = qubits_for(len(entries) - int(np.flatnonzero(entries)[0]))
    return PaperReflection(reflection.center, vector, max(width, 1), cache)


def _without_small(compute: Callable[[], Complex], tolerance: float) -> Array:
    vector = compute()
    vector[negligible(vector, min(tolerance, 0.5))] = 0
    return vector / np.linalg.norm(vector)


def _folded(stretch: list[Op]) -> list[Op]:
    """Return a stretch with its reflections on one basis state moved into its first diagonal.

    Such a reflection commutes with all reflections whose vectors start after that state.
    """
    reflections = [node for node in stretch if isinstance(node, Reflection)]
    diagonal = stretch[0] if isinstance(stretch[0], Diagonal) else None
    if not reflections or len(stretch) != len(reflections) + (diagonal is not None):
        return stretch
    register = reflections[0].center.data_qubits
    phases = np.zeros(1 << len(register))
    kept, lowest = [], len(phases)
    for reflection in reflections:
        if reflection.support.nonzeros == 1 and reflection.support.first < lowest:
            phases[reflection.support.first] += reflection.center.phase
        else:
            kept.append(reflection)
            lowest = min(lowest, reflection.support.first)
    if len(kept) == len(reflections):
        return stretch
    if diagonal is not None:
        phases += spread(diagonal.phases, [*map(register.index, diagonal.qubits)], len(register))
    folded: list[Op] = [Diagonal(register, np.angle(np.exp(1j * phases))), *kept]
    return folded if cnots_of(folded) <= cnots_of(stretch) else stretch
