"""A state by its Schmidt decomposition (Plesch and Brukner).

The circuit prepares the Schmidt coefficients on one half of the qubits, copies them to the other,
and turns each half into its Schmidt basis.
"""

import functools
from collections.abc import Callable

import numpy as np
import scipy.linalg

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task, Trust
from hhcore.gates.gate_list import cnot, from_rows
from hhcore.gates.kinds import Counts, total
from hhcore.ops.subcircuit import Stretch
from hhcore.runtime.arrays import qubits_for
from hhcore.runtime.small_values import negligible
from hhcore.runtime.threads import in_background

#: The memory of the singular value decomposition and its workspace.
_BYTES_PER_ENTRY = 96
#: Up to this many qubits LAPACK takes one thread, and no time.
_MOST_QUICK_QUBITS = 10


class Schmidt(Construction):
    """Splits a state on four or more qubits between the two halves of the register."""

    name, origins = "Schmidt split", ("schmidt",)
    trust = Trust.EXACT
    needs_order = True

    def plan(self, task: Task) -> Plan | None:
        n, tolerance = task.n, task.tolerance
        if task.columns > 1 or n < 4 or not task.is_worth_joining:
            return None
        upper, lower = tuple(range(n // 2)), tuple(range(n // 2, n))
        matrix = task.matrix.reshape(1 << len(upper), -1)
        svd = functools.partial(scipy.linalg.svd, full_matrices=False)
        if n > _MOST_QUICK_QUBITS:
            left, values, right = in_background(svd, [matrix])[0]
        else:
            left, values, right = svd(matrix)
        k = qubits_for(max(int(np.sum(~negligible(values, tolerance / 4))), 2))
        if task.target.price(_cost(task.estimate, n, k).counts) >= task.limit:
            return None
        copy = from_rows(2 * k, [cnot(j, k + j) for j in range(k)])
        each, size = task.after(tolerance / 4, 3), 1 << k
        parts = [
            each.solve_part(values[:size, None] / np.linalg.norm(values[:size]), upper[-k:]),
            task.circuit([Stretch.encoded("CNOTs", upper[-k:] + lower[-k:], copy)]),
            each.solve_part(left[:, :size].copy(), upper),
            each.solve_part(right[:size].T.copy(), lower),
        ]
        return task.offer(task.join(parts).derive(origins=()))

    def dense(self, size: Size | Task) -> Cost | None:
        if size.columns > 1 or size.n < 4:
            return None
        return _cost(size.estimate, size.n, size.n // 2)


def _cost(estimate: Callable[[int, int], Cost], n: int, k: int) -> Cost:
    """Return the cost of a state on n qubits with 2^k coefficients and dense Schmidt bases."""
    parts = estimate(k, 1), estimate(n // 2, 1 << k), estimate(n - n // 2, 1 << k)
    counts = total([(k, Counts(cnot=1)), *((1, part.counts) for part in parts)])
    return Cost(counts, (_BYTES_PER_ENTRY << n) + sum(part.memory for part in parts))
