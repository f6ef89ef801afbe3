"""The two entry points, and their checks."""

import dataclasses
import math
import numbers
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.recording import made_by
from hhcore.lookups.circuit import LookupCircuit, LookupEstimate, filled_in
from hhcore.lookups.matrices import Allowance, candidates, dense_shapes
from hhcore.lookups.sharing import Limits, Sharing
from hhcore.lookups.specified import specified_candidates
from hhcore.lookups.turns import Run
from hhcore.runtime.arrays import Array, qubits_for
from hhcore.runtime.errors import InputError, check_count
from hhcore.runtime.garbage import uncollected
from hhcore.runtime.progress import showing
from hhcore.runtime.threads import limited
from hhcore.runtime.tolerances import CLEAN, DEFAULT_ATOL
from hhcore.specifications.base import Specification
from hhcore.synthesis.estimate import checked_size
from hhcore.synthesis.final_check import check_circuit
from hhcore.synthesis.options import Options
from hhcore.synthesis.specified import (
    MOST_SIMULATED,
    checked_specification,
    checked_with_hint,
    nearest_valid,
)

#: A finer precision would be lost in the rounding of the decomposition itself.
_LEAST_PRECISION = 1e-10
#: The part of the precision that is kept for that rounding.
_DECOMPOSITION_ERROR = 2e-11
#: The share of the precision that may go to taking near structure as exact, and the most in all.
#: The square of that much, by which it may leave a matrix short of unitary, is mere rounding.
_STRUCTURE_SHARE, _MOST_FOR_STRUCTURE = 1 / 1024, 1e-7


def synthesize_lookups(
    u: Any,
    *,
    precision: float = 1e-6,
    work_qubits: int | None = None,
    atol: float = DEFAULT_ATOL,
    project: bool = False,
    pad: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> LookupCircuit:
    """Return a circuit for an error-corrected machine, in which multiplexors are table look-ups.

    `atol`, `project`, `pad`, `threads` and `progress` are as in `factorize`.

    Args:
        u: anything that `synthesize` takes. Sparse input is made dense.
        precision: a strict bound on the circuit's distance from `u` in the spectral norm, global
            phase included. With `project` it is the distance from the nearest valid input.
        work_qubits: the most qubits beside the data, the phase gradient included. By default the
            circuit takes as many as save Toffolis.

    >>> import hhcore, scipy.stats
    >>> u = scipy.stats.unitary_group.rvs(8, random_state=1)
    >>> found = synthesize_lookups(u, precision=1e-3)
    >>> found, hhcore.verify(found.dag, u) < 1e-3
    (<LookupCircuit: 3 qubits, 232 Toffolis, 63 work qubits, 16 bits>, True)
    """
    _check_arguments(precision, work_qubits)
    options = Options(atol=atol, project=project, pad=pad)
    if threads is not None:
        check_count("threads", threads, 1)
    start = time.perf_counter()
    wanted: Array | Specification
    with limited(threads), showing(progress), uncollected():
        if isinstance(u, Specification):
            defect = checked_specification(u, options)
            allowance, n = _allowance(precision, 0 if project else defect), u.n_qubits
            runs, columns = specified_candidates(u, allowance)
            # What `project` has moved the input by is no error of the circuit.
            wanted, allowed = nearest_valid(u), precision + (2 * defect if project else 0)
        else:
            checked = checked_with_hint(u, options, to_synthesize=False)
            allowance = _allowance(precision, 0 if project else checked.defect)
            n, columns = qubits_for(len(checked.matrix)), checked.matrix.shape[1]
            runs = candidates(checked.matrix, tuple(range(n)), allowance)
            wanted, allowed = checked.matrix, precision
        empty = CircuitDAG(n).derive(origins=["look-ups"], columns=columns, threads=threads)
        found = [filled_in(*each, empty) for each in _within(runs, allowance, work_qubits)]
        best = min(found, key=lambda circuit: (circuit.toffolis, circuit.work_qubits))
        if isinstance(wanted, np.ndarray) or best.dag.counts().cnot <= MOST_SIMULATED:
            check_circuit(best.dag, wanted, allowed)
    return dataclasses.replace(best, dag=made_by("multiplexors for look-ups", best.dag, start))


def estimate_lookups(
    n: int, columns: int | None = None, precision: float = 1e-6, work_qubits: int | None = None
) -> LookupEstimate:
    """Return the numbers of `synthesize_lookups` for a dense complex input on n qubits.

    They are exact, except where reflections win: for an isometry whose columns are just above a
    power of two. The circuit may then take about 1% fewer Toffolis.

    Args:
        columns: 1 for a state, k for an isometry, and by default all 2^n.

    >>> print(estimate_lookups(30, columns=1))
    564,829 Toffolis, 311,348 work qubits, 39 bits
    """
    _check_arguments(precision, work_qubits)
    n, columns = checked_size(n, columns)
    runs, allowance = dense_shapes(tuple(range(n)), columns), _allowance(precision, 0)
    totals = (sharing.total(limits) for sharing, limits in _within(runs, allowance, work_qubits))
    toffolis, workspace, gradient = min(totals)
    return LookupEstimate(int(toffolis), gradient + workspace, gradient)


def _check_arguments(precision: Any, work_qubits: Any) -> None:
    if (
        not isinstance(precision, numbers.Real)
        or not _LEAST_PRECISION <= float(precision) < math.inf
    ):
        raise InputError(
            f"precision must be a finite number, {_LEAST_PRECISION:g} or more, not {precision!r}"
        )
    if work_qubits is not None:
        check_count("work_qubits", work_qubits)


def _allowance(precision: float, defect: float) -> Allowance:
    """Share out the precision. No unitary need be nearer to the input than its defect."""
    if 2 * defect > precision:
        raise InputError(
            f"the input is itself {defect:.2g} from exact, too far for precision={precision:g}. "
            "Pass project=True to measure from the nearest valid input, or allow a larger error"
        )
    structure = min(precision * _STRUCTURE_SHARE, _MOST_FOR_STRUCTURE)
    spent = structure + _DECOMPOSITION_ERROR + (defect if defect > CLEAN else 0)
    return Allowance(structure, float(precision) - spent)


def _within(
    runs: Sequence[Run], allowance: Allowance, work_qubits: int | None
) -> list[tuple[Sharing, Limits]]:
    """Return the look-ups of each run that fits into the work qubits, or refuse so few."""
    every = [Sharing(run, allowance.rounding) for run in runs]
    if work_qubits is None:
        return [(sharing, Limits()) for sharing in every]
    if fitting := [sharing for sharing in every if sharing.least_work_qubits() <= work_qubits]:
        return [(sharing, sharing.best_limits(work_qubits)) for sharing in fitting]
    least = min(sharing.least_work_qubits() for sharing in every)
    raise InputError(
        f"work_qubits={work_qubits} is too few: at this precision the phase gradient, one angle "
        f"and the adder's carries need {least} work qubits"
    )
