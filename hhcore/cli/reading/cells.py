"""Cutting a line of tokens into cells, and finding the value of each cell."""

import cmath
import functools
import re
from collections.abc import Callable
from typing import NamedTuple

from hhcore.cli.reading.expressions import evaluate
from hhcore.cli.reading.tokens import (
    ROOTS,
    UNSIGNED,
    Token,
    depth_change,
    expanded,
    spelled,
    tokenize,
)
from hhcore.runtime.errors import InputError

DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
#: A space that may stand within a complex number, as in "0.5 -0.5j" and "0.5 I".
LOOSE_PART = re.compile(rf"(?<=[\d.]) +(?:[+-]{UNSIGNED}\*?)?(?:im|[ijIJ])\b")
#: A date, a time, or the size of a matrix. None of these is arithmetic.
CAPTION = re.compile(r"\d+([-/.])\d+\1\d+(?:[ T][\d:.]+)?|\d\d?:[\d:]+|\d+[x\u00d7]\d+")
#: The reason why an empty cell has no value.
EMPTY = "a cell is empty; write 0 for zero"
#: A complex number as C++ and Fortran print it: (re, im).
_COMPLEX_PAIR = re.compile(rf"\( *([+-]?{UNSIGNED}) *, *([+-]?{UNSIGNED}) *\)")
_PLAIN_NUMBERS = re.compile(r"[-+\d.eEij(),; \t]+")
#: A space beside one of these does not end a cell.
_JOINING_SYMBOLS = {*"+-*/^=:%", "//"}


class Row(NamedTuple):
    """The cells of one row of a table, and their values."""

    #: The number of the line or the spreadsheet's row, counted from 1.
    number: int
    #: The text of each cell.
    cells: list[str]
    #: The value of each cell, or for a cell that is not a number the reason why.
    values: list[complex | str]
    #: The word that messages put before `number`: "line" or "row".
    unit: str = "line"

    def part(self, columns: slice) -> "Row":
        """Return the row with only these columns."""
        return Row(self.number, self.cells[columns], self.values[columns], self.unit)

    @property
    def is_numeric(self) -> bool:
        """Whether every cell is a number."""
        return str not in map(type, self.values)


def cut(tokens: list[Token], joined: bool) -> list[Row]:
    """Return the rows in a line. A semicolon ends a row only if some row has several numbers.

    With `joined`, "0.5 -0.5j" and "0.5 I" are each one number even where spaces separate cells.

    >>> [row.cells for row in cut([*tokenize("1 / 2 -root(2, 3); 2 pi, 1")], False)]
    [['1 / 2', '-root(2, 3)'], ['2 pi', '1']]
    """
    if row := _plain_row(tokens, joined):
        return [row]
    labelled = [token.symbol for token in tokens[:4]] == ["name", ",", "run"]
    if labelled and "," in tokens[2].text and (row := _plain_row(tokens[2:], joined)):
        return [Row(row.number, [tokens[0].text, *row.cells], [_value(tokens[:1]), *row.values])]
    tokens = expanded(tokens)
    parts = split(tokens, ";")
    if len(parts) > 1:
        rows = [_row(part, joined) for part in parts if part]
        if any(len(row.cells) > 1 and row.is_numeric for row in rows):
            return rows
    row = _row(tokens, joined)
    value = row.values[0]
    if len(row.cells) == 1 and (isinstance(value, str) or not value.imag):
        # What looks like one cell may be a whole row in quotes or parentheses.
        enclosed = re.fullmatch(r'"([^"]*)"|\(([^()]*)\)', row.cells[0])
        inner = enclosed and [*tokenize(enclosed[1] or enclosed[2] or "", row.number)]
        if inner and not _COMPLEX_PAIR.fullmatch(row.cells[0]):
            rows = cut(inner, joined)
            return rows if len(rows[0].cells) > 1 else [row]
    return [row]


def row_of(tokens: list[Token], joined: bool, commas: bool) -> Row:
    """Return the row in the tokens between two brackets. `joined` is as for `cut`.

    With `commas`, even a row of one entry is read as if commas separated its cells.
    """
    return _plain_row(tokens, joined) or _row(expanded(tokens), joined, commas)


def _plain_row(tokens: list[Token], joined: bool) -> Row | None:
    """Return the row if Python's `complex` reads each cell just as the grammar does, or else None.

    This is the fast path for large files.
    """
    text = spelled(tokens)
    if not _PLAIN_NUMBERS.fullmatch(text) or (joined and LOOSE_PART.search(text)):
        return None
    if "+ " in text or "- " in text:
        text = re.sub(r"(?<=[\d.]) ([+-]) (?=\d)", r"\1", text)
    if text.count("(") != text.count("j)"):
        return None
    separator = next((mark for mark in ",;" if mark in text), None)
    cells = [*map(str.strip, text.replace("i", "j").split(separator))]
    try:
        numbers = [*map(complex, cells if cells[-1] else cells[:-1])]
    except ValueError:
        return None
    if not cmath.isfinite(sum(numbers)):
        return None
    return Row(tokens[0].line, cells, [*numbers] if cells[-1] else [*numbers, EMPTY])


