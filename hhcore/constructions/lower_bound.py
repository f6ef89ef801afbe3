"""A proven lower bound on the CNOTs of a task, at which its searches stop.

A matrix that is no tensor product needs n - 1 CNOTs to join its qubits.

For a second bound, cut the qubits in two. A CNOT across the cut at most doubles the operator
Schmidt rank, and any other gate keeps it. So at least log2(rank) CNOTs cross each cut. Of the cuts
that take off k qubits, one CNOT crosses 2 C(n - 2, k - 1), and no more if it touches a work qubit.
A circuit must supply the crossings that all those cuts need.
"""

import itertools
import math

import numpy as np

from hhcore.constructions.base import Task
from hhcore.runtime.arrays import Array, Qubits
from hhcore.runtime.tolerances import CLEAN

#: The numbers of qubits that a cut takes off. Wider cuts would take longer than they save.
_CUT_SIZES = 1, 2
#: For a larger matrix so would these.
_MOST_ENTRIES = 1 << 16


def is_unbeatable(task: Task, cnots: float) -> bool:
    """Return whether it is proven that no circuit for the task has fewer CNOTs than these.

    `Product` must have found no factor, which it seeks within half of the tolerance.
    """
    n, is_joined = task.n, task.columns.bit_count() == 1  # `Product` splits no other shape.
    if cnots < (n if is_joined else 1):
        return True
    if task.matrix.size > _MOST_ENTRIES or not task.target.entangler.is_cnot:
        return False
    for k in _CUT_SIZES[: n // 2]:
        cuts = [*itertools.combinations(range(n), k)]
        supplied = (cnots - 1) * 2 * math.comb(n - 2, k - 1)  # By a circuit with one CNOT less.
        may_need_more = supplied < 2 * k * len(cuts)  # A rank is at most 4^k.
        if may_need_more and supplied < sum(_crossings(task, cut) for cut in cuts):
            return True
    return False


def _crossings(task: Task, cut: Qubits) -> int:
    """Return the fewest CNOTs between some qubits and the rest, in any circuit within tolerance."""
    n, inputs = task.n, task.columns.bit_length() - 1
    tensor: Array = task.matrix[:, : 1 << inputs].reshape((2,) * (n + inputs))
    axes = [*cut, *(qubit + inputs for qubit in cut if qubit >= n - inputs)]
    parts = np.moveaxis(tensor, axes, range(len(axes))).reshape(1 << len(axes), -1)
    # An error within the tolerance moves no singular value by more than its Frobenius norm.
    slack = (task.tolerance + CLEAN) * math.sqrt(1 << inputs)
    rank = int(np.sum(np.linalg.svd(parts, compute_uv=False) > slack))
    return max(rank - 1, 0).bit_length()
