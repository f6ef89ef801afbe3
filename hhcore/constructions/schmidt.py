"""A state by its Schmidt decomposition (Plesch and Brukner).

The circuit prepares the Schmidt coefficients on one half of the qubits, copies them to the other,
and turns each half into its Schmidt basis.
"""

import numpy as np
import scipy.linalg

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.shannon.recursion import dense_counts
from hhcore.gates.tables import as_table, cnot
from hhcore.ops import Subcircuit
from hhcore.runtime.arrays import qubits_for
from hhcore.runtime.small_values import negligible


class Schmidt(Construction):
    name = "Schmidt split"

    def plan(self, task: Task) -> Plan | None:
        n, tolerance = task.n, task.tolerance
        if (
            task.columns > 1 or not 4 <= n <= task.limit
        ):  # No entangled state takes fewer than n - 1.
            return None
        upper, lower = tuple(range(n // 2)), tuple(range(n // 2, n))
        matrix = task.matrix.reshape(1 << len(upper), -1)
        left, values, right = scipy.linalg.svd(matrix, full_matrices=False)
        k = qubits_for(max(int(np.sum(~negligible(values, tolerance / 4))), 2))
        bases = _isometry_cnots(len(upper), k) + _isometry_cnots(len(lower), k)
        if (1 << k) - 1 + bases >= task.limit:
            return None
        copy = as_table([cnot(j, k + j) for j in range(k)])
        each, size = task.after(tolerance / 4, 3), 1 << k
        parts = [
            each.hand_back(values[:size, None] / np.linalg.norm(values[:size]), upper[-k:]),
            task.circuit([Subcircuit.encoded("CNOTs", upper[-k:] + lower[-k:], copy)], None),
            each.hand_back(left[:, :size].copy(), upper),
            each.hand_back(right[:size].T.copy(), lower),
        ]
        return Plan.of(task.join(parts).derive(method="schmidt"))


def _isometry_cnots(n: int, k: int) -> int:
    """About what 2^k dense columns take."""
    if k == n or k == n - 1 > 1:
        return dense_counts(n, half=k < n).cnot
    return ((3 << n - 1) + 2 * n * n << k) + (2 << n)
