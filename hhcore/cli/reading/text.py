"""Reading a matrix from text, in the many forms in which people save one.

Every token is part of an entry, of the structure, or of a title or label that could not be
mathematics. Anything else is refused.

    text      = title* (table | statement)
    statement = [name "="] a formula that scales one matrix
    matrix    = "[" rows "]" | "[" ("[" row "]")+ "]" | ("[" row "]")+

Some text can be read in several ways: "1,0;0,1" has two entries or four. Each reading is tried.
A wrong one is nearly always ragged or far from having orthonormal columns, and if two are equally
good the text is refused. Where any matrix may be meant, as for a block encoding, only the shape of
a reading speaks for it.
"""

import functools
import itertools
import operator
import re
from collections.abc import Callable, Iterator

import numpy as np

from hhcore.cli.reading.brackets import Line, rows_within
from hhcore.cli.reading.cells import DECIMAL_COMMA, LOOSE_PART, Row, cut, row_of, value_in
from hhcore.cli.reading.expressions import factor_around
from hhcore.cli.reading.labels import is_title, is_words, names_a_gate
from hhcore.cli.reading.table import (
    LineError,
    Rank,
    Reading,
    described,
    read_entries,
    read_table,
    successful_readings,
)
from hhcore.cli.reading.tokens import OPERAND_ENDS, Token, expanded, spelled, tokenize
from hhcore.runtime.errors import InputError

#: Evidence that commas are decimal commas. Without any, "1,0" is two entries.
_SIGN_OF_DECIMAL_COMMA = re.compile(
    r"\d,(?:\d\d|[2-9])|\d,\d[^,]*[;\s]+[-(]?\d+,\d|\d,\d.*;|;.*\d,\d"
)
#: A complex number that has both a real and an imaginary part.
_TWO_PARTS = re.compile(r"[\d.] ?[+-].*[ijI]")
_MATLAB_COLUMNS_HEADING = re.compile(r"Columns? \d+(?: (?:through|and) \d+)?:?")
_OPERATORS = (*"+-*/^(@.", "//")


def read_text(text: str, any_matrix: bool = False) -> Reading:
    """Return the best reading of the text, or raise `InputError` if it has none or is ambiguous.

    >>> found = read_text("My gate\\n0;0,6+0,8i\\n1;0")
    >>> found.matrix.tolist(), found.skipped
    ([[0j, (0.6+0.8j)], [(1+0j), 0j]], ["line 1 ('My gate')"])
    """
    readings = successful_readings(_attempts(text, any_matrix))
    rank = operator.attrgetter("rank_by_shape" if any_matrix else "rank")
    best, *others = sorted(readings, key=lambda each: (rank(each), each.matrix.size))
    for other in others:
        rival = rank(other) <= Rank(10 * rank(best).defect, rank(best).shape_penalty)
        if rival and not _breaks_up(other, best) and not np.array_equal(best.matrix, other.matrix):
            pairs = zip(best.rows, other.rows, strict=False)
            row = next((a for a, b in pairs if a.cells != b.cells), best.rows[0])
            shapes = " or as ".join("{} x {}".format(*r.matrix.shape) for r in (best, other))
            raise LineError(
                row.number,
                f"this is ambiguous: the matrix can be read as {shapes}. "
                "Use decimal points, commas between entries, and one line for each row",
            )
    return best


def _attempts(text: str, any_matrix: bool) -> Iterator[Callable[[], Reading]]:
    """Yield a function for each reading that the text gives reason to try, the plainest first."""
    lines = text.rstrip().split("\n")
    spellings = [text]
    may_have_decimal_commas = "," in text and not re.search(r"\d\.\d", lines[-1])
    if may_have_decimal_commas and any(
        _SIGN_OF_DECIMAL_COMMA.search(line, 0, 300) for line in lines
    ):
        spellings.append(DECIMAL_COMMA.sub(".", text))
    del lines  # They are a second copy of a text that may be large.
    loose = " " in text and bool(LOOSE_PART.search(text))
    for spelling in spellings:
        tokens = tokenize(spelling, runs=True)
        groups = itertools.groupby(tokens, lambda token: token.symbol == "\n")
        found = [[*line] for is_break, line in groups if not is_break]
        start = next((k for k in range(len(found)) if _opens_the_matrix(found, k)), None)
        for joined in (False, True) if loose else (False,):
            if start is None:
                yield functools.partial(_read_as_table, found, joined, any_matrix)
            else:
                for wrapped in False, True:
                    yield functools.partial(_read_as_statement, found, start, joined, wrapped)


def _breaks_up(split: Reading, whole: Reading) -> bool:
    """Return whether the reading `split` merely breaks up complex entries of the reading `whole`.

    NumPy prints both parts of every entry, and pads some entries with a space between the parts.
    """

    def two_parts(each: Reading) -> Iterator[bool]:
        return (bool(_TWO_PARTS.search(cell)) for row in each.rows for cell in row.cells)

    return all(two_parts(whole)) and any(two_parts(split)) and not all(two_parts(split))


def _opens_the_matrix(lines: list[Line], k: int) -> bool:
    """Return whether line `k` has the matrix's opening bracket.

    A bracket in a title, as in "Qubits [0, 1]", follows words and closes on its line.
    """
    if not any(token.symbol == "[" for token in lines[k]):
        return False
    symbols = [token.symbol for token in lines[k]]
    text = spelled(lines[k])
    before = lines[k][: symbols.index("[")]
    closed = sum(map(text.count, "[{(")) <= sum(map(text.count, "]})"))
    worded = not {"=", ":"} & set(symbols[: len(before)]) and is_words(spelled(before))
    return not (worded and closed and k < len(lines) - 1)


