"""A matrix that came from a short circuit: take its gates off again, and hand back the core."""

import dataclasses

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.fitted import shows_structure
from hhcore.constructions.fitted.finishing import SNAP, finished, short_pieces
from hhcore.constructions.peeled.images import images_of, reach_forms
from hhcore.constructions.peeled.peeling import Peeling
from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.paulis import PAULIS
from hhcore.gates.pieces import Piece, table_of, with_swaps
from hhcore.gates.tables import count_kinds

#: The rounding of a reach.
_FLOOR = 1e-13
#: A Haar matrix of size N has all its reaches within this, over N, of 3 / 4.
_SCRAMBLED = 3.0


@dataclasses.dataclass(frozen=True, kw_only=True)
class Peeled(Construction):
    effort: int
    most_qubits: int
    #: Peelings to choose from, on up to 6 qubits; half as many for each more. The first is greedy.
    tries: int = 1
    name = "peeled"

    def plan(self, task: Task) -> Plan | None:
        n, u = task.n, task.matrix
        if not task.is_square or not 2 < n <= min(self.most_qubits, task.limit):
            return None
        first = reach_forms(images_of(u + 0j, 0), n).trace(0, 1, 2) / 3
        if (
            n > 4
            and abs(first - 0.75).max() < _SCRAMBLED / len(u)
            and not shows_structure(u, task.tolerance)
        ):
            return None
        peelings = []
        for seed in range(max(self.tries >> max(n - 6, 0), 1)):
            peelings.append(Peeling(u, max(_FLOOR, min(task.tolerance, 0.01) ** 2 / 4)))
            peelings[-1].run(
                int(min(task.limit, 2 * n * n)), np.random.default_rng(seed) if seed else None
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
    pieces = with_swaps(
        [*peeling.before, *_small_core(peeling), *peeling.rest()], peeling.ends(), SNAP
    )
    return count_kinds(table_of(pieces, n, SNAP)[0][:, 0]).cnot


def _small_core(peeling: Peeling) -> list[Piece]:
    if len(peeling.inputs) > 2:
        return []
    if not peeling.inputs:
        return [((0,), peeling.core[0, 0] * PAULIS[0])]
    return [(tuple(peeling.inputs), peeling.core)]


def _circuit(task: Task, peeling: Peeling) -> CircuitDAG | None:
    ends, qubits = peeling.ends(), tuple(peeling.inputs)
    if len(qubits) <= 2:
        pieces = [*peeling.before, *_small_core(peeling), *peeling.rest()]
        return finished(task, with_swaps(pieces, ends, SNAP), "peeled")
    each = task.after(0, 4)
    core = (
        task.after(0, 2)
        ._replace(is_core=True)
        .hand_back(np.ascontiguousarray(peeling.core), qubits, task.limit)
    )
    if (gates := short_pieces(core)) is not None:
        pieces = with_swaps([*peeling.before, *gates, *peeling.rest()], ends, SNAP)
        return finished(task, pieces, "+".join(sorted({"peeled", *str(core.method).split("+")})))
    last = each.from_pieces(with_swaps(peeling.rest(), ends, each.tolerance), "peeled")
    return task.join([each.from_pieces(peeling.before, None), core, last])
