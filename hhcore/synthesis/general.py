"""The path of any checked input: the choice of a construction, cleaning, the device, the check."""

import dataclasses
import functools
import time
import warnings
from collections.abc import Callable

from hhcore.constructions.base import Task
from hhcore.constructions.budgets import BUDGETS
from hhcore.constructions.sparse import sparse_circuit
from hhcore.constructions.target import Target
from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.recording import made_by
from hhcore.inputs.checked import Checked
from hhcore.inputs.sparse import Sparse
from hhcore.runtime.arrays import qubits_for
from hhcore.runtime.compiling import foreseeing
from hhcore.runtime.memory import fits
from hhcore.runtime.progress import showing
from hhcore.runtime.threads import limited
from hhcore.synthesis.choose import Chooser, dense_cost
from hhcore.synthesis.cleaning import MOST_ENTRIES, cleaned, cleaned_without_matrix
from hhcore.synthesis.final_check import check_circuit, is_searched, miss_of
from hhcore.synthesis.foresight import kernels_for_task
from hhcore.synthesis.methods import METHODS, Method
from hhcore.synthesis.options import Options


def synthesize_checked(
    checked: Checked, options: Options, threads: int | None, progress: bool
) -> CircuitDAG:
    """Return the circuit of an input that has passed its checks. It overwrites that matrix."""
    rows, columns = (checked.sparse or checked.matrix).shape
    with limited(threads), showing(progress):
        task = task_for(checked, qubits_for(rows), options)
        method = METHODS[options.method]
        if checked.sparse:
            make = functools.partial(_sparse_circuit, method, sparse=checked.sparse)
        else:
            make = functools.partial(_simulated, method, finish=_finished)
        exact = dataclasses.replace(options, drop_tol=None) if options.drop_tol else options
        with foreseeing(lambda: kernels_for_task(task, method)):
            dag = no_dearer_than_exact(make, task, exact.tolerance(checked.defect))
    return dag.derive(origins=dag.origins or [method.label], columns=columns, threads=threads)


def task_for(checked: Checked, n: int, options: Options) -> Task:
    """Return the task of making a circuit on n qubits for the checked input."""
    method, work = METHODS[options.method], (options.work_qubits, options.work_state)
    return Task(
        matrix=checked.matrix,
        empty=CircuitDAG(n, work_qubits=options.work_qubits, work_state=options.work_state),
        tolerance=options.tolerance(checked.defect),
        target=options.target(n),
        budget=BUDGETS[options.effort],
        defect=checked.remaining_defect,
        estimate=functools.partial(dense_cost, method, Target(), options.effort, work),
        solve=functools.partial(_simulated, method, finish=None),
    )


def no_dearer_than_exact(
    make: Callable[[Task], CircuitDAG], task: Task, exact_tolerance: float
) -> CircuitDAG:
    """Return the cheaper of the circuits for the task's tolerance and for the exact one.

    A wider tolerance can lead a greedy search astray.
    """
    if task.tolerance <= exact_tolerance or not fits(4 * task.matrix.nbytes):
        return make(task)
    loose = make(task._replace(matrix=task.matrix.copy()))
    if not task.target.final_price(loose).amount:
        return loose
    exact = make(task._replace(tolerance=exact_tolerance))
    return min(loose, exact, key=task.target.final_price)


def _simulated(
    method: Method, task: Task, finish: Callable[[CircuitDAG, Task, Method], CircuitDAG] | None
) -> CircuitDAG:
    """Return the method's circuit after `finish`, simulated so if a search has touched it.

    A circuit that misses the matrix gives way, with a warning, to one of plain reflections.
    """
    for attempt in method, METHODS["householder"]:
        chooser = Chooser(attempt)
        chosen = chooser.solve(task)
        dag = finish(chosen, task, attempt) if finish else chosen
        # An exact construction may have overwritten a large matrix.
        may_compare = task.matrix.size <= MOST_ENTRIES
        cleans = attempt.for_target(task.target).cleans
        if chooser.is_exact and not (may_compare and is_searched(chosen, task.target, cleans)):
            return dag
        if (miss := miss_of(dag, task)) is None:
            return dag
        problem = f"the {dag.method or attempt.label} circuit was off by {miss:.1g}"
        if attempt is METHODS["householder"]:
            break
        message = f"{problem}, so Householder reflections take its place"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    raise RuntimeError(f"{problem}: this is a bug in hhcore")


def _finished(dag: CircuitDAG, task: Task, method: Method) -> CircuitDAG:
    """Return the chosen circuit cleaned, if the method cleans, and in the target's entangler."""
    cleans = method.for_target(task.target).cleans
    if cleans and not task.target.prices_angles:  # Else each candidate has been cleaned.
        dag = cleaned(dag, task)
    return task.target.rebased(dag, cleans)


def _sparse_circuit(method: Method, task: Task, sparse: Sparse) -> CircuitDAG:
    """Return the finished circuit of sparse input. `task.solve` makes and checks its dense core.

    It is not resynthesized. New Cliffords would pass through dense states, which nothing can check.
    """
    cleans = method.for_target(task.target).cleans
    start = time.perf_counter()
    routed = made_by("sparse", sparse_circuit(task, sparse), start)
    dag = cleaned_without_matrix(routed.derive(columns=sparse.shape[1])) if cleans else routed
    dag = task.target.rebased(dag, cleans)
    if is_searched(routed, task.target, cleans):
        check_circuit(dag, sparse, task.tolerance)
    return dag
