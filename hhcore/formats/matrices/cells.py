"""Cutting rows of text into cells."""

import re
from typing import NamedTuple

from hhcore.formats.matrices.layout import Line
from hhcore.formats.matrices.numbers import UNIT, UNSIGNED, parse_number


class Row(NamedTuple):
    number: int
    cells: list[str]
    #: None for a cell that is not a number.
    values: list[complex | None]


class Dialect(NamedTuple):
    decimal_comma: bool
    #: Whether "0.5 -0.5j" and "0.5 I" are each one number.
    joined: bool


_REAL = rf"[+-]?{UNSIGNED}"
_PAIR = re.compile(rf"\( *({_REAL}) *, *({_REAL}) *\)")
_ENCLOSED = re.compile(r"""=?"([^"]*)"|'([^']*)'|(\([^()]*\))""")
_LOOSE_SIGN = re.compile(r"(?<=[^\s,;]) *([+*]|-) +(?=[\d.ijI-])|([+-]) +")
_LOOSE_PART = re.compile(rf"(?<=[\d.]) +(?=[+-]{UNSIGNED}\*?{UNIT}\b|{UNIT}\b)")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
#: Without one of these, "1,0" is two entries.
_SIGN_OF_DECIMAL_COMMA = re.compile(
    r"\d,(?:\d\d|[2-9])|\d,\d[^,]*[;\s]+[-(]?\d+,\d|\d,\d.*;|;.*\d,\d"
)
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")


def dialects(lines: list[Line]) -> list[Dialect]:
    """Those that the text gives a reason to try, the plainest first."""
    commas = any(_SIGN_OF_DECIMAL_COMMA.search(line.text[:300]) for line in lines)
    commas = commas and not re.search(r"\d\.\d", lines[-1].text)
    loose = any(" " in line.text and _LOOSE_PART.search(line.text) for line in lines)
    return [
        Dialect(bool(comma), bool(joined))
        for comma in range(1 + commas)
        for joined in range(1 + loose)
    ]


def cut(line: Line, dialect: Dialect) -> list[Row]:
    """A semicolon ends a row if several numbers come before it. Otherwise it ends a cell."""
    text = line.text
    if text.startswith("|") and text.endswith("|"):
        text = text[1:-1]
    if "|" in text and not re.search("[>\u27e9]", text):
        text = text.replace("|", "\t")
    text = _DECIMAL_COMMA.sub(".", text) if dialect.decimal_comma else text
    if '"' in text or "'" in text or re.search(r"\([^() ,]*[ ,]", text):
        text = _ENCLOSED.sub(_closed_up, _PAIR.sub(r"\1+\2j", text).replace("++", "+"))
    if any(sign in text for sign in ("- ", "+ ", "* ")):
        text = _LOOSE_SIGN.sub(r"\1\2", text)
    text = _LOOSE_PART.sub("", text) if dialect.joined else text
    if ";" in text:
        parts = [_row(line.number, part) for part in text.split(";")]
        if any(len(part.cells) > 1 and None not in part.values for part in parts):
            return [part for part in parts if part.cells]
    row = _row(line.number, text)
    return [row] if row.cells else []


def _closed_up(match: re.Match[str]) -> str:
    """What quotes or parentheses enclose is one cell, unless it is a whole row."""
    text = match[1] or match[2] or match[3] or ""
    single = _DECIMAL_COMMA.sub(".", text)
    if parse_number(single) is not None:
        return "".join(single.split())
    return text if re.fullmatch(r"[-+.,;\d\seEijI()]*", text) else "_".join(_SEPARATOR.split(text))


def _row(number: int, text: str) -> Row:
    cells = _SEPARATOR.split(text.strip()) if "," in text or ";" in text else text.split()
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, cells, [parse_number(cell) for cell in cells])
