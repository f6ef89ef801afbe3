"""The kernel that merges one-qubit gates."""

import numpy as np

from hhcore.gates.kinds import ANGLES, INVERSES, ROT, TURNS
from hhcore.gates.su2 import multiply, rot_angles, su2_of
from hhcore.runtime.arrays import Array, Real
from hhcore.runtime.compiled import kernel


def fuse(
    kind: Array, target: Array, control: Array, angles: Real, n: int, make_rot: bool, zero: float
) -> tuple[Array, float]:
    """Merge gates into the one before them on their qubit, in place, and cancel inverses.

    Gates of different kinds merge only if `make_rot`. Returns which gates are left, and the global
    phase that they lost, in turns.
    """
    kept, turns = np.ones(len(kind), dtype=np.bool_), 0.0
    last = np.full(n, -1)  # the one-qubit gate that ends each wire
    for i in range(len(kind)):
        j = last[target[i]]
        if control[i] >= 0:
            last[target[i]] = last[control[i]] = -1
        elif j >= 0 and kind[j] == INVERSES[kind[i]] and ANGLES[kind[i]] < 2:
            kept[i] = False
            angles[j, 0] += angles[i, 0]
            if abs(angles[j, 0]) < zero or not ANGLES[kind[i]]:
                kept[j], last[target[i]] = False, -1
        elif j >= 0 and make_rot:
            a1, b1 = su2_of(kind[i], angles[i, 0], angles[i, 1], angles[i, 2])
            a2, b2 = su2_of(kind[j], angles[j, 0], angles[j, 1], angles[j, 2])
            a, b = multiply(a1, b1, a2, b2)
            turns = (turns + TURNS[kind[i]] + TURNS[kind[j]]) % 1
            kept[i], kind[j] = False, ROT
            angles[j, 0], angles[j, 1], angles[j, 2] = rot_angles(a, b)
        else:
            last[target[i]] = i
    return kept, turns


compiled_fuse = kernel(fuse)
