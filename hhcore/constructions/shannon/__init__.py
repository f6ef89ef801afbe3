"""The Shannon decomposition, in its block-ZXZ form."""

import dataclasses
import math

import numpy as np
import scipy.linalg

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task
from hhcore.constructions.shannon.controls import Route, controlled_route
from hhcore.constructions.shannon.leaves import Leaves, TwoQubitLeaves
from hhcore.constructions.shannon.recursion import Built, Recursion, chain_counts
from hhcore.dag.circuit import CircuitDAG
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.runtime.arrays import Array, qubits_for
from hhcore.runtime.memory import check_fits, fits

#: The peak memory for each entry of the matrix, as measured.
BYTES_PER_ENTRY = 240


@dataclasses.dataclass(frozen=True, kw_only=True)
class Shannon(Construction):
    """It takes a unitary, or half of the columns of one."""

    #: If so, it refuses a matrix for which it lacks the memory. If not, it leaves that to others,
    #: and it takes any isometry, which it fills up with more columns.
    final: bool = False
    most_qubits: float = math.inf
    effort: int = 0
    leaves: Leaves = dataclasses.field(default_factory=TwoQubitLeaves)
    #: What `dag.method` will say.
    method: str = "zxz"
    name: str = "block-ZXZ"
    checked = True

    def plan(self, task: Task) -> Plan | None:
        u, n, tolerance = task.matrix, task.n, task.tolerance
        if not (columns := self._columns(n, task.columns)):
            return None
        check_fits(
            BYTES_PER_ENTRY * columns << n, 'method="zxz"', "The default method needs far less"
        )
        route = (
            controlled_route(u, self.leaves, tolerance / 4) if task.is_square and n > 2 else None
        )
        fewest = 0
        if route is None and (counts := chain_counts(self.leaves, 1, n, columns < len(u))):
            route = Route(counts.cnot, lambda: self._whole(_filled(u, columns), tolerance / 2))
            fewest = counts.cnot // 5  # The open multiplexors, which nothing shortens, take more.
        if route is None:
            return None

        def build() -> CircuitDAG:
            ops, phase = route.build()
            return drop_idle_controls(task.circuit(ops, self.method, phase), drop_tol=tolerance / 4)

        return Plan(route.cnots, build, fewest)

    def dense(self, size: Size) -> Cost | None:
        n, columns = size.n, self._columns(size.n, size.columns)
        counts = chain_counts(self.leaves, 1, n, columns < 1 << n) if columns else None
        return Cost(counts, BYTES_PER_ENTRY * columns << n) if counts else None

    def _columns(self, n: int, given: int) -> int:
        """Those of the matrix that it decomposes, or 0."""
        columns = max(1 << qubits_for(given), 1 << n >> 1, 4)
        if given == 1 or not 2 <= n <= self.most_qubits:
            return 0
        suits = columns == given if self.final else fits(2 * BYTES_PER_ENTRY * columns << n)
        return columns if suits else 0

    def _whole(self, u: Array, tolerance: float) -> Built:
        return Recursion(u[None], tuple(range(qubits_for(len(u))))).finish(self.leaves, tolerance)


def _filled(u: Array, columns: int) -> Array:
    if u.shape[1] == columns:
        return u
    return np.hstack([u, scipy.linalg.qr(u)[0][:, u.shape[1] : columns]])
