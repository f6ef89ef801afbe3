"""Merging rotations about one Pauli string, however far apart they stand.

Two such rotations merge if all rotations between them commute with that string.
"""

import functools
import operator
from collections import defaultdict

from hhcore.gates.gate_list import GateList, changed, has_slot
from hhcore.gates.kinds import ANGLES, AXES
from hhcore.paulis.strings import X, Y, Z
from hhcore.paulis.tableau import Tableau, changes_of, is_clifford

#: After so many rotations all earlier ones are forgotten, which bounds the sets of bits.
_MOST_REMEMBERED = 1 << 15


class _Obstacles:
    """The rotations so far that anticommute with each Pauli on each qubit, as sets of bits.

    Commutation is linear, so a Clifford gate changes these sets as it changes a tableau.
    """

    def __init__(self, n: int) -> None:
        self._sets = [[0] * 4 for _ in range(n)]
        #: The rotations that have not been merged away, and the number of all.
        self._present, self.count = 0, 0

    def apply(self, kind: int, target: int, control: int, angle: float) -> None:
        """Pass a Clifford gate."""
        qubits = (target,) if control < 0 else (control, target)
        old = [self._sets[qubit].copy() for qubit in qubits]
        for change in changes_of(kind, angle):
            factors = [old[place][pauli] for place, pauli in change.factors]
            self._sets[qubits[change.place]][change.pauli] = functools.reduce(operator.xor, factors)

    def add(self, qubit: int, axis: int) -> None:
        """Pass a rotation, which gets the index `count`."""
        bit = 1 << self.count
        for pauli in {X, Y, Z} - {axis}:
            self._sets[qubit][pauli] |= bit
        self._present |= bit
        self.count += 1

    def take(self, index: int, qubit: int, axis: int) -> bool:
        """Remove a rotation, if each later one commutes with this axis. Return whether it did."""
        if (self._sets[qubit][axis] & self._present) >> index:
            return False
        self._present ^= 1 << index
        return True


def with_rotations_merged(gates: GateList) -> GateList:
    """Return a copy of gates in which rotations about the same Pauli string are merged.

    The gates must be in the basis of rotations. The later rotation of two gets the sum of their
    angles, and the earlier one stays in the list with the angle 0.

    A rotation with a slot takes in earlier fixed ones, but itself stays where it is.
    """
    n, gates = gates.n_qubits, changed(gates, angles=gates.angles.copy())
    angles, is_free = gates.angles[:, 0], has_slot(gates).tolist()
    has_angle, axes = ANGLES.tolist(), AXES[:, 0].tolist()
    tableau, obstacles = Tableau(n), _Obstacles(n)
    # The rotations about each string so far: the index of the obstacle, the gate, and the power.
    # When two cancel, the one before them is next, so a circuit and its inverse go in one pass.
    stacks = defaultdict[int, list[tuple[int, int, int]]](list)
    for j, (kind, target, control, angle, _, _) in enumerate(gates):
        if has_angle[kind] and control < 0 and (is_free[j] or not is_clifford(angle)):
            string, power = tableau.images[target][axes[kind]]
            stack = stacks[string]
            if stack and obstacles.take(stack[-1][0], target, axes[kind]):
                _, earlier, earlier_power = stack.pop()
                angle += angles.item(earlier) * (1 if earlier_power == power else -1)
                angles[earlier], angles[j] = 0, angle
            if is_free[j] or not is_clifford(angle):
                if obstacles.count == _MOST_REMEMBERED:
                    obstacles = _Obstacles(n)
                    stacks.clear()
                if not is_free[j]:
                    stacks[string].append((obstacles.count, j, power))
                obstacles.add(target, axes[kind])
                continue
        tableau.apply(kind, target, control, angle)
        obstacles.apply(kind, target, control, angle)
    return gates
