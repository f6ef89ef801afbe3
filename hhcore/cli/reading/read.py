"""Recognising a file's format by its content, and calling the reader for that format."""

import gzip
import io
import re
import zipfile
import zlib
from typing import BinaryIO

from hhcore.cli.reading import arrays
from hhcore.cli.reading.amplitudes import read_amplitudes, read_dictionary
from hhcore.cli.reading.budget import buffered, check_text_fits
from hhcore.cli.reading.decode import decode
from hhcore.cli.reading.json_values import read_json
from hhcore.cli.reading.matlab_hdf5 import read_matlab_hdf5
from hhcore.cli.reading.sheets import is_spreadsheet, read_spreadsheet
from hhcore.cli.reading.text import read_text
from hhcore.formats.npy import read_npy
from hhcore.inputs.sparse import Sparse, as_sparse
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError, reading

#: The bytes with which files of these formats begin.
GZIP_START, ZIP_START, NPY_START = b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY"
#: A line that marks OpenQASM. Its groups are the version, and a keyword of version 3 alone.
_QASM = re.compile(
    r"^[ \t]*(?:OPENQASM +(\d)[\d.]* *;|qreg +\w+ *\[|(qubit) *\[\d+\] *\w+ *;)", re.MULTILINE
)


def read_matrix(
    file: BinaryIO,
    key: str | None = None,
    name: str = "",
    skipped: list[str] | None = None,
    any_matrix: bool = False,
) -> Array | Sparse:
    """Return the matrix or state in a seekable file. A single row is returned as a column.

    `key` picks an array or sheet in a file that holds several. The file's `name` is needed only to
    recognise a .mat file of version 4. A description of each title or label that was left out is
    appended to `skipped`. With `any_matrix` no isometry is expected: a row stays a row, and
    orthonormal columns do not speak for a reading of text.
    """
    skipped = [] if skipped is None else skipped
    start = file.read(128)
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    if start.startswith(GZIP_START):
        return read_matrix(unzipped(file), key, name.removesuffix(".gz"), skipped, any_matrix)
    if start.startswith(ZIP_START):
        matrix = _from_zip(file, key, skipped, any_matrix)
    elif start.startswith(b"MATLAB 7.3") or start[124:] == b"\0\2IM":
        matrix = read_matlab_hdf5(file, key)
    elif start.startswith(b"\x89HDF"):
        raise InputError("this is an HDF5 file, but not MATLAB's; save the matrix as .npy")
    elif start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or locked Office file; save it as .xlsx, with no password")
    elif (start[126:] in (b"IM", b"MI") and b"\0" in start[124:126]) or _is_mat4(name, start):
        matrix = arrays.read_mat(file, key)
    elif start.startswith(NPY_START):
        matrix = read_npy(file)
    else:
        check_text_fits(file, size)
        found = _from_text(decode(file.read()), key, skipped, any_matrix)
        if isinstance(found, Sparse):
            return found if as_sparse(found, pad=False) else found.toarray()
        matrix = found
    is_state_in_a_row = matrix.ndim == 2 and len(matrix) == 1 and not any_matrix
    return matrix.T if is_state_in_a_row else matrix


def _from_zip(file: BinaryIO, key: str | None, skipped: list[str], any_matrix: bool) -> Array:
    with reading("zip file"):
        archive = zipfile.ZipFile(file)
    with archive:
        if is_spreadsheet(archive):
            return read_spreadsheet(file, archive, key, skipped, any_matrix)
        return arrays.read_npz(file, archive, key)


def _is_mat4(name: str, start: bytes) -> bool:
    """Return whether this is a .mat file of version 4.

    That version has no signature, but starts with a small 32-bit integer.
    """
    return name.lower().endswith(".mat") and start[:4].count(0) > 2


def unzipped(file: BinaryIO) -> BinaryIO:
    """Return a seekable copy of what a gzip file holds."""
    try:
        inner = buffered(gzip.GzipFile(fileobj=file))  # type: ignore[arg-type]
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged or cut short: {error}") from error
    if inner.read(2) == GZIP_START:
        raise InputError("the file is compressed twice; unpack it first")
    inner.seek(0)
    return inner


def _from_text(text: str, key: str | None, skipped: list[str], any_matrix: bool) -> Array | Sparse:
    """Return the matrix in Matrix Market, JSON, a list of amplitudes or any other text."""
    if text.lstrip()[:14].lower() == "%%matrixmarket":
        return arrays.read_matrix_market(text)
    if qasm := _QASM.search(text, 0, 1 << 14):
        load = "qasm3.load" if qasm[1] == "3" or qasm[2] else "QuantumCircuit.from_qasm_file"
        raise InputError(
            "this is an OpenQASM circuit, not a matrix. To get its matrix, in Python: "
            f"import numpy, qiskit.qasm3; c = qiskit.{load}(FILE); c.remove_final_measurements(); "
            "numpy.save('u.npy', qiskit.quantum_info.Operator(c.reverse_bits()).data)"
        )
    bare = re.sub(r"(?m)^[ \t]*(#|```).*", "", text)  # Drop comments and Markdown's fences.
    # Lines that start with // are comments only in a JSON object. After a list, Mathematica's //
    # may apply a function.
    if re.match(r'(?:\s*//.*)*\s*\{\s*["/]', bare):
        bare = re.sub(r"(?m)^[ \t]*//.*", "", bare)
    if re.match(r'\s*(\[|\{\s*")', bare):
        matrix = read_json(bare, key, skipped)
        if matrix is not None:
            return matrix
    if sparse := read_dictionary(bare) or read_amplitudes(bare, skipped, any_matrix):
        return sparse
    found = read_text(text, any_matrix)
    skipped += found.skipped
    return found.as_written
