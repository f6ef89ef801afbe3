"""The kernel that merges one-qubit gates."""

import math
from typing import Any

import numpy as np

from hhcore.gates.kinds import ANGLES, INVERSES, ROT, TURNS
from hhcore.gates.su2 import multiply, rot_angles, su2_of
from hhcore.runtime.arrays import Array, Integers, Real
from hhcore.runtime.compiled import kernel
from hhcore.runtime.tape import step

_index: Any = np.intp


def fuse(
    stack: Real,
    merged: Real,
    kinds: Integers,
    phases: Real,
    gates: tuple[Array, Array, Array],
    n: int,
    make_rot: bool,
    zero: float,
) -> None:
    """Merge gates into the one before them on their qubit, and cancel inverses.

    For each of a stack of angles it writes the new ones, the kinds, with -1 for a gate that has
    gone, and the global phase that was lost. Gates of different kinds merge only if `make_rot`.
    """
    given, target, control = gates
    last = np.empty(n, np.int64)  # the one-qubit gate that ends each wire
    for item in range(len(stack)):
        old, angles, kind, turns = stack[item], merged[item], kinds[item], 0.0
        for qubit in range(n):
            last[qubit] = -1
        for i in range(len(kind)):
            j, own, x, y, z = last[target[i]], _index(given[i]), old[i, 0], old[i, 1], old[i, 2]
            kind[i], angles[i, 0], angles[i, 1], angles[i, 2] = own, x, y, z
            if control[i] >= 0:
                last[target[i]] = last[control[i]] = -1
            elif j >= 0 and kind[j] == INVERSES[own] and ANGLES[own] < 2:
                kind[i], angles[j, 0] = -1, angles[j, 0] + x
                if abs(angles[j, 0]) < zero or not ANGLES[own]:
                    kind[j] = last[target[i]] = -1
            elif j >= 0 and make_rot:
                a1, b1 = su2_of(own, x, y, z)
                a2, b2 = su2_of(kind[j], angles[j, 0], angles[j, 1], angles[j, 2])
                a, b = multiply(a1, b1, a2, b2)
                turns = (turns + TURNS[own] + TURNS[kind[j]]) % 1
                kind[i], kind[j] = -1, ROT
                angles[j, 0], angles[j, 1], angles[j, 2] = rot_angles(a, b)
            else:
                last[target[i]] = i
        phases[item] = 2 * math.pi * turns


plain_fuse, compiled_fuse = step(3)(fuse), step(3)(kernel(fuse))
