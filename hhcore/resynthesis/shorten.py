"""The order of the steps that shorten the segments of a circuit."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from hhcore.resynthesis.goal import Goal, Job
from hhcore.resynthesis.rotations import merged

#: A step takes all segments at once, so that it can share their work out among the threads.
Step: TypeAlias = Callable[[list[Job]], list[Job]]


def steps_at(effort: int, goal: Goal) -> Iterator[tuple[str, Step]]:
    """Yield the name and the function of each step that this effort adds to the one before."""
    yield "merge rotations", lambda jobs: [job.with_gates(merged(job.gates, goal)) for job in jobs]
