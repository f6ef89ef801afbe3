"""Drawing a DAG as a matplotlib figure."""

import itertools
from collections.abc import Sequence
from typing import Any

from hhcore.inspection.layout import Layout, body_of, lay_out
from hhcore.ops import DG, Op, XLayer
from hhcore.ops.sequence import NodeList
from hhcore.runtime.errors import InputError, check_count, require

#: The colour and the legend's name for each kind of node. The colour-blind can tell them apart.
_STYLES = {
    "multiplexor": ("#9fd0f0", "multiplexor"),
    "diagonal": ("#f7dc8b", "diagonal"),
    "dg": ("#f0a07c", "$D_G$"),
    "x_layer": ("#dddddd", "X layer"),
    "pauli_rotation": ("#e3b5d0", "Pauli rotation"),
    "subcircuit": ("#9adbc0", "block of gates"),
}
#: The labels that are typeset as mathematics.
_MATH_LABELS = {"D_G": "$D_G$", "D": "$D$", "X": "$X$", "RY": "$R_y$", "RZ": "$R_z$", "SU2": "$U$"}
_MATH_LABELS |= {"U": "$U$", "U4": "$U$", "H": "$H$", "RX": "$R_x$"}
#: The distance between neighbouring wires or columns, which is the unit of the axes.
_INCHES_PER_UNIT = 0.36
#: Half the width of a node's box, in that unit.
_HALF_BOX = 0.4
_INK = "#222222"


def figure_of(
    dags: Sequence[NodeList],
    window: tuple[int, int] | None,
    fold: int,
    titles: Sequence[str] | None,
) -> Any:
    """Return the figure of one DAG, or of two. `hhcore.draw` describes the arguments."""
    pyplot = require("matplotlib.pyplot", extra="plot")
    patches = require("matplotlib.patches", extra="plot")
    check_count("fold", fold, 1)
    titles = titles or ([""] if len(dags) == 1 else ["Before", "After"])
    if len(titles) != len(dags):
        raise InputError(f"expected {len(dags)} titles, got {len(titles)}")
    layouts = [lay_out(each, window) for each in dags]
    width = min(fold, max(*(len(layout.columns) for layout in layouts), 16))
    figure = pyplot.figure()
    axes = figure.add_axes((0, 0, 1, 1))
    y = 0.0
    for each, title, layout in zip(dags, titles, layouts, strict=True):
        text = f"{len(each)} nodes, {each.counts().cnot} CNOTs"
        if title:
            text = f"{title}: {text}"
        if layout.note:
            text += f" ({layout.note})"
        axes.text(-1.4, y, text, fontsize=11, weight="bold", va="center")
        y = _draw_rows(axes, patches, layout, width, y + 1.2) + 0.2
    kinds = {op.kind for layout in layouts for column in layout.columns for op in column}
    handles = [
        patches.Patch(facecolor=colour, edgecolor=_INK, label=name)
        for kind, (colour, name) in _STYLES.items()
        if kind in kinds
    ]
    axes.legend(handles=handles, loc="lower center", ncols=len(_STYLES), frameon=False)
    axes.set(xlim=(-1.8, width), ylim=(y + 0.4, -0.8))
    axes.set_axis_off()
    figure.set_size_inches((width + 1.8) * _INCHES_PER_UNIT, (y + 1.2) * _INCHES_PER_UNIT)
    return figure


def _draw_rows(axes: Any, patches: Any, layout: Layout, width: int, y: float) -> float:
    """Draw a layout in rows of `width` columns from height `y` down, and return the next height."""
    for start in range(0, max(len(layout.columns), 1), width):
        columns = layout.columns[start : start + width]
        for row, name in enumerate(layout.wires):
            axes.plot([-0.8, len(columns) - 0.2], [y + row] * 2, color=_INK, lw=0.7, zorder=0)
            axes.text(-1, y + row, f"${name[0]}_{{{name[1:]}}}$", ha="right", va="center")
        for x, column in enumerate(columns):
            for op in column:
                _draw_node(axes, patches, op, x, y)
        y += len(layout.wires) + 0.6
    return y


def _draw_node(axes: Any, patches: Any, op: Op, x: int, y: float) -> None:
    """Draw a node in column `x` of the row whose top wire is at height `y`."""
    style = {"facecolor": _STYLES[op.kind][0], "edgecolor": _INK, "lw": 0.7}
    body = sorted(body_of(op))
    separate = isinstance(op, XLayer)  # Each X has a box of its own, and no line joins them.
    if not separate:
        axes.plot([x, x], [y + min(op.qubits), y + max(op.qubits)], color=_INK, lw=0.7, zorder=0)
    for qubit in set(op.qubits) - set(body):
        marker = "o" if isinstance(op, DG) else "s"
        axes.plot(x, y + qubit, marker, ms=6, mfc=style["facecolor"], mec=_INK, mew=0.7)
    # One box for each stretch of neighbouring wires.
    for _, group in itertools.groupby(enumerate(body), lambda p: p[1] if separate else p[1] - p[0]):
        top, *rest = (y + qubit for _, qubit in group)
        height = len(rest) + 2 * _HALF_BOX
        axes.add_patch(
            patches.Rectangle((x - _HALF_BOX, top - _HALF_BOX), 2 * _HALF_BOX, height, **style)
        )
        label = _MATH_LABELS.get(op.label, op.label)
        is_math = op.label in _MATH_LABELS
        rotation = 90 if rest and not is_math else 0
        size = 9 if rotation or is_math else 27 / max(len(label), 3)  # The label must fit the box.
        font = {"size": size, "rotation": rotation, "parse_math": is_math}
        axes.text(x, top + len(rest) / 2, label, ha="center", va="center", **font)
