"""The way of any matrix that has been checked: the choice, cleaning, and the device."""

import functools

from hhcore.constructions.base import Task
from hhcore.constructions.budgets import BUDGETS
from hhcore.constructions.sparse import sparse_circuit
from hhcore.constructions.target import Target
from hhcore.dag.circuit import CircuitDAG
from hhcore.inputs.checked import Checked
from hhcore.runtime.arrays import qubits_for
from hhcore.runtime.progress import showing
from hhcore.runtime.threads import limited
from hhcore.synthesis.choose import choose, dense_cost
from hhcore.synthesis.cleaning import cleaned, cleaned_without_matrix
from hhcore.synthesis.methods import METHODS
from hhcore.synthesis.options import Options


def synthesize_checked(
    checked: Checked, options: Options, threads: int | None, progress: bool
) -> CircuitDAG:
    """The rest of `synthesize`. It overwrites the checked matrix."""
    method, (rows, columns) = METHODS[options.method], (checked.sparse or checked.matrix).shape
    with limited(threads), showing(progress):
        task = task_for(checked, qubits_for(rows), options)
        cleans = method.for_target(task.target).cleans
        if checked.sparse:
            dag = task.target.routed(sparse_circuit(task, checked.sparse))
            dag = cleaned_without_matrix(dag.derive(columns=columns)) if cleans else dag
        else:
            dag = choose(method, task)
            if cleans and not task.target.prices_angles:  # Else each candidate has been.
                dag = cleaned(dag, task)
        dag = task.target.rebased(dag, cleans)
    return dag.derive(origins=dag.origins or [method.label], columns=columns, threads=threads)


def task_for(checked: Checked, n: int, options: Options) -> Task:
    method, work = METHODS[options.method], (options.work_qubits, options.work_state)
    return Task(
        matrix=checked.matrix,
        empty=CircuitDAG(n, work_qubits=options.work_qubits, work_state=options.work_state),
        tolerance=options.tolerance(checked.defect),
        target=options.target(n),
        budget=BUDGETS[options.effort],
        defect=checked.left,
        estimate=functools.partial(dense_cost, method, Target(), options.effort, work),
        solve=functools.partial(choose, method),
    )
