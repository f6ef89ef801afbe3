"""Decoding a file's bytes, and replacing typographic characters by plain ones."""

import codecs

from hhcore.runtime.errors import InputError

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: What word processors and spreadsheets put in place of ASCII.
_REPLACEMENTS = {
    **dict.fromkeys("\u2212\u2013\u2010\u2011", "-"),
    **dict.fromkeys("\u00a0\u2009\u202f\u2007\u3000", " "),
    **dict.fromkeys("\u201c\u201d", '"'),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f", ""),
    # These are the full-width forms.
    **{chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys("\u2148\U0001d456", "i"),
    **dict.fromkeys("\u212f\u2147\U0001d452", "e"),
    "\U0001d70b": "\u03c0",
}
_TRANSLATION = str.maketrans(_REPLACEMENTS)


def decode(data: bytes) -> str:
    """Return the plain text of a file, whose encoding is guessed, with Unix line endings.

    Numbers are ASCII in every code page, so guessing the wrong one can garble only a title.
    """
    encoding = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), "utf-8"
    )
    head = data[:200]
    # This is UTF-16 without its byte order mark.
    if encoding == "utf-8" and head.count(0) > len(head) / 3:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    text = text.rstrip("\0")
    if "\0" in text or data.startswith(b"\x80"):
        raise InputError(
            "this is neither text nor a .npy, .npz, .mat, .xlsx or .ods file "
            "(and pickles are never read)"
        )
    return plain_characters(text).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def plain_characters(text: str) -> str:
    """Return the text with typographic dashes, spaces, quotes and letters in their plain forms."""
    return text if text.isascii() else text.translate(_TRANSLATION)
