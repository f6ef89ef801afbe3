"""Routing or rebasing a node by its shape alone, so that its angles can be computed later."""

import functools
import itertools
from collections.abc import Hashable, Sequence
from typing import TypeAlias

import numpy as np

from hhcore.devices.graph import Graph
from hhcore.devices.rebase import GateSet
from hhcore.devices.route import is_on, routed
from hhcore.gates.gate_list import (
    GateList,
    changed,
    circuit,
    columns_of,
    fused,
    picked,
    placed,
    repeated,
)
from hhcore.gates.kinds import PASSING, ROT, RX, RZ, gate_count
from hhcore.ops.angles import AngleOp
from hhcore.ops.base import Op
from hhcore.ops.bundle import Bundle, Pattern, Unit
from hhcore.ops.dg import DG
from hhcore.ops.rewritten import Layout, Rewritten, Stencil, lowered
from hhcore.ops.subcircuit import Subcircuit
from hhcore.runtime.arrays import Integers
from hhcore.runtime.memo import Memo

#: What a node must fit.
Demand: TypeAlias = Graph | GateSet

#: The layout of a node with more gates is not kept from one circuit to the next.
_MOST_KEPT = 1 << 14
#: The gate that stands for a run, by the Pauli with which all of that commutes.
_STAND_INS = np.array([ROT, RX, ROT, RZ], dtype=np.uint8)


class _Shape:
    """A node without its angles. Two are equal if their gates differ only in those."""

    def __init__(self, unit: Unit) -> None:
        self.unit: Unit | None = unit
        self._key = _key(unit)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Shape) and self._key == other._key


def _key(unit: Unit) -> Hashable:
    if isinstance(unit, Bundle):
        return _pattern_key(unit.pattern)
    if isinstance(unit, Rewritten):
        return unit.layout, unit.qubits, unit.is_inverted
    if isinstance(unit, AngleOp):
        kept = unit.encoding
        zeros = kept.sparse and (kept.numbers() == 0).tobytes()
        return kept.form, unit.qubits, kept.size, kept.inverted, zeros
    if isinstance(unit, Subcircuit):
        lists = unit.stored, unit.recipe(False).numbers
        return (
            unit.qubits,
            lists[0].basis,
            b"|".join(c.tobytes() for g in lists for c in columns_of(g)[:3]),
        )
    return unit.label, unit.qubits, isinstance(unit, DG) and (unit.phase, unit.work_state)


@functools.lru_cache(maxsize=256)
def _pattern_key(pattern: Pattern) -> Hashable:
    return frozenset(enumerate(map(_key, pattern.ops)))  # It keeps its hash.


def rewritten_units(units: Sequence[Unit], demand: Demand) -> list[Unit]:
    """Those that meet the demand stay as they are."""
    layout_of = functools.cache(lambda shape: _layout(shape, demand))
    result = []
    for unit in units:
        layout = layout_of(_Shape(unit)) if unit.counts().cnot else None
        label = "reflection" if isinstance(unit, Bundle) else unit.label
        result.append(unit if layout is None else Rewritten(unit, label, layout))
    return result


def _layout(shape: _Shape, demand: Demand) -> Layout | None:
    unit, shape.unit = shape.unit, None  # A cache must not keep its matrix alive.
    assert unit is not None
    if gate_count(unit.counts(), "rotations") > _MOST_KEPT:
        return _made(unit, demand)
    if not (kept := _kept(shape, demand)):
        kept.append(_made(unit, demand))
    return kept[0]


@functools.lru_cache(maxsize=1024)
def _kept(shape: _Shape, demand: Demand) -> list[Layout | None]:
    return []


def _made(unit: Unit, demand: Demand) -> Layout | None:
    ops = unit.pattern.ops if isinstance(unit, Bundle) else [unit]
    both = [[_blank(op, rotations) for op in ops] for rotations in (False, True)]
    if isinstance(demand, Graph):
        if all(is_on(gates, demand) for gates in both[0]):
            return None
        routes = [_route(gates, demand) for gates in both[1]]
        found = [_joined([*map(_along, own, routes)], own) for own in both]
    else:
        if all(map(demand.is_met_by, both[0])):
            return None
        bases = zip(both, ("general", "rotations"), strict=True)
        found = [_spelled(circuit(0, *own), demand, basis) for own, basis in bases]
    qubits = np.unique(np.concatenate([found[1][0].target, found[1][0].control]))
    qubits = qubits[qubits >= 0]
    places, stencils = np.searchsorted(qubits, range(qubits[-1] + 1)), []
    for (gates, sources), basis in zip(found, ("general", "rotations"), strict=True):
        gates, old = changed(placed(gates, places, len(qubits)), basis=basis), sources >= 0
        stencils.append(
            Stencil(gates, np.flatnonzero(old), sources[old], not isinstance(demand, Graph))
        )
    general, rotations = (each.finished(each.gates).counts() for each in stencils)
    counts = rotations._replace(one_qubit=general.one_qubit)
    return Layout(tuple(qubits.tolist()), counts, tuple(stencils))


