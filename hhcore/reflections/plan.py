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
    """Return the nodes of a run, with the frames that take the fewest CNOTs in all.

    `costs[0][i]` is the CNOT count of reflection i without a frame, and `alone` returns those
    nodes. `costs[c][i]` is its count in a frame of kind c, and closing such a frame takes
    `closing_costs[c]` more. `framed(part, c)` returns the nodes for a part of the run in one frame,
    in the cube's order. A frame that starts the run absorbs the run's diagonal.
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
    """Return each reflection's kind of frame, by dynamic programming (Viterbi's algorithm)."""
    totals = [closing[0] + diagonal_cost, *closing[1:]]  # The least cost that ends in each kind.
    steps: list[list[int]] = []
    for row in zip(*costs, strict=True):
        least = min(totals) if steps else math.inf
        best = totals.index(min(totals))
        before = list(range(len(totals)))
        for choice, cost in enumerate(row):
            if least + closing[choice] < totals[choice]:
                totals[choice] = int(least) + closing[choice]
                before[choice] = best
            totals[choice] += cost
        steps.append(before)
    choice = totals.index(min(totals))
    choices = []
    for before in reversed(steps):
        choices.append(choice)
        choice = before[choice]
    return choices[::-1]
