"""A state with little entanglement across each cut of the line: a matrix product state.

From the first qubit on, an isometry squeezes the qubits so far into as few as the cut's Schmidt
rank needs. The circuit is those isometries, the last first. Smooth functions have small ranks, once
their small Schmidt coefficients are dropped.
"""

import cmath
import math

import numpy as np
import scipy.linalg

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.gates.kinds import total
from hhcore.runtime.arrays import Array, Qubits, qubits_for
from hhcore.runtime.small_values import negligible

#: With wider isometries the Schmidt split does as well.
_MOST_QUBITS = 6
#: The share of the tolerance that goes to dropping coefficients.
_DROPPED_SHARE = 0.9


class MatrixProduct(Construction):
    """Takes a state whose Schmidt ranks along the line are small, within the tolerance."""

    name, origins, efforts, trust = "matrix product state", ("mps",), (1,), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        if task.columns > 1 or task.n < 4 or not task.is_worth_joining:
            return None
        rest = task.matrix.reshape(1, -1)
        tensors: list[tuple[Array, Qubits]] = []
        # The squares of the coefficients that are dropped may add up to this.
        squares = (_DROPPED_SHARE * min(task.tolerance, 1)) ** 2
        for qubit in range(task.n):
            rest = rest.reshape(2 * len(rest), -1)
            if (width := qubits_for(len(rest))) > _MOST_QUBITS:
                return None
            left, values, right = scipy.linalg.svd(rest, full_matrices=False)
            share = math.sqrt(max(squares, 0) / max(task.n - 2 - qubit, 1))
            rank = max(int(np.sum(~negligible(values, share))), 1)
            if qubits_for(rank) < width:
                squares -= float(values[rank:] @ values[rank:])
                rest = values[:rank, None] * right[:rank]
                isometry = np.pad(left[:, :rank], [(0, (1 << width) - len(left)), (0, 0)])
                tensors.append((isometry, tuple(range(qubit + 1 - width, qubit + 1))))
        counts = total((1, task.estimate(len(qubits), u.shape[1]).counts) for u, qubits in tensors)
        limit = min(task.limit, task.target.price(task.estimate(task.n, 1).counts))
        if task.target.price(counts) >= limit or any(len(own) == task.n for _, own in tensors):
            return None
        each = task.after(_DROPPED_SHARE * task.tolerance, 2 * len(tensors))
        parts = [
            each.solve_part(np.ascontiguousarray(u), qubits) for u, qubits in reversed(tensors)
        ]
        phase = task.circuit([], cmath.phase(rest[0, 0]))
        return task.offer(task.join([phase, *parts]).derive(origins=()))
