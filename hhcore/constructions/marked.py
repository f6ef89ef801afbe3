"""A diagonal that marks a few basis states: it gives all the others one phase.

That covers a Z or a phase with many controls, and the oracle of a search. Each marked state can
take a D_G between X gates. Or else a multi-controlled RZ gives one marked state its phase and the
next one the opposite, which leaves a D_G only for the last, and none if the phases add up to zero.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.two_level import onto_one_qubit
from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.controlled import controlled_rz, rz_plan
from hhcore.gates.gate_list import circuit, inverse, placed
from hhcore.inputs.diagonal import commonest
from hhcore.ops import DG, Op, XLayer
from hhcore.ops.subcircuit import nodes_of
from hhcore.passes.cancel_x import cancel_x
from hhcore.runtime.arrays import Array, Integers, Qubits, Real, qubits_of
from hhcore.runtime.tolerances import CLEAN, ROUNDING


class Marks(NamedTuple):
    """A diagonal on some qubits, as a global phase and the states that depart from it."""

    qubits: Qubits
    global_phase: float
    #: The marked basis states of `qubits`.
    states: Integers
    #: The phase of each marked state, on top of the global one.
    phases: Real

    @classmethod
    def of(
        cls, qubits: Qubits, states: Integers, entries: Array, common: complex, tolerance: float
    ) -> "Marks":
        """Return the marks for the entries of some states, where all others have `common`.

        An entry within half the tolerance of `common` marks nothing.
        """
        phases = np.angle(entries * np.conj(common))
        is_marked = abs(phases) > _slack(tolerance)
        return cls(qubits, cmath.phase(common), states[is_marked], phases[is_marked])

    @property
    def least_cnots(self) -> int:
        """About the fewest CNOTs that `marking_circuit` takes: one controlled RZ for each pair."""
        return len(self.states) * rz_plan(max(len(self.qubits) - 1, 0))[0] // 2


class Marked(Construction):
    """Takes a diagonal with so few marked states that they beat its Walsh series."""

    name, origins, trust = "marked states", ("marked",), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        u, n = task.matrix, task.n
        if not task.is_square or n < 3 or np.linalg.norm(u[1:, 0]) > task.tolerance + CLEAN:
            return None
        entries = u.diagonal()
        if abs(entries).min() < 1 - min(task.tolerance, 0.2) - CLEAN:
            return None
        qubits, states = tuple(range(n)), np.arange(len(u))
        marks = Marks.of(qubits, states, entries, commonest(entries), task.tolerance)
        any_diagonal = len(u) - 2  # The CNOTs of a whole Walsh series.
        if marks.least_cnots >= any_diagonal:
            return None
        dag = marking_circuit(task, marks)
        return task.offer(dag if dag.counts().cnot < any_diagonal else None)


def marking_circuit(task: Task, marks: Marks) -> CircuitDAG:
    """Return the cheaper of the two circuits for the marks. It spends half of the tolerance."""
    alone: list[Op] = []
    for state, phase in zip(marks.states.tolist(), marks.phases.tolist(), strict=True):
        alone += _phase_on(task, marks.qubits, state, _snapped(phase, task.tolerance))
    forms = [alone, _chained(task, marks)] if len(marks.states) > 1 else [alone]
    dags = (cancel_x(task.circuit(nodes, marks.global_phase)) for nodes in forms)
    return min(dags, key=task.target.price)


def _chained(task: Task, marks: Marks) -> list[Op]:
    """Return nodes in which each marked state passes the phase that it is owed to the next."""
    order = np.argsort(abs(marks.phases).round(6), kind="stable")  # Opposite phases then meet.
    states, phases = marks.states[order].tolist(), marks.phases[order].tolist()
    n, owed = len(marks.qubits), 0.0
    nodes: list[Op] = []
    for state, following, phase in zip(states, states[1:], phases, strict=False):
        owed = _snapped(owed + phase, task.tolerance)
        if owed:
            low, high = sorted([state, following])
            first, controls, target = onto_one_qubit(low, high, n)
            angle = 2 * owed if state == high else -2 * owed
            gates = circuit(n, first, controlled_rz(controls, target, angle, n), inverse(first))
            nodes += nodes_of(placed(gates, marks.qubits, task.n))
    last = _snapped(owed + phases[-1], task.tolerance)
    return nodes + _phase_on(task, marks.qubits, states[-1], last)


def _phase_on(task: Task, qubits: Qubits, state: int, phase: float) -> list[Op]:
    """Return the nodes that give a phase to one basis state of some qubits."""
    if not phase:
        return []
    work = task.n if task.empty.work_qubits else None
    center = DG(qubits, phase=phase, work_qubit=work, work_state=task.empty.work_state)
    ones = [qubits[place] for place in qubits_of(state, len(qubits))]
    return [XLayer(ones), center, XLayer(ones)] if ones else [center]


def _snapped(phase: float, tolerance: float) -> float:
    """Return the phase between -pi and pi, snapped to 0, which is free, or pi, which is cheap."""
    phase, slack = math.remainder(phase, 2 * math.pi), _slack(tolerance)
    if abs(phase) <= slack:
        return 0.0
    return math.pi if math.pi - abs(phase) <= slack else phase


def _slack(tolerance: float) -> float:
    """Return how far each entry may move. The errors of a diagonal's entries do not add up."""
    return tolerance / 2 + 2 * ROUNDING
