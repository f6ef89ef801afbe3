"""The factor that is written before or after a matrix."""

import cmath
import re

from hhcore.formats.matrices.expressions import TIMES, evaluate
from hhcore.formats.matrices.formulas import cell_value, is_formula
from hhcore.runtime.errors import InputError

NAME = r"(?:[^\n=:]{1,80}[=:]+[ \t]*)"
CONSTRUCTOR = r"(?:(?:[A-Za-z][\w.]*)?(?:[Aa]rray|[Mm]atrix|MatrixForm|tensor|Operator|vector)\()"
#: An argument after the matrix, such as dtype=complex.
KEYWORD = r"[a-z_]+=(?:\([\d, ]*\)|[\w.'\":<>]+)"
_OPTION = re.compile(rf",\s*{KEYWORD}|//\s*(?:MatrixForm|N)\b")
_ALONE = re.compile(rf"{NAME}?(.*?) *(?:([{TIMES}])[ .\\]*)?")


def factor_in(line: str) -> str:
    """The factor if a line of its own is one, or else "". The title pi/8 is none, and nor is
    the definition s = 1/sqrt(2).

    >>> [factor_in(line) for line in ("U = -1 * ...", "1/sqrt(2)", "1/2", "pi/8", "2", "sqrt(X)")]
    ['-1', '1/sqrt(2)', '1/2', '', '', '']
    """
    found = _ALONE.fullmatch(line[:200])
    if not found:
        return ""
    text, times = found.groups()
    if cell_value(text) is None:
        meant = times and (
            is_formula(text) or re.fullmatch(r"\w+ ", line[found.start(1) : found.start(2)])
        )
        return text if meant else ""
    worked_out = is_formula(text) and re.search("[(\u221a]", text)
    bare = text == line and (worked_out or re.fullmatch(r"-?\w/\d+", text))
    return text if times or bare else ""


def opening_in(line: str) -> str:
    """The start of a formula that goes on below, such as "1j * np.array(", or else ""."""
    found = re.fullmatch(rf"{NAME}?(.*[-/{TIMES}].*\()", line[:200])
    return found[1] if found else ""


def factor_around(before: str, after: str, number: int) -> complex:
    """The number by which the text on both sides of a matrix multiplies it."""
    before = re.sub(CONSTRUCTOR, "(", before).strip()
    after = _OPTION.sub("", after)[:2000].rstrip(" \t\n\v,;.")
    surplus = (before + after).count(")") - (before + after).count("(")
    after = re.sub(r",\s*\)", ")", after) + ")" * -surplus
    try:
        one, other = (evaluate(f"{'(' * surplus}{before}({x}){after}") for x in ("1", "2i"))
    except InputError as error:
        written = " ".join(f"{before[-30:]} [...] {after[:30]}".split())
        raise InputError(f"line {number}: this is not part of a row: {written}: {error}") from error
    if not cmath.isclose(other, 2j * one):
        raise InputError(f"line {number}: only a factor may stand outside the brackets")
    return one
