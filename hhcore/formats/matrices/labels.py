"""Telling titles, headers and index columns from rows of the matrix, also from damaged ones."""

import re

from hhcore.formats.matrices.cells import Row
from hhcore.formats.matrices.numbers import parse_number

#: It starts with a decimal number, and is no date.
_LIKE_A_NUMBER = re.compile(r"[-+(\[{]*\d*\.\d(?!\d*\.\d)")
#: It has a letter that no number has, or is a ket.
_LIKE_A_WORD = re.compile(r"[^\W\deEijIJ]|^[eE]|[>\u27e9:]")


def is_label(cell: str) -> bool:
    is_word = _LIKE_A_WORD.search(cell) and not _LIKE_A_NUMBER.match(cell)
    return bool(is_word) and parse_number(cell) is None


def is_title(row: Row, last: Row) -> bool:
    """Whether a leading row is words, perhaps with the numbers of the columns."""
    if None not in row.values or _LIKE_A_NUMBER.match(row.cells[0]):
        return False
    numbers = [cell for cell, value in zip(row.cells, row.values, strict=True) if value is not None]
    if is_label(last.cells[0]) and len(row.cells) == len(last.cells) and row.values[-1] is not None:
        # The rows have labels, so this is one of them unless it numbers the columns.
        return counts_up(row.cells[1:]) and _pattern(row.cells[0]) != _pattern(last.cells[0])
    words_first = is_label(row.cells[0]) and len(row.cells) != len(last.cells)
    if len(numbers) > 1 and len(numbers) >= len(last.values) - last.values.count(None):
        return counts_up(numbers)
    return 2 * len(numbers) < len(row.cells) or counts_up(numbers) or words_first


def may_be_a_damaged_row(title: Row, only: Row) -> bool:
    """Dropping the first row of a 2 x 2 unitary would leave a valid state."""
    return len(title.cells) == len(only.cells) == 2 and title.values != [None, None]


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
