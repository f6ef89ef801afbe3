"""One pass over a vector that tells the passes whether it has structure."""

import math

import numpy as np

from hhcore.runtime.arrays import Complex, Real
from hhcore.runtime.compiled import abs2, kernel, pointer
from hhcore.runtime.tolerances import STRUCTURE_HINT


def scan_support(vectors: Complex) -> Real:
    """The fields of `reflection.Support`, as a row for each row of a C-ordered array."""
    _scan(vectors, found := np.empty((len(vectors), 5)))
    return found


@kernel
def _scan(vectors: Complex, found: Real) -> None:
    for item in range(len(vectors)):
        vector, out = pointer(vectors, item * vectors.shape[1]), pointer(found, 5 * item)
        nonzeros, first, varying, smallest = 0, 0, 0, math.inf
        for x in range(vectors.shape[1]):
            if vector[x].real != 0 or vector[x].imag != 0:
                if nonzeros == 0:
                    first = x
                nonzeros += 1
                varying |= x ^ first
                if abs2(vector[x]) < smallest:
                    smallest = abs2(vector[x])
        target = varying & -varying
        controls, idle = varying - target, False
        while controls and not idle:
            control = controls & -controls
            controls -= control
            # The control is idle if the pairs that it chooses between are all parallel.
            others, corner = varying - target - control, first & ~varying
            x, idle = others, True
            while idle:
                at = corner | x
                cross = vector[at] * vector[at + target + control]
                cross -= vector[at + target] * vector[at + control]
                idle = abs2(cross) < STRUCTURE_HINT * STRUCTURE_HINT
                if x == 0:
                    break
                x = (x - 1) & others
        out[0], out[1], out[2], out[3], out[4] = nonzeros, first, varying, math.sqrt(smallest), idle
