"""Cutting a row of tokens into cells, and the value of a cell."""

import cmath
import contextlib
import functools
import re
from collections.abc import Callable
from typing import NamedTuple

from hhcore.cli.reading.expressions import evaluate
from hhcore.cli.reading.tokens import (
    ROOTS,
    UNSIGNED,
    Token,
    expanded,
    spelled,
    tokenize,
)
from hhcore.runtime.errors import InputError

DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
#: A space that may stand within a complex number, as in "0.5 -0.5j" and "0.5 I".
LOOSE_PART = re.compile(rf"(?<=[\d.]) +(?:[+-]{UNSIGNED}\*?)?(?:im|[ijIJ])\b")
#: A date, or the size of a matrix. Neither is arithmetic.
CAPTION = re.compile(r"\d+([-/.])\d+\1\d+(?:[ T][\d:.]+)?|\d\d?:[\d:]+|\d+[x\u00d7]\d+")
EMPTY = "a cell is empty; write 0 for zero"
_PAIR = re.compile(rf"\( *([+-]?{UNSIGNED}) *, *([+-]?{UNSIGNED}) *\)")
_PLAIN = re.compile(r"[-+\d.eEij(),; \t]+")
#: A space beside one of these does not end a cell.
_JOINING = {*"+-*/^=:%", "//"}


class Row(NamedTuple):
    number: int
    cells: list[str]
    #: For a cell that is no number, the reason.
    values: list[complex | str]
    #: What `number` counts.
    unit: str = "line"

    def part(self, columns: slice) -> "Row":
        return Row(self.number, self.cells[columns], self.values[columns], self.unit)

    @property
    def is_numeric(self) -> bool:
        return str not in map(type, self.values)


def cut(tokens: list[Token], joined: bool) -> list[Row]:
    """The cells of a line. A semicolon ends a row if several numbers come before it.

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
    if len(parts := split(tokens, ";")) > 1:
        rows = [_row(part, joined) for part in parts if part]
        if any(len(row.cells) > 1 and row.is_numeric for row in rows):
            return rows
    row = _row(tokens, joined)
    value = row.values[0]
    if len(row.cells) == 1 and (isinstance(value, str) or not value.imag):
        enclosed = re.fullmatch(r'"([^"]*)"|\(([^()]*)\)', row.cells[0])  # a whole row
        inner = enclosed and [*tokenize(enclosed[1] or enclosed[2] or "", row.number)]
        if inner and not _PAIR.fullmatch(row.cells[0]):
            rows = cut(inner, joined)
            return rows if len(rows[0].cells) > 1 else [row]
    return [row]


def row_of(tokens: list[Token], joined: bool, commas: bool) -> Row:
    """The cells between brackets. With `commas`, even a row of one entry counts as having them."""
    return _plain_row(tokens, joined) or _row(expanded(tokens), joined, commas)


def _plain_row(tokens: list[Token], joined: bool) -> Row | None:
    """A shortcut for a row of numbers that Python reads just as the grammar does."""
    text = spelled(tokens)
    if not _PLAIN.fullmatch(text) or (joined and LOOSE_PART.search(text)):
        return None
    text = (
        re.sub(r"(?<=[\d.]) ([+-]) (?=\d)", r"\1", text) if "+ " in text or "- " in text else text
    )
    mark = "," if "," in text else ";" if ";" in text else None
    if text.count("(") == text.count("j)"):
        with contextlib.suppress(ValueError):
            cells = [*map(str.strip, text.replace("i", "j").split(mark))]
            values = [*map(complex, cells if cells[-1] else cells[:-1])]
            if cmath.isfinite(sum(values)):
                return Row(tokens[0].line, cells, [*values, *[EMPTY] * (not cells[-1])])
    return None


def split(tokens: list[Token], *marks: str) -> list[list[Token]]:
    """The tokens between those marks that no parentheses enclose."""
    return _parts(tokens, lambda k: tokens[k].symbol in marks, keep=False)


def _parts(tokens: list[Token], cuts: Callable[[int], bool], keep: bool) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    depth = 0
    for k, token in enumerate(tokens):
        if found := not depth and cuts(k):
            parts.append([])
        if keep or not found:
            parts[-1].append(token)
        depth = max(0, depth + (token.symbol in ("(", "[")) - (token.symbol in (")", "]")))
    return parts


def _row(tokens: list[Token], joined: bool, commas: bool = False) -> Row:
    fields = split(tokens, ",", ";")
    if len(fields) == 1 and len(fields := split(tokens, "|")) > 1:
        fields = fields[1:-1] if len(fields) > 2 and not fields[0] and not fields[-1] else fields
    elif len(fields) == 1:
        fields = _parts(tokens, lambda k: k > 0 and "\t" in tokens[k].gap, keep=True)
    marked = commas or sum(map(bool, fields)) > 1
    cells = [cell for field in fields for cell in _at_spaces(field, joined or marked, marked)]
    return Row(tokens[0].line, [*map(spelled, cells)], [*map(_value, cells)])


def _at_spaces(tokens: list[Token], joined: bool, marked: bool) -> list[list[Token]]:
    """MATLAB's rule: "1 -2" is two entries, and "1 - 2" is one. In a row that has other marks
    between its cells it holds only between plain numbers, and elsewhere a space multiplies."""

    def starts_a_cell(k: int) -> bool:
        before, (token, *following) = tokens[k - 1], tokens[k : k + 4]
        if not k or not token.gap or before.symbol in _JOINING or before.symbol in ROOTS:
            return False
        signed = token.symbol in ("+", "-", "=") and bool(following) and not following[0].gap
        if joined and LOOSE_PART.match(f"{before.text[-1]} {spelled(tokens[k : k + 4])}", 1):
            return False
        if marked:
            plain = before.symbol == "number" or (before.value == 1j and not before.gap and k > 1)
            return plain and tokens[k + signed].symbol == "number" and tokens[0].symbol != "name"
        return signed or token.symbol not in _JOINING

    return _parts(tokens, starts_a_cell, keep=True)


def _value(tokens: list[Token]) -> complex | str:
    text = spelled(tokens)
    if len(tokens) == 1 and tokens[0].symbol == "quoted":
        return value_in(text.lstrip("=")[1:-1])
    if not text or text.strip(".\u2026\u22ee\u22ef\u22f1") == "":
        return "some entries are left out" if text else EMPTY
    try:
        if pair := _PAIR.fullmatch(text):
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
    """The value of text that is known to be one cell, and so may have a decimal comma."""
    if re.search(r"[#%]|//|\(\*|^[-=_]+$", cell):  # A cell has no comments.
        return f"{cell[:40]!r} is not a number"
    value = _value([token for token in tokenize(cell) if token.symbol != "\n"])
    if isinstance(value, str) and "," in cell:
        other = _value([*tokenize(DECIMAL_COMMA.sub(".", cell))])
        return value if isinstance(other, str) else other
    return value
