"""Reading .npz, .mat and Matrix Market files, and picking one of the arrays in a file."""

import io
import math
import zipfile
from collections.abc import Collection
from typing import IO, Any

import numpy as np
import scipy  # It loads scipy.io and scipy.sparse at first use.

from hhcore.formats.npy import read_npy
from hhcore.inputs.convert import as_array
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError, reading
from hhcore.runtime.memory import check_array_fits

_NON_NUMERIC_MATLAB_CLASSES = {"char", "cell", "struct", "object", "function", "opaque", "unknown"}


def pick(names: Collection[str], key: str | None, way_out: str = "") -> str:
    """Return the name of the array to read: `key`, or without a key the only name there is.

    `way_out` ends the message that refuses several arrays.
    """
    if key in names or (key is None and len(names) == 1):
        return key or next(iter(names))
    if not names:
        raise InputError("the file holds no array of numbers")
    advice = f"pick one of {', '.join(names)} with --key"
    if key is None:
        raise InputError(f"the file holds several arrays; {advice}{way_out}")
    raise InputError(f"the file has no array {key!r}; {advice}")


def pick_variable(shapes: dict[str, tuple[int, ...]], key: str | None) -> str:
    """Return the name of the MATLAB variable to read, having checked that it fits in memory.

    Without a key, scalars are ignored if the file holds anything larger.
    """
    large = [name for name, shape in shapes.items() if math.prod(shape) > 1]
    name = pick(large if large and key is None else shapes, key)
    check_array_fits(shapes[name])
    return name


def read_npz(file: IO[bytes], archive: zipfile.ZipFile, key: str | None) -> Array:
    """Return one array of an .npz file, or its SciPy sparse matrix as a dense array."""
    with reading("zip file"):
        if "header.json" in archive.namelist():
            raise InputError("this is a saved circuit, not a matrix; `hhcore inspect` opens it")
        names = [name[:-4] for name in archive.namelist() if name.endswith(".npy")]
        if not names:
            raise InputError("the zip file holds no .npy array, and is no .xlsx or .ods file")
        if key is not None or not {"format", "shape", "data"} <= set(names):
            way_out = ", or take them all with --as channel, --as povm or --as mps"
            return read_npy(archive.open(pick(names, key, way_out) + ".npy"))
        # scipy.sparse.save_npz wrote this file. Reading each member checks its size for SciPy.
        for name in names:
            read_npy(archive.open(name + ".npy"))
        file.seek(0)
        return dense(scipy.sparse.load_npz(file))


def read_mat(file: IO[bytes], key: str | None) -> Array:
    """Return one variable of a .mat file older than version 7.3, as a dense array."""
    with reading(".mat file"):
        found = {
            n: shape
            for n, shape, kind in scipy.io.whosmat(file)
            if kind not in _NON_NUMERIC_MATLAB_CLASSES
        }
        name = pick_variable(found, key)
        file.seek(0)
        return dense(scipy.io.loadmat(file, variable_names=[name])[name])


def read_matrix_market(text: str) -> Array:
    """Return the matrix in the text of a Matrix Market file, as a dense array."""
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    data = "\n".join(["%%MatrixMarket" + lines[0][14:].lower(), *lines[1:], ""]).encode()
    with reading("Matrix Market file"):
        rows, columns, entries, layout, field, _ = scipy.io.mminfo(io.BytesIO(data))
        check_array_fits((rows, columns))
        check_array_fits((entries,), 32)
        if not rows * columns:
            return np.empty((rows, columns))
        _check_market_lines(text, layout, field)
        return dense(scipy.io.mmread(io.BytesIO(data)))


def _check_market_lines(text: str, layout: str, field: str) -> None:
    """Raise `InputError` unless each line of data holds exactly the expected numbers.

    SciPy ignores the rest of a line, and so would read 0,5 as 0.
    """
    width = {"complex": 2, "pattern": 0}.get(field, 1)
    if layout == "coordinate":
        width += 2  # Each value follows its row and its column.
    lines = ((n, line.split()) for n, line in enumerate(text.split("\n"), 1))
    body = ((n, cells) for n, cells in lines if cells and not cells[0].startswith("%"))
    next(body)  # The first line gives the sizes.
    for number, cells in body:
        try:
            fits = len([*map(int if field == "integer" else float, cells)]) == width
        except ValueError:
            fits = False
        if not fits:
            raise InputError(
                f"line {number}: expected {width} numbers, got {' '.join(cells)[:40]!r}"
            )


def dense(matrix: Any) -> Array:
    """Return a dense array for an array or a SciPy sparse matrix, whose indices are checked."""
    if hasattr(matrix, "check_format"):  # SciPy would write out of bounds for a wrong index.
        matrix.check_format(full_check=True)
    return as_array(matrix).reshape(matrix.shape)  # A sparse row stays a row.
