"""Telling titles, headers and index columns from rows of the matrix, also from damaged ones."""

import re

from hhcore.formats.matrices.cells import Row
from hhcore.formats.matrices.formulas import is_formula
from hhcore.formats.matrices.numbers import parse_number

#: It starts with a decimal number, and is no date.
_LIKE_A_NUMBER = re.compile(r"[-+(\[{]*\d*\.\d(?!\d*\.\d)")
#: It has a letter that no number has, or is a ket.
_LIKE_A_WORD = re.compile(r"[^\W\deEijIJ]|^[eE]|[>\u27e9:]")


def _is_word(cell: str) -> bool:
    return bool(_LIKE_A_WORD.search(cell)) and not _LIKE_A_NUMBER.match(cell)


def are_labels(rows: list[Row], column: int) -> bool:
    """Whether the first or the last column names the rows. A name may be "e", but not sqrt(2)."""
    return all(
        len(row.cells) > 1
        and (_is_word(row.cells[column]) or not row.cells[column])
        and (row.values[column] is None or row.cells[column].lower() in ("e", "pi"))
        for row in rows
    )


def is_title(row: Row, last: Row) -> bool:
    """Whether a leading row is words, perhaps with the numbers of the columns."""
    while not row.cells[0] and not last.cells[0]:  # a margin
        row, last = row.part(slice(1, None)), last.part(slice(1, None))
    numbers = [cell for cell in row.cells if parse_number(cell) is not None]
    if len(numbers) == len(row.cells) or _LIKE_A_NUMBER.match(row.cells[0]):
        return False
    cells = zip(row.cells, row.values, strict=True)
    worded = any(cell.isalpha() or (v is None and not is_formula(cell)) for cell, v in cells)
    if None not in row.values and not worded:  # Only a formula alone, such as pi/8, is a title.
        return len(row.cells) == 1 < len(last.cells)
    labelled = last.cells[0] and are_labels([last], 0)
    if labelled and len(row.cells) == len(last.cells) and row.values[-1] is not None:
        # The rows have labels, so this is one of them unless it numbers the columns.
        return counts_up(row.cells[1:]) and _pattern(row.cells[0]) != _pattern(last.cells[0])
    words_first = _is_word(row.cells[0]) and row.cells[0] not in numbers
    words_first = words_first and len(row.cells) != len(last.cells)
    if len(numbers) > 1 and len(numbers) >= len(last.values) - last.values.count(None):
        return counts_up(numbers)
    return 2 * len(numbers) < len(row.cells) or counts_up(numbers) or words_first


def may_be_a_damaged_row(title: Row, body: list[Row], plausible: bool) -> bool:
    """Whether the last title should be the first row, given the matrix that is left without it."""
    if len(title.cells) != len(body[0].cells):
        return False
    if len(body) == 1 and len(title.cells) == 2:  # That row of a 2 x 2 unitary is a valid state.
        numeric = any(parse_number(cell) is not None for cell in title.cells)
        return numeric or all(map(is_formula, title.cells))
    return not plausible and any(map(is_formula, title.cells))


def counts_up(cells: list[str]) -> bool:
    """Whether cells count up from 0 or 1, in decimal or in binary."""
    width = len(cells[0]) if cells else 0
    return any(
        all(cell == form.format(k) for k, cell in enumerate(cells, start))
        for form, start in (("{}", 0), ("{}", 1), ("{}.0", 0), (f"{{:0{width}b}}", 0))
    )


def _pattern(label: str) -> str:
    """What the labels of rows have in common: "r0" and "r10" give the same."""
    return re.sub(r"\d+|^[a-zA-Z]$", "0", label)
