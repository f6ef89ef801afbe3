"""A state by its Schmidt decomposition (Plesch and Brukner).

The circuit prepares the Schmidt coefficients on one half of the qubits, copies them to the other,
and turns each half into its Schmidt basis.
"""

import functools
from collections.abc import Callable

import numpy as np
import scipy.linalg

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task
from hhcore.gates.tables import Counts, as_table, cnot, total
from hhcore.ops import Subcircuit
from hhcore.runtime.arrays import qubits_for
from hhcore.runtime.small_values import negligible
from hhcore.runtime.threads import in_background

#: The singular value decomposition and its workspace.
_BYTES_PER_ENTRY = 96
#: Up to this many qubits LAPACK takes one thread, and no time.
_QUICK = 10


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
        svd = functools.partial(scipy.linalg.svd, full_matrices=False)
        ((left, values, right),) = in_background(svd, [matrix]) if n > _QUICK else [svd(matrix)]
        k = qubits_for(max(int(np.sum(~negligible(values, tolerance / 4))), 2))
        if _cost(task.estimate, n, k).counts.cnot >= task.limit:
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

    def dense(self, size: Size) -> Cost | None:
        return _cost(size.estimate, size.n, size.n // 2) if size.columns == 1 < size.n - 2 else None


def _cost(estimate: Callable[[int, int], Cost], n: int, k: int) -> Cost:
    """With 2^k coefficients, and dense bases."""
    parts = estimate(k, 1), estimate(n // 2, 1 << k), estimate(n - n // 2, 1 << k)
    counts = total([(k, Counts(cnot=1)), *((1, part.counts) for part in parts)])
    return Cost(counts, (_BYTES_PER_ENTRY << n) + sum(part.memory for part in parts))
