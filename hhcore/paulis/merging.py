"""Merging rotations about one Pauli string, however far apart they stand.

Two such rotations merge if all rotations between them commute with that string.
"""

import itertools

from hhcore.gates.gate_list import GateList, changed, has_slot
from hhcore.paulis.strings import anticommute
from hhcore.paulis.tableau import axes_of, is_clifford

#: No rotation merges across more than this many others, which keeps the time linear.
_FURTHEST = 4096


def with_rotations_merged(gates: GateList) -> GateList:
    """Return a copy of gates in which rotations about the same Pauli string are merged.

    The gates must be in the basis of rotations. The later rotation of two gets the sum of their
    angles, and the earlier one stays in the list with the angle 0.

    A rotation with a slot takes in earlier fixed ones, but itself stays where it is.
    """
    gates = changed(gates, angles=gates.angles.copy())
    angles, is_free = gates.angles[:, 0], has_slot(gates).tolist()
    strings: list[int] = []  # Those of the rotations so far, or 0 for one that has gone.
    latest: dict[int, tuple[int, int, int]] = {}  # For a string: its place there, gate and power.
    for j, (string, power) in axes_of(gates):
        if not is_free[j] and is_clifford(angles[j]):
            continue
        if string in latest:
            place, earlier, earlier_power = latest.pop(string)
            if len(strings) - place <= _FURTHEST and not any(
                map(anticommute, itertools.repeat(string), strings[place + 1 :])
            ):
                angles[j] += angles[earlier] if earlier_power == power else -angles[earlier]
                angles[earlier], strings[place] = 0, 0
        if is_free[j]:
            strings.append(string)
        elif not is_clifford(angles[j]):
            latest[string] = len(strings), j, power
            strings.append(string)
    return gates
