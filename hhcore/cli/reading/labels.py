"""Recognising titles and labels, which may be skipped because they could not be mathematics."""

import itertools
import re

from hhcore.cli.reading.cells import CAPTION, Row
from hhcore.cli.reading.expressions import is_function
from hhcore.cli.reading.tokens import OPERAND_ENDS, Token, depth_change, tokenize

#: What programs write in place of a number, and how a number or a spreadsheet's formula starts.
_NOT_A_NAME = re.compile(
    r"(?:nan|inf|infinity|na|n/a|null|none|nil|true|false|undef\w*|missing|err\w*(?::\d+)?|z?oo"
    r"|indeterminate|complexinfinity)$|[#=]|[-+(\[{]*\d*\.\d(?!\d*\.\d)",
    re.IGNORECASE,
)
#: Formulas that name gates: pi/8, sqrt(X) and Rz(pi/4). None could be the phase of a matrix.
_GATE_NAME = re.compile(
    r"(?:pi|\u03c0)/\d+|(?:sqrt|\u221a)\(?[A-Za-z]+(?:\^\d)?\)?|(?![IJE]\b)[A-Z]\w*\(.*\)"
)
#: These constants may be labels, because no entry of an isometry is larger than 1.
_LARGE_CONSTANTS = {"e", "pi"}
_KET = re.compile(r"[|<\u27e8]([01]+)[>\u27e9|]")


def is_words(cell: str) -> bool:
    """Return whether a cell is a name, a definition or prose, and so neither entry nor factor.

    >>> [is_words(cell) for cell in ("two-qubit", "|01>", "n = 2", "Phase exp(i*t)", "row 1")]
    [True, True, True, True, True]
    >>> [is_words(cell) for cell in ("#REF!", "NaN", "exp(i t)", "-x", "2x", "f(3)", "j = 3", "?")]
    [False, False, False, False, False, False, False, False]
    """
    cell = cell.strip("\"'")
    tokens = [*tokenize(cell[:200])]
    symbols = {token.symbol for token in tokens}
    if _NOT_A_NAME.match(cell) or not any(map(_is_word, tokens)):
        return False
    if symbols & {"=", ":"}:  # A definition has a word on its left.
        return any(map(_is_word, itertools.takewhile(lambda each: each.text not in "=:", tokens)))
    depth = 0  # Prose has a word beside a space that no operator or bracket accounts for.
    for before, token in itertools.pairwise(tokens):
        depth += depth_change(before)
        apart = (
            token.gap and before.symbol in OPERAND_ENDS and token.symbol in ("name", "number", "(")
        )
        if apart and not depth and (_is_word(before) or _is_word(token)):
            return True
    # Some words look like formulas: *bold*, two-qubit, H*T and C++.
    if tokens[0].symbol in ("*", "^") or re.fullmatch(
        r"[^\W\d]\w+(?:[-/]\w\w+|-[A-Z])+|[A-Z]+(?:\*[A-Z]+)+|.*\w\+\+", cell
    ):
        return not any(token.symbol == "constant" for token in tokens)
    return not symbols & {*"+-*/^(@", "constant", "\u221a"} and tokens[0].symbol != "number"


def is_name(cell: str) -> bool:
    """Return whether a cell can name a row or column. With a decimal it is a mistyped number."""
    return is_words(cell) and not re.search(r"\.\d", cell)


def _is_word(token: Token) -> bool:
    return token.symbol == "label" or (token.symbol == "name" and not is_function(token))


def names_a_gate(cell: str) -> bool:
    """Return whether a cell is a formula that is the name of a gate, such as pi/8 or sqrt(X)."""
    return bool(_GATE_NAME.fullmatch(cell))


