"""Shortening the best circuit so far, by fitting each stretch on three qubits anew."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.fitted.finishing import finished, short_pieces
from hhcore.fitting.dense import dense_fit, least_links
from hhcore.fitting.fit import Circuit, Fit, Target
from hhcore.fitting.search import pruned
from hhcore.gates.paulis import PAULIS
from hhcore.gates.pieces import Piece, merged, pieces_of, run_pieces, table_of
from hhcore.runtime.arrays import Qubits
from hhcore.runtime.tolerances import CLEAN

#: The steps that may go into saving one more CNOT in a window, as a share of all.
_WINDOWS = 40


@dataclasses.dataclass(frozen=True, kw_only=True)
class Refitted(Construction):
    effort: int
    #: The steps of descent for all windows.
    budget: int
    most_qubits: int = 10
    name = "refitted windows"

    def plan(self, task: Task) -> Plan | None:
        if task.best is None or not 3 < task.n <= min(self.most_qubits, task.limit):
            return None
        if 2 * task.limit > task.estimate(task.n, task.columns).counts.cnot:  # It has no slack.
            return None
        if (gates := short_pieces(task.best)) is None:
            return None
        pieces, rng = merged(gates), np.random.default_rng(self.effort)
        tried, spent, start = list[set[bytes]](), 0, 0
        while start < len(pieces) and spent < self.budget:
            for qubits, places in _windows(pieces, start):
                inside = [(tuple(map(qubits.index, pieces[k][0])), pieces[k][1]) for k in places]
                names = {pieces[k][1].tobytes() + bytes(pieces[k][0]) for k in places}
                if any(names <= earlier for earlier in tried):
                    continue
                tried.append(names)
                target = Target(run_pieces(inside, np.eye(8)), max(task.tolerance / 8, CLEAN / 8))
                shorter = _shorter(target, inside, self.budget // _WINDOWS, rng)
                spent += target.steps
                if shorter:
                    new = [(tuple(qubits[k] for k in own), gate) for own, gate in shorter]
                    others = [
                        piece for k, piece in enumerate(pieces[start:], start) if k not in places
                    ]
                    pieces, start = merged([*pieces[:start], *new, *others]), -1
                    break
            start += 1
        dag = finished(task, pieces, task.best.method)
        return None if dag is None else Plan.of(dag)


def _windows(pieces: list[Piece], start: int) -> Iterator[tuple[Qubits, list[int]]]:
    """Three qubits, and the places of three or more pieces on them that can all move to `start`."""
    pair = set(pieces[start][0])
    partners = {q for own, _ in pieces[start:] if len(own) == 2 and pair & set(own) for q in own}
    for third in sorted(partners - pair) if len(pair) == 2 else []:
        qubits = tuple(sorted({*pair, third}))
        clear, places = set(qubits), []
        for place, (own, _) in enumerate(pieces[start:], start):
            if clear.issuperset(own):
                places.append(place)
            else:
                clear.difference_update(own)
        if len(places) > 2:
            yield qubits, places


def _shorter(
    target: Target, pieces: list[Piece], budget: int, rng: np.random.Generator
) -> list[Piece] | None:
    known: Fit | None = target.fit(Circuit.from_table(3, table_of(pieces, 3, target.tolerance)[0]))
    assert known
    count = len(known.circuit.links)
    if count > least_links(3, 8):
        known = dense_fit(target, count, rng) or known
    fit = pruned(target, known, count, budget, rng)
    if fit is None or len(fit.circuit.links) >= count:
        return None
    return [((0,), fit.phases[0] * PAULIS[0]), *pieces_of(fit.circuit.table())]
