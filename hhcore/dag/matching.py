"""Finding the reflections in any DAG."""

from collections.abc import Sequence

from hhcore.dag.reflection import Mirrored, Reflection
from hhcore.ops import DG, Op
from hhcore.ops.sequence import opened
from hhcore.ops.wiring import Frontier


def with_reflections(nodes: Sequence[Op]) -> list[Op]:
    """Return the nodes with each D_G, and the nodes that mirror each other around it, as one.

    From a D_G the match grows outward along the edges, by one predecessor and one successor at a
    time. They must be each other's adjoints, with all their wires running into the match.
    """
    if not any(map(_has_loose_center, nodes)):
        return list(nodes)
    future = Frontier(reversed(opened(nodes, _has_loose_center)))  # Its wires end in what is next.
    past = Frontier()
    matched: dict[int, Mirrored] = {}
    for index in reversed(range(len(future.nodes))):
        if (current := future.nodes[index]) is None:
            continue
        future.replace(index, None)
        if isinstance(current, DG):
            unprepare = []
            while (mirrored := _take_mirrored_pair(past, future, current)) is not None:
                unprepare.append(mirrored)
            matched[len(past.nodes)] = Mirrored(unprepare[::-1], current)
        past.add(current)
    return [matched.get(index, op) for index, op in enumerate(past.nodes) if op is not None]


def _has_loose_center(node: Op) -> bool:
    return node.center_count > 0 and not isinstance(node, Reflection)


def _take_mirrored_pair(past: Frontier, future: Frontier, center: DG) -> Op | None:
    """Remove the next pair around the center from both sides, and return its earlier node."""
    for before, wires in past.ending(center.data_qubits).items():
        op = past[before]
        if op.center_count or len(wires) != len(op.qubits):
            continue
        for after, shared in future.ending(wires).items():
            if shared == wires and future[after] == op.adjoint():
                past.replace(before, None)
                future.replace(after, None)
                return op
    return None
