"""Reading MATLAB 7.3 files, which are HDF5 with reversed axes and complex numbers as pairs."""

from typing import IO, Any

import numpy as np
import scipy

from hhcore.cli.reading.arrays import dense, pick_variable
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError, reading, require
from hhcore.runtime.memory import check_array_fits

_INTEGER_CLASSES = {f"{kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)}
_NUMERIC_CLASSES = {"double", "single", "logical", *_INTEGER_CLASSES}


def read_matlab_hdf5(file: IO[bytes], key: str | None) -> Array:
    """Return one variable of a .mat file of version 7.3, as a dense array."""
    h5py = require("h5py", "files")

    def members(group: Any) -> dict[str, Any]:
        """Return a group's members by name, without soft and external links.

        Those could lead out of the file.
        """
        links = {name: group.get(name, getlink=True) for name in group}
        return {name: group[name] for name in links if isinstance(links[name], h5py.HardLink)}

    def shape_of(item: Any) -> tuple[int, ...]:
        if "MATLAB_sparse" in item.attrs:  # The attribute is the number of rows.
            return int(item.attrs["MATLAB_sparse"]), len(members(item)["jc"]) - 1
        return item.shape[::-1]

    with reading(".mat file"), h5py.File(file, "r") as root:
        found = {name: item for name, item in members(root).items() if _is_numeric(item)}
        shapes = {name: shape_of(item) for name, item in found.items()}
        name = pick_variable(shapes, key)
        if "MATLAB_sparse" not in found[name].attrs:
            return dense(_numbers(found[name]).T)
        # In a sparse matrix, "ir" holds the row indices and "jc" the start of each column.
        parts = {part: _numbers(item) for part, item in members(found[name]).items()}
        indices = (parts.get(part, np.empty(0)).astype(np.int64) for part in ("ir", "jc"))
        return dense(scipy.sparse.csc_array((parts.get("data", []), *indices), shape=shapes[name]))


def _is_numeric(item: Any) -> bool:
    kind = item.attrs.get("MATLAB_class", b"")
    kind = kind.decode() if isinstance(kind, bytes) else kind
    return kind in _NUMERIC_CLASSES and not item.attrs.get("MATLAB_empty", 0)


def _numbers(dataset: Any) -> Array:
    """Return the values of a dataset, with pairs of a real and an imaginary part as complex."""
    if dataset.external or dataset.is_virtual:
        raise InputError("the array is kept in other files, which are never read")
    for shape in dataset.shape, dataset.chunks or ():
        check_array_fits(shape, 2 * max(dataset.dtype.itemsize, 16))
    values = dataset[...]
    if not values.dtype.names:
        return np.asarray(values)
    pairs = np.empty(values.shape, np.complex128)
    pairs.real, pairs.imag = values["real"], values["imag"]
    return pairs
