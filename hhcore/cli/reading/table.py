"""Finding the matrix in rows of cells, among titles, a header, labels and totals."""

import functools
import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hhcore.cli.reading.cells import EMPTY, Row
from hhcore.cli.reading.labels import (
    are_labels,
    columns_numbered_by,
    counts_up,
    is_name,
    is_title,
    may_be_a_row,
)
from hhcore.inputs.orthonormal import measure_defect
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError

#: A reading with a larger defect is too far from an isometry for its defect to speak for it.
_MAX_PLAUSIBLE_DEFECT = 0.1
#: The two sides of a table at which labels may stand, as indices into a row's cells.
_LEFT, _RIGHT = 0, -1


class Rank(NamedTuple):
    """How likely a reading is to be the intended one. Ranks compare as tuples; lower is better."""

    #: The defect to one digit, or infinity for a matrix that is far from an isometry.
    defect: float
    #: For a matrix that is far from an isometry: 0 if it is square, and more for a rarer shape.
    shape_penalty: int = 0


class Reading(NamedTuple):
    """One way to read some text as a matrix."""

    matrix: Array
    #: How far the matrix's columns are from orthonormal.
    defect: float
    #: The rows of cells that the entries came from.
    rows: list[Row]
    #: A description of each title or label that was left out.
    skipped: list[str]

    @property
    def rank(self) -> Rank:
        """The rank by the defect, or by the shape if the matrix is far from an isometry."""
        if self.defect < _MAX_PLAUSIBLE_DEFECT:
            return Rank(max(float(f"{self.defect:.0e}"), 1e-9))
        height, width = self.matrix.shape
        if height == width:
            return Rank(np.inf)
        return Rank(np.inf, 1 if height > width else 2)

    @property
    def rank_by_shape(self) -> Rank:
        """The rank where any matrix may be meant: a square, then a rectangle, then a vector."""
        height, width = self.matrix.shape
        if height == width:
            return Rank(np.inf)
        return Rank(np.inf, 1 if width > 1 else 2)

    @property
    def as_written(self) -> Array:
        """The matrix, with a single row as a row."""
        return self.matrix.reshape(len(self.rows), -1)


class LineError(InputError):
    """A fault in the line, or the spreadsheet's row, that has this `number`."""

    def __init__(self, number: int, cause: str, unit: str = "line") -> None:
        super().__init__(f"{unit} {number}: {cause}")
        self.number = number


def successful_readings(attempts: Iterable[Callable[[], Reading]]) -> list[Reading]:
    """Return the readings that succeed. If none does, raise the error that is furthest down."""
    readings, errors = [], []
    for attempt in attempts:
        try:
            readings.append(attempt())
        except LineError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.number)
    return readings


def read_table(rows: list[Row], factor: complex = 1, any_matrix: bool = False) -> Reading:
    """Return the best reading of the rows as a matrix, which is multiplied by `factor`.

    Titles, labels and a total are left out. Numbers that count up may be entries, or a header or
    an index column, so both readings are tried. Orthonormal columns decide between them, unless
    `any_matrix` may be meant.
    """
    rows = [row for row in rows if any(row.cells)]
    totals = []
    if len(rows) > 2 and next(filter(None, rows[-1].cells)).lower().strip('":') in ("total", "sum"):
        totals = [described(rows.pop())]
    titles = [*itertools.takewhile(lambda row: is_title(row, rows[-1]), rows[:-1])]
    with_margins = rows
    while rows and not any(row.cells[0] for row in rows[len(titles) :]):  # Drop an empty column.
        rows = titles + [row.part(slice(1, None)) for row in rows[len(titles) :]]
    attempts = (
        functools.partial(read_entries, body, factor, [*map(described, titles), *skipped, *totals])
        for body, skipped in _bodies(rows[len(titles) :], titles[-1:])
    )
    readings = successful_readings(attempts)
    if any_matrix:
        best = _fullest(readings, with_margins)
    else:
        best = min(readings, key=lambda each: each.rank)
    height, width = len(best.rows), len(best.rows[0].cells)
    if height > width and rows[0].unit == "line":
        _check_margins(with_margins[-height:], best)
    if len(rows) <= height:
        return best
    above = rows[-height - 1]
    if height > width and columns_numbered_by(above) > len(_trimmed(rows[-1]).cells):
        numbered = columns_numbered_by(above)
        cause = f"the header numbers {numbered} columns, but only {width} have entries"
        raise LineError(above.number, cause, above.unit)
    if above not in titles[-1:]:
        return best
    if any_matrix:  # Its shape cannot show that a row is missing.
        is_suspect = _is_like_a_row(above, rows[-1])
    else:
        is_suspect = _lacks_one_row(height, width) and may_be_a_row(above, width)
    if is_suspect:
        # The last title is probably a damaged first row. Reading it as one names its fault.
        labels = len(rows[-1].cells) - width if rows[-1].cells[0] != best.rows[-1].cells[0] else 0
        return read_entries([above.part(slice(labels, None)), *best.rows], factor)
    return best


