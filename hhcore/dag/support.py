"""One pass over a reflector that tells the passes whether it has structure."""

import math
from typing import NamedTuple

import numpy as np

from hhcore.runtime.arrays import Array, Complex
from hhcore.runtime.compiled import Pointer, abs2, helper, light_kernel, pointer
from hhcore.runtime.tolerances import STRUCTURE_HINT


class Support(NamedTuple):
    """Where a reflector is not zero. Masks and indices are over the qubits of its D_G."""

    #: The number of nonzero entries.
    nonzeros: int
    #: The index of the first of them.
    first: int
    #: The bits that differ between their indices. The other bits are as in `first`.
    varying: int
    #: The smallest of their moduli.
    smallest: float
    #: Whether the largest multiplexor that prepares it seems not to need one of its controls.
    has_idle_control: bool


_FIELDS = np.dtype([(name, kind) for name, kind in Support.__annotations__.items()], align=True)


def support_of(vector: Complex) -> Support:
    """Return the support of a contiguous vector."""
    return Support(*supports_of(vector[None])[0].item())


def supports_of(vectors: Complex) -> Array:
    """Return a record with the fields of `Support` for each row of a C-ordered array."""
    found = np.empty(len(vectors), dtype=_FIELDS)
    _scan(vectors, found)
    return found


@light_kernel
def _scan(vectors: Complex, found: Array) -> None:
    for item in range(len(vectors)):
        vector = pointer(vectors, item * vectors.shape[1])
        nonzeros = first = varying = 0
        smallest = math.inf
        for x in range(vectors.shape[1]):
            if vector[x].real != 0 or vector[x].imag != 0:
                if nonzeros == 0:
                    first = x
                nonzeros += 1
                varying |= x ^ first
                real, imag = vector[x].real, vector[x].imag
                square = real * real + imag * imag  # `abs2` would fuse these operations.
                if square < smallest:
                    smallest = square
        support = found[item]
        support["nonzeros"], support["first"], support["varying"] = nonzeros, first, varying
        support["smallest"] = math.sqrt(smallest)
        support["has_idle_control"] = _has_idle_control(vector, first & ~varying, varying)


@helper
def _has_idle_control(vector: Pointer, corner: int, varying: int) -> bool:
    """Return whether some control among the bits of `varying` is idle.

    A control is idle if the pairs of entries that it chooses between are all parallel.
    """
    target = varying & -varying
    controls = varying - target
    while controls:
        control = controls & -controls
        controls -= control
        others = varying - target - control
        x = others  # x goes through all subsets of the other controls.
        while True:
            at = corner | x
            cross = vector[at] * vector[at + target + control]
            cross -= vector[at + target] * vector[at + control]
            if not abs2(cross) < STRUCTURE_HINT * STRUCTURE_HINT:
                break
            if x == 0:
                return True
            x = (x - 1) & others
    return False
