"""Finding the rows in text: lines, or what brackets enclose."""

import re
from typing import NamedTuple

from hhcore.runtime.errors import InputError


class Line(NamedTuple):
    number: int
    text: str


class Layout(NamedTuple):
    rows: list[Line]
    #: Whether titles, a header and an index column may be among the rows.
    labelled: bool


#: A spreadsheet's errors, such as #N/A and #REF!, are no comments.
_COMMENT = re.compile(
    r"(?:^|(?<=\s))(?:#(?!N/A|[A-Z/0]+[!?])|%|//).*|\(\*[^*\n]*\*\)|^sep=.$|^`{3}.*", re.MULTILINE
)
_RULE = re.compile(r"[-=+|:_\s]*")
_R_LABEL = re.compile(r"\[(?:\d+,|,\d+)\]")
_MATLAB_PART = re.compile(r"\s*Columns? \d+(?: (?:through|and) \d+)?:?\s*")
#: Only a name and a constructor may come before the brackets: a factor would change the matrix.
_OPENING = re.compile(
    r"^[ \t]*(?:[^\n=:]{1,80}[=:]+[ \t]*)?"
    r"(?:[\w.]*(?:[Aa]rray|[Mm]atrix|tensor|Operator|vector)\()?"
    r"(?=[\[{]\s*(?:[-+.\d\[{(\"']|[Iij]\b))",
    re.MULTILINE,
)
_CLOSING = re.compile(r"(?:[\s,;)]|[a-z_]+=(?:\([\d, ]*\)|[\w.'\":<>]+))*")
#: numpy wraps a printed vector at 75 characters, so a line that it has wrapped is long.
_WRAPPED = 30


def layouts(text: str) -> list[Layout]:
    """Each way in which the text can be cut into rows."""
    if any(mark in text for mark in ("#", "%", "//", "*", "sep=", "`")):  # The search is slow.
        text = _COMMENT.sub("", text)
    text = _R_LABEL.sub("", text)
    if ("[" in text or "{" in text) and (opening := _OPENING.search(text)):
        return _bracketed(text, opening.end())
    return [Layout(_side_by_side(_lines(text, 1)), True)]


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


def _bracketed(text: str, start: int) -> list[Layout]:
    number = 1 + text.count("\n", 0, start)
    for line in _lines(text[:start].rpartition("\n")[0], 1):
        if re.fullmatch(r"[-+*/.\d\seEijI,;()]*\d[-+*/.\d\seEijI,;()]*", line.text[:200]):
            raise InputError(f"line {line.number}: there are numbers outside the brackets")
    if found := re.search(r"\w\[", text[start:]):
        number += text.count("\n", start, start + found.start())
        raise InputError(f"line {number}: expressions are not evaluated; write N[u, 17] instead")
    rows: list[Line] = []
    depth, opened = 0, False
    pieces = re.split(r"([\[\]{}])", re.sub(r"\.\.\.[ \t]*\n(?![ \t]*\[)|\\\n", "\v", text[start:]))
    for before, bracket in zip(pieces[::2], [*pieces[1::2], ""], strict=True):
        if opened and bracket in ("]", "}"):
            rows.append(Line(number, before))
        elif not _CLOSING.fullmatch(before) and (bracket or not depth):
            what = "some entries are left out" if "..." in before else "this is not part of a row"
            raise InputError(f"line {number}: {what}: {before.strip()[:40]!r}")
        opened = bracket in ("[", "{")
        depth += 1 if opened else -1 if bracket else 0
        number += before.count("\n") + before.count("\v")
        if not 0 <= depth <= 2 or (depth and not bracket):
            fault = "are nested too deeply" if depth > 2 else "do not match; is the file cut short?"
            raise InputError(f"line {number}: the brackets {fault}")
    whole = Layout([Line(n, row.replace("\n", " ")) for n, row in rows], False)
    if len(rows) > 1:
        return [whole]
    lines = _lines(rows[0].text, rows[0].number)  # MATLAB's rows, or one wrapped vector
    wrapped = len(lines) > 1 and (len(lines[0].text) > _WRAPPED or lines[0].text.endswith(","))
    return [Layout(lines, False), *[whole] * wrapped]
