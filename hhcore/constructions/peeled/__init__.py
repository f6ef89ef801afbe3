"""A matrix that came from a short circuit: take its gates off again, and hand back the core."""

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.fitted import shows_structure
from hhcore.constructions.fitted.finishing import SNAP, finished, short_blocks
from hhcore.constructions.peeled.images import images_of, weight_forms
from hhcore.constructions.peeled.peeling import Peeling
from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.blocks import Block, gates_of, with_swaps
from hhcore.gates.paulis import PAULIS

#: The rounding of a weight.
_FLOOR = 1e-13
#: A Haar matrix of size N has all its weights within this, over N, of 3 / 4.
_SCRAMBLED = 3.0


class Peeled(Construction):
    name, origins, efforts, trust = "peeled", ("peeled",), (1, 2), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        n, u = task.n, task.matrix
        if (
            not task.is_square
            or not 2 < n <= task.budget.peeled_qubits
            or not task.is_worth_joining
        ):
            return None
        first = weight_forms(images_of(u + 0j, 0), n).trace(0, 1, 2) / 3
        if (
            n > 4
            and abs(first - 0.75).max() < _SCRAMBLED / len(u)
            and not shows_structure(u, task.tolerance)
        ):
            return None
        peelings = []
        for seed in range(max(task.budget.peelings >> max(n - 6, 0), 1)):
            peelings.append(Peeling(u, max(_FLOOR, min(task.tolerance, 0.01) ** 2 / 4)))
            peelings[-1].run(
                int(min(task.entanglers, 2 * n * n)), np.random.default_rng(seed) if seed else None
            )
            if not peelings[-1].before and not peelings[-1].after:
                break
        peeling = min(peelings, key=lambda each: (max(len(each.inputs), 2), _cnots(each, n)))
        if len(peeling.inputs) == n and not (
            peeling.before or peeling.after or peeling.ends() != [*range(n)]
        ):
            return None
        return task.offer(_circuit(task, peeling))


def _cnots(peeling: Peeling, n: int) -> int:
    """With the core as it is if that has two qubits, and otherwise without it."""
    blocks = with_swaps(
        [*peeling.before, *_small_core(peeling), *peeling.rest()], peeling.ends(), SNAP
    )
    return gates_of(blocks, n, SNAP).counts().cnot


def _small_core(peeling: Peeling) -> list[Block]:
    if len(peeling.inputs) > 2:
        return []
    if not peeling.inputs:
        return [((0,), peeling.core[0, 0] * PAULIS[0])]
    return [(tuple(peeling.inputs), peeling.core)]


def _circuit(task: Task, peeling: Peeling) -> CircuitDAG | None:
    ends, qubits = peeling.ends(), tuple(peeling.inputs)
    if len(qubits) <= 2:
        blocks = [*peeling.before, *_small_core(peeling), *peeling.rest()]
        return finished(task, with_swaps(blocks, ends, SNAP))
    each = task.after(0, 4)
    core = (
        task.after(0, 2)
        ._replace(is_core=True)
        .solve_part(np.ascontiguousarray(peeling.core), qubits, task.limit)
    )
    if (gates := short_blocks(core)) is not None:
        blocks = with_swaps([*peeling.before, *gates, *peeling.rest()], ends, SNAP)
        dag = finished(task, blocks)
        return None if dag is None else dag.derive(origins=core.origins)
    last = each.from_blocks(with_swaps(peeling.rest(), ends, each.tolerance))
    return task.join([each.from_blocks(peeling.before), core, last])
