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
from hhcore.formats.matrices.factor import factor_around, factor_in
from hhcore.formats.matrices.formulas import fault
from hhcore.formats.matrices.labels import are_labels, counts_up, is_title, may_be_a_damaged_row
from hhcore.formats.matrices.layout import Layout, layouts
from hhcore.inputs.orthonormal import measure_defect
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError

#: A reading whose defect is larger has no claim to be the right one.
_PLAUSIBLE = 0.1
_EMPTY = {"": "a cell is empty; write 0 for zero", "...": "some entries are left out"}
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
        super().__init__(f"{row.unit} {row.number}: {cause}")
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
        return _reading(rows, layout.factor)
    width = len(rows[-1].cells) if rows else 0
    if 1 < width < min(len(rows), len(layout.rows)):  # A factor stands above a square matrix.
        above, (number, text) = rows[-width - 1], layout.rows[-width - 1]
        factor = factor_in(text) if above.number == number else ""
        if factor and (len(above.cells) != width or factor != text):
            del rows[-width - 1]
            return _table(rows, factor_around(f"({factor})", "", number))
    return _table(rows)


def read_table(rows: list[Row]) -> Array:
    """The matrix in rows of cells, which may have titles, a header and labels."""
    return _table(rows).matrix


def _table(rows: list[Row], factor: complex = 1) -> _Reading:
    while rows and not any(row.cells[0] for row in rows):
        rows = _without_first_column(rows)
    if len(rows) > 1 and rows[-1].cells[0].lower().rstrip(":") in ("total", "sum"):
        rows = rows[:-1]
    titles = next((k for k, row in enumerate(rows) if not is_title(row, rows[-1])), len(rows))
    if titles == len(rows) > 0:  # The rows of the last one's width say what is wrong.
        return _reading([row for row in rows if len(row.cells) == len(rows[-1].cells)])
    attempts = (functools.partial(_reading, body, factor) for body in _bodies(rows[titles:]))
    best = min(_possible(attempts), key=lambda reading: reading.rank)
    if titles and may_be_a_damaged_row(rows[titles - 1], rows[titles:], best.defect < _PLAUSIBLE):
        return _reading(rows[titles - 1 :], factor)
    return best


def _bodies(rows: list[Row]) -> Iterator[list[Row]]:
    """The rows as they are, and without what may be a header or columns of labels."""
    headed = len(rows) > 2 and counts_up(rows[0].cells)
    for body in [rows, rows[1:]][: 1 + headed]:
        while body and are_labels(body, 0):
            body = _without_first_column(body)
        while body and are_labels(body, -1):
            body = [row.part(slice(-1)) for row in body]
        yield body
        if (
            len(body) > 1
            and all(row.cells[1:] for row in body)
            and counts_up([r.cells[0] for r in body])
        ):
            yield _without_first_column(body)


def _without_first_column(rows: list[Row]) -> list[Row]:
    return [row.part(slice(1, None)) for row in rows]


def _reading(rows: list[Row], factor: complex = 1) -> _Reading:
    if not rows:
        raise InputError("there are no numbers in the text")
    for k, row in enumerate(rows):
        if None in row.values:
            column = row.values.index(None)
            cause = _EMPTY.get(row.cells[column]) or fault(row.cells[column])
            raise _LineError(row, f"{cause} (matrix row {k + 1}, column {column + 1})")
        if len(row.cells) != len(rows[0].cells):
            first = f"{row.unit} {rows[0].number} has {len(rows[0].cells)}"
            raise _LineError(row, f"this row has {len(row.cells)} entries, but {first}")
    matrix = np.array([row.values for row in rows], dtype=np.complex128)
    if factor != 1:
        with np.errstate(all="ignore"):
            matrix *= factor
    matrix = matrix.T if len(matrix) == 1 else matrix
    return _Reading(matrix, measure_defect(matrix), rows)
