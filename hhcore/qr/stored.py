"""The factors of a QR in a Zarr group. docs/formats.md defines the layout."""

import os
import shutil
import urllib.request
from typing import Any

import numpy as np

from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError, check_version, reading, require

FORMAT, VERSION = "hhcore-qr", 1
_CHUNK_ROWS = 4096


def write_factors(store: Any, packed: Any, pivots: Array, panel: int) -> None:
    """Write the factors to a new store. `packed` is read and chunked in `panel` columns."""
    zarr = require("zarr", extra="distributed")
    local = _local_path(store)
    if local and os.path.lexists(local):
        raise InputError(f"{local} exists already; remove it or choose another name")
    try:
        _write(
            zarr, zarr.open_group(local or store, mode="w-", zarr_format=3), packed, pivots, panel
        )
    except BaseException:
        if local:
            shutil.rmtree(local, ignore_errors=True)
        raise


def _local_path(store: Any) -> str | None:
    """Return the absolute path of a store on this machine, or None for any other store.

    A relative path would not do, since Dask's workers have their own working folders.
    """
    if not isinstance(store, str | os.PathLike):
        return None
    path = os.fspath(store)
    protocol, separator, address = path.partition("://")
    if not separator:
        return str(os.path.abspath(path))
    if protocol.lower() not in ("file", "local"):
        return None
    host, slash, rest = address.partition("/")
    start = "" if host == "localhost" else host  # As in fsspec, any other is a relative path.
    return os.path.abspath(os.path.expanduser(urllib.request.url2pathname(start + slash + rest)))


def _write(zarr: Any, group: Any, packed: Any, pivots: Array, panel: int) -> None:
    on_cluster = hasattr(packed, "dask")
    height = packed.chunksize[0] if on_cluster else min(_CHUNK_ROWS, packed.shape[0])
    # A lost chunk reads as NaN and a damaged one fails its checksum, so neither passes for zeros.
    options = {
        "dtype": pivots.dtype,
        "fill_value": np.nan,
        "compressors": zarr.codecs.Crc32cCodec(),
    }
    group.create_array("pivots", shape=pivots.shape, **options)[:] = pivots
    target = group.create_array(
        "packed", shape=packed.shape, chunks=(height, min(panel, height)), **options
    )
    width = height if on_cluster else panel
    columns = packed.shape[1]
    regions = [
        (slice(k - k % panel, None), slice(k, min(k + width, columns)))
        for k in range(0, columns, width)
    ]
    if on_cluster:  # Each worker writes its own tiles.
        sources = [packed[region] for region in regions]
        targets = [target] * len(regions)
        require("dask.array", extra="distributed").store(
            sources, targets, regions=regions, lock=False
        )
    else:
        for region in regions:
            target[region] = packed[region]
    group.attrs.update(format=FORMAT, version=VERSION)  # Last, so it says that all is there.


def read_factors(store: Any) -> tuple["_StoredArray", Array]:
    """Return the packed reflectors, which are read as they are needed, and the pivots."""
    zarr = require("zarr", extra="distributed")
    group = zarr.open_group(_local_path(store) or store, mode="r")
    if group.attrs.get("format") != FORMAT:
        raise InputError("this Zarr group holds no factors from hhcore, or was left unfinished")
    check_version("the factorization", group.attrs.get("version"), VERSION)
    with reading("Zarr store"):
        return _StoredArray(group["packed"]), _StoredArray(group["pivots"])[:]


class _StoredArray:
    """A Zarr array whose missing or damaged chunks raise `InputError` when they are read."""

    def __init__(self, array: Any) -> None:
        self._array, self.shape = array, array.shape

    def __getitem__(self, spans: Any) -> Array:
        with reading("Zarr store"):
            part = np.asarray(self._array[spans])
            if not np.isfinite(part).all():
                raise ValueError("a chunk is missing")
        return part


#: Pickles of release 0.1 know the class by this name.
_Checked = _StoredArray
