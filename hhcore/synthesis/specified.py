"""The path of an input that fixes only a part of a unitary."""

import copy
import dataclasses
import functools
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from hhcore.constructions.base import Task
from hhcore.constructions.fitted import Fitted
from hhcore.constructions.specified.chosen_inputs import chosen_inputs_circuit
from hhcore.constructions.specified.corner import corner_circuit
from hhcore.constructions.specified.staircase import state_circuit
from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.recording import made_by
from hhcore.inputs.checked import Checked, check_input
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError
from hhcore.runtime.progress import showing
from hhcore.runtime.threads import limited
from hhcore.specifications.base import Dilation, Specification, in_whole_qubits
from hhcore.specifications.block_encoding import BlockEncoding
from hhcore.specifications.hints import hint_for
from hhcore.specifications.isometry import Isometry
from hhcore.specifications.mps import MatrixProductState
from hhcore.synthesis.cleaning import cleaned, cleaned_without_matrix
from hhcore.synthesis.final_check import check_circuit
from hhcore.synthesis.general import no_dearer_than_exact, synthesize_checked, task_for
from hhcore.synthesis.methods import METHODS
from hhcore.synthesis.options import Options

#: A circuit with more CNOTs is not simulated whole. Each of its searched parts has been.
MOST_SIMULATED = 20_000
#: With a larger bond a state's exact circuit is not made just to compare a truncated one with it.
_MOST_COMPARED_BOND = 8


def checked_with_hint(
    u: Any, options: Options, overwrite: bool = False, to_synthesize: bool = True
) -> Checked:
    """Return `options.check(u)`, or refuse u and name any type that it may be meant as."""
    try:
        return options.check(u, overwrite=overwrite, to_synthesize=to_synthesize)
    except InputError as error:
        raise InputError(f"{error}{hint_for(u)}") from error.__cause__


def checked_specification(given: Specification, options: Options) -> float:
    """Return the defect of an input, or refuse it or the options for its size."""
    options.target(given.n_qubits)
    return given.checked_defect(options.atol, options.project, options.pad)


def synthesize_specified(
    given: Specification, options: Options, threads: int | None, progress: bool
) -> CircuitDAG:
    """Return the circuit of a block encoding, a channel or any other specification."""
    defect = checked_specification(given, options)
    if isinstance(given, Dilation):
        return synthesize_checked(
            Checked(exact_columns(given.isometry), defect), options, threads, progress
        )
    method, matrix = METHODS[options.method], np.empty((0, 0))
    if isinstance(given, Isometry):
        matrix = exact_columns(given.columns)
        if np.array_equal(given.inputs, np.eye(*given.inputs.shape)):
            return synthesize_checked(Checked(matrix, defect), options, threads, progress)
    with limited(threads), showing(progress):
        task = task_for(Checked(matrix, defect), given.n_qubits, options)
        make = functools.partial(_finished, given, options, defect)
        exact = dataclasses.replace(options, drop_tol=None).tolerance(defect)
        is_large = isinstance(given, MatrixProductState) and (
            max(map(len, given.canonical)) > _MOST_COMPARED_BOND
        )
        dag = make(task) if is_large else no_dearer_than_exact(make, task, exact)
    return dag.derive(origins=dag.origins or [method.label], threads=threads)


def nearest_valid(given: Specification) -> Specification:
    """Return a state or a dilation without its defect, which is what its circuit should meet."""
    if isinstance(given, MatrixProductState):
        return MatrixProductState(given.canonical)
    if isinstance(given, Dilation):
        given = copy.copy(given)
        given.isometry = exact_columns(given.isometry)
    return given


def exact_columns(matrix: Array) -> Array:
    """Return the orthonormal columns, on whole qubits, that are nearest to a checked matrix's."""
    return check_input(in_whole_qubits(matrix), overwrite=False, atol=0, project=True).matrix


def _finished(given: Specification, options: Options, defect: float, task: Task) -> CircuitDAG:
    """Return the circuit on the device, simulated in that form if a search has touched it."""
    method = METHODS[options.method].for_target(task.target)
    if method.cleans and not task.target.prices_angles:  # Else each candidate is cleaned.
        task = task._replace(solve=functools.partial(_solved_and_cleaned, task.solve))
    may_search = any(isinstance(each, Fitted) for each in method.constructions)
    start = time.perf_counter()
    if isinstance(given, BlockEncoding):
        dag = corner_circuit(task, given.corner()).derive(columns=given.n_inputs)
        dag = made_by("block encoding", dag, start)
    elif isinstance(given, Isometry):
        dag = chosen_inputs_circuit(task, exact_columns(given.inputs), may_search)
        dag = made_by("chosen inputs", dag, start)
    else:
        assert isinstance(given, MatrixProductState)
        dag = state_circuit(task, given.canonical, may_search).derive(columns=1)
        dag = made_by("matrix product state", dag, start)
        given, defect = nearest_valid(given), 0  # The check needs the norm 1.

    dag = task.target.rebased(cleaned_without_matrix(dag) if method.cleans else dag, method.cleans)
    if (method.cleans or task.target.is_device) and dag.counts().cnot <= MOST_SIMULATED:
        check_circuit(dag, given, task.tolerance + 2 * defect)
    return dag


def _solved_and_cleaned(solve: Callable[[Task], CircuitDAG], task: Task) -> CircuitDAG:
    return cleaned(solve(task), task)
