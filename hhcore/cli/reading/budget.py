"""Refusing a long input as soon as it is clear that it cannot fit in memory."""

import io
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from hhcore.runtime.errors import InputError
from hhcore.runtime.memory import check_fits, fits, machine_memory

_CHUNK_BYTES = 1 << 24
#: The memory that parsing usually takes for each byte of text.
_MEMORY_PER_TEXT_BYTE = 12
#: The fewest bytes of memory that a number takes when it is read from rows of text.
_BYTES_PER_TABLE_NUMBER = 56
#: The fewest bytes of memory that a number takes when it is read from JSON or Matrix Market.
_BYTES_PER_JSON_NUMBER = 16
_ADVICE = "A .npy file needs less"


def buffered(stream: BinaryIO) -> BinaryIO:
    """Return a seekable copy of a stream, or raise `InputError` once it outgrows the memory."""
    copy = io.BytesIO()
    for chunk in _chunks(stream):
        check_fits(2 * (copy.tell() + len(chunk)), "the input so far")
        copy.write(chunk)
    copy.seek(0)
    return copy


def check_text_fits(file: BinaryIO, size: int) -> None:
    """Raise `InputError` if parsing `size` bytes of text would take too much memory.

    Running out of the machine's memory harms other programs, so the usual need must fit in it.
    Under the process's own cap, the text is refused only if even the least need does not fit.
    """
    if _MEMORY_PER_TEXT_BYTE * size > machine_memory():
        check_fits(_MEMORY_PER_TEXT_BYTE * size, "reading this much text", _ADVICE)
    if not fits(_BYTES_PER_TABLE_NUMBER * size):
        for _ in _chunks(file):
            pass
        file.seek(0)


def _chunks(stream: BinaryIO) -> Iterator[bytes]:
    """Yield a stream in chunks. If it is text, check that the numbers so far can fit in memory."""
    need, per_number = 0, None
    while chunk := stream.read(_CHUNK_BYTES):
        is_full = len(chunk) == _CHUNK_BYTES
        if per_number is None:
            if is_full and chunk.count(0) == len(chunk):
                raise InputError("it starts with millions of zero bytes, which no matrix does")
            per_number = _bytes_per_number(chunk)
        if per_number:
            if is_full and chunk.isdigit():
                raise InputError("the text has millions of digits in a row, which is no number")
            need += 2 * len(chunk) + per_number * _numbers_in(chunk)
            check_fits(need, "the numbers in the text so far", _ADVICE)
        yield chunk


def _bytes_per_number(start: bytes) -> int:
    """Return the least memory for each number of a file with this start, or 0 if it is binary."""
    if b"\0" in start[:128]:
        return 0
    if start[:4096].lstrip().startswith((b"[", b"{", b"%%")):
        return _BYTES_PER_JSON_NUMBER
    return _BYTES_PER_TABLE_NUMBER


def _numbers_in(chunk: bytes) -> int:
    """Return how many real numbers end within a chunk of text.

    >>> _numbers_in(b"1.5e-3+2j, 0. 7\\n")
    4
    """
    codes = np.frombuffer(chunk, np.uint8)
    inside = (codes - np.uint8(ord("0")) < 10) | (codes == ord("."))
    exponent = (codes == ord("e")) | (codes == ord("E"))
    return int(np.count_nonzero(inside[:-1] & ~(inside | exponent)[1:]))
