"""A sparse state, as lines of a bit string and its amplitude, or as Python prints a dictionary."""

import itertools
import re

from hhcore.cli.reading.cells import value_in
from hhcore.cli.reading.labels import is_words
from hhcore.cli.reading.table import LineError
from hhcore.cli.reading.text import read_text
from hhcore.inputs.sparse import Sparse, from_strings
from hhcore.runtime.errors import InputError

_LINE = re.compile(r"""["']?\|?(\d\w*)[>\u27e9]?["']?[\s,:;]+(\S.*?),?""")
#: No entry of a matrix is written like this.
_SURELY_BITS = re.compile(r"0[01]+|[01]{3,}")
#: A line that holds nothing: separators, braces, or the line that tells Excel the separator.
_BLANK = re.compile(r"[\s{},;]*|sep=.")
_TOTAL = re.compile(r'"?(?:total|sum)\b', re.IGNORECASE)
#: A key of a dictionary, with the brace or comma before it. NumPy 2 prints its strings as calls.
_KEY = re.compile(r"""(?:^\{|,)\s*(?:(?:np|numpy)\.str_\()?["'](\d\w*)["']\)?\s*:""")


def is_dictionary(text: str) -> bool:
    """Whether text is in braces, and starts with a key in quotes that may be a bit string."""
    text = text.strip()
    return text.startswith("{") and text.endswith("}") and bool(_KEY.match(text))


def read_dictionary(text: str) -> Sparse | None:
    """The state in text such as {'00': 0.6, '11': np.float64(0.8)}, or None for any other text."""
    if not is_dictionary(text):
        return None
    _, *fields = _KEY.split(text.strip()[:-1].rstrip().removesuffix(","))
    strings, values = fields[::2], [value_in(cell.strip()) for cell in fields[1::2]]
    for bits, value in zip(strings, values, strict=True):
        if isinstance(value, str):
            raise InputError(f"the amplitude of {bits[:70]!r}: {value}")
    return from_strings(zip(strings, values, strict=True))


def read_amplitudes(text: str, skipped: list[str]) -> Sparse | None:
    """The state in lines of a bit string and its amplitude, which titles and a total may enclose.

    None for any other text, such as a table of several columns with these strings as labels.
    """
    numbered = enumerate(map(str.strip, text.split("\n")), 1)
    lines = [(number, line) for number, line in numbered if not _BLANK.fullmatch(line)]
    titles = [*itertools.takewhile(lambda each: _is_title(each[1]), lines)]
    totals = [each for each in lines[len(titles) :][-1:] if _TOTAL.match(each[1])]
    strings, cells = list[str](), dict[int, str]()
    for number, line in lines[len(titles) : len(lines) - len(totals)]:
        if not (match := _LINE.fullmatch(line)):
            return None
        strings.append(match[1])
        cells[number] = match[2]
    if not cells or (not any(map(_SURELY_BITS.fullmatch, strings)) and set(strings) - {"10", "11"}):
        return None
    # Each amplitude stays on its own line, which an error will name.
    column = read_text("\n".join(cells.get(number, "") for number in range(1, max(cells) + 1)))
    if len(column.rows) == column.matrix.size == len(cells) - len(column.skipped) < len(cells):
        for number, cell in cells.items():  # An amplitude was taken for a title.
            if isinstance(cause := value_in(cell), str):
                raise LineError(number, cause)
    if column.skipped or column.matrix.shape not in ((len(cells), 1), (len(cells),)):
        return None
    skipped += (f"line {number} ({line[:40]!r})" for number, line in titles + totals)
    return from_strings(zip(strings, column.matrix.ravel(), strict=True))


def _is_title(line: str) -> bool:
    """Whether a line is words, and could not be a mistyped bit string or amplitude."""
    match = _LINE.fullmatch(line)
    if match and (_SURELY_BITS.fullmatch(match[1]) or re.search(r"\d", match[2])):
        return False
    return is_words(line)
