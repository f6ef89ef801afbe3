"""The kernels that a call will need, for other cores to compile: see `runtime/compiling.py`.

The names are those of `hhcore/rehearsals.py`. A list leaves out what the call comes to first, and
has the rest in about the order in which it is needed. A wrong guess only wastes a spare core.
"""

from hhcore.constructions.base import Task
from hhcore.constructions.fitted import shows_structure
from hhcore.synthesis.cleaning import MOST_ENTRIES
from hhcore.synthesis.methods import Method

RESYNTHESIS_KERNELS = "resynthesis", "shortest_two_qubit"


def kernels_for_method(method: Method) -> list[str]:
    """Return the rehearsals of the kernels that a method needs for any matrix."""
    if method.cleans:
        return ["pushing", "simulation"]
    return ["simulation", "two_qubit"] if method.may_refuse else ["ladders", "emitting"]


def kernels_for_task(task: Task, method: Method) -> list[str]:
    """Return the rehearsals of the kernels that a method is likely to need for one task."""
    method = method.for_target(task.target)
    names = kernels_for_method(method)
    if not (method.at(1) and task.budget.effort and task.n > 2):
        return names
    if task.matrix.size > MOST_ENTRIES or not shows_structure(task.matrix, task.tolerance):
        return ["leaves" if task.n > 4 else "fitting", *names, "emitting"]
    if task.n == 3:
        return ["fitting", "ladders", "two_qubit"]
    return [*RESYNTHESIS_KERNELS, "fitting", "pauli_rotations", "peeling", "two_qubit", *names]
