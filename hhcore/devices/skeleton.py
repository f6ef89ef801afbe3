"""Routing a circuit by its skeleton: its CNOTs, and one gate for each run of one-qubit gates.

A route depends on a run only through the axis, if there is one, about which the whole run turns.
So the skeleton is shorter to search than the circuit, and one route serves both bases.
"""

import numpy as np

from hhcore.devices.graph import Graph
from hhcore.devices.route import routed
from hhcore.gates.gate_list import (
    MOST_QUBITS,
    GateList,
    Slots,
    changed,
    circuit,
    columns_of,
    picked,
    read_only,
    slots_of,
)
from hhcore.gates.kinds import ANGLES, PASSING, ROT, RX, RZ
from hhcore.runtime.arrays import Integers
from hhcore.runtime.memo import Memo

#: The gate that a run is, up to a phase, by the Pauli with which all of its gates commute. No
#: rotation about Y passes through a CNOT, so such a run counts as a general gate.
_KINDS_OF_RUNS = np.array([ROT, RX, ROT, RZ], dtype=np.uint8)

#: A search takes up to seconds, and the nodes of a large circuit have few distinct skeletons.
_routes = Memo[GateList](least_entries=0)


def routed_by_runs(gates: GateList, graph: Graph) -> GateList:
    """Return the gates, slots included, with their CNOTs on the graph."""
    return Route(gates, graph).applied_to(gates)


class Route:
    """The routed skeleton of a circuit.

    The skeleton is a template whose numbers are the three Euler angles of each run. Routing carries
    its slots along, and so they tell where each run has gone.
    """

    def __init__(self, gates: GateList, graph: Graph) -> None:
        names = _run_names(gates)
        is_in_run = names >= 0
        self._names, firsts, runs = np.unique(
            names[is_in_run], return_index=True, return_inverse=True
        )
        axes = PASSING[gates.kind[is_in_run], 0]
        is_mixed = np.bincount(runs, axes != axes[firsts][runs]) > 0
        kinds = _KINDS_OF_RUNS[np.where(is_mixed, 0, axes[firsts])]

        # Each run stands where its first gate does.
        places = np.flatnonzero(is_in_run)[firsts]
        kind, slots = gates.kind.copy(), Slots.none(len(gates))
        kind[places], is_used = kinds, np.arange(3) < ANGLES[kinds, None]
        slots.number[places] = np.where(is_used, np.arange(is_used.size).reshape(-1, 3), -1)
        slots.factor[places] = is_used
        is_kept = ~is_in_run
        is_kept[places] = True
        skeleton = changed(gates, kind=kind, angles=np.zeros_like(gates.angles), slots=slots)
        skeleton = changed(picked(skeleton, is_kept), n_qubits=graph.n, work_qubits=0)
        key = np.column_stack(columns_of(skeleton)[:3])
        self._routed = _routes.get(key, graph, lambda: read_only(routed(skeleton, graph)))

    def applied_to(self, gates: GateList) -> GateList:
        """Return some gates after routing. They must have the skeleton that this route is for.

        The result has the route's CNOTs, and each run of the gates in place of its stand-in.
        """
        route, names = self._routed, _run_names(gates)
        is_run = route.control < 0
        wanted = self._names[slots_of(route).number[is_run, 0] // 3]
        by_name = np.argsort(names, kind="stable")
        starts, stops = (np.searchsorted(names[by_name], wanted, end) for end in ("left", "right"))

        # A CNOT comes from the route, which follows the given gates in `both`.
        sizes, firsts = np.ones(len(route), dtype=np.int64), len(gates) + np.arange(len(route))
        sizes[is_run], firsts[is_run] = stops - starts, starts
        rows = np.repeat(np.arange(len(route)), sizes)
        steps = np.arange(len(rows)) - (np.cumsum(sizes) - sizes)[rows]
        cnots = changed(route, slots=None, custom=gates.custom)
        both = circuit(route.n_qubits, picked(gates, by_name), cnots)
        result = picked(both, firsts[rows] + steps, gates.global_phase)
        return changed(result, target=route.target[rows], basis=gates.basis)


def _run_names(gates: GateList) -> Integers:
    """Return a number for each one-qubit gate, shared within its run, and -1 for other gates."""
    names = np.full(len(gates), -1)
    for qubit in np.unique(gates.target).tolist():
        is_own = gates.target == qubit
        entanglers_so_far = np.cumsum((gates.control == qubit) | is_own & (gates.control >= 0))
        names = np.where(
            is_own & (gates.control < 0), entanglers_so_far * MOST_QUBITS + qubit, names
        )
    return names
