"""Merging and rounding rotations. Neither changes a two-qubit gate."""

from collections.abc import Sequence

import numpy as np

from hhcore.gates.gate_list import GateList, changed, has_slot
from hhcore.gates.kinds import ANGLES
from hhcore.gates.metrics import t_cost
from hhcore.gates.push import pushed
from hhcore.gates.su2 import eighths
from hhcore.paulis.merging import with_rotations_merged
from hhcore.resynthesis.goal import Goal


def tidied(gates: GateList, goal: Goal) -> GateList:
    """Return the gates with rotations pushed through the CNOTs, and runs of them multiplied out."""
    return pushed(gates, 0, keeps_t_gates=goal.is_clifford_t)


def merged(gates: GateList, goal: Goal) -> GateList:
    """Return the gates with rotations about equal Pauli strings merged, and then tidied.

    Merging comes first, as the Euler angles of a run of gates would hide its strings. A merge can
    make a rotation a Clifford, and so allow the next.
    """
    gates = _merged_while_it_pays(gates)
    while t_cost([neat := tidied(gates, goal)]) < t_cost([gates]):
        gates = _merged_while_it_pays(neat)
    return neat


def _merged_while_it_pays(gates: GateList) -> GateList:
    while t_cost([fewer := with_rotations_merged(gates)]) < t_cost([gates]):
        gates = fewer
    return fewer


def rounded(lists: Sequence[GateList], tolerance: float, goal: Goal) -> list[GateList] | None:
    """Return the lists with angles moved to those of Cliffords, or of T gates if those count.

    The nearest angles go first, until the moves add up to `tolerance`. Changing an angle by d moves
    the circuit by at most d / 2. It returns None if no angle is near enough.
    """
    step = np.pi / 2 if goal.minimize == "cnots" else np.pi / 4
    angles = np.concatenate([gates.angles[:, 0] for gates in lists])
    is_fixed = np.concatenate([(ANGLES[gates.kind] == 1) & ~has_slot(gates) for gates in lists])
    nearest = np.rint(angles / step) * step
    places = np.flatnonzero(is_fixed & (eighths(angles) * (np.pi / 4) != nearest))
    places = places[np.argsort(abs(angles - nearest)[places], kind="stable")]
    places = places[np.cumsum(abs(angles - nearest)[places] / 2) <= tolerance]
    if not len(places):
        return None
    angles[places] = nearest[places]
    bounds = np.cumsum([len(gates) for gates in lists])[:-1]
    return [
        changed(gates, angles=np.column_stack([own, gates.angles[:, 1:]]))
        for gates, own in zip(lists, np.split(angles, bounds), strict=True)
    ]
