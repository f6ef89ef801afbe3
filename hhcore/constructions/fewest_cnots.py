"""The circuit with the fewest CNOTs, as a candidate for another target."""

import dataclasses

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.gates.entangler import Entangler


class FewestCnots(Construction):
    """Offers the circuit with the fewest CNOTs, since that most often has few rotations too."""

    name = "fewest CNOTs"
    trust = Trust.EXACT

    def __init__(self, *efforts: int) -> None:
        """Compete at each of the `efforts`, since a shorter circuit need not be cheaper."""
        self.efforts = efforts

    def plan(self, task: Task) -> Plan | None:
        target = dataclasses.replace(task.target, minimize="cnots", entangler=Entangler())
        part = task._replace(target=target).solve_part(task.matrix.copy(), tuple(range(task.n)))
        return task.offer(part)