def is_title(row: Row, last: Row | None = None) -> bool:
    """Return whether a row above the matrix is a title or a header.

    `last` is the last row of the table, which shows how many numbers a row of the matrix has.
    """
    filled = [pair for pair in zip(row.cells, row.values, strict=True) if pair[0]]
    cells = [cell for cell, _ in filled]
    if not cells or _NOT_A_NAME.match(cells[0]):
        return not cells
    if last:  # A title has fewer consecutive numbers than a row of the matrix.
        runs = itertools.groupby(isinstance(value, str) for _, value in filled)
        longest = max((len([*run]) for is_text, run in runs if not is_text), default=0)
        width = sum(not isinstance(value, str) for value in last.values)
        if last.cells[0].lower() in _LARGE_CONSTANTS:
            width -= 1
        if longest >= max(width, 1) and (longest > 1 or len(row.cells) == len(last.cells)):
            return False
    if any(isinstance(value, str) and is_words(cell) for cell, value in filled):
        return True
    gates = all(
        names_a_gate(cell) and (len(cells) == 1 or (cell[0].isupper() and isinstance(value, str)))
        for cell, value in filled
    )
    return gates or _numbered(cells) or all(map(CAPTION.fullmatch, cells))


def may_be_a_row(title: Row, width: int) -> bool:
    """Return whether a title could be a damaged row of a matrix with `width` columns.

    It could if it has a number, repeats a cell, or fills a row with cells that are not all names.
    """
    cells = [cell for cell in title.cells if cell]
    numeric = any(not isinstance(value, str) for value in title.values)
    unnamed = not _numbered(cells) and not all(map(is_name, cells))
    if cells[0].startswith(("pi/", "\u03c0/")) and all(map(is_name, cells[1:])):
        return False
    return numeric or len(set(cells)) < len(cells) or (unnamed and len(cells) >= width)


def are_labels(cells: list[str], values: list[complex | str], certain: bool) -> bool:
    """Return whether a column of cells names the rows.

    The caller is `certain` if the matrix is wide enough without this column. Otherwise it could be
    a damaged column of the matrix, and must give each row a name of its own.
    """
    if all(map(_KET.fullmatch, cells)):  # In any other order they would mean another matrix.
        return counts_up([cell[1:-1] for cell in cells])
    named = [cell for cell, value in zip(cells, values, strict=True) if isinstance(value, str)]
    if len(named) == len(cells) and _numbered(cells):
        return True
    rest = {cell.lower() for cell in set(cells) - set(named)}
    words = all(map(is_name, set(named) - {""}))
    distinct = all(cells) and len(set(cells)) == len(cells)
    return any(named) and rest <= _LARGE_CONSTANTS and words and (certain or distinct)


def columns_numbered_by(header: Row) -> int:
    """Return how many columns a header numbers, as c0 to c3 or 0 to 3 do, or 0 for a title."""
    cells = [cell for cell in header.cells if cell]
    kets = [match[1] for match in map(_KET.fullmatch, cells) if match]
    is_numbered = _numbered(cells) or counts_up(kets if len(kets) == len(cells) else cells)
    return len(cells) if is_numbered else 0


def _numbered(cells: list[str]) -> bool:
    """Return whether the cells are one name with a number that counts up, as q[0] and q[1] are."""
    found = [re.fullmatch(r"([^\W\d][^\d(]*\(?|\[,?)(\d+)(\D*)", cell) for cell in cells]
    parts = [match.groups() for match in found if match]
    if len(parts) < max(len(cells), 2) or len({(a, b) for a, _, b in parts}) > 1:
        return False
    first = next(tokenize(cells[0]))
    return _is_word(first) and counts_up([number for _, number, _ in parts])


def counts_up(cells: list[str]) -> bool:
    """Return whether the cells count up from 0 or 1 in decimal, or from 0 in binary."""
    cells = [cell.strip('"') for cell in cells]
    width = len(cells[0]) if cells else 0
    return any(
        all(cell == form.format(k) for k, cell in enumerate(cells, start))
        for form, start in (("{}", 0), ("{}", 1), ("{}.0", 0), (f"{{:0{width}b}}", 0))
    )
