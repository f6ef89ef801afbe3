"""Telling formulas from words, and finding where each ends in a row."""

import re

from hhcore.formats.matrices import expressions
from hhcore.formats.matrices.expressions import FRACTIONS, RAISED, TIMES, value_of
from hhcore.formats.matrices.numbers import parse_number
from hhcore.runtime.errors import InputError

_ROOTS = "".join(expressions.ROOTS)
_BINARY = f"{TIMES}/^\u00f7"
_MARK = re.compile(rf"[-+(){_BINARY}{_ROOTS}{FRACTIONS}{RAISED}\u03c0\u2044]|pi|^e$", re.IGNORECASE)
_START = re.compile(
    rf"[-+=( ]*(?:[\d.{_ROOTS}{FRACTIONS}\u03c0]|(?:pi|[eij]) *[-+{_BINARY}]"
    rf"|(?:\w+\.)?(?:{'|'.join(expressions.FUNCTIONS)}) *\()",
    re.IGNORECASE,
)
#: A date, the size in a title, and what a spreadsheet means as negative
_NO_FORMULA = re.compile(r"\d+([-/])\d+\1\d+|\d+\u00d7\d+|\([\d.]+\)")
_ENCLOSING = re.compile(r"""("[^"]*"|[()])""")
_HIDDEN = {ord(mark): 0xE000 + k for k, mark in enumerate(",; \t")}  # private use
_SHOWN = {hidden: mark for mark, hidden in _HIDDEN.items()}
#: MATLAB's rule: "1 -2" is two entries, and "1 - 2" is one.
_JOINING = re.compile(rf"(?<=[-+{_BINARY}{_ROOTS}])\s+|(?<!\s)\s+(?=\.?[{_BINARY}]|[-+]\s)")


def may_be_formula(cell: str) -> bool:
    return bool(_MARK.search(cell))


def is_formula(cell: str) -> bool:
    """Whether a cell starts as a formula does, even if it has no value, and is no plain number."""
    fits = _START.match(cell) and _MARK.search(cell) and not _NO_FORMULA.fullmatch(cell)
    return bool(fits) and parse_number(cell) is None


def cell_value(cell: str) -> complex | None:
    value = parse_number(cell)
    return value_of(cell) if value is None and not _NO_FORMULA.fullmatch(cell) else value


def fault(cell: str) -> str:
    """Why a cell has no value."""
    try:
        expressions.evaluate(cell)
    except InputError as error:
        if may_be_formula(cell) or cell.isalpha():
            return f"{cell[:40]!r} is not a number: {error}"
    return f"{cell[:40]!r} is not a number"


def closed_up(text: str) -> str:
    """The text with the separators within parentheses and quotes hidden from `split_formulas`."""
    depth, pieces = 0, []
    for piece in _ENCLOSING.split(text):
        depth = max(0, depth + (piece == "(") - (piece == ")"))
        pieces.append(piece.strip('"').translate(_HIDDEN) if depth or piece[:1] == '"' else piece)
    return "".join(pieces)


def split_formulas(text: str) -> list[str]:
    """Where commas, semicolons or tabs separate the cells, a space multiplies.

    >>> split_formulas(closed_up("1 / 2 -root(2, 3)")), split_formulas("2 pi, 1")
    (['1/2', '-root(2, 3)'], ['2 pi', '1'])
    """
    if "," in text or ";" in text:
        cells = re.split("[,;]", text)
    elif "\t" in text.strip():
        cells = re.split(r"\t[ \t]*", text.strip())
    else:
        cells = _JOINING.sub("", text.strip()).split()
    return [cell.translate(_SHOWN).strip().strip("'") for cell in cells]
