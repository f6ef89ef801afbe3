"""Tables and pictures of circuits in any form that `resynthesize` takes."""

from collections.abc import Sequence
from typing import Any

from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.gate_list import GateList, check_bound
from hhcore.inspection.layout import Drawable
from hhcore.inspection.picture import figure_of
from hhcore.inspection.story import NO_GATES
from hhcore.inspection.tables import Table, comparison
from hhcore.reflections.paper import PaperReflection
from hhcore.runtime.errors import InputError
from hhcore.synthesis.resynthesize import as_dag

_ONLY_A_COMPARISON = "for comparison only"


def compare(before: Any, after: Any, *, titles: Sequence[str] | None = None) -> Table:
    """Return a table of the nodes of each kind, the depth and the gates of two circuits.

    Each is a DAG, or anything else that `resynthesize` takes. The second need not have come from
    the first: `report()` tells where it did come from.

    Args:
        titles: what is printed above the columns "before" and "after". By default the result of
            `build_dag` is named as the raw reflections.

    >>> from hhcore import CircuitDAG
    >>> from hhcore.ops import XLayer
    >>> compare(CircuitDAG(1, [XLayer([0])] * 2), CircuitDAG(1))["x_layer nodes"]
    {'before': 2, 'after': 0, 'change': '-100%'}
    """
    dags = as_dag(before), as_dag(after)
    headings = dict(zip(("before", "after"), _checked(titles, dags) or _titles(*dags), strict=True))
    if is_only_a_comparison(*dags):
        headings |= {"": _ONLY_A_COMPARISON, "change": "difference"}
    return comparison(*dags, headings)


def draw(
    dag: Any,
    after: Any = None,
    *,
    window: tuple[int, int] | None = None,
    fold: int = 32,
    titles: Sequence[str] | None = None,
) -> Any:
    """Return a matplotlib figure of a circuit, or of two with marks on what has changed.

    A DAG is drawn node by node, and a `GateList`, such as `dag.lower()`, gate by gate. Each may
    also be anything else that `resynthesize` takes.

    Args:
        window: the (start, stop) of the nodes or gates to show, by default the first 150.
        fold: the width of a row of the figure, in its narrowest columns.
        titles: a title for each circuit. By default two are named as in `compare`.
    """
    circuits = [_drawable(each) for each in ([dag] if after is None else [dag, after])]
    usual, marks_changes = [""], False
    if after is not None:
        usual = [title.capitalize() for title in _titles(*circuits)]
        if is_only_a_comparison(*circuits):
            usual[0] += f", {_ONLY_A_COMPARISON}"
        else:  # A node is never the same as a gate.
            marks_changes = isinstance(dag, GateList) == isinstance(after, GateList)
    return figure_of(circuits, window, fold, _checked(titles, circuits) or usual, marks_changes)


def _drawable(circuit: Any) -> Drawable:
    if not isinstance(circuit, GateList):
        return as_dag(circuit)
    check_bound(circuit)
    return circuit


def _checked(titles: Sequence[str] | None, circuits: Sequence[Drawable]) -> Sequence[str] | None:
    """Return a caller's titles, or refuse them unless there is one for each circuit."""
    if titles and len(titles) != len(circuits):
        raise InputError(f"expected {len(circuits)} titles, got {len(titles)}")
    return titles


def _titles(first: Drawable, second: Drawable) -> tuple[str, str]:
    """Return titles for two circuits, which do not pass the raw reflections off as a "before"."""
    if not _is_raw(first):
        return "before", "after"
    if not is_only_a_comparison(first, second):
        return "raw reflections", "optimised"
    is_synthesized = isinstance(second, CircuitDAG) and second.method
    return "raw reflections", "synthesized" if is_synthesized else "other circuit"


def is_only_a_comparison(first: Drawable, second: Drawable) -> bool:
    """Return whether `first` is the raw reflections, and `second` is not on record as their end."""
    if not _is_raw(first):
        return False
    if not isinstance(second, CircuitDAG) or not second.history or not second.story.steps:
        return True
    step = second.story.steps[0]
    start = (step.after if step.before == NO_GATES else step.before).measured()
    return (start.nodes, start.cnots) != (len(first), first.counts().cnot)


def _is_raw(circuit: Drawable) -> bool:
    """Return whether a circuit is the paper's, as `build_dag` has made it."""
    if not isinstance(circuit, CircuitDAG) or circuit.story.steps:
        return False
    reflections = circuit.nodes()[1:]  # They follow a diagonal.
    return bool(reflections) and all(isinstance(node, PaperReflection) for node in reflections)
