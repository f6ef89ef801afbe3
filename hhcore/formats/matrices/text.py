"""A matrix in text, as people save it.

Some text can be read in several ways: "1,0;0,1" has two entries or four. Each reading is tried.
A wrong one is nearly always ragged or far from having orthonormal columns, and if two are equally
good the text is refused.
"""

import functools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hhcore.formats.matrices.cells import Dialect, Row, cut, dialects
from hhcore.formats.matrices.labels import counts_up, is_label, is_title, may_be_a_damaged_row
from hhcore.formats.matrices.layout import Layout, layouts
from hhcore.inputs.orthonormal import measure_defect
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError

#: A reading whose defect is larger has no claim to be the right one.
_PLAUSIBLE = 0.1
_TWO_PARTS = re.compile(r"[\d.][+-].*[ijI]")


class _Reading(NamedTuple):
    matrix: Array
    defect: float
    rows: list[Row]

    @property
    def rank(self) -> tuple[float, int]:
        """Lower is better. Far from any unitary, only the shape can speak."""
        height, width = self.matrix.shape
        if self.defect < _PLAUSIBLE:
            return max(float(f"{self.defect:.0e}"), 1e-9), 0
        return np.inf, (height != width) + (height < width)


class _LineError(InputError):
    def __init__(self, row: Row, cause: str) -> None:
        super().__init__(f"line {row.number}: {cause}")
        self.number = row.number


def read_text(text: str) -> Array:
    """
    >>> read_text("My gate\\n0;0,6+0,8i\\n1;0").tolist()
    [[0j, (0.6+0.8j)], [(1+0j), 0j]]
    """
    readings = _possible(
        functools.partial(_read, layout, dialect)
        for layout in layouts(text)
        for dialect in dialects(layout.rows)
    )
    best, *others = sorted(readings, key=lambda reading: (reading.rank, reading.matrix.size))
    for other in others:
        rival = other.rank <= (10 * best.rank[0], best.rank[1])
        if (
            rival
            and not _breaks_up(other, best)
            and not np.array_equal(best.matrix, other.matrix, equal_nan=True)
        ):
            pairs = zip(best.rows, other.rows, strict=False)
            row = next((a for a, b in pairs if a.cells != b.cells), best.rows[0])
            shapes = " or as ".join("{} x {}".format(*r.matrix.shape) for r in (best, other))
            raise _LineError(
                row,
                f"this is ambiguous: the matrix can be read as {shapes}. "
                "Use decimal points, commas between entries, and one line for each row",
            )
    return best.matrix


def _possible(attempts: Iterable[Callable[[], _Reading]]) -> list[_Reading]:
    """The readings that succeed. If none does, the error of the one that got furthest is raised."""
    readings, errors = [], []
    for attempt in attempts:
        try:
            readings.append(attempt())
        except _LineError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.number)
    return readings


def _breaks_up(split: _Reading, whole: _Reading) -> bool:
    """numpy prints both parts of every entry, and pads some with a space between them."""

    def two_parts(reading: _Reading) -> Iterator[bool]:
        return (bool(_TWO_PARTS.search(cell)) for row in reading.rows for cell in row.cells)

    return all(two_parts(whole)) and any(two_parts(split)) and not all(two_parts(split))


def _read(layout: Layout, dialect: Dialect) -> _Reading:
    rows = [row for line in layout.rows for row in cut(line, dialect)]
    if not layout.labelled:
        return _reading(rows)
    while rows and not any(row.cells[0] for row in rows):
        rows = _without_first_column(rows)
    if len(rows) > 1 and rows[-1].cells[0].lower().rstrip(":") in ("total", "sum"):
        rows = rows[:-1]
    titles = next((k for k, row in enumerate(rows) if not is_title(row, rows[-1])), len(rows))
    if titles == len(rows) > 0:
        _reading(rows[-1:])  # It says what is wrong.
    if len(rows) == titles + 1 > 1 and may_be_a_damaged_row(rows[-2], rows[-1]):
        _reading(rows[-2:])
    readings = _possible(functools.partial(_reading, body) for body in _bodies(rows[titles:]))
    return min(readings, key=lambda reading: reading.rank)


def _bodies(rows: list[Row]) -> Iterator[list[Row]]:
    """The rows as they are, and without what may be a header or columns of labels."""
    headed = len(rows) > 2 and counts_up(rows[0].cells)
    for body in [rows, rows[1:]][: 1 + headed]:
        while body and all(
            len(r.cells) > 1 and (not r.cells[0] or is_label(r.cells[0])) for r in body
        ):
            body = _without_first_column(body)
        while body and all(len(row.cells) > 1 and is_label(row.cells[-1]) for row in body):
            body = [Row(number, cells[:-1], values[:-1]) for number, cells, values in body]
        yield body
        if (
            len(body) > 1
            and all(row.cells[1:] for row in body)
            and counts_up([r.cells[0] for r in body])
        ):
            yield _without_first_column(body)


def _without_first_column(rows: list[Row]) -> list[Row]:
    return [Row(number, cells[1:], values[1:]) for number, cells, values in rows]


def _reading(rows: list[Row]) -> _Reading:
    if not rows:
        raise InputError("there are no numbers in the text")
    for row in rows:
        if None in row.values:
            cell = row.cells[row.values.index(None)]
            cause = (
                "some entries are left out" if cell == "..." else f"{cell[:40]!r} is not a number"
            )
            raise _LineError(row, cause if cell else "a cell is empty; write 0 for zero")
        if len(row.cells) != len(rows[0].cells):
            first = f"line {rows[0].number} has {len(rows[0].cells)}"
            raise _LineError(row, f"this row has {len(row.cells)} entries, but {first}")
    matrix = np.array([row.values for row in rows], dtype=np.complex128)
    matrix = matrix.T if len(matrix) == 1 else matrix
    return _Reading(matrix, measure_defect(matrix), rows)