def _fullest(readings: list[Reading], rows: list[Row]) -> Reading:
    """Return the reading with the most entries, apart from an index column that has no heading.

    There is a warning if it is not square, but would be without numbers that count up.
    """
    fullest = max(readings, key=lambda each: each.matrix.size)
    height, width = fullest.as_written.shape
    if len(rows) > height and _leaves_out_a_column(rows[-height - 1], rows[-1], width):
        unindexed = (each for each in readings if each.as_written.shape == (height, width - 1))
        return next(unindexed, fullest)
    if height != width and any(len(each.rows) ** 2 == each.matrix.size > 1 for each in readings):
        warnings.warn(
            f"the first row or column counts up, but is read as entries of a {height} x {width} "
            "matrix. If it is a header or an index, remove it",
            stacklevel=2,
        )
    return fullest


def _leaves_out_a_column(header: Row, last: Row, width: int) -> bool:
    """Return whether a header has a heading for each of `width` columns but the first."""
    has_empty_corner = bool(last.cells[0]) and not header.cells[0]
    headings = sum(map(bool, header.cells)) if has_empty_corner else columns_numbered_by(header)
    return headings == width - 1


def _check_margins(rows: list[Row], tall: Reading) -> None:
    """Refuse an empty column beside a tall matrix, as it may be a column that lost its entries."""
    for side, column in (_LEFT, 1), (_RIGHT, len(tall.rows[0].cells) + 1):
        if not any(row.cells[side] for row in rows):
            raise LineError(tall.rows[0].number, f"{EMPTY} (matrix row 1, column {column})")


def _is_like_a_row(title: Row, last: Row) -> bool:
    """Return whether a title has a number, and as many cells as the table's last row."""
    has_number = any(not isinstance(value, str) for value in title.values)
    return has_number and len(_trimmed(title).cells) == len(_trimmed(last).cells)


def _lacks_one_row(height: int, width: int) -> bool:
    """Return whether one more row would give an isometry's shape."""
    return not height & (height + 1) and height + 1 >= width


def _bodies(rows: list[Row], title: list[Row]) -> Iterator[tuple[list[Row], list[str]]]:
    """Yield each choice of the cells that are entries, with a description of what it leaves out.

    Labels in words are always left out. A first row or column that counts up is tried both ways.
    `title` holds the title just above the rows, if there is one.
    """
    starts: list[tuple[list[Row], list[str]]] = [(rows, [])]
    if len(rows) > 1:
        first = _trimmed(rows[0])
        has_corner = not first.cells[0] or is_name(first.cells[0])
        headings = first.cells[1:] if has_corner else first.cells
        # Under a title of its own width, the first row is more likely data and the title a header.
        is_data = False
        if title and len(_trimmed(title[0]).cells) == len(first.cells):
            is_data = bool(first.cells[0]) if has_corner else _lacks_one_row(len(rows), 1)
        is_large_enough = len(rows) > 2 or (has_corner and len(first.cells) > 2)
        if is_large_enough and not is_data and headings and counts_up(headings):
            starts.append((rows[1:], [described(first)]))
    for body, skipped in starts:
        for side in _LEFT, _RIGHT:
            while body and (column := _labels(body, side)):
                body = _without_column(body, side)
                skipped = [*skipped, _described_column(column)]
        yield body, skipped
        index = [row.cells[0] for row in body]
        if len(rows) > 1 and all(any(row.cells[1:]) for row in body) and counts_up(index):
            yield _without_column(body, _LEFT), [*skipped, _described_column(index)]


