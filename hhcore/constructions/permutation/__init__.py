"""A permutation matrix, with any phases: flips of one qubit each, and one diagonal.

A flip is cheaper if it need only be right up to phases, since those all move into the diagonal.
But if the matrix has no phases and few flips, exact flips spare it the diagonal.
"""

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.permutation.flips import Flip, simplifying_flips, young_flips
from hhcore.dag.circuit import CircuitDAG, center_for
from hhcore.dag.reflection import cnots_of
from hhcore.gates.controlled import flip as loose_flip
from hhcore.gates.paulis import PAULIS
from hhcore.gates.tables import H, Row, X, as_table, gate
from hhcore.ops import DG, Diagonal, Multiplexor, Op, Subcircuit, XLayer
from hhcore.ops.chains import chain_for
from hhcore.passes.cancel_x import cancel_x
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.runtime.arrays import Array, Qubits, embedding, mask_of, qubits_of
from hhcore.runtime.tolerances import CLEAN

#: The search for simple flips holds n^3 / 6 truth tables.
_MOST_QUBITS_SIMPLIFIED = 10


class Permutation(Construction):
    name = "permutation"

    def plan(self, task: Task) -> Plan | None:
        u, n = task.matrix, task.n
        if not task.is_square or n < 3 or abs(u[:, 0]).max() < 1 - min(task.tolerance, 0.2) - CLEAN:
            return None
        images = np.zeros(len(u), dtype=np.int64)
        images[[abs(row).argmax() for row in u]] = (indices := np.arange(len(u)))
        entries = u[images, indices]
        if abs(entries).min() < max(1 - task.tolerance - CLEAN, 0.8) or (images == indices).all():
            return None
        routes = [young_flips(images, n)]
        for thrift in (1, 0) if n <= _MOST_QUBITS_SIMPLIFIED else ():
            before, middle, after = simplifying_flips(images, n, thrift)
            routes.append([*before, *young_flips(middle, n), *after])
        dags = (
            _circuit(task, flips, entries, exact) for flips in routes for exact in (False, True)
        )
        return task.offer(min((dag for dag in dags if dag is not None), key=CircuitDAG.counts))


def _circuit(task: Task, flips: list[Flip], entries: Array, exact: bool) -> CircuitDAG | None:
    nodes: list[Op] = []
    for flip in flips:
        if (found := (_exact if exact else _loose)(task, flip)) is None:
            return None
        nodes += found
    # Each state has arrived, with a phase that the diagonal at the start must make right.
    states, places = np.ones((1 << task.n, 1), dtype=np.complex128), np.arange(1 << task.n)
    for node in nodes:
        node.act(states, node.data_qubits, task.n)
    for flip in flips:
        places = flip.images(task.n)[places]
    diagonal = Diagonal(range(task.n), np.angle(entries / states[places, 0]))
    dag = task.empty.derive(nodes=[diagonal], method="permutation")
    dag = drop_idle_controls(dag, drop_tol=task.tolerance / 2 + CLEAN / 2)
    return cancel_x(dag.derive(nodes=[*dag.ops, *nodes]))


def _loose(task: Task, flip: Flip) -> list[Op] | None:
    """Up to phases: one multiplexor, or a gate for each term, whichever is shorter."""
    n, controls = task.n, flip.controls(task.n)
    negated, cubes = flip.cubes(n)
    if len(cubes) * 3 < 2 << len(controls):
        rows = [row for cube in cubes for row in _term(qubits_of(cube, n), flip.target)]
        nodes = _between(_node(rows, n), negated, n)
        if cnots_of(nodes) < 1 << len(controls):
            return nodes
    blocks = PAULIS[flip.where[embedding(controls, n)].astype(int)]
    return [Multiplexor("su2", controls, flip.target, chain_for(blocks)[0].reshape(-1, 2))]


def _term(controls: Qubits, target: int) -> list[Row]:
    return loose_flip(controls, target) if controls else [gate(X, target)]


def _exact(task: Task, flip: Flip) -> list[Op] | None:
    """A term of two or more qubits is a D_G between Hadamards. None if the terms are many."""
    n, (negated, cubes) = task.n, flip.cubes(task.n)
    if len(cubes) > n * n:
        return None
    terms = [qubits_of(cube, n) for cube in cubes]
    nodes = _node([row for term in terms if len(term) < 2 for row in _term(term, flip.target)], n)
    hadamard = [Subcircuit.encoded("H", (flip.target,), as_table([gate(H, 0)]))]
    for qubits in ((*term, flip.target) for term in terms if len(term) > 1):
        center = DG(
            qubits, work_qubit=center_for(task.empty).work_qubit, work_state=task.empty.work_state
        )
        nodes += [*hadamard, *_between([center], mask_of(qubits, n), n), *hadamard]
    return _between(nodes, negated, n)


def _node(rows: list[Row], n: int) -> list[Op]:
    return [Subcircuit.encoded("flip", tuple(range(n)), as_table(rows))] if rows else []


def _between(nodes: list[Op], mask: int, n: int) -> list[Op]:
    """With X on the qubits of `mask` before and after."""
    layer: list[Op] = [XLayer(qubits_of(mask, n))] if mask else []
    return [*layer, *nodes, *layer]