def _read_as_table(lines: list[Line], joined: bool, any_matrix: bool) -> Reading:
    """Return the reading of lines without brackets, where a factor may stand above the rows."""
    lines = _side_by_side(lines)
    rows = [cut(line, joined) for line in lines]
    width = len(rows[-1][-1].cells) if rows else 0
    for k, line in enumerate(lines[:-1]):
        several = width > 1 and (k + 2 < len(lines) or len(rows[-1]) > 1)
        if (_continues(line) and line[-1].symbol == "*") or (several and _is_factor(line, rows[k])):
            titles = _titles(lines[:k])
            factor = _factor(_without_name(line), [])
            below = read_table([*itertools.chain(*rows[k + 1 :])], factor, any_matrix)
            return below._replace(skipped=titles + below.skipped)
        if not is_title(rows[k][0], rows[-1][-1]):
            break
    return read_table([*itertools.chain(*rows)], any_matrix=any_matrix)


def _side_by_side(lines: list[Line]) -> list[Line]:
    """Return the lines with the parts of a wide matrix joined into whole rows.

    MATLAB shows such a matrix in parts, each under a line such as "Columns 1 through 4".
    """
    headed = (k for k, line in enumerate(lines) if line[0].text.startswith("Column"))
    starts = [k for k in headed if _MATLAB_COLUMNS_HEADING.fullmatch(spelled(lines[k]))]
    if not starts:
        return lines
    parts = [lines[a + 1 : b] for a, b in zip(starts, [*starts[1:], len(lines)], strict=True)]
    for start, part in zip(starts, parts, strict=True):
        if len(part) != len(parts[0]):
            raise LineError(lines[start][0].line, "these columns have another height")
    rows = ([t for line in row for t in _spaced(line)] for row in zip(*parts, strict=True))
    return [*lines[: starts[0]], *rows]


def _read_as_statement(lines: list[Line], start: int, joined: bool, wrapped: bool) -> Reading:
    """Return the reading of a matrix whose brackets open in line `start`, times its factor."""
    opening = next(k for k, token in enumerate(lines[start]) if token.symbol == "[")
    before = lines[start][:opening]
    matrix = rows_within([lines[start][opening:], *lines[start + 1 :]], wrapped)
    while start and _continues(lines[start - 1]):
        start -= 1
        before = lines[start] + _spaced(before)
    named = _without_name(before) != before
    if start and not named and _is_factor(lines[start - 1], cut(lines[start - 1], True)):
        start -= 1
        before = [Token("(", "("), *lines[start], Token(")", ")"), *before]
    after = matrix.after
    while after and after[-1].symbol in (";", ",", "."):
        after.pop()
    skipped = _titles(lines[:start], named)
    factor = _factor(_without_name(before), after)
    rows = [row_of(row, joined, matrix.needs_separators) for row in matrix.rows]
    return read_entries(rows, factor, skipped)


def _spaced(line: Line) -> Line:
    """Return the line with a space before its first token."""
    return [token._replace(gap=" ") for token in line[:1]] + line[1:]


def _continues(line: Line) -> bool:
    """Return whether a formula goes on in the next line.

    A title that is framed in stars, or that ends in a full stop, does not.
    """
    operand = len(line) > 1 and line[-2].symbol in OPERAND_ENDS and line[0].symbol not in "*^"
    last = line[-1].symbol
    return last == "(" or (operand and last in _OPERATORS and last != ".")


def _is_factor(line: Line, rows: list[Row]) -> bool:
    """Return whether a line, cut into `rows`, is one formula and more than a plain number."""
    symbols = {token.symbol for token in expanded(line)}
    if not symbols & {*"(/^*", "\u221a", "name"} or len(rows) > 1 or len(rows[0].cells) > 1:
        return False
    text = spelled(line)
    return rows[0].is_numeric and not (names_a_gate(text) and text[0] in "p\u03c0")


def _without_name(line: Line) -> Line:
    """Return the line without a leading "U =" or "U:", but with the parentheses open there."""
    ends = [k for k, token in enumerate(line) if token.symbol in ("=", ":") and k]
    if not ends or line[ends[-1] - 1].symbol in _OPERATORS:
        return line
    symbols = [token.symbol for token in line[: ends[-1]]]
    return [Token("(", "(")] * (symbols.count("(") - symbols.count(")")) + line[ends[-1] + 1 :]


def _factor(before: Line, after: Line) -> complex:
    """Return the factor that the tokens around a matrix give it, or raise `LineError`."""
    try:
        return factor_around(expanded(before), expanded(after))
    except InputError as error:
        written = " ".join(f"{spelled(before)[-30:]} [...] {spelled(after)[:30]}".split())
        number = max(token.line for token in before + after[:1])
        raise LineError(number, f"{error}, in {written}") from error


def _titles(lines: list[Line], named: bool = False) -> list[str]:
    """Return a description of each line above the matrix, and refuse any that is not a title.

    Above a matrix that is `named`, a formula is a statement of its own, and is skipped too.
    """
    rows = [cut(line, False)[0] for line in lines]
    for line, row in zip(lines, rows, strict=True):
        if not (is_title(row) or (named and _is_factor(line, [row]))):
            value = value_in(spelled(line))
            cause = "there are numbers outside the matrix" if row.is_numeric else value
            raise LineError(row.number, str(cause))
    return [*map(described, rows)]
