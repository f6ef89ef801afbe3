"""The node for another one on a device, whose gates are made only when they are read."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from hhcore.gates.gate_list import GateList, changed, fused, inverse
from hhcore.gates.kinds import INVERSES, Counts, gate_count
from hhcore.ops.base import Form, Recipe
from hhcore.ops.bundle import Unit
from hhcore.ops.packing import empty_columns, write_gates
from hhcore.ops.subcircuit import Subcircuit
from hhcore.runtime.arrays import Integers, Qubits, Real
from hhcore.runtime.threads import run_split

#: With fewer gates to a node, threads would only wait for each other in Python.
_LONG = 200


class Stencil(NamedTuple):
    """Gate `places[j]` of `gates` takes the angles of gate `sources[j]` of another list."""

    gates: GateList
    places: Integers
    sources: Integers
    #: Whether new one-qubit gates stand beside those, and must merge with them.
    fuses: bool

    def fill(self, angles: Real) -> GateList:
        """The gates, given the other list's angles."""
        gates = changed(self.gates, angles=self.gates.angles.copy())
        gates.angles[self.places] = angles[self.sources]
        return self.finished(gates)

    def finished(self, gates: GateList) -> GateList:
        """How many they are does not depend on their angles."""
        return fused(gates, gates.basis, is_one_of_many=True, zero=0.0) if self.fuses else gates


@dataclasses.dataclass(frozen=True, eq=False)
class Layout:
    """What becomes of every node that has the same gates but for their angles."""

    qubits: Qubits
    counts: Counts
    #: For the general basis, and for rotations.
    stencils: tuple[Stencil, ...]


class Rewritten(Subcircuit):
    __slots__ = ("_is_inverted", "layout", "source")

    def __init__(self, source: Unit, label: str, layout: Layout) -> None:
        self.source, self._label, self.layout, self._is_inverted = source, label, layout, False
        self._qubits, self._counts = layout.qubits, layout.counts

    @property
    def is_inverted(self) -> bool:
        return self._is_inverted

    @property
    def stored(self) -> GateList:
        return self._made(True)

    @property
    def sample(self) -> GateList:
        gates = self.layout.stencils[True].gates
        return changed(gates, kind=INVERSES[gates.kind]) if self._is_inverted else gates

    def adjoint(self) -> Self:
        return self._copy(_is_inverted=not self._is_inverted)

    def recipe(self, rotations: bool) -> Recipe:
        return Recipe(Form.GATES, gates := self._made(rotations), gates.global_phase)

    def _made(self, rotations: bool) -> GateList:
        source = lowered([self.source], rotations)
        gates = self.layout.stencils[rotations].fill(source.angles)
        gates = changed(gates, global_phase=gates.global_phase + source.global_phase)
        return inverse(gates) if self._is_inverted else gates


class _Filled(NamedTuple):
    """It stands for a node while that is lowered."""

    node: Rewritten
    gates: GateList

    @property
    def qubits(self) -> Qubits:
        return self.node.qubits

    def counts(self) -> Counts:
        return self.node.counts()

    def recipe(self, rotations: bool) -> Recipe:
        return Recipe(Form.GATES, self.gates, self.gates.global_phase)


def lowered(units: Sequence[Unit], rotations: bool) -> GateList:
    basis = "rotations" if rotations else "general"
    out = empty_columns(sum(gate_count(unit.counts(), basis) for unit in units))
    return changed(write_gates(filled(units, rotations), 0, rotations, out), out, basis=basis)


def filled(units: Sequence[Unit], rotations: bool) -> Sequence[Any]:
    """The sources of many nodes are lowered far faster together than one by one."""
    nodes = {k: u for k, u in enumerate(units) if type(u) is Rewritten and not u.is_inverted}
    if not nodes:
        return units
    sources, result = lowered([node.source for node in nodes.values()], rotations), list[Any](units)
    sizes = (gate_count(node.source.counts(), sources.basis) for node in nodes.values())
    bounds, places = np.array([0, *itertools.accumulate(sizes)]), [*nodes]

    def work(first: int, stop: int) -> None:
        for j in range(first, stop):
            node, own = nodes[places[j]], sources.angles[bounds[j] : bounds[j + 1]]
            gates = node.layout.stencils[rotations].fill(own)
            if not j:
                gates = changed(gates, global_phase=gates.global_phase + sources.global_phase)
            result[places[j]] = _Filled(node, gates)

    if bounds[-1] < _LONG * len(nodes):
        work(0, len(nodes))
    else:
        run_split(work, bounds)
    return result
