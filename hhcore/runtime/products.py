"""A complex matrix product in three real ones, not four: the 3M method.

Its error is bounded in norm, but not in each imaginary part. Real factors give a real product.
"""

import itertools

import numpy as np

from hhcore.runtime import blas
from hhcore.runtime.arrays import Array, Complex, Real
from hhcore.runtime.compiled import kernel, pointer

#: With a shorter side, taking the matrices apart costs more than the fourth product.
_LEAST_SIDE = 256


def subtract_product(c: Array, a: Array, b: Array, rooms: list[Real] | None) -> None:
    """c -= a b, for parts of arrays that have the same order.

    It works in 1.5 times their memory, which it takes from `rooms` and leaves there: the first
    write to new memory is slow. Without those it is one complex product.
    """
    if rooms is None or c.dtype.kind != "c" or min(*c.shape, len(b)) < _LEAST_SIDE:
        blas.subtract_product(c, a, b)
        return
    if c.strides[0] < c.strides[1]:
        c, a, b = c.T, b.T, a.T
    ends = [*itertools.accumulate(3 * part.size for part in (a, b, c))]
    try:
        room = rooms.pop()
    except IndexError:
        room = np.empty(0)
    room = room if len(room) >= ends[-1] else np.empty(ends[-1])
    left, right, products = (
        room[end - 3 * part.size : end].reshape(3, *part.shape)
        for end, part in zip(ends, (a, b, c), strict=True)
    )
    _split(*_flat(a), left)
    _split(*_flat(b), right)
    for out, x, y in zip(products, left, right, strict=True):
        blas.write_product(out, x, y)
    _subtract(*_flat(c), products)
    rooms.append(room)


def _flat(part: Complex) -> tuple[Complex, int]:
    """Its memory from the first entry to the last, and the distance between its rows."""
    step = part.strides[0] // part.itemsize
    size = (len(part) - 1) * step + part.shape[1]
    return np.lib.stride_tricks.as_strided(part, (size,), part.strides[1:]), step


@kernel
def _split(flat: Complex, step: int, planes: Real) -> None:
    """The real part, the imaginary part, and their sum."""
    _, rows, width = planes.shape
    for i in range(rows):
        row, out, size = pointer(flat, i * step), pointer(planes, i * width), rows * width
        for j in range(width):
            z = row[j]
            out[j], out[size + j], out[2 * size + j] = z.real, z.imag, z.real + z.imag


@kernel
def _subtract(flat: Complex, step: int, products: Real) -> None:
    _, rows, width = products.shape
    for i in range(rows):
        row, own, size = pointer(flat, i * step), pointer(products, i * width), rows * width
        for j in range(width):
            row[j] -= complex(own[j] - own[size + j], own[2 * size + j] - own[j] - own[size + j])
