"""What a circuit costs on a machine, from one pass over its gates in each basis."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hhcore.gates.gate_list import GateList, schedule
from hhcore.gates.kinds import ANGLES, IS_CLIFFORD, QUBITS
from hhcore.gates.su2 import eighths

#: The T gates that stand for an arbitrary rotation: 3 log2(1 / error) at an error of 1e-5.
T_PER_ROTATION = 50
#: The fixed one-qubit gates that are no Cliffords. Each is a T gate or its inverse.
_IS_T = (QUBITS + ANGLES == 1) & ~IS_CLIFFORD


class Metrics(NamedTuple):
    """What a circuit costs on a machine."""

    #: Two-qubit gates.
    two_qubit: int
    #: The time steps of the gates in the default basis.
    depth: int
    #: The time steps if one-qubit gates take no time.
    two_qubit_depth: int
    #: T gates: the rotations by an odd multiple of pi / 4.
    t: int
    #: The rotations that are neither Clifford nor T.
    rotations: int


def depths(chunks: Iterable[GateList], n: int) -> tuple[int, int]:
    """Return the depth of a circuit on n qubits, and its depth in two-qubit gates alone."""
    every, entangling = np.zeros((2, n + 1), dtype=np.int64)
    for gates in chunks:
        schedule(gates.target, gates.control, every, 1)
        schedule(gates.target, gates.control, entangling, 0)
    return int(every.max()), int(entangling.max())


def t_cost(chunks: Iterable[GateList]) -> int:
    """Return the cost in T gates, where an arbitrary rotation counts as `T_PER_ROTATION`."""
    t, rotations = non_cliffords(chunks)
    return t + T_PER_ROTATION * rotations


def non_cliffords(chunks: Iterable[GateList]) -> tuple[int, int]:
    """Count the T gates and the arbitrary rotations among gates with one angle at most."""
    t = rotations = 0
    for gates in chunks:
        counts = eighths(gates.angles[ANGLES[gates.kind] > 0, 0])
        t += int(np.count_nonzero(counts % 2 == 1) + np.count_nonzero(_IS_T[gates.kind]))
        rotations += int(np.count_nonzero(np.isnan(counts)))
    return t, rotations
