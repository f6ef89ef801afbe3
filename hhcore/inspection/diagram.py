"""Drawing a DAG as text, for a terminal or a notebook."""

import html
from typing import cast

from hhcore.inspection.layout import body_of, lay_out
from hhcore.inspection.names import BLOCK_LABELS, contents_of
from hhcore.inspection.tables import summary
from hhcore.ops import DG, Op, XLayer
from hhcore.ops.sequence import NodeList

#: A notebook shows a diagram and a table only of a DAG that is quick to go through.
_MOST_NODES_DISPLAYED = 50_000


def diagram(dag: NodeList, window: tuple[int, int] | None, width: int) -> str:
    """Return a text diagram of the nodes in `window`, folded into lines of `width` characters."""
    wires, _, columns, note = lay_out(dag, window)
    pad = max(map(len, wires), default=0) + 2
    margin = [line.ljust(pad) for wire in wires for line in (f"{wire}:", "")][:-1]
    folds = [margin]
    for column in columns:
        cells = _column(cast(list[Op], [*column.values()]), len(margin))
        if folds[-1] is not margin and len(folds[-1][0] + cells[0]) > width:
            folds.append(margin)
        folds[-1] = [line + cell for line, cell in zip(folds[-1], cells, strict=True)]
    parts = ["\n".join(line.rstrip() for line in fold) for fold in folds]
    return "\n\n".join([*parts, f"({note})"] if note else parts)


def _column(ops: list[Op], lines: int) -> list[str]:
    """Return the text of one column, line by line. Even lines are wires, and odd ones gaps."""
    cells = [""] * lines
    for op in ops:
        if not isinstance(op, XLayer):
            for line in range(2 * min(op.qubits), 2 * max(op.qubits)):
                cells[line] = "│" if line % 2 else "┼"
        marker = "w" if isinstance(op, DG) else "□"  # It marks a work qubit or a control.
        for qubit in op.qubits:
            cells[2 * qubit] = _label(op) if qubit in body_of(op) else marker
    size = max(map(len, cells)) + 2
    return [cell.center(size, " " if line % 2 else "─") for line, cell in enumerate(cells)]


def _label(op: Op) -> str:
    """Return a node's label. That of a block of any gates says how many entanglers it holds."""
    contents = contents_of(op) if op.label in BLOCK_LABELS else ""
    return f"U({contents})" if contents else op.label


def notebook_html(dag: NodeList) -> str:
    """Return the HTML that a notebook shows: a title, the summary and the first nodes' diagram."""
    title = f"<code>{html.escape(repr(dag))}</code>"
    if len(dag) > _MOST_NODES_DISPLAYED:
        return title
    text = html.escape(diagram(dag, (0, 20), 110))
    return f'{title}{summary(dag)._repr_html_()}<pre style="line-height: 1.1">{text}</pre>'
