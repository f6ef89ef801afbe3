"""Telling a file's format from its content."""

import gzip
import io
import re
import zlib
from typing import BinaryIO

from hhcore.formats.matrices import arrays
from hhcore.formats.matrices.decode import decode
from hhcore.formats.matrices.json_values import read_json
from hhcore.formats.matrices.text import read_text
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError
from hhcore.runtime.memory import check_fits

#: The memory that parsing takes for each byte of text.
_TEXT_GROWTH = 12


def read_matrix(file: BinaryIO, key: str | None = None, name: str = "") -> Array:
    """The matrix or state in a seekable file. `key` picks one of several that it names."""
    start = file.read(128)
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    if start.startswith(b"\x1f\x8b"):
        return read_matrix(_unzipped(file), key, name.removesuffix(".gz"))
    if start.startswith(b"PK\x03\x04"):
        matrix = arrays.read_npz(file, key)
    elif start.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError("this is an HDF5 file; in MATLAB, save it again with the option -v7")
    elif (start[126:] in (b"IM", b"MI") and b"\0" in start[124:126]) or _is_mat4(name, start):
        matrix = arrays.read_mat(file, key)
    elif start.startswith(b"\x93NUMPY"):
        matrix = arrays.read_npy(file)
    else:
        check_fits(_TEXT_GROWTH * size, "reading this much text", "A .npy file needs less")
        matrix = _from_text(decode(file.read()), key)
    return matrix.T if matrix.ndim == 2 and len(matrix) == 1 else matrix  # A row is a state.


def buffered(stream: BinaryIO) -> BinaryIO:
    """A seekable copy of a stream, refused as soon as it is too long."""
    copy = io.BytesIO()
    while chunk := stream.read(1 << 24):
        check_fits(3 * (copy.tell() + len(chunk)), "the input so far")
        copy.write(chunk)
    copy.seek(0)
    return copy


def _is_mat4(name: str, start: bytes) -> bool:
    """Version 4 has no signature, but starts with a small integer."""
    return name.lower().endswith(".mat") and start[:4].count(0) > 2


def _unzipped(file: BinaryIO) -> BinaryIO:
    try:
        inner = buffered(gzip.GzipFile(fileobj=file))  # type: ignore[arg-type]
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged or cut short: {error}") from error
    if inner.read(2) == b"\x1f\x8b":
        raise InputError("the file is compressed twice; unpack it first")
    inner.seek(0)
    return inner


def _from_text(text: str, key: str | None) -> Array:
    if text.lstrip()[:14].lower() == "%%matrixmarket":
        return arrays.read_matrix_market(text)
    bare = re.sub(r"(?m)^[ \t]*(#|//|```).*", "", text)
    if re.match(r'\s*(\[|\{\s*")', bare):
        matrix = read_json(bare, key)
        if matrix is not None:
            return matrix
    return read_text(text)
