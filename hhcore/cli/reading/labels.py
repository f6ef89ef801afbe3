"""What may be skipped: titles and labels that could not be mathematics."""

import itertools
import re

from hhcore.cli.reading.cells import CAPTION, Row
from hhcore.cli.reading.expressions import is_known
from hhcore.cli.reading.tokens import OPERAND_ENDS, Token, tokenize

#: What programs write in place of a number, and how a number or a spreadsheet's formula starts.
_NO_NAME = re.compile(
    r"(?:nan|inf|infinity|na|n/a|null|none|nil|true|false|undef\w*|missing|err\w*(?::\d+)?|z?oo"
    r"|indeterminate|complexinfinity)$|[#=]|[-+(\[{]*\d*\.\d(?!\d*\.\d)",
    re.IGNORECASE,
)
#: Formulas that name gates: pi/8, sqrt(X) and Rz(pi/4). None could be the phase of a matrix.
_GATE = re.compile(
    r"(?:pi|\u03c0)/\d+|(?:sqrt|\u221a)\(?[A-Za-z]+(?:\^\d)?\)?|(?![IJE]\b)[A-Z]\w*\(.*\)"
)
#: These may be labels, as no entry is that large.
_LARGE = {"e", "pi"}
_KET = re.compile(r"[|<\u27e8]([01]+)[>\u27e9|]")


def is_words(cell: str) -> bool:
    """Whether a cell is a name, a definition or prose, and so neither an entry nor a factor.

    >>> [is_words(cell) for cell in ("two-qubit", "|01>", "n = 2", "Phase exp(i*t)", "row 1")]
    [True, True, True, True, True]
    >>> [is_words(cell) for cell in ("#REF!", "NaN", "exp(i t)", "-x", "2x", "f(3)", "j = 3", "?")]
    [False, False, False, False, False, False, False, False]
    """
    cell = cell.strip("\"'")
    tokens = [*tokenize(cell[:200])]
    symbols = {token.symbol for token in tokens}
    if _NO_NAME.match(cell) or not any(map(_is_word, tokens)):
        return False
    if symbols & {"=", ":"}:
        return any(map(_is_word, itertools.takewhile(lambda each: each.text not in "=:", tokens)))
    depth = 0
    for before, token in itertools.pairwise(tokens):
        depth += (before.symbol in ("(", "[")) - (before.symbol in (")", "]"))
        apart = (
            token.gap and before.symbol in OPERAND_ENDS and token.symbol in ("name", "number", "(")
        )
        if apart and not depth and (_is_word(before) or _is_word(token)):
            return True
    if tokens[0].symbol in ("*", "^") or re.fullmatch(
        r"[^\W\d]\w+(?:[-/]\w\w+|-[A-Z])+|[A-Z]+(?:\*[A-Z]+)+|.*\w\+\+", cell
    ):
        return not any(token.symbol == "constant" for token in tokens)
    return not symbols & {*"+-*/^(@", "constant", "\u221a"} and tokens[0].symbol != "number"


def is_name(cell: str) -> bool:
    """Words that can stand for a row or a column. With a decimal they are a mistyped number."""
    return is_words(cell) and not re.search(r"\.\d", cell)


def _is_word(token: Token) -> bool:
    return token.symbol == "label" or (token.symbol == "name" and not is_known(token))


def names_a_gate(cell: str) -> bool:
    return bool(_GATE.fullmatch(cell))


def is_title(row: Row, last: Row | None = None) -> bool:
    """Whether a row above the matrix is a title or a header. `last` is the table's last row."""
    filled = [pair for pair in zip(row.cells, row.values, strict=True) if pair[0]]
    cells = [cell for cell, _ in filled]
    if not cells or _NO_NAME.match(cells[0]):
        return not cells
    if last:  # It is no title if it has as many numbers in a row as an entire row has.
        runs = itertools.groupby(isinstance(value, str) for _, value in filled)
        longest = max((len([*run]) for is_text, run in runs if not is_text), default=0)
        width = sum(not isinstance(value, str) for value in last.values)
        width -= last.cells[0].lower() in _LARGE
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
    """Whether a title could be a damaged row: it has a number, or repeats itself."""
    cells = [cell for cell in title.cells if cell]
    numeric = any(not isinstance(value, str) for value in title.values)
    unnamed = not _numbered(cells) and not all(map(is_name, cells))
    if cells[0].startswith(("pi/", "\u03c0/")) and all(map(is_name, cells[1:])):
        return False
    return numeric or len(set(cells)) < len(cells) or (unnamed and len(cells) >= width)


def are_labels(cells: list[str], values: list[complex | str], certain: bool) -> bool:
    """Whether a column names the rows. It is `certain` if the matrix has no room for it.

    Otherwise it could be a damaged column, and must give each row a name of its own.
    """
    if all(map(_KET.fullmatch, cells)):  # In any other order they would mean another matrix.
        return counts_up([cell[1:-1] for cell in cells])
    named = [cell for cell, value in zip(cells, values, strict=True) if isinstance(value, str)]
    if len(named) == len(cells) and _numbered(cells):
        return True
    rest = {cell.lower() for cell in set(cells) - set(named)}
    words = all(map(is_name, set(named) - {""}))
    distinct = all(cells) and len(set(cells)) == len(cells)
    return any(named) and rest <= _LARGE and words and (certain or distinct)


def numbers_columns(header: Row) -> int:
    """How many columns a header numbers, as c0 to c3 or 0 to 3 do; or 0 if it is another title."""
    cells = [cell for cell in header.cells if cell]
    kets = [match[1] for match in map(_KET.fullmatch, cells) if match]
    is_numbered = _numbered(cells) or counts_up(kets if len(kets) == len(cells) else cells)
    return len(cells) * is_numbered


def _numbered(cells: list[str]) -> bool:
    """Whether they are one name with a number that counts up, as q[0] and q[1] are."""
    found = [re.fullmatch(r"([^\W\d][^\d(]*\(?|\[,?)(\d+)(\D*)", cell) for cell in cells]
    parts = [match.groups() for match in found if match]
    if len(parts) < max(len(cells), 2) or len({(a, b) for a, _, b in parts}) > 1:
        return False
    first = next(tokenize(cells[0]))
    return _is_word(first) and counts_up([number for _, number, _ in parts])


def counts_up(cells: list[str]) -> bool:
    """Whether cells count up from 0 or 1, in decimal or in binary."""
    cells = [cell.strip('"') for cell in cells]
    width = len(cells[0]) if cells else 0
    return any(
        all(cell == form.format(k) for k, cell in enumerate(cells, start))
        for form, start in (("{}", 0), ("{}", 1), ("{}.0", 0), (f"{{:0{width}b}}", 0))
    )
