"""Reading a list of arrays, such as Kraus operators, from an .npy stack or an .npz file."""

import collections
import re
import zipfile
from typing import IO, BinaryIO, NamedTuple

from hhcore.cli.reading.arrays import pick
from hhcore.cli.reading.read import GZIP_START, NPY_START, ZIP_START, unzipped
from hhcore.formats.npy import read_npy
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError, reading
from hhcore.runtime.memory import check_fits

#: A name whose groups are its last number and the text on either side of that.
_NUMBERED = re.compile(r"(.*?)(\d{1,9})(\D*)")
#: The name that `numpy.savez` gives to an array that is passed without one.
_UNNAMED = re.compile(r"arr_\d+")
_HOW_TO_SAVE = "save the list with numpy.savez(file, *arrays)"


class Stack(NamedTuple):
    """The arrays of a file, in order."""

    arrays: list[Array]
    #: The name of each array, or none if the file has them in one stack.
    names: list[str]

    @property
    def has_plain_order(self) -> bool:
        """Whether the names, if there are any, are numbered with the places of their arrays."""
        return not self.names or _numbers_in(self.names) == [*range(len(self.names))]


def read_stack(file: BinaryIO, key: str | None = None) -> Stack:
    """Return every array in a seekable file, or only the one of an .npz file that `key` names.

    A lone array with over two indices is a stack, and is split along the first.
    """
    start = file.read(len(NPY_START))
    file.seek(0)
    if start.startswith(GZIP_START):
        return read_stack(unzipped(file), key)
    if start.startswith(ZIP_START):
        named = _read_members(file, key)
    elif not start.startswith(NPY_START):
        raise InputError(f"this is no .npy or .npz file; {_HOW_TO_SAVE}")
    elif key is not None:
        raise InputError("--key picks an array of an .npz file, but this is an .npy file")
    else:
        named = {"": _read_array(file)}
    arrays = [*named.values()]
    if len(arrays) == 1:
        return Stack([*arrays[0]] if arrays[0].ndim > 2 else arrays, [])
    return Stack(arrays, [*named])


def _read_members(file: BinaryIO, key: str | None) -> dict[str, Array]:
    """Return the arrays of an .npz file by name and in order, or refuse any other member."""
    with reading("zip file"), zipfile.ZipFile(file) as archive:
        members = [each for each in archive.infolist() if not each.is_dir()]
        if others := [each.filename for each in members if not each.filename.endswith(".npy")]:
            raise InputError(f"{others[0]!r} in the zip file is no .npy array; {_HOW_TO_SAVE}")
        names = [each.filename.removesuffix(".npy") for each in members]
        if repeated := [name for name, count in collections.Counter(names).items() if count > 1]:
            raise InputError(f"the file has several arrays named {repeated[0]!r}")
        if key is None and len(names) > 1:
            check_fits(2 * sum(each.file_size for each in members), "the arrays of this file")
            names = _in_order(names)
        else:
            names = [pick(names, key)]
        return {name: _read_member(archive, name) for name in names}


def _read_member(archive: zipfile.ZipFile, name: str) -> Array:
    try:
        return _read_array(archive.open(name + ".npy"))
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def _read_array(file: IO[bytes]) -> Array:
    """Return the one array of numbers in .npy data, which must end with it."""
    try:
        array = read_npy(file)
    except InputError as error:
        # NumPy pickles a list of arrays whose shapes differ, if it is saved as one array.
        advice = f"; {_HOW_TO_SAVE}" if "pickled" in str(error) else ""
        raise InputError(f"{error}{advice}") from error
    if file.read(1):
        raise InputError(f"more data follows the first array; {_HOW_TO_SAVE}")
    if array.dtype.kind not in "biufc" or not array.ndim or not array.size:
        raise InputError(
            f"an array of {array.dtype} with the shape {array.shape} is no matrix or tensor. "
            "Save the list alone, or pick the stack of an .npz file with --key"
        )
    return array


def _in_order(names: list[str]) -> list[str]:
    """Return the names by their numbers if they differ only in those, or else as saved."""
    unnamed = [*filter(_UNNAMED.fullmatch, names)]
    if unnamed and (named := [name for name in names if name not in unnamed]):
        raise InputError(
            f"{named[0]!r} has no place among the numbered arrays, such as {unnamed[0]}. "
            "Save the list alone, or pick a stack with --key"
        )
    if missing := [k for k in range(len(unnamed)) if f"arr_{k}" not in names]:
        raise InputError(f"arr_{missing[0]} is missing from the numbered arrays")
    numbers = _numbers_in(names)
    return [name for _, name in sorted(zip(numbers, names, strict=True))] if numbers else names


def _numbers_in(names: list[str]) -> list[int]:
    """Return the number in each name, or [] unless the names differ in nothing else."""
    matches = [match for match in map(_NUMBERED.fullmatch, names) if match]
    if len(matches) < len(names) or len({(match[1], match[3]) for match in matches}) > 1:
        return []
    return [int(match[2]) for match in matches]
