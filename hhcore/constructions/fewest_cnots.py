"""The circuit with the fewest CNOTs, as a candidate for another target."""

import dataclasses

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.target import Price


class FewestCnots(Construction):
    """The searches aim at few CNOTs, and a short circuit most often has few rotations too."""

    name = "fewest CNOTs"

    def __init__(self, *efforts: int) -> None:
        """It is asked at each, as a shorter circuit need not be the cheaper."""
        self.efforts = efforts

    def plan(self, task: Task) -> Plan | None:
        target = dataclasses.replace(task.target, minimize="cnots")
        return task.offer(
            task.solve(task._replace(matrix=task.matrix.copy(), target=target, limit=Price()))
        )
