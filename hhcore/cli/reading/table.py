"""The matrix in rows of cells, among titles, a header, labels and totals."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hhcore.cli.reading.cells import EMPTY, Row
from hhcore.cli.reading.labels import (
    are_labels,
    counts_up,
    is_name,
    is_title,
    may_be_a_row,
    numbers_columns,
)
from hhcore.inputs.orthonormal import measure_defect
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError

#: A reading whose defect is larger has no claim to be the right one.
_PLAUSIBLE = 0.1


class Reading(NamedTuple):
    matrix: Array
    defect: float
    rows: list[Row]
    #: What was left out, in words.
    skipped: list[str]

    @property
    def rank(self) -> tuple[float, int]:
        """Lower is better. Far from any unitary, only the shape can speak."""
        height, width = self.matrix.shape
        if self.defect < _PLAUSIBLE:
            return max(float(f"{self.defect:.0e}"), 1e-9), 0
        return np.inf, (height != width) + (height < width)


class LineError(InputError):
    def __init__(self, number: int, cause: str, unit: str = "line") -> None:
        super().__init__(f"{unit} {number}: {cause}")
        self.number = number


def possible(attempts: Iterable[Callable[[], Reading]]) -> list[Reading]:
    """The readings that succeed. If none does, the error of the one that got furthest is raised."""
    readings, errors = [], []
    for attempt in attempts:
        try:
            readings.append(attempt())
        except LineError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.number)
    return readings


def read_table(rows: list[Row], factor: complex = 1) -> Reading:
    """Numbers that count up may be a header or an index column, so both ways are tried."""
    rows = [row for row in rows if any(row.cells)]
    totals = []
    if len(rows) > 2 and next(filter(None, rows[-1].cells)).lower().strip('":') in ("total", "sum"):
        totals = [described(rows.pop())]
    titles = [*itertools.takewhile(lambda row: is_title(row, rows[-1]), rows[:-1])]
    given = rows
    while rows and not any(row.cells[0] for row in rows[len(titles) :]):  # a margin
        rows = titles + [row.part(slice(1, None)) for row in rows[len(titles) :]]
    attempts = (
        functools.partial(reading, body, factor, [*map(described, titles), *skipped, *totals])
        for body, skipped in _bodies(rows[len(titles) :], titles[-1:])
    )
    best = min(possible(attempts), key=lambda each: each.rank)
    height, width = len(best.rows), len(best.rows[0].cells)
    for side in (0, -1) if height > width and rows[0].unit == "line" else ():
        if not any(row.cells[side] for row in given[-height:]):  # It may be a column, emptied.
            place = f"(matrix row 1, column {1 + width * bool(side)})"
            raise LineError(best.rows[0].number, f"{EMPTY} {place}")
    above = rows[len(rows) - height - 1] if len(rows) > height else None
    if above and height > width and numbers_columns(above) > len(_trimmed(rows[-1]).cells):
        cause = (
            f"the header numbers {numbers_columns(above)} columns, but only {width} have entries"
        )
        raise LineError(above.number, cause, above.unit)
    if above and above in titles[-1:] and _one_short(height, width) and may_be_a_row(above, width):
        labels = len(rows[-1].cells) - width if rows[-1].cells[0] != best.rows[-1].cells[0] else 0
        return reading([above.part(slice(labels, None)), *best.rows], factor)
    return best


def _one_short(height: int, width: int) -> bool:
    """Whether one more row would give an isometry's shape."""
    return not height & (height + 1) and height + 1 >= width


def _bodies(rows: list[Row], title: list[Row]) -> Iterator[tuple[list[Row], list[str]]]:
    """The rows without their labels, and also without numbers that may be labels."""
    starts: list[tuple[list[Row], list[str]]] = [(rows, [])]
    if len(rows) > 1:
        first = _trimmed(rows[0])
        corner = not first.cells[0] or is_name(first.cells[0])
        # Under a title of its own width it is more likely a row, and the title is the header.
        second = title and len(_trimmed(title[0]).cells) == len(first.cells)
        doubt = second and (first.cells[0] if corner else _one_short(len(rows), 1))
        enough = len(rows) > 2 or (corner and len(first.cells) > 2)
        if enough and not doubt and first.cells[corner:] and counts_up(first.cells[corner:]):
            starts.append((rows[1:], [described(first)]))
    for body, skipped in starts:
        for side in 0, -1:
            while body and (column := _labels(body, side)):
                body, skipped = _without(body, side), [*skipped, _listed(column)]
        yield body, skipped
        index = [row.cells[0] for row in body]
        if len(rows) > 1 and all(any(row.cells[1:]) for row in body) and counts_up(index):
            yield _without(body, 0), [*skipped, _listed(index)]


def _labels(rows: list[Row], side: int) -> list[str]:
    """The cells of the first or the last column, if they are labels."""
    if not isinstance(rows[0].values[0], str) and all(row.is_numeric for row in rows):
        return []
    rows = [*map(_trimmed, rows)]
    width = max(len(row.cells) for row in rows)
    cells, values = [], []
    for row in rows:
        present = side == 0 or len(row.cells) == width
        cells.append(row.cells[side] if present else "")
        values.append(row.values[side] if present else EMPTY)
    numbers = max(sum(not isinstance(value, str) for value in row.values) for row in rows)
    certain = numbers - counts_up([row.cells[0] for row in rows]) >= len(rows) and (
        len(rows) > 1 or side == 0
    )
    symbols = side and not certain and all(len(cell) == 1 for cell in cells)
    return (
        cells
        if width > 1 and numbers and not symbols and are_labels(cells, values, certain)
        else []
    )


def _without(rows: list[Row], side: int) -> list[Row]:
    width = max(len(_trimmed(row).cells) for row in rows)
    parts = (row.part(slice(1, None) if side == 0 else slice(width - 1)) for row in rows)
    return [part if part.cells else part._replace(cells=[""], values=[EMPTY]) for part in parts]


def _trimmed(row: Row) -> Row:
    """Without the empty cells at its end."""
    end = len(row.cells)
    while end > 1 and not row.cells[end - 1]:
        end -= 1
    return row if end == len(row.cells) else row.part(slice(end))


def reading(rows: list[Row], factor: complex = 1, skipped: Iterable[str] = ()) -> Reading:
    """The matrix whose entries are all of these cells."""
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
    return f"{row.unit} {row.number} ({_sample([cell for cell in row.cells if cell], ' ')})"


def _listed(column: list[str]) -> str:
    return f"a column ({_sample(column, ', ')})"


def _sample(cells: list[str], between: str) -> str:
    text = between.join(cells[:40])
    return repr(text if len(text) < 40 else text[:36] + " ...")
