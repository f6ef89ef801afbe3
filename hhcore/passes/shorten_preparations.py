"""The pass that gives reflectors with structure a shorter P."""

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.matching import with_reflections
from hhcore.dag.reflection import Mirrored, Reflection
from hhcore.ops import Op
from hhcore.reflections.preparation import unprepare
from hhcore.runtime.errors import check_tolerance
from hhcore.runtime.tolerances import PASS_DROP_TOL

#: The new nodes hold their angles in memory. Beyond this many CNOTs in all, a preparation is kept
#: only if it is also cheaper than sharing a frame.
_MOST_CNOTS_HELD = 1 << 22


def shorten_preparations(
    dag: CircuitDAG, *, rotations: bool = False, drop_tol: float = PASS_DROP_TOL
) -> CircuitDAG:
    """Prepare a reflector with s nonzero entries in O(n s) CNOTs, or without its idle controls.

    Args:
        rotations: make no SU(2) multiplexor.
        drop_tol: how far the unitary may move.
    """
    check_tolerance("drop_tol", drop_tol)
    nodes = with_reflections(dag.nodes())
    chosen = {
        index: node
        for index, node in enumerate(nodes)
        if isinstance(node, Reflection) and _has_structure(node)
    }
    for index, reflection in chosen.items():
        nodes[index] = _shortened(reflection, rotations, drop_tol / 2 / len(chosen), len(chosen))
    return dag.derive(nodes)


def _has_structure(reflection: Reflection) -> bool:
    support = reflection.support
    sparse = 2 * support.nonzeros <= 1 << len(reflection.center.data_qubits)
    contiguous = support.first + support.nonzeros == 1 << len(reflection.center.data_qubits)
    return reflection.cnots() > 0 and (support.has_idle_control or (sparse and not contiguous))


def _shortened(reflection: Reflection, rotations: bool, tolerance: float, count: int) -> Op:
    """Return one of `count` reflections with a shorter preparation, if one is found."""
    worth_holding = max(_MOST_CNOTS_HELD // count, 1 << reflection.support.varying.bit_count() >> 1)
    found = unprepare(
        reflection.vector(),
        reflection.center.data_qubits,
        rotations=rotations,
        tolerance=tolerance,
        limit=min(reflection.cnots() // 2 - 1, worth_holding),
    )
    return Mirrored(found.ops, reflection.center, reflection.vector) if found else reflection
