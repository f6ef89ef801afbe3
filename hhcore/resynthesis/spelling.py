"""From any two-qubit gates to the CNOTs that the steps work on, and from those to a device's."""

import numpy as np

from hhcore.devices.rebase import GateSet, with_blocks_refitted
from hhcore.gates.gate_list import (
    GateList,
    as_rotations,
    changed,
    fused,
    repeated,
    substituted,
)
from hhcore.gates.kinds import ANGLES, CNOT, QUBITS, RX, RZ, Gate, kinds_with
from hhcore.gates.named import named
from hhcore.gates.su2 import eighths
from hhcore.gates.two_qubit.shortest import shortest_circuits
from hhcore.resynthesis.goal import Goal
from hhcore.resynthesis.rotations import tidied
from hhcore.runtime.arrays import Array, add_phases
from hhcore.runtime.tolerances import CLEAN, DROP_TOL


def in_cnots(gates: GateList) -> GateList:
    """Return any gates as CNOTs, rotations about one axis, and one-qubit Cliffords."""
    table, gates = kinds_with(gates.custom), in_rotations(gates)
    for kind in np.unique(gates.kind).tolist():
        is_of_kind = gates.kind == kind
        if QUBITS[kind] == 2 and ANGLES[kind]:
            gates = _with_ladders(gates, is_of_kind)
        elif QUBITS[kind] == 2 and kind != CNOT:
            own = shortest_circuits(table[kind].matrix()[None].copy(), DROP_TOL, CLEAN).gates(0)
            gates = substituted(gates, own, is_of_kind)
    return changed(as_rotations(gates), custom=())


def in_rotations(gates: GateList) -> GateList:
    """Return the gates with each ROT and T gate written as rotations about one axis.

    An angle that counts as a multiple of pi / 4 becomes that multiple, so that sums count too.
    """
    gates = as_rotations(gates)
    exact = eighths(gates.angles) * (np.pi / 4)
    signs = (gates.kind == Gate.T).astype(np.int64) - (gates.kind == Gate.TDG)
    return changed(
        gates,
        kind=np.where(signs, RZ, gates.kind).astype(np.uint8),
        angles=np.where(np.isnan(exact), gates.angles, exact) + np.outer(signs, [np.pi / 4, 0, 0]),
        global_phase=add_phases([gates.global_phase, np.pi / 8 * (signs.sum() % 16)]),
    )


def _with_ladders(gates: GateList, which: Array) -> GateList:
    """Return the gates with each RZZ or RXX of a mask as a rotation between two CNOTs."""
    result, sources, steps = repeated(gates, np.where(which, 3, 1))
    is_turn, is_cnot = which[sources] & (steps == 1), which[sources] & (steps != 1)
    is_about_x = is_turn & (result.kind == Gate.RXX)
    result.target[is_about_x] = result.control[is_about_x]
    result.kind[is_turn], result.control[is_turn] = RZ, -1
    result.kind[is_about_x] = RX
    result.kind[is_cnot], result.angles[is_cnot] = CNOT, 0
    return result


def in_gate_set(gates: GateList, gate_set: GateSet, goal: Goal) -> GateList:
    """Return CNOTs and rotations as the device's entanglers and rotations."""
    if gate_set.is_met_by(gates):
        return gates
    options = [gates]
    if not gate_set.entangler.is_cnot:
        options.append(with_blocks_refitted(gates, gate_set.entangler))
    goal = goal._replace(is_clifford_t=goal.is_clifford_t and gate_set.entangler.is_clifford)
    spelled = [tidied(as_rotations(gate_set.respelled(option)), goal) for option in options]
    cheapest = min(spelled, key=goal.price)
    return cheapest if goal.prefers(cheapest, spelled[0]) else spelled[0]


def in_final_basis(gates: GateList, goal: Goal) -> GateList:
    """Return rotations as the one-qubit gates that a framework should get.

    Those are named gates for a Clifford+T circuit and wherever T gates count, and else the fewest.
    """
    if gates.slots is None and (goal.is_clifford_t or goal.minimize == "rotations"):
        return named(gates, with_sx=not goal.is_clifford_t)
    return gates if goal.minimize == "rotations" else fused(gates)
