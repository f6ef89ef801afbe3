"""Refusing a long input as soon as it is clear that it cannot fit in memory."""

import io
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from hhcore.runtime.errors import InputError
from hhcore.runtime.memory import check_fits, fits, machine_memory

_CHUNK = 1 << 24
#: The memory that parsing usually takes for each byte of text.
_TEXT_GROWTH = 12
#: The least memory for a number in rows of text, and in JSON or Matrix Market.
_IN_ROWS, _IN_OTHERS = 56, 16
_WAY_OUT = "A .npy file needs less"


def buffered(stream: BinaryIO) -> BinaryIO:
    """A seekable copy of a stream."""
    copy = io.BytesIO()
    for chunk in _chunks(stream):
        check_fits(2 * (copy.tell() + len(chunk)), "the input so far")
        copy.write(chunk)
    copy.seek(0)
    return copy


def check_text_fits(file: BinaryIO, size: int) -> None:
    """Running out of the machine's memory harms other programs, so there the usual need counts.
    Against the process's own cap only the least need does."""
    if _TEXT_GROWTH * size > machine_memory():
        check_fits(_TEXT_GROWTH * size, "reading this much text", _WAY_OUT)
    if not fits(_IN_ROWS * size):
        for _ in _chunks(file):
            pass
        file.seek(0)


def _chunks(stream: BinaryIO) -> Iterator[bytes]:
    """The stream in pieces. If it is text, the least memory for its numbers is checked."""
    need, each = 0, None
    while chunk := stream.read(_CHUNK):
        if each is None:
            if len(chunk) == _CHUNK == chunk.count(0):
                raise InputError("it starts with millions of zero bytes, which no matrix does")
            rows = not chunk[:4096].lstrip().startswith((b"[", b"{", b"%%"))
            each = 0 if b"\0" in chunk[:128] else _IN_ROWS if rows else _IN_OTHERS
        if each:
            if len(chunk) == _CHUNK and chunk.isdigit():
                raise InputError("the text has millions of digits in a row, which is no number")
            need += 2 * len(chunk) + each * _numbers_in(chunk)
            check_fits(need, "the numbers in the text so far", _WAY_OUT)
        yield chunk


def _numbers_in(chunk: bytes) -> int:
    """
    >>> _numbers_in(b"1.5e-3+2j, 0. 7\\n")
    4
    """
    codes = np.frombuffer(chunk, np.uint8)
    inside = (codes - np.uint8(ord("0")) < 10) | (codes == ord("."))
    exponent = codes | np.uint8(32) == ord("e")
    return int(np.count_nonzero(inside[:-1] & ~(inside | exponent)[1:]))
