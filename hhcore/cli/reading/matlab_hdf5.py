"""MATLAB 7.3 files: HDF5 with the axes reversed, and complex numbers as pairs."""

from typing import IO, Any

import numpy as np
import scipy

from hhcore.cli.reading.arrays import dense, pick_variable
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError, reading, require
from hhcore.runtime.memory import check_array_fits

_NUMBERS = {"double", "single", "logical"} | {
    f"{u}int{8 << k}" for u in ("", "u") for k in range(4)
}


def read_matlab_hdf5(file: IO[bytes], key: str | None) -> Array:
    h5py = require("h5py", "files")

    def members(group: Any) -> dict[str, Any]:
        """Other links could lead out of the file."""
        links = {name: group.get(name, getlink=True) for name in group}
        return {name: group[name] for name in links if isinstance(links[name], h5py.HardLink)}

    with reading(".mat file"), h5py.File(file, "r") as root:
        found = {name: item for name, item in members(root).items() if _is_numeric(item)}
        shapes = {
            name: (int(item.attrs["MATLAB_sparse"]), len(members(item)["jc"]) - 1)
            if "MATLAB_sparse" in item.attrs
            else item.shape[::-1]
            for name, item in found.items()
        }
        name = pick_variable(shapes, key)
        if "MATLAB_sparse" not in found[name].attrs:
            return dense(_numbers(found[name]).T)
        parts = {part: _numbers(item) for part, item in members(found[name]).items()}
        indices = (parts.get(part, np.empty(0)).astype(np.int64) for part in ("ir", "jc"))
        return dense(scipy.sparse.csc_array((parts.get("data", []), *indices), shape=shapes[name]))


def _is_numeric(item: Any) -> bool:
    kind = item.attrs.get("MATLAB_class", b"")
    kind = kind.decode() if isinstance(kind, bytes) else kind
    return kind in _NUMBERS and not item.attrs.get("MATLAB_empty", 0)


def _numbers(dataset: Any) -> Array:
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
