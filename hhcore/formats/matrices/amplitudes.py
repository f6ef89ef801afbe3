"""A sparse state, as lines of a bit string and its amplitude."""

import itertools
import re

from hhcore.formats.matrices.labels import is_words
from hhcore.formats.matrices.text import read_text
from hhcore.inputs.sparse import Sparse, from_strings

_LINE = re.compile(r"""["']?\|?(\d\w*)[>\u27e9]?["']?[\s,:;]+(\S.*?),?""")
#: No entry of a matrix is written like this.
_SURELY_BITS = re.compile(r"0[01]+|[01]{3,}")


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
