"""Choosing, by counting CNOTs, which reflections of a run share a frame, and of what size."""

import itertools
import math
from collections.abc import Callable, Sequence

from hhcore.dag.reflection import Reflection
from hhcore.ops import Op, XLayer
from hhcore.reflections.runs import Run


def follow_cheapest_plan(
    run: Run,
    costs: list[list[int]],
    closing_costs: list[int],
    alone: Callable[[Reflection], list[Op]],
    framed: Callable[[Run, int], Sequence[Op]],
) -> list[Op]:
    """Rewrite a run in the cheapest way.

    `costs[0][i]` is what reflection i takes when `alone`, and `costs[c][i]` what it takes in a
    frame of kind c, which takes `closing_costs[c]` more in the end. `framed(part, c)` gives the
    nodes for part of the run, in the cube's order. A frame that starts the run takes its diagonal.
    """
    diagonal = run.diagonal
    choices = _cheapest(costs, closing_costs, diagonal.counts().cnot if diagonal else 0)
    result: list[Op] = [diagonal] if diagonal and not choices[0] else []
    start = 0
    for choice, group in itertools.groupby(choices):
        stop = start + len(list(group))
        part = Run(run.cube, None if start else diagonal, run.reflections[start:stop])
        if choice:
            layer = XLayer(run.cube.flipped)
            result += [layer, *framed(part, choice), layer]
        else:
            result += [node for reflection in part.reflections for node in alone(reflection)]
        start = stop
    return result


def _cheapest(costs: list[list[int]], closing: list[int], diagonal_cost: int) -> list[int]:
    """The choice for each reflection, by dynamic programming (Viterbi's algorithm)."""
    totals = [closing[0] + diagonal_cost, *closing[1:]]  # for each choice that is in force
    steps: list[list[int]] = []
    for row in zip(*costs, strict=True):
        least = min(totals) if steps else math.inf
        best, before = totals.index(min(totals)), list(range(len(totals)))
        for choice, cost in enumerate(row):
            if least + closing[choice] < totals[choice]:
                totals[choice], before[choice] = int(least) + closing[choice], best
            totals[choice] += cost
        steps.append(before)
    choice, choices = totals.index(min(totals)), []
    for before in reversed(steps):
        choices.append(choice)
        choice = before[choice]
    return choices[::-1]
