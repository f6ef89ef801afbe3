"""A circuit as rotations about Pauli strings, followed by one Clifford.

Pulling the Clifford gates through to the end turns each rotation's axis into a string. Rotations
about one string then merge, however far apart they stand, if those between them commute with it.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hhcore.gates.gate_list import GateList, changed
from hhcore.gates.kinds import ANGLES, AXES, KINDS
from hhcore.gates.paulis import PAULI_PAIRS, PAULIS
from hhcore.runtime.arrays import Qubits, dagger
from hhcore.runtime.tolerances import EXACT_ANGLE


class Pauli(NamedTuple):
    """i^power, times X on the bits of `x`, after Z on those of `z`."""

    x: int
    z: int
    power: int = 0

    def times(self, other: "Pauli") -> "Pauli":
        power = self.power + other.power + 2 * (self.z & other.x).bit_count()
        return Pauli(self.x ^ other.x, self.z ^ other.z, power & 3)

    def commutes(self, other: "Pauli") -> bool:
        return not (self.x & other.z ^ self.z & other.x).bit_count() & 1


class Frame:
    """For the Clifford C so far, C^H P C for each Pauli P on each qubit."""

    def __init__(self, n: int) -> None:
        bits = (1 << n - 1 - qubit for qubit in range(n))
        self.images = [[Pauli(0, 0), Pauli(b, 0), Pauli(b, b, 1), Pauli(0, b)] for b in bits]

    def apply(self, kind: int, qubits: Qubits, angle: float) -> None:
        old = [self.images[qubit].copy() for qubit in qubits]
        for k, p, ((j, q), *more), power in _conjugation(kind, round(angle / (np.pi / 2)) % 4):
            x, z, own = image = old[j][q]
            image = Pauli(x, z, own + power & 3) if power else image
            self.images[qubits[k]][p] = image.times(old[1][more[0][1]]) if more else image


@functools.cache
def _conjugation(kind: int, quarters: int) -> list[tuple[int, int, list[tuple[int, int]], int]]:
    """Each qubit and Pauli P that a gate G changes; and G^H P G, as such pairs and a power of i."""
    u = KINDS[kind].matrix(quarters * np.pi / 2)
    strings, singles = (PAULIS, [1, 2, 3]) if len(u) == 2 else (PAULI_PAIRS, [4, 8, 12, 1, 2, 3])
    overlaps = np.einsum("aij,bji->ab", dagger(u) @ strings[singles] @ u, strings).real / len(u)
    if not np.allclose(abs(overlaps).max(axis=1), 1):
        raise NotImplementedError(f"a gate of kind {kind} is neither a rotation nor a Clifford")
    found = []
    for j, row in enumerate(overlaps):
        factors = enumerate(divmod(int(abs(row).argmax()), 4)[-KINDS[kind].qubits :])
        found.append((j // 3, j % 3 + 1, [f for f in factors if f[1]], 2 * int(row.sum() < 0)))
    return [each for each in found if each[2:] != ([each[:2]], 0)]


def axes_of(gates: GateList) -> Iterator[tuple[int, Pauli]]:
    """The place and the string of each rotation. One whose angle is a Clifford's, once the caller
    has seen it, then counts among the Clifford gates."""
    frame = Frame(gates.n_qubits)
    for j, (kind, target, control, *_) in enumerate(gates):
        if is_rotation := ANGLES[kind] and control < 0:
            yield j, frame.images[target][AXES[kind, 0]]
        if not is_rotation or is_clifford(gates.angles[j, 0]):
            frame.apply(kind, (target,) if control < 0 else (control, target), gates.angles[j, 0])


def is_clifford(angle: float) -> bool:
    return abs(math.remainder(angle, math.pi / 2)) <= EXACT_ANGLE


def with_rotations_merged(gates: GateList) -> GateList:
    """Of gates in the basis of rotations. A rotation that has merged into a later one is 0."""
    gates, open_ones = changed(gates, angles=gates.angles.copy()), list[tuple[int, Pauli]]()
    angles = gates.angles[:, 0]
    for j, axis in axes_of(gates):
        if is_clifford(angles[j]):
            continue
        for k in reversed(range(len(open_ones))):
            earlier, other = open_ones[k]
            if other[:2] == axis[:2]:
                angles[j] += angles[earlier] * (1 if other == axis else -1)
                angles[earlier] = 0
                del open_ones[k]
            if other[:2] == axis[:2] or not other.commutes(axis):
                break
        if not is_clifford(angles[j]):
            open_ones.append((j, axis))
    return gates
