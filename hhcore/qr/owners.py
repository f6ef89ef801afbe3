"""Which worker of a Dask cluster owns each tile."""

import math
from collections import Counter
from typing import TypeAlias

import dask.array as da
import numpy as np

#: The row and the column of a tile in the grid of tiles.
Place: TypeAlias = tuple[int, int]

#: The tiles are redistributed, once, if a worker would have over this many times its share of work.
_MOST_IMBALANCE = 1.3


def tile_owners(u: da.Array) -> dict[Place, str]:
    """Return the address of the worker for each tile, or an empty dictionary without a cluster.

    The tiles stay where they are if that balances the work. Otherwise they are dealt out
    block-cyclically.
    """
    try:
        import distributed

        client = distributed.default_client()
    except (ImportError, ValueError):
        return {}
    workers = sorted(client.nthreads())
    if not workers:
        return {}
    places = [(i, j) for i, j in np.ndindex(u.numblocks)]
    held = client.who_has(distributed.futures_of(u))
    present = {p: holders[0] for p in places if (holders := held.get((u.name, *p)))}
    work = Counter[str]()
    for place, worker in present.items():
        work[worker] += min(place) + 1  # So many steps change this tile.
    if len(present) == len(places) and max(work.values()) <= _MOST_IMBALANCE * work.total() / len(
        workers
    ):
        return present
    rows = max(k for k in range(1, math.isqrt(len(workers)) + 1) if len(workers) % k == 0)
    columns = len(workers) // rows
    if u.numblocks[1] < columns:  # An isometry may have few columns of tiles.
        rows, columns = len(workers), 1
    return {(i, j): workers[i % rows * columns + j % columns] for i, j in places}
