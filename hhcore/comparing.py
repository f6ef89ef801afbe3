"""Tables and pictures of circuits in any form that `resynthesize` takes."""

from collections.abc import Sequence
from typing import Any

from hhcore.inspection.picture import figure_of
from hhcore.inspection.tables import Table, comparison
from hhcore.synthesis.resynthesize import as_dag


def compare(before: Any, after: Any) -> Table:
    """Return a table of the nodes of each kind, the depth and the gates of two circuits.

    Each is a DAG, or anything else that `resynthesize` takes.

    >>> from hhcore import CircuitDAG
    >>> from hhcore.ops import XLayer
    >>> compare(CircuitDAG(1, [XLayer([0])] * 2), CircuitDAG(1))["x_layer nodes"]
    {'before': 2, 'after': 0, 'change': '-100%'}
    """
    return comparison(as_dag(before), as_dag(after))


def draw(
    dag: Any,
    after: Any = None,
    *,
    window: tuple[int, int] | None = None,
    fold: int = 32,
    titles: Sequence[str] | None = None,
) -> Any:
    """Return a matplotlib figure of a DAG, or of a DAG before and `after` optimisation.

    Each may also be anything else that `resynthesize` takes.

    Args:
        window: the (start, stop) of the nodes to show, by default the first 150.
        fold: how many columns of nodes a row of the figure holds.
        titles: a title for each DAG.
    """
    dags = [as_dag(dag)] if after is None else [as_dag(dag), as_dag(after)]
    return figure_of(dags, window, fold, titles)
