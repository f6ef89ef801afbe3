"""Reading an .npy array safely: pickles are refused, and the size is checked first."""

from typing import IO

import numpy as np

from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError, reading
from hhcore.runtime.memory import check_array_fits


def read_npy(file: IO[bytes], entry_bytes: int = 16) -> Array:
    """Return the array in a seekable .npy file, or raise `InputError`.

    `entry_bytes` is the memory that an entry will take once the caller has converted the array.
    """
    with reading(".npy data"):
        major, _ = np.lib.format.read_magic(file)
        if major == 1:
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(file)
        if dtype.hasobject:
            raise InputError("the array holds pickled objects, which are never read")
        check_array_fits(shape, max(dtype.itemsize, entry_bytes))
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)
