"""The common end of the constructions that take gates off both ends of a matrix.

Each states what it has found as a `Reduction`. `reduced_circuit` shares out the tolerance, has the
core solved by all constructions, and joins the parts.
"""

import enum
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hhcore.constructions.base import Task
from hhcore.constructions.fitted.finishing import SNAP, finished, short_blocks
from hhcore.constructions.target import Target
from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.blocks import Block, merged, with_swaps
from hhcore.gates.paulis import SWAP
from hhcore.gates.two_qubit import cnot_counts
from hhcore.inputs.orthonormal import SMALL_DEFECT, make_orthonormal, measure_defect, without_noise
from hhcore.runtime.arrays import Array, Qubits
from hhcore.runtime.tolerances import CLEAN

#: The share of the tolerance that is reserved for the gates at the two ends.
_ENDS_SHARE = 1 / 4
#: The most that may go to setting the core's small entries to zero. The core gets what is left.
_NOISE_SHARE = 1 / 2
#: The share that is reserved for the error of gates that a numerical search has found.
_SEARCH_SHARE = 1 / 4


class Precision(enum.Enum):
    """How nearly the parts of a reduction multiply to the matrix."""

    #: The core consists of the matrix's own entries, so it keeps the whole tolerance.
    EXACT = enum.auto()
    #: The core was computed. Its noise is removed, since that would hide its structure.
    ROUNDED = enum.auto()
    #: The gates come from a numerical search. A short circuit is refitted as a whole.
    ROUGH = enum.auto()


class Reduction(NamedTuple):
    """A matrix as three parts in time order: gates, a core, and more gates."""

    #: One- and two-qubit matrices, or a finished circuit.
    before: Sequence[Block] | CircuitDAG
    #: The matrix that is left. It may be overwritten.
    core: Array
    after: Sequence[Block] | CircuitDAG
    #: The qubits of the core, in ascending order. None stands for all.
    qubits: Qubits | None = None
    #: The qubit to which each qubit must be swapped at the end, if the gates are blocks.
    destinations: list[int] | None = None
    precision: Precision = Precision.ROUNDED


def reduced_circuit(task: Task, reduction: Reduction) -> CircuitDAG | None:
    """Return the circuit of a reduction of the task's matrix.

    The result is None if the gates at the ends already reach the price to beat, if the core's
    columns are not orthonormal, or if the refit fails.
    """
    rest = _with_dense_limit(task).after_paying(_least_cnots(task, reduction))
    middle = _solved_core(rest, reduction) if rest.entanglers > 0 else None
    if middle is None:
        return None
    before, after, in_place = reduction.before, reduction.after, list(range(task.n))
    destinations = reduction.destinations or in_place
    is_rough = reduction.precision is Precision.ROUGH
    for_ends = task.after((1 - _ENDS_SHARE) * task.tolerance)

    if is_rough or destinations != in_place:
        assert not isinstance(before, CircuitDAG)
        assert not isinstance(after, CircuitDAG)
        # The gates of a short core can absorb swaps too, and take part in the refit.
        if (gates := short_blocks(middle)) is not None:
            blocks = with_swaps(
                [*before, *gates, *after], destinations, SNAP if is_rough else CLEAN
            )
            whole = finished(task, blocks) if is_rough else for_ends.from_blocks(blocks)
            return None if whole is None else whole.derive(origins=middle.origins)
        after = with_swaps([*after], destinations, max(for_ends.tolerance, CLEAN))

    # `from_blocks` spends half of its task's tolerance.
    first, last = (
        end if isinstance(end, CircuitDAG) else for_ends.from_blocks(end) for end in (before, after)
    )
    return task.join([first, middle, last])


def _with_dense_limit(task: Task) -> Task:
    """Return a search's task with at most the price of a dense matrix to beat, which fits reach."""
    if not task.budget.effort or task.target != Target():
        return task
    dense = task.target.price(task.estimate(task.n, task.columns).counts)
    return task._replace(limit=min(task.limit, dense))


def _least_cnots(task: Task, reduction: Reduction) -> int:
    """Return the CNOTs of the gates at the two ends, if every block may take a swap along."""
    count, slack = 0, max(SNAP, task.tolerance)
    for end in reduction.before, reduction.after:
        if isinstance(end, CircuitDAG):
            continue  # Resynthesis may remove most of its CNOTs.
        if pairs := [matrix for qubits, matrix in merged(end) if len(qubits) == 2]:
            stack = np.array(pairs, dtype=np.complex128)
            count += int(np.minimum(*(cnot_counts(u, slack) for u in (stack, SWAP @ stack))).sum())
    return count


def _solved_core(task: Task, reduction: Reduction) -> CircuitDAG | None:
    """Return the circuit of the core, or None if its columns are far from orthonormal."""
    core = reduction.core
    if reduction.precision is Precision.EXACT:
        make_orthonormal(core, task.defect)
        for_core = task
    elif reduction.precision is Precision.ROUNDED:
        core, error = without_noise(core, _NOISE_SHARE * task.tolerance)
        if (defect := measure_defect(core)) > SMALL_DEFECT:
            return None
        make_orthonormal(core, defect)
        for_core = task.after(error + _ENDS_SHARE * task.tolerance)
    else:
        reserved = (_SEARCH_SHARE + _ENDS_SHARE) * task.tolerance
        for_core = task.after(reserved)._replace(is_core=True)
    qubits = tuple(range(task.n)) if reduction.qubits is None else reduction.qubits
    return for_core.solve_part(core, qubits, task.limit)
