"""Drawing DAGs and gate lists as a matplotlib figure."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from hhcore.gates.gate_list import GateList
from hhcore.gates.kinds import CNOT
from hhcore.inspection.changes import changed_indices
from hhcore.inspection.layout import Drawable, Layout, lay_out
from hhcore.inspection.names import KINDS, TWO_QUBIT_GATES, counted, titles_for
from hhcore.inspection.symbols import COLOURS, Symbol, symbol_of
from hhcore.runtime.errors import check_count, require

#: The labels that are typeset as mathematics.
_MATH_LABELS = {"D_G": "$D_G$", "D": "$D$", "U": "$U$", "SU2": "$U$"}
_MATH_LABELS |= {"RX": "$R_x$", "RY": "$R_y$", "RZ": "$R_z$"}
#: The distance between neighbouring wires, which is the unit of the axes.
_INCHES_PER_UNIT = 0.36
#: The space between two boxes, in that unit. The smallest box and its space take one unit.
_GAP = 0.2
#: The sizes of a label's type and of the line below it, in points.
_LABEL_SIZE, _DETAIL_SIZE = 8.5, 6.5
#: The width of a character of one point, in units.
_CHARACTER = 0.62 / 72 / _INCHES_PER_UNIT
#: The least width of a row, and the most entries in one line of the legend, which fit into it.
_LEAST_WIDTH, _LEGEND_COLUMNS = 16, 3
_INK = "#222222"
#: The frame around what has changed in the first of two circuits, and in the second.
_FRAMES = (
    {"edgecolor": "#d1301c", "linestyle": (0, (2.5, 1)), "label": "gone: only in the first"},
    {"edgecolor": "#0a46c8", "linestyle": "-", "label": "new: only in the second"},
)
_FRAME_STYLE = {"fill": False, "lw": 1.5}
_HINT = "draw(dag.lower()) shows the gates in each node."


class _Column(NamedTuple):
    """The symbols of one column, by the indices of their nodes or gates."""

    symbols: dict[int, Symbol]
    width: float


def figure_of(
    circuits: Sequence[Drawable],
    window: tuple[int, int] | None,
    fold: int,
    titles: Sequence[str],
    marks_changes: bool,
) -> Any:
    """Return the figure of one circuit, or of two. `hhcore.draw` describes the arguments."""
    pyplot = require("matplotlib.pyplot", extra="plot")
    check_count("fold", fold, 1)
    layouts = [lay_out(each, window) for each in circuits]
    changes = [set[int]() for _ in circuits]
    if marks_changes:
        changes = changed_indices(circuits, [layout.shown for layout in layouts])

    figure = pyplot.figure()
    canvas = _Canvas(figure.add_axes((0, 0, 1, 1)))
    for index, (circuit, layout) in enumerate(zip(circuits, layouts, strict=True)):
        canvas.write_heading(_heading(circuit, titles[index], layout))
        for row in _rows(layout, fold):
            canvas.draw_row(layout.wires, row, changes[index], _FRAMES[index])
    width, height = canvas.finish(has_gates=any(isinstance(each, GateList) for each in circuits))
    figure.set_size_inches(width * _INCHES_PER_UNIT, height * _INCHES_PER_UNIT)
    return figure


def _heading(circuit: Drawable, title: str, layout: Layout) -> str:
    """Return the line above a circuit: its title, its size, and which part of it is shown."""
    if isinstance(circuit, GateList):
        noun, has_others = "gate", (circuit.kind[circuit.control >= 0] != CNOT).any()
    else:
        noun, has_others = "node", titles_for(circuit)["cnot"] == TWO_QUBIT_GATES
    entanglers = counted(circuit.counts().cnot, "two-qubit gate" if has_others else "CNOT")
    text = f"{counted(len(circuit), noun)}, {entanglers}"
    if title:
        text = f"{title}: {text}"
    return f"{text} ({layout.note})" if layout.note else text


def _rows(layout: Layout, fold: int) -> list[list[_Column]]:
    """Return the columns of a layout, in rows that are at most `fold` units wide."""
    rows, width = [list[_Column]()], 0.0
    for elements in layout.columns:
        symbols = {index: symbol_of(element) for index, element in elements.items()}
        column = _Column(symbols, max(map(_width_of, symbols.values())))
        if rows[-1] and width + column.width > fold:
            rows.append([])
            width = 0.0
        rows[-1].append(column)
        width += column.width
    return rows


def _width_of(symbol: Symbol) -> float:
    """Return the width that a symbol's text needs, with the space around its box."""
    label = 1 if symbol.label in _MATH_LABELS else len(symbol.label)
    points = max(label * _LABEL_SIZE, len(symbol.detail) * _DETAIL_SIZE)
    return max(1.0, points * _CHARACTER + 2 * _GAP)


