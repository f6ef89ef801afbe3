"""Finding the rows of a matrix that is written in brackets."""

from typing import NamedTuple, TypeAlias

from hhcore.cli.reading.cells import split
from hhcore.cli.reading.table import LineError
from hhcore.cli.reading.tokens import Token, spelled

Line: TypeAlias = list[Token]

#: NumPy wraps a printed vector at 75 characters, so a line that it has wrapped is longer than this.
_MIN_WRAPPED_LENGTH = 30


class BracketedMatrix(NamedTuple):
    """The tokens of a matrix in brackets, and of the text that follows it."""

    #: The tokens of each row, without its brackets.
    rows: list[Line]
    #: The tokens after the last bracket.
    after: Line
    #: Whether the notation is Mathematica's or LaTeX's, where spaces never separate formulas.
    needs_separators: bool


def rows_within(lines: list[Line], wrapped: bool) -> BracketedMatrix:
    """Return the matrix that the first token of `lines` opens.

    The lines within a single pair of brackets are rows, as in MATLAB. With `wrapped` they are read
    as one row that was wrapped, and `LineError` is raised if they cannot be that.
    """
    tokens = [each for line in lines for each in (*line, Token("\n", "", " ", line[-1].line))]
    groups, end = _groups(tokens)
    if len(groups) > 1:
        rows = [_joined(group) for group in groups]
        for row in rows:
            if len(split(row, ";")) > 1:
                raise LineError(row[0].line, "these may be columns side by side; write it by rows")
    else:
        rows = [row for row in split(groups[0], ";", "\n") if row]
        if wrapped and _may_be_wrapped(rows) and len(split(groups[0], ";")) == 1:
            rows, wrapped = [_joined(groups[0])], False
    if wrapped:
        raise LineError(0, "it is not one wrapped row")
    if not rows or not all(rows):
        raise LineError(tokens[0].line, "there are no numbers in the brackets")
    return BracketedMatrix([*map(_joined, rows)], _joined(tokens[end:]), tokens[0].text != "[")


def _may_be_wrapped(rows: list[Line]) -> bool:
    first = spelled(rows[0]) if len(rows) > 1 else ""
    return len(first) > _MIN_WRAPPED_LENGTH or first.endswith(",")


def _joined(tokens: Line) -> Line:
    """Return the tokens as one line, with a space in place of each line break."""
    pairs = zip([None, *tokens], tokens, strict=False)
    return [
        token._replace(gap=" ") if before and before.symbol == "\n" else token
        for before, token in pairs
        if token.symbol != "\n"
    ]


def _groups(tokens: Line) -> tuple[list[Line], int]:
    """Return the tokens in each innermost pair of brackets, and the index after the last one."""
    marks = [k for k, token in enumerate(tokens) if token.symbol in ("[", "]")]
    groups: list[Line] = []
    depth, nested = 0, False
    for before, k in zip([0, *marks], marks, strict=False):
        pair = tokens[before].symbol + tokens[k].symbol
        between = tokens[before + 1 : k]
        depth += 1 if tokens[k].symbol == "[" else -1
        if not 0 <= depth <= 2:
            fault = "are nested too deeply" if depth > 2 else "do not match"
            raise LineError(tokens[k].line, f"the brackets {fault}")
        if pair == "[]":
            groups.append(between)
        elif any(token.symbol not in (",", ";", "\n") for token in between):
            text = spelled(between)
            what = "some entries are left out" if "..." in text else "this is not part of a row"
            raise LineError(_joined(between)[0].line, f"{what}: {text[:40]!r}")
        elif pair == "][" and depth == 1 and nested:
            raise LineError(tokens[k].line, "a second matrix starts here")
        elif pair == "][" and not between and "," in spelled(groups[-1]):
            raise LineError(tokens[k].line, "these may be columns side by side; write it by rows")
        nested |= depth == 2
    if depth:
        raise LineError(tokens[-1].line, "the brackets do not match; is the file cut short?")
    return groups, marks[-1] + 1
