"""The pass that leaves two rotations between one entangler and the next."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.gate_list import (
    GateList,
    changed,
    circuit,
    columns_of,
    from_rows,
    gate,
    picked,
)
from hhcore.gates.kinds import ANGLES, PASSING, RY, RZ, Counts, X
from hhcore.gates.push import CARRIED, KEPT, MARK, MULTIPLIED, NONE, ZERO, push
from hhcore.gates.su2 import eighths
from hhcore.ops import DG, Diagonal, Multiplexor, Subcircuit, XLayer
from hhcore.ops.angles import Deferred
from hhcore.ops.bundle import Unit
from hhcore.ops.metrics import t_cost
from hhcore.ops.pauli_rotation import PauliRotation
from hhcore.ops.rewritten import Rewritten
from hhcore.ops.subcircuit import Stretch
from hhcore.runtime.arrays import Array, Integers, Qubits, add_phases, qubits_for
from hhcore.runtime.errors import check_tolerance
from hhcore.runtime.tolerances import PASS_DROP_TOL

_ONE_ROTATION = {"y": from_rows(1, [gate(RY, 0)]), "z": from_rows(1, [gate(RZ, 0)])}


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
    n, phases = dag.n_qubits, list[float]()
    parts, places, others, marks = list[GateList](), list[Qubits](), list[Unit](), list[int]()
    for unit in _with_constant_terms_apart(dag.units()):
        if isinstance(unit, Subcircuit | XLayer) and not isinstance(unit, Rewritten):
            parts.append(
                unit.stored if isinstance(unit, Subcircuit) else unit.recipe(False).numbers
            )
        elif isinstance(unit, Diagonal) and not unit.qubits:
            phases.append(unit.phases[0])
            continue
        else:
            marks.append(len(parts))
            parts.append(_marks(*_axes_of(unit)))
            others.append(unit)
        places.append(unit.qubits)
    if len(parts) == len(others):
        return dag.derive()
    gates, is_mark, stops = _joined(parts, places, marks, n + dag.work_qubits)
    gates = changed(gates, global_phase=add_phases([*phases, gates.global_phase]))
    gates, ends = pushed(gates, drop_tol, zeros_of(dag, columns_only), is_mark)
    nodes: list[Unit] = [Diagonal((), [gates.global_phase])] if gates.global_phase else []
    gates = changed(gates, n_qubits=n)
    cuts = itertools.pairwise([0, *ends[stops - 1].tolist(), len(gates)])
    for (start, stop), other in zip(cuts, [*others, None], strict=True):
        if start < stop:
            nodes.append(Stretch.of(picked(gates, slice(start, stop))))
        nodes += [other] if other else []
    return dag.derive(nodes=nodes)


def zeros_of(dag: CircuitDAG, columns_only: bool) -> int:
    """The first qubits, which are |0> in all columns that matter."""
    return dag.n_qubits - qubits_for(dag.n_columns) if columns_only else 0


def pushed(
    gates: GateList, tolerance: float, zeros: int = 0, is_mark: Array | None = None
) -> tuple[GateList, Integers]:
    """The gates as rotations, and how many of them there are after each given gate.

    The first `zeros` qubits start as |0>. Euler angles can spoil a run such as T, RX, T, so the T
    gates, and then all rotations, are also tried as they stand. The last is never a loss.
    """
    n, size = gates.n_qubits, len(gates)
    every = circuit(n, gates, from_rows(n, [gate(X, qubit) for qubit in range(n)]))
    roles = np.where(every.control >= 0, KEPT, MULTIPLIED).astype(np.int8)
    passing = PASSING[every.kind]
    roles[size:], passing[size:] = MARK, NONE
    if is_mark is not None:
        roles[:size][is_mark], passing[:size][is_mark, 0] = MARK, gates.angles[is_mark, 1]
    is_rotation = (ANGLES[every.kind] == 1) & (every.control < 0)
    counts = np.where(is_rotation, eighths(every.angles[:, 0]), 0)
    options = [roles]
    if (counts % 2 == 1).any():
        options.append(np.where(counts % 2 == 1, CARRIED, roles).astype(np.int8))
    if np.isnan(counts).any() and ANGLES[gates.kind].max() < 2:
        options.append(np.where(counts % 2 != 0, CARRIED, roles).astype(np.int8))
    found, numbers = [], np.append(every.angles, gates.global_phase)[None]
    axes = np.where(np.arange(n) < zeros, ZERO, NONE)
    for roles in options:
        room = 7 * np.count_nonzero(roles)  # A gate ends two runs, of up to three rotations each.
        written, turns = np.empty((1, room, 3), np.int64), np.empty((1, room))
        ends, phase = np.empty((1, len(every)), np.int64), np.empty(1)
        table = np.column_stack([*columns_of(every)[:3], roles, passing]).astype(np.int64)
        push(numbers, written, turns, ends, phase, table, axes, float(tolerance))
        rows = np.zeros((count := ends[0, -1] if n else 0, 6))
        rows[:, :3], rows[:, 3] = written[0, :count], turns[0, :count]
        new = columns_of(from_rows(n, rows))
        found.append((changed(gates, new, global_phase=phase.item(), basis="rotations"), ends[0]))
    return min(found, key=lambda each: (t_cost(each[:1]), len(each[0]))) if found[1:] else found[0]


def _with_constant_terms_apart(units: Sequence[Unit]) -> Iterator[Unit]:
    """The first rotation of a multiplexor does not depend on its controls, and so can merge."""
    for unit in units:
        if (
            not isinstance(unit, Multiplexor)
            or unit.axis == "su2"
            or isinstance((kept := unit.encoding).stored, Deferred)
        ):
            yield unit
        else:
            terms = kept.signed_terms()
            first = changed(_ONE_ROTATION[unit.axis], angles=np.array([[terms[0], 0, 0]]))
            yield Subcircuit.encoded(unit.label, (unit.target,), first, Counts(0, 1, 1))
            terms[0] = 0
            if terms.any():
                yield unit.encoded(kept.form, unit.qubits, terms, sparse=True)


def _axes_of(unit: Unit) -> Qubits:
    """For each of its qubits, the Pauli that commutes with it."""
    if isinstance(unit, Multiplexor):
        return (3,) * len(unit.controls) + ({"y": 2, "z": 3}.get(unit.axis, NONE),)
    if isinstance(unit, PauliRotation):
        return tuple(map("IXYZ".index, unit.paulis))
    return (3 if isinstance(unit, Diagonal | DG) else NONE,) * len(unit.qubits)


@functools.lru_cache(maxsize=256)
def _marks(*axes: int) -> GateList:
    """Gates that stand for a node, each with its axis as its second angle."""
    return from_rows(len(axes), [gate(X, k, 0, axis) for k, axis in enumerate(axes)])


def _joined(
    parts: list[GateList], places: list[Qubits], marks: list[int], n: int
) -> tuple[GateList, Array, Integers]:
    """All parts on their places; which gates are marks; and where each of those parts stops."""
    gates, sizes = circuit(n, *parts), np.fromiter(map(len, parts), np.int64)
    widths = np.fromiter(map(len, places), np.int64)
    qubits = np.fromiter(itertools.chain.from_iterable(places), np.int8)
    first = np.repeat(np.cumsum(widths) - widths, sizes)
    control = np.where(gates.control < 0, gates.control, qubits[first + gates.control])
    is_mark = np.zeros(len(parts), dtype=bool)
    is_mark[marks] = True
    gates = changed(gates, target=qubits[first + gates.target], control=control)
    return gates, np.repeat(is_mark, sizes), np.cumsum(sizes)[is_mark]
