"""The order of the steps that shorten the segments of a circuit."""

import functools
from collections.abc import Callable, Iterator
from typing import TypeAlias

from hhcore.resynthesis.budgets import CLIFFORD_BUDGETS, MATRIX_BUDGETS
from hhcore.resynthesis.cliffords import with_cliffords_anew
from hhcore.resynthesis.goal import Goal, Job
from hhcore.resynthesis.matrices import with_blocks_anew, with_windows_solved
from hhcore.resynthesis.rotations import merged

#: A step takes all segments at once, so that it can share their work out among the threads.
Step: TypeAlias = Callable[[list[Job]], list[Job]]


def steps_at(effort: int, goal: Goal) -> Iterator[tuple[str, Step]]:
    """Yield the name and the function of each step that this effort adds to the one before."""

    def each(step: Callable[[Job, Goal], Job]) -> Step:
        return lambda jobs: [step(job, goal) for job in jobs]

    if effort == 0:
        yield "merge rotations", each(lambda job, goal: job.with_gates(merged(job.gates, goal)))
        yield "two-qubit blocks", each(with_blocks_anew)
    for budget in MATRIX_BUDGETS[effort] if goal.solve else ():
        yield (
            "matrices of windows",
            functools.partial(with_windows_solved, goal=goal, budget=budget),
        )
    yield (
        "Cliffords made anew",
        functools.partial(with_cliffords_anew, goal=goal, budget=CLIFFORD_BUDGETS[effort]),
    )
    yield "two-qubit blocks", each(with_blocks_anew)
