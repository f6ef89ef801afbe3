"""A permutation matrix, with any phases: single-target gates, and one diagonal.

Such a gate is cheaper if it need only be right up to phases, since those all move into the
diagonal. But if the matrix has no phases and few gates, exact ones spare it the diagonal.
"""

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.permutation.single_target import (
    SingleTarget,
    simplifying_gates,
    young_gates,
)
from hhcore.dag.circuit import CircuitDAG, center_for
from hhcore.dag.reflection import cnots_of
from hhcore.gates.controlled import relative_phase_x
from hhcore.gates.gate_list import circuit, gate
from hhcore.gates.kinds import H
from hhcore.gates.paulis import PAULIS
from hhcore.ops import DG, Diagonal, Multiplexor, Op, Subcircuit, XLayer
from hhcore.ops.subcircuit import Stretch
from hhcore.ops.ucg import ucg_for
from hhcore.passes.cancel_x import cancel_x
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.runtime.arrays import Array, Qubits, embedding, mask_of, qubits_of
from hhcore.runtime.tolerances import CLEAN

#: The search for simple gates holds n^3 / 6 truth tables.
_MOST_QUBITS_SIMPLIFIED = 10


class Permutation(Construction):
    name, origins, trust = "permutation", ("permutation",), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        u, n = task.matrix, task.n
        if not task.is_square or n < 3 or abs(u[:, 0]).max() < 1 - min(task.tolerance, 0.2) - CLEAN:
            return None
        images = np.zeros(len(u), dtype=np.int64)
        images[[abs(row).argmax() for row in u]] = (indices := np.arange(len(u)))
        entries = u[images, indices]
        if abs(entries).min() < max(1 - task.tolerance - CLEAN, 0.8) or (images == indices).all():
            return None
        routes = [young_gates(images, n)]
        for thrift in (1, 0) if n <= _MOST_QUBITS_SIMPLIFIED else ():
            before, middle, after = simplifying_gates(images, n, thrift)
            routes.append([*before, *young_gates(middle, n), *after])
        dags = (
            _circuit(task, gates, entries, exact) for gates in routes for exact in (False, True)
        )
        built = (dag for dag in dags if dag is not None)
        return task.offer(min(built, key=lambda dag: (task.target.price(dag), dag.counts())))


def _circuit(
    task: Task, gates: list[SingleTarget], entries: Array, exact: bool
) -> CircuitDAG | None:
    nodes: list[Op] = []
    for step in gates:
        if (found := (_exact if exact else _loose)(task, step)) is None:
            return None
        nodes += found
    # Each state has arrived, with a phase that the diagonal at the start must make right.
    states, places = np.ones((1 << task.n, 1), dtype=np.complex128), np.arange(1 << task.n)
    for node in nodes:
        node.act(states, node.data_qubits, task.n)
    for step in gates:
        places = step.images(task.n)[places]
    diagonal = Diagonal(range(task.n), np.angle(entries / states[places, 0]))
    dag = task.empty.derive(nodes=[diagonal])
    dag = drop_idle_controls(dag, drop_tol=task.tolerance / 2 + CLEAN / 2)
    return cancel_x(dag.derive(nodes=[*dag.nodes(), *nodes]))


def _loose(task: Task, step: SingleTarget) -> list[Op] | None:
    """Up to phases: one multiplexor, or a gate for each term, whichever is shorter."""
    n, controls = task.n, step.controls(task.n)
    negated, cubes = step.cubes(n)
    if len(cubes) * 3 < 2 << len(controls):
        nodes = _between(_node([qubits_of(cube, n) for cube in cubes], step.target, n), negated, n)
        if cnots_of(nodes) < 1 << len(controls):
            return nodes
    blocks = PAULIS[step.where[embedding(controls, n)].astype(int)]
    return [Multiplexor("su2", controls, step.target, ucg_for(blocks)[0].reshape(-1, 2))]


def _exact(task: Task, step: SingleTarget) -> list[Op] | None:
    """A term of two or more qubits is a D_G between Hadamards. None if the terms are many."""
    n, (negated, cubes) = task.n, step.cubes(task.n)
    if len(cubes) > n * n:
        return None
    terms = [qubits_of(cube, n) for cube in cubes]
    nodes = _node([term for term in terms if len(term) < 2], step.target, n)
    hadamard = [Subcircuit.encoded("H", (step.target,), circuit(1, gate(H, 0)))]
    for qubits in ((*term, step.target) for term in terms if len(term) > 1):
        center = DG(
            qubits, work_qubit=center_for(task.empty).work_qubit, work_state=task.empty.work_state
        )
        nodes += [*hadamard, *_between([center], mask_of(qubits, n), n), *hadamard]
    return _between(nodes, negated, n)


def _node(terms: list[Qubits], target: int, n: int) -> list[Op]:
    gates = circuit(n, *(relative_phase_x(term, target, n) for term in terms))
    return [Stretch.encoded("X", tuple(range(n)), gates)] if terms else []


def _between(nodes: list[Op], mask: int, n: int) -> list[Op]:
    """With X on the qubits of `mask` before and after."""
    layer: list[Op] = [XLayer(qubits_of(mask, n))] if mask else []
    return [*layer, *nodes, *layer]
