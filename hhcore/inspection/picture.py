"""A DAG as a picture."""

import itertools
from collections.abc import Sequence
from typing import Any

from hhcore.inspection.layout import Layout, body_of, lay_out
from hhcore.ops import DG, Op, XLayer
from hhcore.ops.sequence import NodeList
from hhcore.runtime.errors import InputError, check_count, require

#: Light tints of a palette that the colour-blind can tell apart, and the name of each kind.
_STYLES = {
    "multiplexor": ("#9fd0f0", "multiplexor"),
    "diagonal": ("#f7dc8b", "diagonal"),
    "dg": ("#f0a07c", "$D_G$"),
    "x_layer": ("#dddddd", "X layer"),
    "pauli_rotation": ("#e3b5d0", "Pauli rotation"),
    "subcircuit": ("#9adbc0", "block of gates"),
}
_LABELS = {"D_G": "$D_G$", "D": "$D$", "X": "$X$", "RY": "$R_y$", "RZ": "$R_z$", "SU2": "$U$"}
_LABELS |= {"U": "$U$", "U4": "$U$", "H": "$H$", "RX": "$R_x$"}
_INCHES = 0.36  # between wires, and between columns
_HALF = 0.4  # of a box
_INK = "#222222"


def draw(
    dag: NodeList,
    after: NodeList | None = None,
    *,
    window: tuple[int, int] | None = None,
    fold: int = 32,
    titles: Sequence[str] | None = None,
) -> Any:
    """A matplotlib figure of a DAG on its wires, or of a DAG before and `after` optimisation.

    Args:
        window: the (start, stop) of the nodes to show, by default the first 150.
        fold: the columns in one row.
        titles: one for each DAG.
    """
    pyplot = require("matplotlib.pyplot", extra="plot")
    patches = require("matplotlib.patches", extra="plot")
    check_count("fold", fold, 1)
    dags = [dag] if after is None else [dag, after]
    titles = titles or ([""] if after is None else ["Before", "After"])
    if len(titles) != len(dags):
        raise InputError(f"expected {len(dags)} titles, got {len(titles)}")
    layouts = [lay_out(each, window) for each in dags]
    width = min(fold, max(*(len(layout.columns) for layout in layouts), 16))
    figure = pyplot.figure()
    axes = figure.add_axes((0, 0, 1, 1))
    y = 0.0
    for each, title, layout in zip(dags, titles, layouts, strict=True):
        size = f"{len(each)} nodes, {each.counts().cnot} CNOTs"
        text = (f"{title}: " if title else "") + size + (f" ({layout.note})" if layout.note else "")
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
    figure.set_size_inches((width + 1.8) * _INCHES, (y + 1.2) * _INCHES)
    return figure


def _draw_rows(axes: Any, patches: Any, layout: Layout, width: int, y: float) -> float:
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
    style = {"facecolor": _STYLES[op.kind][0], "edgecolor": _INK, "lw": 0.7}
    body, separate = sorted(body_of(op)), isinstance(op, XLayer)
    if not separate:
        axes.plot([x, x], [y + min(op.qubits), y + max(op.qubits)], color=_INK, lw=0.7, zorder=0)
    for qubit in set(op.qubits) - set(body):
        marker = "o" if isinstance(op, DG) else "s"
        axes.plot(x, y + qubit, marker, ms=6, mfc=style["facecolor"], mec=_INK, mew=0.7)
    # One box for each stretch of neighbouring wires.
    for _, group in itertools.groupby(enumerate(body), lambda p: p[1] if separate else p[1] - p[0]):
        top, *rest = (y + qubit for _, qubit in group)
        height = len(rest) + 2 * _HALF
        axes.add_patch(patches.Rectangle((x - _HALF, top - _HALF), 2 * _HALF, height, **style))
        label = _LABELS.get(op.label, op.label)
        turn = 90 if rest and op.label not in _LABELS else 0
        size = 9 if turn or op.label in _LABELS else 27 / max(len(label), 3)
        font = {"size": size, "rotation": turn, "parse_math": op.label in _LABELS}
        axes.text(x, top + len(rest) / 2, label, ha="center", va="center", **font)