def split(tokens: list[Token], *marks: str) -> list[list[Token]]:
    """Return the stretches of tokens between the `marks` that no bracket encloses."""
    return _parts(tokens, lambda k: tokens[k].symbol in marks, keep=False)


def _parts(tokens: list[Token], cuts: Callable[[int], bool], keep: bool) -> list[list[Token]]:
    """Split the tokens at each index outside brackets for which `cuts` holds.

    With `keep`, the token at that index starts the next part. Otherwise it is dropped.
    """
    parts: list[list[Token]] = [[]]
    depth = 0
    for k, token in enumerate(tokens):
        is_cut = not depth and cuts(k)
        if is_cut:
            parts.append([])
        if keep or not is_cut:
            parts[-1].append(token)
        depth = max(0, depth + depth_change(token))
    return parts


def _fields(tokens: list[Token]) -> list[list[Token]]:
    """Return a row's tokens split at commas and semicolons, or else at bars, or else at tabs."""
    fields = split(tokens, ",", ";")
    if len(fields) > 1:
        return fields
    fields = split(tokens, "|")
    if len(fields) > 2 and not fields[0] and not fields[-1]:  # Markdown has outer bars.
        return fields[1:-1]
    if len(fields) > 1:
        return fields
    return _parts(tokens, lambda k: k > 0 and "\t" in tokens[k].gap, keep=True)


def _row(tokens: list[Token], joined: bool, commas: bool = False) -> Row:
    """Return the row of cells in some tokens, which are split at separators and then at spaces."""
    fields = _fields(tokens)
    marked = commas or sum(map(bool, fields)) > 1
    cells = [cell for field in fields for cell in _split_at_spaces(field, joined or marked, marked)]
    return Row(tokens[0].line, [*map(spelled, cells)], [*map(_value, cells)])


def _split_at_spaces(tokens: list[Token], joined: bool, marked: bool) -> list[list[Token]]:
    """Return the cells that spaces separate by MATLAB's rule: "1 -2" is two, and "1 - 2" one.

    In a row that is `marked` with other separators, the rule holds only between plain numbers, and
    any other space multiplies.
    """

    def starts_a_cell(k: int) -> bool:
        before = tokens[k - 1]
        token, *following = tokens[k : k + 4]
        if not k or not token.gap or before.symbol in _JOINING_SYMBOLS or before.symbol in ROOTS:
            return False
        signed = token.symbol in ("+", "-", "=") and bool(following) and not following[0].gap
        if joined and LOOSE_PART.match(f"{before.text[-1]} {spelled(tokens[k : k + 4])}", 1):
            return False
        if marked:
            plain = before.symbol == "number" or (before.value == 1j and not before.gap and k > 1)
            unsigned = following[0] if signed else token
            return plain and unsigned.symbol == "number" and tokens[0].symbol != "name"
        return signed or token.symbol not in _JOINING_SYMBOLS

    return _parts(tokens, starts_a_cell, keep=True)


def _value(tokens: list[Token]) -> complex | str:
    """Return the value of one cell's tokens, or the reason why they are not a number."""
    text = spelled(tokens)
    if len(tokens) == 1 and tokens[0].symbol == "quoted":
        return value_in(text.lstrip("=")[1:-1])
    if not text or text.strip(".\u2026\u22ee\u22ef\u22f1") == "":
        return "some entries are left out" if text else EMPTY
    try:
        if pair := _COMPLEX_PAIR.fullmatch(text):
            return evaluate(pair[1]) + 1j * evaluate(pair[2])
        if CAPTION.fullmatch(text):
            raise InputError("it looks like a date or a size")
        if re.fullmatch(r"\([\d.]+\)", text):
            raise InputError("to a spreadsheet it is negative")
        return evaluate(tokens)
    except InputError as error:
        return f"{text[:40]!r} is not a number: {error}"


@functools.lru_cache(maxsize=256)
def value_in(cell: str) -> complex | str:
    """Return the value of one cell's text, or the reason why it is not a number.

    The text is known to be a single cell, so a comma in it may be a decimal comma. The cache spares
    parsing the same few formulas, such as 1/sqrt(2), in every cell of a spreadsheet or JSON file.
    """
    if re.search(r"[#%]|//|\(\*|^[-=_]+$", cell):  # A cell has no comments.
        return f"{cell[:40]!r} is not a number"
    value = _value([token for token in tokenize(cell) if token.symbol != "\n"])
    if isinstance(value, str) and "," in cell:
        other = _value([*tokenize(DECIMAL_COMMA.sub(".", cell))])
        return value if isinstance(other, str) else other
    return value
