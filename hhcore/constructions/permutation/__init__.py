"""A permutation matrix, with any phases: single-target gates, and one diagonal.

Such a gate is cheaper if it need only be right up to phases, since those all move into the
diagonal. But if the matrix has no phases and few gates, exact ones spare it the diagonal.
"""

from collections.abc import Callable

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.permutation.single_target import (
    SingleTarget,
    simplifying_gates,
    young_gates,
)
from hhcore.dag.circuit import CircuitDAG, center_for
from hhcore.gates.controlled import relative_phase_x
from hhcore.gates.gate_list import circuit, gate
from hhcore.gates.kinds import H
from hhcore.gates.paulis import PAULIS
from hhcore.ops import DG, Diagonal, Multiplexor, Op, Subcircuit, XLayer
from hhcore.ops.sequence import cnots_of
from hhcore.ops.subcircuit import Stretch
from hhcore.ops.ucg_ladders import ucg_for
from hhcore.passes.cancel_x import cancel_x
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.passes.merge_rotations import merge_rotations
from hhcore.runtime.arrays import Array, Qubits, embedding, mask_of, qubits_of
from hhcore.runtime.tolerances import CLEAN

#: The search for simple gates holds n^3 / 6 truth tables.
_MOST_QUBITS_SIMPLIFIED = 10


class Permutation(Construction):
    """Tries a few sequences of single-target gates, each in a few forms, and keeps the best."""

    name, origins, trust = "permutation", ("permutation",), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        u, n = task.matrix, task.n
        if not task.is_square or n < 3 or abs(u[:, 0]).max() < 1 - min(task.tolerance, 0.2) - CLEAN:
            return None
        images = np.zeros(len(u), dtype=np.int64)
        indices = np.arange(len(u))
        images[[abs(row).argmax() for row in u]] = indices
        entries = u[images, indices]
        if abs(entries).min() < max(1 - task.tolerance - CLEAN, 0.8):
            return None
        forms = [] if (images == indices).all() else [_loose, _exact]
        if task.target.prices_angles:  # Then even a diagonal may gain, from its signs in Toffolis.
            forms.append(_toffolis)
        if not forms:
            return None
        routes = [young_gates(images, n)]
        for thrift in (1, 0) if n <= _MOST_QUBITS_SIMPLIFIED else ():
            before, middle, after = simplifying_gates(images, n, thrift)
            routes.append([*before, *young_gates(middle, n), *after])
        dags = (_circuit(task, gates, entries, form) for gates in routes for form in forms)
        built = [dag for dag in dags if dag is not None]
        if task.target.prices_angles:
            built = [merge_rotations(dag, drop_tol=0) for dag in built]
        return task.offer(
            min(built, key=lambda d: (task.target.price(d), d.counts()), default=None)
        )


def _circuit(
    task: Task,
    gates: list[SingleTarget],
    entries: Array,
    form: Callable[[Task, SingleTarget], list[Op] | None],
) -> CircuitDAG | None:
    """Return a diagonal and then the gates in one form, or None if a gate has no such form."""
    nodes = _signs(task, (entries / entries[0]).real < -0.99) if form is _toffolis else []
    for step in gates:
        if (found := form(task, step)) is None:
            return None
        nodes += found
    # Each state has arrived, with a phase that the diagonal at the start must make right.
    states, places = np.ones((1 << task.n, 1), dtype=np.complex128), np.arange(1 << task.n)
    for node in nodes:
        node.act(states, node.data_qubits, task.n)
    for step in gates:
        places = step.images(task.n)[places]
    diagonal = Diagonal(range(task.n), np.angle(entries / states[places, 0]))
    dag = task.empty.derive([diagonal])
    dag = drop_idle_controls(dag, drop_tol=task.tolerance / 2 + CLEAN / 2)
    return cancel_x(dag.derive([*dag.nodes(), *nodes]))


def _loose(task: Task, step: SingleTarget) -> list[Op] | None:
    """Return a gate up to phases: one multiplexor, or a gate for each term if that is shorter."""
    n, controls = task.n, step.controls(task.n)
    negated, cubes = step.cubes(n)
    if len(cubes) * 3 < 2 << len(controls):
        nodes = _between(_node([qubits_of(cube, n) for cube in cubes], step.target, n), negated, n)
        if cnots_of(nodes) < 1 << len(controls):
            return nodes
    blocks = PAULIS[step.where[embedding(controls, n)].astype(int)]
    return [Multiplexor("su2", controls, step.target, ucg_for(blocks[None])[0].reshape(-1, 2))]


def _exact(task: Task, step: SingleTarget, borrows: bool = False) -> list[Op] | None:
    """Return a gate as one multi-controlled X for each term, or None if the terms are many."""
    n, (negated, cubes) = task.n, step.cubes(task.n)
    if len(cubes) > n * n:
        return None
    terms = sorted((qubits_of(cube, n) for cube in cubes), key=lambda term: len(term) > 1)
    nodes = [op for term in terms for op in _controlled_x(task, term, step.target, borrows)]
    return _between(nodes, negated, n)


def _toffolis(task: Task, step: SingleTarget) -> list[Op] | None:
    """Return the nodes of `_exact`, with each X broken into Toffolis where a qubit is idle."""
    return _exact(task, step, borrows=True)


def _signs(task: Task, where: Array) -> list[Op]:
    """Return Toffolis that negate some states, up to a global sign, or none if it takes many."""
    n, (negated, cubes) = task.n, SingleTarget(0, where).cubes(task.n)
    nodes: list[Op] = []
    for *term, target in (qubits_of(cube, n) for cube in cubes if cube and len(cubes) <= n * n):
        nodes += _hadamard(target), *_controlled_x(task, (*term,), target, True), _hadamard(target)
    return _between(nodes, negated, n)


def _controlled_x(task: Task, controls: Qubits, target: int, borrows: bool) -> list[Op]:
    """Return a multi-controlled X as a D_G between Hadamards.

    From three controls on, a D_G has arbitrary angles. With `borrows` and an idle qubit, the X
    becomes four gates with half as many controls each (Barenco and others).
    """
    n, qubits = task.n, (*controls, target)
    if len(controls) < 2:
        return _node([controls], target, n)
    if borrows and 3 < len(qubits) < n:
        idle, half = min(set(range(n)) - set(qubits)), len(qubits) // 2
        first = _controlled_x(task, controls[:half], idle, True)
        return 2 * (first + _controlled_x(task, (*controls[half:], idle), target, True))
    work = None if borrows else center_for(task.empty).work_qubit
    center = DG(qubits, work_qubit=work, work_state=task.empty.work_state)
    return [_hadamard(target), *_between([center], mask_of(qubits, n), n), _hadamard(target)]


def _hadamard(qubit: int) -> Op:
    return Subcircuit.encoded("H", (qubit,), circuit(1, gate(H, 0)))


def _node(terms: list[Qubits], target: int, n: int) -> list[Op]:
    """Return a node with a relative-phase X on the target for each term's controls."""
    gates = circuit(n, *(relative_phase_x(term, target, n) for term in terms))
    return [Stretch.encoded("X", tuple(range(n)), gates)] if terms else []


def _between(nodes: list[Op], mask: int, n: int) -> list[Op]:
    """Return the nodes with X gates on the qubits of `mask` before and after them."""
    layer: list[Op] = [XLayer(qubits_of(mask, n))] if mask else []
    return [*layer, *nodes, *layer]
