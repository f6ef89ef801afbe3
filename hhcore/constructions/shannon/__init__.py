"""The Shannon decomposition, in its block-ZXZ form."""

import dataclasses
import math

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task
from hhcore.constructions.shannon.controls import Route, controlled_route
from hhcore.constructions.shannon.recursion import Recursion, dense_counts
from hhcore.dag.circuit import CircuitDAG
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.runtime.memory import check_fits, fits

#: The peak memory for each entry of the matrix, as measured.
BYTES_PER_ENTRY = 240


@dataclasses.dataclass(frozen=True)
class Shannon(Construction):
    """It takes a unitary, or half of the columns of one."""

    #: If so, it refuses a matrix for which it lacks the memory. If not, it leaves that to others.
    final: bool = False
    most_qubits: float = math.inf
    name, checked = "block-ZXZ", True

    def plan(self, task: Task) -> Plan | None:
        u, tolerance = task.matrix, task.tolerance
        if not self._takes(task.n, task.columns):
            return None
        check_fits(BYTES_PER_ENTRY * u.size, 'method="zxz"', "The default method needs far less")
        half = task.columns < len(u)
        route = controlled_route(u, tolerance / 4) if task.n > 2 and not half else None
        cnots, nodes = route or Route(
            dense_counts(task.n, half).cnot,
            lambda: Recursion(u[None], tuple(range(task.n))).finish(tolerance / 2),
        )

        def build() -> CircuitDAG:
            ops, phase = nodes()
            return drop_idle_controls(task.circuit(ops, "zxz", phase), drop_tol=tolerance / 4)

        return Plan(cnots, build)

    def dense(self, size: Size) -> Cost | None:
        n, columns = size.n, size.columns
        if not self._takes(n, columns):
            return None
        return Cost(dense_counts(n, half=columns < 1 << n), BYTES_PER_ENTRY * columns << n)

    def _takes(self, n: int, columns: int) -> bool:
        suits = columns >= 4 and 1 << n in (columns, 2 * columns) and n <= self.most_qubits
        return suits and (self.final or fits(2 * BYTES_PER_ENTRY * columns << n))
