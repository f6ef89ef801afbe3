"""Finding the reflections in any DAG."""

from collections.abc import Sequence

from hhcore.dag.reflection import Element, Mirrored
from hhcore.ops import DG, Op
from hhcore.ops.bundle import Bundle
from hhcore.ops.wiring import Frontier


def find_reflections(ops: Sequence[Op]) -> list[Element]:
    """Group each D_G with the nodes that mirror each other around it.

    From a D_G the match grows outward along the edges, by one predecessor and one successor at a
    time. They must be each other's adjoints, with all their wires running into the match.
    """
    future = Frontier(reversed(ops))  # so its wires end in the nodes that come next
    past = Frontier[Op]()
    matched: dict[int, Mirrored] = {}
    while future.nodes:
        current = future[-1]
        future.replace(-1, None)
        if isinstance(current, DG):
            unprepare = []
            while (mirrored := _take_mirrored_pair(past, future, current)) is not None:
                unprepare.append(mirrored)
            matched[len(past.nodes)] = Mirrored(unprepare[::-1], current)
        past.add(current)
    return [matched.get(index, op) for index, op in enumerate(past.nodes) if op is not None]


def _take_mirrored_pair(past: Frontier[Op], future: Frontier[Op], center: DG) -> Op | None:
    for before, wires in past.ending(center.data_qubits).items():
        op = past[before]
        if isinstance(op, DG) or len(wires) != len(op.qubits):
            continue
        for after, shared in future.ending(wires).items():
            if shared == wires and future[after] == op.adjoint():
                past.replace(before, None)
                future.replace(after, None)
                return op
    return None


def bundle_elements(bundle: Bundle) -> list[Element]:
    """A bundle ends in a reflection, which is found here without a look at its angles."""
    ops = bundle.ops()
    index, center = next((k, op) for k, op in enumerate(ops) if isinstance(op, DG))
    start = 2 * index + 1 - len(ops)
    return [*ops[:start], Mirrored(ops[start:index], center)]