def _labels(rows: list[Row], side: int) -> list[str]:
    """Return the cells of the column at one side if they are labels, or else []."""
    if not isinstance(rows[0].values[0], str) and all(row.is_numeric for row in rows):
        return []
    rows = [*map(_trimmed, rows)]
    width = max(len(row.cells) for row in rows)
    cells, values = [], []
    for row in rows:
        present = side == _LEFT or len(row.cells) == width
        cells.append(row.cells[side] if present else "")
        values.append(row.values[side] if present else EMPTY)
    numbers = max(sum(not isinstance(value, str) for value in row.values) for row in rows)
    if width <= 1 or not numbers:
        return []
    entries = numbers - 1 if counts_up([row.cells[0] for row in rows]) else numbers
    certain = entries >= len(rows) and (len(rows) > 1 or side == _LEFT)
    if side == _RIGHT and not certain and all(len(cell) == 1 for cell in cells):
        return []  # Single letters on the right are more likely symbolic entries.
    return cells if are_labels(cells, values, certain) else []


def _without_column(rows: list[Row], side: int) -> list[Row]:
    width = max(len(_trimmed(row).cells) for row in rows)
    parts = (row.part(slice(1, None) if side == _LEFT else slice(width - 1)) for row in rows)
    return [part if part.cells else part._replace(cells=[""], values=[EMPTY]) for part in parts]


def _trimmed(row: Row) -> Row:
    """Return the row without the empty cells at its end."""
    end = len(row.cells)
    while end > 1 and not row.cells[end - 1]:
        end -= 1
    return row if end == len(row.cells) else row.part(slice(end))


def read_entries(rows: list[Row], factor: complex = 1, skipped: Iterable[str] = ()) -> Reading:
    """Return the reading in which every cell is an entry, multiplied by `factor`.

    A cell that is not a number, or a row of another length, raises `LineError`. A single row
    becomes a column.
    """
    if not rows:
        raise InputError("there are no numbers in the text")
    trimmed = [*map(_trimmed, rows)]
    width = max(len(row.cells) for row in trimmed)
    for k, (row, full) in enumerate(zip(trimmed, rows, strict=True)):
        row = full.part(slice(width)) if len(row.cells) < width <= len(full.cells) else row
        if not row.is_numeric:
            column, cause = next(each for each in enumerate(row.values) if isinstance(each[1], str))
            place = f"(matrix row {k + 1}, column {column + 1})"
            raise LineError(row.number, f"{cause} {place}", row.unit)
        if len(row.cells) != len(trimmed[0].cells):
            first = f"{row.unit} {rows[0].number} has {len(trimmed[0].cells)}"
            cause = f"this row has {len(row.cells)} entries, but {first}"
            raise LineError(row.number, cause, row.unit)
    matrix = np.array([row.values for row in trimmed], dtype=np.complex128)
    if factor != 1:
        with np.errstate(all="ignore"):
            matrix *= factor
    matrix = matrix.T if len(matrix) == 1 else matrix
    return Reading(matrix, measure_defect(matrix), trimmed, [*skipped])


def described(row: Row) -> str:
    """Return the place and the start of a row, for the note on what was skipped."""
    return f"{row.unit} {row.number} ({_sample([cell for cell in row.cells if cell], ' ')})"


def _described_column(column: list[str]) -> str:
    return f"a column ({_sample(column, ', ')})"


def _sample(cells: list[str], between: str) -> str:
    """Return the start of some cells' text, in quotes."""
    text = between.join(cells[:40])
    return repr(text if len(text) < 40 else text[:36] + " ...")
