"""Tables of a DAG's nodes, depth and gate counts."""

import dataclasses
import html
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from hhcore.gates.kinds import total
from hhcore.inspection.names import KINDS, TITLES, titles_for
from hhcore.ops import Op
from hhcore.ops.sequence import NodeList
from hhcore.ops.wiring import depth

_MEASURES = "nodes", "depth", "cnot", "one_qubit", "rotations"
#: The keys of the values of `metrics_of`. They differ from the fields of `Metrics` where
#: `_MEASURES` has taken the name.
METRICS = "gate_depth", "two_qubit_depth", "t", "arbitrary_rotations"

Cell: TypeAlias = str | int | float


@dataclasses.dataclass(frozen=True, repr=False)
class Table:
    """A table that prints as text and shows as HTML. Read a value as `table[row][column]`.

    A row or a column is found by its key, such as "cnot", or by what is printed, such as "CNOTs".
    """

    #: The key of each column.
    header: tuple[str, ...]
    #: The values of each row, the first of which is its key.
    rows: tuple[tuple[Cell, ...], ...]
    #: Internal: what is printed in the place of some keys.
    titles: Mapping[str, str] = dataclasses.field(default_factory=TITLES.copy, compare=False)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"titles": TITLES, **state})  # An old pickle has no titles.

    def __getitem__(self, name: str) -> dict[str, Cell]:
        for row in self.rows:
            if name in (row[0], self._title(row[0])):
                values = _TableRow(zip(self.header[1:], row[1:], strict=True))
                values.keys_by_title = {self._title(key): key for key in values}
                return values
        raise KeyError(name)

    def sections(self) -> list["Table"]:
        """Internal: return the plain tables that are shown for this one, one below the other."""
        return [self]

    def _title(self, key: Cell) -> str:
        return self.titles.get(str(key), str(key))

    def _cells(self) -> list[list[str]]:
        return [
            [*map(self._title, self.header)],
            *([self._title(key), *map(_text_of, values)] for key, *values in self.rows),
        ]

    def _text(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join(
            "  ".join([name.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip()
            for name, *rest in cells
        )

    def _html(self) -> str:
        lines = []
        for index, row in enumerate(self._cells()):
            tag = "td" if index else "th"
            lines.append("".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row))
        return f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>"

    def __repr__(self) -> str:
        return "\n\n".join(map(Table._text, self.sections()))

    def _repr_html_(self) -> str:
        return "".join(map(Table._html, self.sections()))


class _TableRow(dict[str, Cell]):
    """The values of a row by the keys of their columns. The columns' titles find them too."""

    keys_by_title: dict[str, str]

    def __missing__(self, title: str) -> Cell:
        return self[self.keys_by_title[title]]


def _text_of(value: Cell) -> str:
    return f"{value:.3f}" if isinstance(value, float) else str(value)


class _Summary(Table):
    """The table of `summary`. The metrics, which only the total has, are shown below the rest."""

    def sections(self) -> list[Table]:
        width = 1 + len(_MEASURES)
        kinds = Table(self.header[:width], tuple(row[:width] for row in self.rows), self.titles)
        metrics = tuple(zip(METRICS, self.rows[-1][width:], strict=True))
        return [kinds, Table(("metric", "total"), metrics)]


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
    return _Summary(("kind", *_MEASURES, *METRICS), tuple(rows), titles_for(dag))


def comparison(before: NodeList, after: NodeList, headings: dict[str, str]) -> Table:
    """Return a table of the nodes of each kind, the depth and the gates of two DAGs.

    `headings` are printed in the place of the keys of some columns.
    """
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
    return Table(("", "before", "after", "change"), rows, titles_for(before, after) | headings)


def _change(old: int, new: int) -> str:
    if old == new:
        return "0%"
    return f"{new / old - 1:+.0%}" if old else "new"


def _measure(ops: Sequence[Op], kind: str | None) -> tuple[int, ...]:
    """Return the values of `_MEASURES` for the nodes of one kind, or for all if `kind` is None."""
    each = [op.counts() for op in ops if kind in (None, op.kind)]
    counts = total((1, counts) for counts in each)
    return len(each), depth(ops, kind), counts.cnot, counts.one_qubit, counts.rotations
