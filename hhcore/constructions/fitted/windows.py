"""Shortening the best circuit so far, by fitting each stretch on three qubits anew."""

from collections.abc import Iterator

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.fitted.finishing import finished, short_blocks
from hhcore.fitting.dense import dense_fit, least_entanglers
from hhcore.fitting.fit import Circuit, Objective
from hhcore.fitting.search import pruned
from hhcore.gates.blocks import Block, blocks_of, gates_of, merged, run_blocks
from hhcore.runtime.arrays import Qubits
from hhcore.runtime.tolerances import CLEAN

#: The steps that may go into saving one more CNOT in a window, as a share of all.
_WINDOWS = 40
#: The result is checked, and if need be fitted, on the whole matrix.
_MOST_QUBITS = 10


class Refitted(Construction):
    name, efforts = "refitted windows", (1, 2)

    def plan(self, task: Task) -> Plan | None:
        if task.best is None or not 3 < task.n <= _MOST_QUBITS or not task.is_worth_joining:
            return None
        if (
            2 * task.entanglers > task.estimate(task.n, task.columns).counts.cnot
        ):  # It has no slack.
            return None
        if (gates := short_blocks(task.best)) is None:
            return None
        blocks, rng = merged(gates), np.random.default_rng(task.budget.effort)
        tried, spent, start = list[set[bytes]](), 0, 0
        while start < len(blocks) and spent < task.budget.window_steps:
            for qubits, places in _windows(blocks, start):
                inside = [(tuple(map(qubits.index, blocks[k][0])), blocks[k][1]) for k in places]
                names = {blocks[k][1].tobytes() + bytes(blocks[k][0]) for k in places}
                if any(names <= earlier for earlier in tried):
                    continue
                tried.append(names)
                matrix = run_blocks(inside, np.eye(8))
                pairs = task.target.restricted(qubits).pairs(3)
                objective = Objective(matrix, max(task.tolerance, CLEAN) / 8, pairs=pairs)
                shorter = _shorter(objective, inside, task.budget.window_steps // _WINDOWS, rng)
                spent += objective.steps
                if shorter:
                    new = [(tuple(qubits[k] for k in own), gate) for own, gate in shorter]
                    others = [
                        block for k, block in enumerate(blocks[start:], start) if k not in places
                    ]
                    blocks, start = merged([*blocks[:start], *new, *others]), -1
                    break
            start += 1
        dag = finished(task, blocks)
        return None if dag is None else task.offer(dag.derive(origins=task.best.origins))


def _windows(blocks: list[Block], start: int) -> Iterator[tuple[Qubits, list[int]]]:
    """Three qubits, and the places of three or more blocks on them that can all move to `start`."""
    pair = set(blocks[start][0])
    partners = {q for own, _ in blocks[start:] if len(own) == 2 and pair & set(own) for q in own}
    for third in sorted(partners - pair) if len(pair) == 2 else []:
        qubits = tuple(sorted({*pair, third}))
        clear, places = set(qubits), []
        for place, (own, _) in enumerate(blocks[start:], start):
            if clear.issuperset(own):
                places.append(place)
            else:
                clear.difference_update(own)
        if len(places) > 2:
            yield qubits, places


def _shorter(
    objective: Objective, blocks: list[Block], steps: int, rng: np.random.Generator
) -> list[Block] | None:
    known = objective.fit(Circuit.from_gates(gates_of(blocks, 3, objective.tolerance)))
    count = len(known.circuit.entanglers)
    if count > least_entanglers(3, 8):
        known = dense_fit(objective, count, rng) or known
    fit = pruned(objective, known, count, steps, rng)
    return blocks_of(fit.gates()) if fit and len(fit.circuit.entanglers) < count else None
