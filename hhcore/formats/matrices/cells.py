"""Cutting rows of text into cells."""

import re
from collections.abc import Callable
from typing import NamedTuple

from hhcore.formats.matrices import formulas
from hhcore.formats.matrices.layout import Line
from hhcore.formats.matrices.numbers import UNIT, UNSIGNED, parse_number


class Row(NamedTuple):
    number: int
    cells: list[str]
    #: None for a cell that is not a number.
    values: list[complex | None]
    #: What `number` counts.
    unit: str = "line"

    def part(self, columns: slice) -> "Row":
        return Row(self.number, self.cells[columns], self.values[columns], self.unit)


class Dialect(NamedTuple):
    decimal_comma: bool
    #: Whether "0.5 -0.5j" and "0.5 I" are each one number.
    joined: bool


_REAL = rf"[+-]?{UNSIGNED}"
_PAIR = re.compile(rf"\( *({_REAL}) *, *({_REAL}) *\)")
_ENCLOSED = re.compile(r"""=?"([^"]*)"|'([^']*)'|(\([^()]*\))""")
_OPEN_CELL = re.compile(r"\([^() ,]*[ ,]")
_LOOSE_SIGN = re.compile(r"(?<=[^\s,;]) *([+*]|-) +(?=[\d.ijI-])|([+-]) +")
_LOOSE_PART = re.compile(rf"(?<=[\d.]) +(?=[+-]{UNSIGNED}\*?{UNIT}\b|{UNIT}\b)")
DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
#: Without one of these, "1,0" is two entries.
_SIGN_OF_DECIMAL_COMMA = re.compile(
    r"\d,(?:\d\d|[2-9])|\d,\d[^,]*[;\s]+[-(]?\d+,\d|\d,\d.*;|;.*\d,\d"
)
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")


def dialects(lines: list[Line]) -> list[Dialect]:
    """Those that the text gives a reason to try, the plainest first."""
    commas = any("," in text and _SIGN_OF_DECIMAL_COMMA.search(text, 0, 300) for _, text in lines)
    commas = commas and not re.search(r"\d\.\d", lines[-1].text)
    loose = any(" " in line.text and _LOOSE_PART.search(line.text) for line in lines)
    return [
        Dialect(bool(comma), bool(joined))
        for comma in range(1 + commas)
        for joined in range(1 + loose)
    ]


def cut(line: Line, dialect: Dialect) -> list[Row]:
    """The line is read as plain numbers, which is fast, and then as formulas if it has any."""
    text = line.text
    if "|" in text:
        text = text[1:-1] if text[0] == text[-1] == "|" else text
        text = text if re.search("[>\u27e9]", text) else text.replace("|", "\t")
    text = DECIMAL_COMMA.sub(".", text) if dialect.decimal_comma else text
    rows = _rows(line.number, _tidied(text, dialect), _plain_row)
    if len(rows) == 1 and None not in rows[0].values and not _may_hide_a_product(text, rows):
        return rows
    odd = [
        cell
        for row in rows
        for cell, value in zip(row.cells, row.values, strict=True)
        if value is None
    ]
    if not (any(map(formulas.may_be_formula, odd)) if odd else _may_hide_a_product(text, rows)):
        return rows
    typed = _rows(line.number, formulas.closed_up(text), _typed_row)
    cells = (pair for row in typed for pair in zip(row.cells, row.values, strict=True))
    if odd:
        better = any(formulas.is_formula(c) or _is_worked_out(c, v) for c, v in cells)
    else:
        better = all(value is not None for _, value in cells)
    return typed if better else rows


def _may_hide_a_product(text: str, rows: list[Row]) -> bool:
    """Between commas, 1/2 I and I (1 + I) pass for two plain numbers each."""
    if "," not in text or "j" in text or not ("(" in text or "/" in text):
        return False
    return any(len(row.cells) > text.rstrip(", ").count(",") + 1 for row in rows)


def _is_worked_out(cell: str, value: complex | None) -> bool:
    return value is not None and parse_number(cell) is None


def _tidied(text: str, dialect: Dialect) -> str:
    if '"' in text or "'" in text or ("(" in text and _OPEN_CELL.search(text)):
        text = _ENCLOSED.sub(_closed_up, _PAIR.sub(r"\1+\2j", text).replace("++", "+"))
    if "- " in text or "+ " in text or "* " in text:
        text = _LOOSE_SIGN.sub(r"\1\2", text)
    return _LOOSE_PART.sub("", text) if dialect.joined else text


def _rows(number: int, text: str, row_of: Callable[[int, str], Row]) -> list[Row]:
    """A semicolon ends a row if several numbers come before it. Otherwise it ends a cell."""
    if ";" in text:
        parts = [row_of(number, part) for part in text.split(";")]
        if any(len(part.cells) > 1 and None not in part.values for part in parts):
            return [part for part in parts if part.cells]
    row = row_of(number, text)
    return [row] if row.cells else []


def _closed_up(match: re.Match[str]) -> str:
    """What quotes or parentheses enclose is one cell, unless it is a whole row."""
    text = match[1] or match[2] or match[3] or ""
    single = DECIMAL_COMMA.sub(".", text)
    if parse_number(single) is not None:
        return "".join(single.split())
    return text if re.fullmatch(r"[-+.,;\d\seEijI()]*", text) else "_".join(_SEPARATOR.split(text))


def _plain_row(number: int, text: str) -> Row:
    cells = _SEPARATOR.split(text.strip()) if "," in text or ";" in text else text.split()
    return as_row(number, cells, parse_number)


def _typed_row(number: int, text: str) -> Row:
    return as_row(number, formulas.split_formulas(text), formulas.cell_value)


def as_row(number: int, cells: list[str], value: Callable[[str], complex | None]) -> Row:
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, cells, [*map(value, cells)])
