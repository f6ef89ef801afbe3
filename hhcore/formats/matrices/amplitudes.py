"""A sparse state, as lines of a bit string and its amplitude, or as Python prints a dictionary."""

import itertools
import re

from hhcore.formats.matrices.cells import value_in
from hhcore.formats.matrices.labels import is_words
from hhcore.formats.matrices.text import read_text
from hhcore.inputs.sparse import Sparse, from_strings
from hhcore.runtime.errors import InputError

_LINE = re.compile(r"""["']?\|?(\d\w*)[>\u27e9]?["']?[\s,:;]+(\S.*?),?""")
#: No entry of a matrix is written like this.
_SURELY_BITS = re.compile(r"0[01]+|[01]{3,}")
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
    """None for any other text, such as a table of several columns with these strings as labels."""
    lines = [line.strip() for line in text.splitlines() if line.strip(" \t{}")]
    has_header = bool(lines) and not _LINE.fullmatch(lines[0]) and is_words(lines[0])
    found = [*itertools.takewhile(bool, map(_LINE.fullmatch, lines[has_header:]))]
    if not found or len(found) < len(lines) - has_header:
        return None
    strings, cells = zip(*(match.groups() for match in found if match), strict=True)
    if not any(map(_SURELY_BITS.fullmatch, strings)) and set(strings) - {"10", "11"}:
        return None
    column = read_text("\n".join(cells))
    if column.skipped or column.matrix.shape not in ((len(cells), 1), (len(cells),)):
        return None
    skipped += [f"the header {lines[0][:40]!r}"] * has_header
    return from_strings(zip(strings, column.matrix.ravel(), strict=True))
