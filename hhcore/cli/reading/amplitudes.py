"""Reading a sparse state: lines of a bit string and its amplitude, or a printed dictionary."""

import itertools
import re

from hhcore.cli.reading.cells import value_in
from hhcore.cli.reading.labels import is_words
from hhcore.cli.reading.table import LineError
from hhcore.cli.reading.text import read_text
from hhcore.inputs.sparse import Sparse, from_strings
from hhcore.runtime.errors import InputError

#: A line whose groups are a bit string, perhaps quoted or in a ket, and its amplitude.
_LINE = re.compile(r"""["']?\|?(\d\w*)[>\u27e9]?["']?[\s,:;]+(\S.*?),?""")
#: A bit string that cannot be mistaken for an entry of a matrix, such as 01 or 110.
_SURELY_BITS = re.compile(r"0[01]+|[01]{3,}")
#: A line that holds nothing: separators, braces, or the line that tells Excel the separator.
_BLANK = re.compile(r"[\s{},;]*|sep=.")
_TOTAL = re.compile(r'"?(?:total|sum)\b', re.IGNORECASE)
#: A key of a dictionary, with the brace or comma before it. NumPy 2 prints its strings as calls.
_KEY = re.compile(r"""(?:^\{|,)\s*(?:(?:np|numpy)\.str_\()?["'](\d\w*)["']\)?\s*:""")


def is_dictionary(text: str) -> bool:
    """Return whether text is in braces, and its first key is quoted and may be a bit string."""
    text = text.strip()
    return text.startswith("{") and text.endswith("}") and bool(_KEY.match(text))


def read_dictionary(text: str) -> Sparse | None:
    """Return the state in text such as {'00': 0.6, '11': np.float64(0.8)}, or else None."""
    if not is_dictionary(text):
        return None
    _, *fields = _KEY.split(text.strip()[:-1].rstrip().removesuffix(","))
    strings = fields[::2]
    values = [value_in(cell.strip()) for cell in fields[1::2]]
    for bits, value in zip(strings, values, strict=True):
        if isinstance(value, str):
            raise InputError(f"the amplitude of {bits[:70]!r}: {value}")
    return from_strings(zip(strings, values, strict=True))


def read_amplitudes(text: str, skipped: list[str], any_matrix: bool = False) -> Sparse | None:
    """Return the state in lines that each hold a bit string and its amplitude.

    Titles above the lines and a total below them are described in `skipped`. Return None for any
    other text, such as a table of several columns that has bit strings as its labels. In
    `any_matrix` 110 may be an entry, so one of the bit strings must then have a leading zero.
    """
    numbered = enumerate(map(str.strip, text.split("\n")), 1)
    lines = [(number, line) for number, line in numbered if not _BLANK.fullmatch(line)]
    titles = [*itertools.takewhile(lambda each: _is_title(each[1]), lines)]
    totals = [each for each in lines[len(titles) :][-1:] if _TOTAL.match(each[1])]
    strings: list[str] = []
    cells: dict[int, str] = {}  # The text of each amplitude, by the number of its line.
    for number, line in lines[len(titles) : len(lines) - len(totals)]:
        if not (match := _LINE.fullmatch(line)):
            return None
        strings.append(match[1])
        cells[number] = match[2]
    if not cells or (not any(map(_SURELY_BITS.fullmatch, strings)) and set(strings) - {"10", "11"}):
        return None
    if any_matrix and not any(bits.startswith("0") and len(bits) > 1 for bits in strings):
        return None
    # Each amplitude stays on its own line, which an error will name.
    column = read_text("\n".join(cells.get(number, "") for number in range(1, max(cells) + 1)))
    is_one_column = len(column.rows) == column.matrix.size == len(cells) - len(column.skipped)
    if is_one_column and column.skipped:  # A mistyped amplitude was taken for a title.
        for number, cell in cells.items():
            cause = value_in(cell)
            if isinstance(cause, str):
                raise LineError(number, cause)
    if column.skipped or column.matrix.shape not in ((len(cells), 1), (len(cells),)):
        return None
    skipped += (f"line {number} ({line[:40]!r})" for number, line in titles + totals)
    return from_strings(zip(strings, column.matrix.ravel(), strict=True))


def _is_title(line: str) -> bool:
    """Return whether a line is words, and could not be a mistyped bit string or amplitude."""
    match = _LINE.fullmatch(line)
    if match and (_SURELY_BITS.fullmatch(match[1]) or re.search(r"\d", match[2])):
        return False
    return is_words(line)
