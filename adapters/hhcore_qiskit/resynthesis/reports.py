"""One table of what each step saved, from the histories of a circuit's sketches."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from hhcore.adapting import Resynthesis


def merged_report(rounds: Iterable[Sequence[Sequence[Any]]]) -> Any:
    """Return the table for some rounds in turn, each of which has a history for each sketch."""
    history = tuple(row for histories in rounds for row in _summed(histories))
    return Resynthesis([], history).report()


def _summed(histories: Sequence[Sequence[Any]]) -> list[Any]:
    """Return the history of several sketches together. A sketch may have skipped some steps."""
    order: list[tuple[str, int]] = []
    changes: dict[tuple[str, int], Any] = {}
    sizes = np.zeros(2)
    for history in filter(None, histories):
        seen: Counter[str] = Counter()
        position = 0
        sizes += history[0][1], history[0][3]
        for name, nodes_before, nodes_after, cnots_before, cnots_after, seconds in history:
            seen[name] += 1
            if (key := (name, seen[name])) not in changes:
                order.insert(position, key)
                changes[key] = np.zeros(3)
            position = order.index(key) + 1
            changes[key] += nodes_after - nodes_before, cnots_after - cnots_before, seconds

    rows = []
    nodes, cnots = map(int, sizes)
    for key in order:
        new_nodes, new_cnots = nodes + int(changes[key][0]), cnots + int(changes[key][1])
        rows.append((key[0], nodes, new_nodes, cnots, new_cnots, float(changes[key][2])))
        nodes, cnots = new_nodes, new_cnots
    return rows
