"""Lists of passes, and running them."""

import functools
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

from hhcore.dag.circuit import CircuitDAG, PassRecord
from hhcore.inspection.story import StoryStep
from hhcore.passes.cancel_x import cancel_x
from hhcore.passes.carry_frames import carry_frames, merge_multiplexors
from hhcore.passes.carry_phases import carry_phases
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.passes.drop_trivial_reflections import drop_trivial_reflections
from hhcore.passes.merge_diagonals import merge_diagonals
from hhcore.passes.shorten_preparations import shorten_preparations
from hhcore.runtime.errors import InputError, check_choice
from hhcore.runtime.threads import limited
from hhcore.runtime.tolerances import DROP_TOL

Pass: TypeAlias = Callable[[CircuitDAG], CircuitDAG]


class _Multiplexors(NamedTuple):
    """What differs between the circuits with SU(2) and with rotation multiplexors."""

    #: Whether only RY and RZ multiplexors may be made.
    rotations: bool
    #: The pass that shares work between neighbouring reflections.
    carry: Pass
    #: The paper's weaker form of `carry`.
    merge: Pass


_BY_METHOD = {
    "householder": _Multiplexors(False, carry_frames, merge_multiplexors),
    "rotation": _Multiplexors(True, carry_phases, merge_diagonals),
}


def default(method: str = "householder", *, drop_tol: float = DROP_TOL) -> list[Pass]:
    """Return the passes that `synthesize` runs for "householder" or "rotation".

    Together they move the unitary by less than `drop_tol`.
    """
    check_choice("method", method, _BY_METHOD)
    rotations, carry, _ = _BY_METHOD[method]
    share = drop_tol / 4
    return [
        functools.partial(drop_trivial_reflections, drop_tol=share),
        functools.partial(shorten_preparations, rotations=rotations, drop_tol=share),
        functools.partial(drop_idle_controls, drop_tol=share),
        carry,
        merge_diagonals,
        cancel_x,
    ]


def paper(method: str = "householder") -> list[Pass]:
    """Return the passes that give the paper's final circuit for "householder" or "rotation"."""
    check_choice("method", method, _BY_METHOD)
    return [_BY_METHOD[method].merge, cancel_x]


def name_of(step: Pass) -> str:
    """Return the name under which a pass stands in a DAG's history."""
    return str(getattr(getattr(step, "func", step), "__name__", type(step).__name__))


def optimize(dag: CircuitDAG, passes: Iterable[Pass] | None = None) -> CircuitDAG:
    """Run passes, by default `passes.default()`, and return the result. `dag` stays as it was.

    A pass is any function from a DAG to a DAG. Each gets a copy, so it may edit the graph and
    return its argument. The result's `report()` says what each pass changed.
    """
    if not isinstance(dag, CircuitDAG):
        raise InputError(f"optimize takes a CircuitDAG, not {type(dag).__name__}")
    dag = dag.derive()
    for step in default() if passes is None else passes:
        name = name_of(step)
        nodes, cnots, history = len(dag), dag.counts().cnot, dag.history
        story, before = dag.story, dag.snapshot()
        start = time.perf_counter()
        with limited(dag.threads):
            result = step(dag)
        seconds = time.perf_counter() - start
        if not isinstance(result, CircuitDAG):
            raise InputError(f"the pass {name} returned {type(result).__name__}, not a CircuitDAG")
        record = PassRecord(name, nodes, len(result), cnots, result.counts().cnot, seconds)
        story = story.then(StoryStep(name, before, result.snapshot(), seconds))
        dag = result.derive(history=(*history, record), story=story)
    return dag
