"""Draws images/paper_figure.png: the paper's 3-qubit circuit, from its order of blocks."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

COLOURS = {"D": "#f7dc8a", "X": "#dddddd", "|": "#9fd0f0", "D_G": "#f0a07c"}

figure = Figure(figsize=(13.4, 2.1), layout="constrained")
axes = figure.subplots()
axes.set(xlim=(-0.8, 30.6), ylim=(3.5, -0.6))
axes.axis("off")
axes.hlines(range(3), -0.7, 30.5, color="0.2", linewidth=0.8, zorder=0)


def box(x: float, top: int, bottom: int, label: str) -> None:
    colour = COLOURS.get(label, COLOURS[label[0]])
    axes.add_patch(Rectangle((x - 0.42, top - 0.4), 0.84, bottom - top + 0.8, fc=colour, ec="0.15"))
    axes.text(x, (top + bottom) / 2, f"${label}$", ha="center", va="center")


box(0, 0, 2, "D")
for k, top in zip(range(7, 0, -1), (2, 1, 1, 0, 0, 0, 0), strict=True):
    x = 1 + 4 * (7 - k)
    box(x, top, 2, "D_7^*" if k == 7 else f"D^{k}_{k + 1}")
    box(x + 1, top, 2, f"|v_{k}^T|")
    box(x + 2, 0, 2, "D_G")
    box(x + 3, top, 2, f"|v_{k}|")
    for qubit in range(top):
        box(x + 1, qubit, qubit, "X")
        box(x + 3, qubit, qubit, "X")
    axes.plot([x - 0.3, x + 3.3], [2.65, 2.65], color="0.4")
    axes.text(x + 1.5, 3.1, f"$H_{{v_{k}}}$", ha="center", va="center", size=12)
box(29, 0, 2, "D_1")
figure.savefig(Path(__file__).parent / "images" / "paper_figure.png", dpi=100)
