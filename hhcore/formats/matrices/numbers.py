"""One number, as Python, MATLAB, Julia, Fortran or Mathematica writes it."""

import re

UNSIGNED = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?"
UNIT = r"(?:im|[ijIJ])"
_TERM = re.compile(
    rf"\s*(?P<sign>\+\s*-|[+-]|)\s*(?:(?P<value>{UNSIGNED})(?:\s*\*?\s*(?P<after>{UNIT}))?"
    rf"|(?P<before>{UNIT})(?:\s*\*\s*(?P<factor>{UNSIGNED}))?)(?:/(?P<divisor>[1-9]\d*))?\s*"
)
PRECISION = re.compile(r"`[\d.]*")
LONGEST = 1000


def parse_number(text: str) -> complex | None:
    """
    >>> [parse_number(text) for text in ("(1+2j)", "0.5 - 2i", "-I/2", "1.`*^-3*I", "1 2")]
    [(1+2j), (0.5-2j), -0.5j, 0.001j, None]
    """
    if "_" in text or len(text) > LONGEST:
        return None
    if "(" in text and "j" not in text and "i" not in text.lower():
        return None  # To a spreadsheet (0.5) is negative.
    try:
        return complex(text)
    except ValueError:
        text = PRECISION.sub("", text.strip()).replace("*^", "e")
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    parts: dict[bool, float] = {}
    position = 0
    while position < len(text):
        term = _TERM.match(text, position)
        imaginary = bool(term and (term["after"] or term["before"]))
        if not term or imaginary in parts or (parts and not term["sign"]):
            return None
        size = float(re.sub("[dD]", "e", term["value"] or term["factor"] or "1"))
        parts[imaginary] = (-size if "-" in term["sign"] else size) / float(term["divisor"] or 1)
        position = term.end()
    return complex(parts.get(False, 0), parts.get(True, 0)) if parts else None
