"""The loop that merges neighbouring one-qubit gates. `gate_list.fused` calls it."""

import math

import numpy as np

from hhcore.gates.kinds import ANGLES, INVERSES, ROT, TURNS
from hhcore.gates.simulate import Columns
from hhcore.gates.su2 import multiply, rot_angles, su2_of
from hhcore.runtime.arrays import Array
from hhcore.runtime.compiled import kernel


def fuse(
    gates: Columns, is_barrier: Array, is_kept: Array, n: int, make_rot: bool, zero: float
) -> float:
    """Merge each one-qubit gate, in place, into the one before it on its qubit.

    It clears `is_kept` for each gate that has gone, and returns the global phase that was lost.
    A barrier merges with nothing. Gates of different kinds merge only if `make_rot`.
    """
    kind, target, control, angles = gates
    last = np.empty(n, np.int64)  # The one-qubit gate that ends each wire so far, or -1.
    for qubit in range(n):
        last[qubit] = -1
    turns = 0.0
    for i in range(len(kind)):
        j, own = last[target[i]], int(kind[i])
        if control[i] >= 0:
            last[target[i]] = last[control[i]] = -1
        elif is_barrier[i]:
            last[target[i]] = -1
        elif j >= 0 and kind[j] == INVERSES[own] and ANGLES[own] < 2:
            is_kept[i] = False
            angles[j, 0] += angles[i, 0]
            if abs(angles[j, 0]) < zero or not ANGLES[own]:
                is_kept[j] = False
                last[target[i]] = -1
        elif j >= 0 and make_rot:
            a1, b1 = su2_of(own, angles[i, 0], angles[i, 1], angles[i, 2])
            a2, b2 = su2_of(int(kind[j]), angles[j, 0], angles[j, 1], angles[j, 2])
            a, b = multiply(a1, b1, a2, b2)
            turns = (turns + TURNS[own] + TURNS[kind[j]]) % 1
            is_kept[i] = False
            kind[j] = ROT
            angles[j, 0], angles[j, 1], angles[j, 2] = rot_angles(a, b)
        else:
            last[target[i]] = i
    return float(2 * math.pi * turns)


compiled_fuse = kernel(fuse)
