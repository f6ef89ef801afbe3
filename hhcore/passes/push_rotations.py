"""The pass that leaves two rotations between one entangler and the next."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.reflection import without_reflections
from hhcore.gates.euler import ANY_AXIS
from hhcore.gates.gate_list import (
    QUBIT_INDEX,
    GateList,
    changed,
    common_custom,
    empty_columns,
    from_columns,
    from_rows,
    gate,
    picked,
)
from hhcore.gates.kinds import RY, RZ, Custom, gate_count
from hhcore.gates.push import Barriers, pushed_past
from hhcore.gates.template import Template
from hhcore.ops import DG, Diagonal, Multiplexor, Op, PauliRotation, Subcircuit, XLayer
from hhcore.ops.angles import Deferred
from hhcore.ops.base import Writer
from hhcore.ops.subcircuit import Stretch
from hhcore.runtime.arrays import Qubits, add_phases, qubits_for
from hhcore.runtime.errors import check_tolerance
from hhcore.runtime.garbage import uncollected
from hhcore.runtime.tolerances import PASS_DROP_TOL

_Y, _Z = 2, 3
_FIRST_TERMS = {
    axis: Template.of(Template.over_angles(from_rows(1, [gate(kind, 0)])).gates)
    for axis, kind in (("y", RY), ("z", RZ))
}


class _Gates(NamedTuple):
    """The gates of a node that is taken apart, before they are written."""

    write: Writer
    size: int
    qubits: Qubits
    custom: Custom = ()


@uncollected()
def push_rotations(
    dag: CircuitDAG, *, drop_tol: float = PASS_DROP_TOL, columns_only: bool = False
) -> CircuitDAG:
    """Pass rotations on through the entanglers and controls with which they commute.

    That leaves at most two between one entangler and the next, and no gate that does nothing.
    Multiplexors and diagonals stay nodes. It takes linear time.

    Args:
        drop_tol: how far the unitary may move, to make angles multiples of pi / 4.
        columns_only: keep only the first `dag.n_columns` columns, as a state or an isometry needs.
    """
    check_tolerance("drop_tol", drop_tol)
    lists: list[_Gates] = []
    kept: list[tuple[int, Op]] = []  # Each node that stays, after the number of gates before it.
    phases, size = list[float](), 0
    for piece in _pieces(without_reflections(dag.nodes())):
        if isinstance(piece, _Gates):
            lists.append(piece)
            size += piece.size
        elif piece.qubits:
            kept.append((size, piece))
        elif isinstance(piece, Diagonal):
            phases.append(piece.phases[0])
    if not lists:
        return dag.derive()

    gates = _joined(lists, dag.n_qubits + dag.work_qubits)
    gates = changed(gates, global_phase=add_phases([*phases, gates.global_phase]))
    gates, places = pushed_past(gates, _barriers(kept), drop_tol, zeros_of(dag, columns_only))

    nodes: list[Op] = [Diagonal((), [gates.global_phase])] if gates.global_phase else []
    last_barriers = np.cumsum([len(node.qubits) for _, node in kept], dtype=np.int64) - 1
    cuts = itertools.pairwise([0, *places[last_barriers].tolist(), len(gates)])
    gates = changed(gates, n_qubits=dag.n_qubits)
    for (start, stop), following in itertools.zip_longest(cuts, (node for _, node in kept)):
        if start < stop:
            nodes.append(Stretch.of(picked(gates, slice(start, stop))))
        if following is not None:
            nodes.append(following)
    return dag.derive(nodes)


def zeros_of(dag: CircuitDAG, columns_only: bool) -> int:
    """Return the number of leading qubits that are |0> in all columns that matter."""
    return dag.n_qubits - qubits_for(dag.n_columns) if columns_only else 0


def _pieces(nodes: Iterable[Op]) -> Iterator[Op | _Gates]:
    """Yield the gates of each node that is taken apart, and the other nodes whole.

    The first rotation of a multiplexor does not depend on its controls, so it is taken out too.
    """
    for node in nodes:
        if isinstance(node, Subcircuit) and not node.is_lazy:
            yield _gates_of(node, node.outline.basis)
        elif isinstance(node, XLayer):
            yield _gates_of(node, "general")
        elif (
            isinstance(node, Multiplexor)
            and node.axis != "su2"
            and not isinstance(node.encoding.stored, Deferred)
        ):
            terms = node.encoding.signed_terms()
            first = functools.partial(_FIRST_TERMS[node.axis].write, terms[:1].copy())
            yield _Gates(first, 1, (node.target,))
            terms[0] = 0
            if terms.any():
                yield node.encoded(node.encoding.form, node.qubits, terms, sparse=True)
        else:
            yield node


def _gates_of(node: Op, basis: str) -> _Gates:
    size = gate_count(node.counts(), basis)
    return _Gates(node.writer(basis != "general"), size, node.qubits, node.custom)


def _barriers(kept: Sequence[tuple[int, Op]]) -> Barriers:
    """Return a barrier on each qubit of each node that stays."""
    rows = [
        (before, qubit, axis)
        for before, node in kept
        for qubit, axis in zip(node.qubits, _commuting_axes(node), strict=True)
    ]
    return Barriers(*np.array(rows, dtype=np.int64).reshape(-1, 3).T)


def _commuting_axes(node: Op) -> Qubits:
    """Return, for each of a node's qubits, the axis of the rotations that commute with it."""
    if isinstance(node, Multiplexor):
        return (_Z,) * len(node.controls) + ({"y": _Y, "z": _Z}.get(node.axis, ANY_AXIS),)
    if isinstance(node, PauliRotation):
        return tuple(map("IXYZ".index, node.paulis))
    return (_Z if isinstance(node, Diagonal | DG) else ANY_AXIS,) * len(node.qubits)


def _joined(lists: Sequence[_Gates], n: int) -> GateList:
    """Return the gates in one list. There may be many nodes, so none gets a list of its own."""
    starts = [0, *itertools.accumulate(each.size for each in lists)]
    wires = {own: np.array(own, dtype=QUBIT_INDEX) for own in {each.qubits for each in lists}}
    out = empty_columns(starts.pop())
    phases = [
        each.write(wires[each.qubits], out, at) for each, at in zip(lists, starts, strict=True)
    ]
    custom = common_custom(each.custom for each in lists)
    return from_columns(n, out, global_phase=add_phases(phases), custom=custom)
