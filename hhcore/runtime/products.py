"""A complex matrix product in three real ones, not four: the 3M method.

Its error is bounded in norm, but not in each imaginary part. Real factors give a real product.
"""

import itertools

import numpy as np

from hhcore.runtime import blas
from hhcore.runtime.arrays import Array, Complex, Real
from hhcore.runtime.compiled import kernel, pointer

#: If a matrix has a shorter side, splitting it into parts costs more than the fourth product.
_LEAST_SIDE = 256


def subtract_product(c: Array, a: Array, b: Array, workspaces: list[Real] | None) -> None:
    """Compute c -= a b in place. The three are all C-ordered or all Fortran-ordered.

    The 3M method needs a workspace of 1.5 times their memory. It borrows one from the pool
    `workspaces` and puts it back, since the first write to new memory is slow. Without a pool, this
    is one complex product.
    """
    if workspaces is None or c.dtype.kind != "c" or min(*c.shape, len(b)) < _LEAST_SIDE:
        blas.subtract_product(c, a, b)
        return
    if c.strides[0] < c.strides[1]:
        c, a, b = c.T, b.T, a.T
    ends = [*itertools.accumulate(3 * part.size for part in (a, b, c))]
    try:
        workspace = workspaces.pop()
    except IndexError:
        workspace = np.empty(0)
    if len(workspace) < ends[-1]:
        workspace = np.empty(ends[-1])
    left, right, products = (
        workspace[end - 3 * part.size : end].reshape(3, *part.shape)
        for end, part in zip(ends, (a, b, c), strict=True)
    )
    _split(*_flat(a), left)
    _split(*_flat(b), right)
    for out, x, y in zip(products, left, right, strict=True):
        blas.write_product(out, x, y)
    _subtract(*_flat(c), products)
    workspaces.append(workspace)


def _flat(part: Complex) -> tuple[Complex, int]:
    """Return a block's memory from its first entry to its last, and the stride of its rows."""
    step = part.strides[0] // part.itemsize
    size = (len(part) - 1) * step + part.shape[1]
    return np.lib.stride_tricks.as_strided(part, (size,), part.strides[1:]), step


@kernel
def _split(flat: Complex, step: int, planes: Real) -> None:
    """Write the real part of a block, its imaginary part, and their sum into three planes."""
    _, rows, width = planes.shape
    size = rows * width
    for i in range(rows):
        row, out = pointer(flat, i * step), pointer(planes, i * width)
        for j in range(width):
            z = row[j]
            out[j], out[size + j], out[2 * size + j] = z.real, z.imag, z.real + z.imag


@kernel
def _subtract(flat: Complex, step: int, products: Real) -> None:
    """Subtract from a block the complex product that the three real products make up."""
    _, rows, width = products.shape
    size = rows * width
    for i in range(rows):
        row, terms = pointer(flat, i * step), pointer(products, i * width)
        for j in range(width):
            of_reals, of_imaginaries, of_sums = terms[j], terms[size + j], terms[2 * size + j]
            row[j] -= complex(of_reals - of_imaginaries, of_sums - of_reals - of_imaginaries)
