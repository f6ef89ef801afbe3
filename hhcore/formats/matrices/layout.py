"""Finding the rows in text: lines, or what brackets enclose."""

import re
from typing import NamedTuple

from hhcore.formats.matrices.expressions import FRACTIONS
from hhcore.formats.matrices.factor import (
    CONSTRUCTOR,
    KEYWORD,
    NAME,
    factor_around,
    factor_in,
    opening_in,
)
from hhcore.formats.matrices.formulas import cell_value, may_be_formula
from hhcore.formats.matrices.notation import plain_notation
from hhcore.runtime.errors import InputError


class Line(NamedTuple):
    number: int
    text: str


class Layout(NamedTuple):
    rows: list[Line]
    #: Whether titles, a header and an index column may be among the rows.
    labelled: bool
    factor: complex = 1


#: A spreadsheet's errors, such as #N/A and #REF!, are no comments. Nor is Mathematica's
#: "// Transpose".
_COMMENT = re.compile(
    r"(?:^|(?<=\s))(?:#(?!N/A|[A-Z/0]+[!?])|%|//(?! *(?:Transpose|Inverse|Conjugate\w*) *$)).*"
    r"|\(\*[^*\n]*\*\)|^sep=.$|^`{3}.*",
    re.MULTILINE,
)
_RULE = re.compile(r"[-=+|:_\s]*")
_VISIBLE = re.compile(r"[^\s);]")
_R_LABEL = re.compile(r"\[(?:\d+,|,\d+)\]")
_MATLAB_PART = re.compile(r"\s*Columns? \d+(?: (?:through|and) \d+)?:?\s*")
_BRACKET = rf"(?=[\[{{]\s*(?:[-+.\d\[{{(\"'\u221a\u03c0{FRACTIONS}]|[Iij]\b|[\w.]+\(|(?i:pi|e)\b))"
_OPENING = re.compile(
    rf"^(?P<indent>[ \t]*){NAME}?"
    rf"(?P<before>{CONSTRUCTOR}?|(?P<factor>[^\n\[\]{{}}=:;]{{1,200}})){_BRACKET}",
    re.MULTILINE,
)
_CLOSING = re.compile(rf"(?:[\s,;)]|{KEYWORD})*")
#: numpy wraps a printed vector at 75 characters, so a line that it has wrapped is long.
_WRAPPED = 30


def layouts(text: str) -> list[Layout]:
    """Each way in which the text can be cut into rows."""
    if any(mark in text for mark in ("#", "%", "//", "*", "sep=", "`")):  # The search is slow.
        text = _COMMENT.sub("", text)
    text = plain_notation(_R_LABEL.sub("", text))
    if "[" in text or "{" in text:
        for opening in _OPENING.finditer(text):
            if not opening["factor"] or _opens_the_matrix(text, opening):
                return _bracketed(text, opening)
    return [Layout(_side_by_side(_lines(text, 1)), True)]


def _opens_the_matrix(text: str, opening: re.Match[str]) -> bool:
    """A bracket in a title, as in "Qubits [0, 1]", closes on its line, and more lines follow."""
    end = text.find("\n", opening.end())
    if end < 0 or not _VISIBLE.search(text, end):
        return True
    line, factor = text[opening.end() : end], opening["factor"]
    unclosed = sum(map(line.count, "[{(")) > sum(map(line.count, "]})"))
    return unclosed and (may_be_formula(factor) or cell_value(factor) is not None)


def _lines(text: str, first: int) -> list[Line]:
    lines = [Line(n, line.strip()) for n, line in enumerate(text.split("\n"), first)]
    return [line for line in lines if not _RULE.fullmatch(line.text)]


def _side_by_side(lines: list[Line]) -> list[Line]:
    """MATLAB shows a wide matrix in parts, each under a line such as "Columns 1 through 4"."""
    starts = [k for k, line in enumerate(lines) if _MATLAB_PART.fullmatch(line.text)]
    if len(starts) < 2:
        return lines
    parts = [lines[a + 1 : b] for a, b in zip(starts, [*starts[1:], len(lines)], strict=True)]
    for start, part in zip(starts, parts, strict=True):
        if len(part) != len(parts[0]):
            raise InputError(f"line {lines[start].number}: these columns have another height")
    rows = zip(*parts, strict=True)
    return [Line(row[0].number, "\t".join(line.text for line in row)) for row in rows]


def _bracketed(text: str, opening: re.Match[str]) -> list[Layout]:
    start, outside = opening.end(), opening["before"]
    number = first = 1 + text.count("\n", 0, start)
    above = _lines(text[: opening.start()], 1)
    continued = above and opening.start("before") == opening.end("indent")
    if continued and (factor := factor_in(above[-1].text)):
        outside, first = f"({factor})*{outside}", above.pop().number
    elif continued and (begun := opening_in(above[-1].text)):
        outside, first = begun + outside, above.pop().number
    for line in above:
        if re.fullmatch(r"[-+*/.\d\seEijI,;()]*\d[-+*/.\d\seEijI,;()]*", line.text[:200]):
            raise InputError(f"line {line.number}: there are numbers outside the brackets")
    rows: list[Line] = []
    depth, opened = 0, False
    pieces = re.split(r"([\[\]{}])", re.sub(r"\.\.\.[ \t]*\n(?![ \t]*\[)|\\\n", "\v", text[start:]))
    for before, bracket in zip(pieces[::2], [*pieces[1::2], ""], strict=True):
        if opened and bracket in ("]", "}"):
            # In Mathematica a space multiplies, as it does in any row that has a comma.
            rows.append(Line(number, before + "," * (bracket == "}" and "," not in before)))
        elif bracket and not _CLOSING.fullmatch(before):
            what = "some entries are left out" if "..." in before else "this is not part of a row"
            raise InputError(f"line {number}: {what}: {before.strip()[:40]!r}")
        opened = bracket in ("[", "{")
        depth += 1 if opened else -1 if bracket else 0
        number += before.count("\n") + before.count("\v")
        if not 0 <= depth <= 2 or (depth and not bracket):
            fault = "are nested too deeply" if depth > 2 else "do not match; is the file cut short?"
            raise InputError(f"line {number}: the brackets {fault}")
    after = "" if _CLOSING.fullmatch(pieces[-1]) else pieces[-1]
    last = number - after.lstrip().count("\n")
    scale = factor_around(outside, after, last if after else first)
    whole = Layout([Line(n, row.replace("\n", " ")) for n, row in rows], False, scale)
    if len(rows) > 1:
        return [whole]
    lines = _lines(rows[0].text, rows[0].number)  # MATLAB's rows, or one wrapped vector
    wrapped = len(lines) > 1 and (len(lines[0].text) > _WRAPPED or lines[0].text.endswith(","))
    return [Layout(lines, False, scale), *[whole] * wrapped]
