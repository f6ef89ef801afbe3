"""Choosing, by counting CNOTs, which reflections of a run share a frame, and of what size."""

import itertools
from collections.abc import Callable

import numpy as np

from hhcore.dag.reflection import Block, Reflection
from hhcore.ops import XLayer
from hhcore.reflections.runs import Run
from hhcore.runtime.arrays import Integers


def follow_cheapest_plan(
    run: Run,
    costs: Integers,
    closing_costs: list[int],
    alone: Callable[[Reflection], list[Block]],
    framed: Callable[[Run, int], list[Block]],
) -> list[Block]:
    """Rewrite a run in the cheapest way.

    `costs[i, 0]` is what reflection i takes when `alone`, and `costs[i, c]` what it takes in a
    frame of kind c, which takes `closing_costs[c]` more in the end. `framed(part, c)` gives the
    nodes for part of the run, in the cube's order. A frame that starts the run takes its diagonal.
    """
    diagonal = run.diagonal
    choices = _cheapest(costs, closing_costs, diagonal.counts().cnot if diagonal else 0)
    result: list[Block] = [diagonal] if diagonal and not choices[0] else []
    start = 0
    for choice, group in itertools.groupby(choices):
        stop = start + len(list(group))
        part = Run(run.cube, None if start else diagonal, run.reflections[start:stop])
        if choice:
            layer = XLayer(run.cube.flipped)
            result += [layer, *framed(part, choice), layer]
        else:
            result += [block for reflection in part.reflections for block in alone(reflection)]
        start = stop
    return result


def _cheapest(costs: Integers, closing_costs: list[int], diagonal_cost: int) -> list[int]:
    """The choice for each reflection, by dynamic programming (Viterbi's algorithm)."""
    closing = np.array(closing_costs)
    totals = closing.copy()  # the least cost so far, for each choice that is now in force
    totals[0] += diagonal_cost
    steps = []
    for i, row in enumerate(costs):
        best = int(totals.argmin())
        switched = totals[best] + closing if i else totals
        steps.append((best, switched < totals))
        totals = np.minimum(totals, switched) + row
    choice, choices = int(totals.argmin()), []
    for best, switches in reversed(steps):
        choices.append(choice)
        choice = best if switches[choice] else choice
    return choices[::-1]
