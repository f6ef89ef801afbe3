"""Tables of a DAG's nodes, depth and gate counts."""

import dataclasses
import html
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from hhcore.gates.kinds import total
from hhcore.ops import Op
from hhcore.ops.sequence import NodeList
from hhcore.ops.wiring import depth

#: The kinds of node, in the order of the tables' rows.
KINDS = "multiplexor", "diagonal", "dg", "x_layer", "pauli_rotation", "subcircuit"
_MEASURES = "nodes", "depth", "cnot", "one_qubit", "rotations"
#: The names of the values of `metrics_of`. They differ from the fields of `Metrics` where
#: `_MEASURES` has taken the name.
METRICS = "gate_depth", "two_qubit_depth", "t", "arbitrary_rotations"

Cell: TypeAlias = str | int | float


@dataclasses.dataclass(frozen=True, repr=False)
class Table:
    """A table that prints as text and shows as HTML. Read a value as `table[row][column]`."""

    #: The name of each column.
    header: tuple[str, ...]
    #: The values of each row, the first of which is its name.
    rows: tuple[tuple[Cell, ...], ...]
    #: Internal: what is printed in place of some names.
    titles: Mapping[str, str] = dataclasses.field(default_factory=dict, compare=False)

    def __getitem__(self, name: str) -> dict[str, str | int | float]:
        for row in self.rows:
            if row[0] == name:
                return dict(zip(self.header[1:], row[1:], strict=True))
        raise KeyError(name)

    def _cells(self) -> list[list[str]]:
        rows = [self.titles.get(name, name) for name in self.header], *self.rows
        return [[f"{c:.3f}" if isinstance(c, float) else str(c) for c in row] for row in rows]

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join(
            "  ".join([name.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip()
            for name, *rest in cells
        )

    def _repr_html_(self) -> str:
        lines = []
        for index, row in enumerate(self._cells()):
            tag = "td" if index else "th"
            lines.append("".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row))
        return f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>"


def metrics_of(dag: NodeList) -> tuple[int, ...]:
    """Return the depths and the non-Clifford counts of a DAG's gates, as `METRICS` names them."""
    metrics = dag.metrics()
    return metrics.depth, metrics.two_qubit_depth, metrics.t, metrics.rotations


def summary(dag: NodeList) -> Table:
    """Return a table of the nodes, the depth and the gates for each kind of node, and in total."""
    ops = dag.ops
    present = {op.kind for op in ops}
    rows: list[tuple[str | int, ...]]
    rows = [(kind, *_measure(ops, kind), *[""] * len(METRICS)) for kind in KINDS if kind in present]
    rows.append(("total", *_measure(ops, None), *metrics_of(dag)))
    return Table(("kind", *_MEASURES, *METRICS), tuple(rows))


def comparison(before: NodeList, after: NodeList) -> Table:
    """Return a table of the nodes of each kind, the depth and the gates of two DAGs."""
    values = []
    for dag in before, after:
        kinds = [op.kind for op in dag.ops]
        values.append([*map(kinds.count, KINDS), *_measure(dag.ops, None), *metrics_of(dag)])
    names = [*(f"{kind} nodes" for kind in KINDS), *_MEASURES, *METRICS]
    rows = tuple(
        (name, old, new, _change(old, new))
        for name, old, new in zip(names, *values, strict=True)
        if old or new or name in _MEASURES + METRICS
    )
    return Table(("", "before", "after", "change"), rows)


def _change(old: int, new: int) -> str:
    if old == new:
        return "0%"
    return f"{new / old - 1:+.0%}" if old else "new"


def _measure(ops: Sequence[Op], kind: str | None) -> tuple[int, ...]:
    """Return the values of `_MEASURES` for the nodes of one kind, or for all if `kind` is None."""
    each = [op.counts() for op in ops if kind in (None, op.kind)]
    counts = total((1, counts) for counts in each)
    return len(each), depth(ops, kind), counts.cnot, counts.one_qubit, counts.rotations
