"""Adding to a DAG's story, from which `CircuitDAG.report` is made."""

import functools
import time
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeAlias

from hhcore.dag.circuit import CircuitDAG
from hhcore.inspection.story import Part, Story, StoryStep

_P = ParamSpec("_P")
_Rewrite: TypeAlias = Callable[Concatenate[CircuitDAG, _P], CircuitDAG]


def recorded(name: str) -> Callable[[_Rewrite[_P]], _Rewrite[_P]]:
    """Return a decorator for a function that rewrites a DAG, which makes it a step of the story.

    A call that changes nothing is not told, and calls in a row under one name are one step.
    """

    def decorate(rewrite: _Rewrite[_P]) -> _Rewrite[_P]:
        @functools.wraps(rewrite)
        def run(dag: CircuitDAG, /, *args: _P.args, **kwargs: _P.kwargs) -> CircuitDAG:
            start = time.perf_counter()
            result = rewrite(dag, *args, **kwargs)
            if result.content is dag.content:
                return result
            seconds, story, before = time.perf_counter() - start, dag.story, dag.snapshot()
            if story.steps and (last := story.steps[-1]).name == name:
                story = story._replace(steps=story.steps[:-1])
                before, seconds = last.before, last.seconds + seconds
            return result.derive(
                story=story.then(StoryStep(name, before, result.snapshot(), seconds))
            )

        return run

    return decorate


def made_by(construction: str, dag: CircuitDAG, start: float | None = None) -> CircuitDAG:
    """Return a circuit that a construction has just made, with that as its story's first step.

    `start` is as in `timed`.
    """
    story = dag.story.begun_by(construction, dag.snapshot())
    return dag.derive(story=story if start is None else timed(story, start))


def timed(story: Story, start: float) -> Story:
    """Give the first step all the time since `start`, by `perf_counter`, that no other has."""
    first, *later = story.steps
    seconds = time.perf_counter() - start - sum(step.seconds for step in later)
    return story._replace(steps=(first._replace(seconds=max(seconds, 0.0)), *later))


def as_part(dag: CircuitDAG) -> Story:
    """Return the story of a part as the whole will tell it: in one line, without its steps."""
    return Story(parts=(Part(dag.story.steps[0].name, dag.n_qubits, dag.counts().cnot),))