def _spelled(gates: GateList, gate_set: GateSet, basis: str) -> tuple[GateList, Integers]:
    """As `substituted`, with the new gates merged once and for all where they meet each other."""
    gates, sources = gate_set.respelled(gates)
    # Meanwhile an old gate has a control, so that nothing passes it, and its source as an angle.
    control = np.where((sources >= 0) & (gates.control < 0), gates.target, gates.control)
    gates.angles[control >= 0, 2] = sources[control >= 0]
    n = int(max(gates.target.max(), control.max())) + 1
    gates = fused(changed(gates, control=control, n_qubits=n), basis)
    sources = np.where(gates.control >= 0, gates.angles[:, 2], -1).astype(np.int64)
    gates.angles[gates.control >= 0, 2], gates.control[gates.control == gates.target] = 0, -1
    return gates, sources


def _blank(op: Op, rotations: bool) -> GateList:
    """Its gates, with any angles, and no phase."""
    if isinstance(op, Rewritten) and not op.is_inverted:
        stencil = op.layout.stencils[rotations]
        return changed(placed(stencil.finished(stencil.gates), op.qubits, 0), global_phase=0.0)
    if isinstance(op, AngleOp) and not (kept := op.encoding).sparse:
        op = op.encoded(kept.form, op.qubits, np.ones(kept.size), kept.inverted)
    return changed(lowered([op], rotations), global_phase=0.0)


def routed_stencil(gates: GateList, graph: Graph) -> tuple[GateList, Integers]:
    """The gates on the graph; and which of the given ones each is, or -1 for a CNOT."""
    return _along(gates, _route(gates, graph))


def _runs(gates: GateList) -> Integers:
    """For each one-qubit gate a number that it shares with those next to it on its qubit."""
    runs = np.full(len(gates), -1)
    for qubit in np.unique(gates.target).tolist():
        is_own = gates.target == qubit
        passed = np.cumsum((gates.control == qubit) | is_own & (gates.control >= 0))
        runs = np.where(is_own & (gates.control < 0), passed << 7 | qubit, runs)
    return runs


_routes = Memo[GateList](least_entries=0)


def _route(gates: GateList, graph: Graph) -> GateList:
    """The routed circuit, with one gate for each run, whose angle is that run's number."""
    runs = _runs(gates)
    _, firsts, which = np.unique(runs, return_index=True, return_inverse=True)
    axes = PASSING[gates.kind, 0]
    is_mixed = np.bincount(which, axes != axes[firsts][which]) > 0
    is_kept = (runs < 0) | (firsts[which] == np.arange(len(gates)))
    kind = np.where(runs < 0, gates.kind, _STAND_INS[axes * ~is_mixed[which]])
    skeleton = changed(gates, kind=kind, angles=np.outer(runs.clip(0), [1.0, 0, 0]))
    skeleton = changed(picked(skeleton, is_kept), n_qubits=graph.n, work_qubits=0)
    key = np.column_stack(columns_of(skeleton)[:3])
    return _routes.get(key, graph, lambda: routed(skeleton, graph))


def _along(gates: GateList, route: GateList) -> tuple[GateList, Integers]:
    runs = _runs(gates)
    order, is_run = np.argsort(runs, kind="stable"), route.control < 0
    starts, stops = (np.searchsorted(runs[order], route.angles[:, 0], s) for s in ("left", "right"))
    result, rows, steps = repeated(route, np.where(is_run, stops - starts, 1))
    old, sources = is_run[rows], np.full(len(result), -1)
    sources[old] = order[(starts[rows] + steps)[old]]
    result.kind[old], result.angles[old] = gates.kind[sources[old]], gates.angles[sources[old]]
    return changed(result, global_phase=gates.global_phase), sources


def _joined(
    parts: list[tuple[GateList, Integers]], given: list[GateList]
) -> tuple[GateList, Integers]:
    starts = itertools.accumulate(map(len, given), initial=0)
    sources = [np.where(s < 0, -1, s + at) for (_, s), at in zip(parts, starts, strict=False)]
    return circuit(0, *(gates for gates, _ in parts)), np.concatenate(sources)
