"""Nodes that need no objects of their own until someone looks at them.

A dense circuit on 12 qubits has 75,000 nodes, in a few dozen patterns. To count and lower them
one by one would take longer than their angles do.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

from hhcore.gates.kinds import Counts, total
from hhcore.ops.angles import NoAngles, Rows
from hhcore.ops.base import Op
from hhcore.runtime.arrays import Qubits


class Pattern:
    """UCGs and a D_G, given by `make(source, row)`, whose angles all come from that one row.

    The D_G is on all of their qubits, so no diagonal or X layer meets another across them.
    """

    def __init__(self, make: Callable[[Rows, int], list[Op]]) -> None:
        self.make, self.ops = make, make(NoAngles(), 0)
        self.counts = total((1, op.counts()) for op in self.ops)
        self.qubits = tuple(sorted({qubit for op in self.ops for qubit in op.qubits}))


class Bundle(NamedTuple):
    pattern: Pattern
    source: Rows
    row: int

    @property
    def qubits(self) -> Qubits:
        return self.pattern.qubits

    def counts(self) -> Counts:
        return self.pattern.counts

    def ops(self) -> list[Op]:
        return self.pattern.make(self.source, self.row)


#: What lowering takes.
Unit: TypeAlias = Op | Bundle


def unbundled(units: Iterable[Unit]) -> list[Op]:
    return [op for unit in units for op in (unit.ops() if isinstance(unit, Bundle) else [unit])]
