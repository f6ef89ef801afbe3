"""One pass over a vector that tells the passes whether it has structure."""

import math

from hhcore.gates.su2 import abs2
from hhcore.runtime.arrays import Complex
from hhcore.runtime.compiled import kernel
from hhcore.runtime.tolerances import STRUCTURE_HINT


@kernel
def scan_support(vector: Complex) -> tuple[int, int, int, float, bool]:
    """The fields of `reflection.Support`."""
    nonzeros, first, varying, smallest = 0, 0, 0, math.inf
    for x in range(len(vector)):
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
    return nonzeros, first, varying, math.sqrt(smallest), idle