class _Canvas:
    """Draws from the top down, and keeps track of the size and of what the legend must explain."""

    def __init__(self, axes: Any) -> None:
        self._axes, self._patches = axes, require("matplotlib.patches", extra="plot")
        self._y, self._width = 0.0, float(_LEAST_WIDTH)
        self._groups: set[str] = set()
        self._frames: list[dict[str, Any]] = []

    def write_heading(self, text: str) -> None:
        """Write the line above a circuit."""
        self._axes.text(-1, self._y, text, fontsize=11, weight="bold", va="center")
        self._width = max(self._width, len(text) * 11.5 * _CHARACTER)
        self._y += 1.2

    def draw_row(
        self, wires: list[str], row: list[_Column], changed: set[int], frame: dict[str, Any]
    ) -> None:
        """Draw the wires with some columns, and a frame around each symbol that has changed."""
        x = 0.0
        for column in row:
            for index, symbol in column.symbols.items():
                self._draw_symbol(symbol, x + column.width / 2)
                if index in changed:
                    self._draw_frame(symbol, x + column.width / 2, frame)
            x += column.width
        for place, name in enumerate(wires):
            y = self._y + place
            self._axes.plot([-0.3, x + 0.3], [y, y], color=_INK, lw=0.7, zorder=0)
            self._axes.text(-0.5, y, f"${name[0]}_{{{name[1:]}}}$", ha="right", va="center")
        self._y += len(wires) + 0.7
        self._width = max(self._width, x)

    def finish(self, *, has_gates: bool) -> tuple[float, float]:
        """Add the legend, and return the width and the height of all that has been drawn."""
        patch = self._patches.Patch
        if KINDS["subcircuit"] in self._groups and not has_gates:
            self._axes.text(-1, self._y - 0.6, _HINT, fontsize=9, style="italic", va="center")
            self._y += 0.4
        handles = [
            patch(facecolor=colour, edgecolor=_INK, label=_MATH_LABELS.get(name, name))
            for name, colour in COLOURS.items()
            if name in self._groups
        ]
        handles += [patch(**frame, **_FRAME_STYLE) for frame in _FRAMES if frame in self._frames]
        columns = int(_LEGEND_COLUMNS * self._width / _LEAST_WIDTH)
        if handles:
            self._axes.legend(handles=handles, loc="lower center", ncols=columns, frameon=False)
        bottom = self._y - 0.4 + 0.65 * len(handles[::columns])
        self._axes.set(xlim=(-1.4, self._width + 0.6), ylim=(bottom, -0.8))
        self._axes.set_axis_off()
        return self._width + 2, bottom + 0.8

    def _draw_symbol(self, symbol: Symbol, x: float) -> None:
        qubits = [*symbol.boxed, *symbol.marks]
        if symbol.is_joined:
            ends = self._y + min(qubits), self._y + max(qubits)
            self._axes.plot([x, x], ends, color=_INK, lw=0.7, zorder=0)
        for qubit, mark in symbol.marks.items():
            self._draw_mark(mark, x, self._y + qubit, COLOURS.get(symbol.group))
        # One box for each stretch of neighbouring wires.
        for _, stretch in itertools.groupby(
            enumerate(sorted(symbol.boxed)),
            lambda pair: pair[1] - pair[0] if symbol.is_joined else pair[1],
        ):
            self._draw_box(symbol, x, [qubit for _, qubit in stretch])

    def _draw_mark(self, mark: str, x: float, y: float, colour: str | None) -> None:
        plot, edge = self._axes.plot, {"mec": _INK, "mew": 0.7}
        if mark == "control":
            plot(x, y, "o", ms=5, mfc=_INK, **edge)
        elif mark == "target":
            plot(x, y, "o", ms=11, mfc="white", **edge)
            plot(x, y, "+", ms=11, **edge)
        else:
            plot(x, y, "o" if mark == "work" else "s", ms=6, mfc=colour, **edge)

    def _draw_box(self, symbol: Symbol, x: float, qubits: list[int]) -> None:
        self._groups.add(symbol.group)
        style = {"facecolor": COLOURS[symbol.group], "edgecolor": _INK, "lw": 0.7}
        self._draw_rectangle(x, _width_of(symbol), qubits, _GAP, style)
        y, centred = self._y + (qubits[0] + qubits[-1]) / 2, {"ha": "center", "va": "center"}
        if symbol.detail:
            self._axes.text(x, y + 0.21, symbol.detail, size=_DETAIL_SIZE, **centred)
            y -= 0.15
        label, is_math = _MATH_LABELS.get(symbol.label, symbol.label), symbol.label in _MATH_LABELS
        self._axes.text(x, y, label, size=_LABEL_SIZE, parse_math=is_math, **centred)

    def _draw_frame(self, symbol: Symbol, x: float, frame: dict[str, Any]) -> None:
        if frame not in self._frames:
            self._frames.append(frame)
        qubits = [*symbol.boxed, *symbol.marks]
        self._draw_rectangle(x, _width_of(symbol), qubits, _GAP / 2, frame | _FRAME_STYLE)

    def _draw_rectangle(
        self, x: float, width: float, qubits: list[int], gap: float, style: dict[str, Any]
    ) -> None:
        """Draw a rectangle over some wires, which leaves `gap` to the next one of its sort."""
        width, height = width - gap, max(qubits) - min(qubits) + 1 - gap
        corner = x - width / 2, self._y + min(qubits) - (1 - gap) / 2
        self._axes.add_patch(self._patches.Rectangle(corner, width, height, **style))
