"""The synthesis that resynthesis is handed for the matrices of its windows."""

import math
from collections.abc import Hashable

from hhcore.constructions.budgets import BUDGETS
from hhcore.constructions.target import Price, Target
from hhcore.gates.gate_list import GateList
from hhcore.inputs.checked import Checked
from hhcore.resynthesis.goal import MatrixRequest, Solver
from hhcore.resynthesis.spelling import in_cnots
from hhcore.runtime.arrays import Complex, qubits_for
from hhcore.runtime.memo import key_of
from hhcore.runtime.tolerances import CLEAN
from hhcore.synthesis.cleaning import cleaned
from hhcore.synthesis.general import task_for
from hhcore.synthesis.options import Options


def window_solver() -> Solver:
    """Return a synthesis by "auto" that solves equal matrices only once."""
    known: dict[Hashable, GateList | None] = {}

    def solve(matrix: Complex, request: MatrixRequest) -> GateList | None:
        if (key := key_of(matrix, request)) not in known:
            known[key] = _gates_for(matrix, request)
        return known[key]

    return solve


def _gates_for(matrix: Complex, request: MatrixRequest) -> GateList | None:
    graph, effort, minimize, most_cnots = request
    target = Target(None if graph is None or graph.is_complete else graph, minimize=minimize)
    options = Options(method="auto", effort=effort)
    task = task_for(Checked(matrix.copy(), 0), qubits_for(len(matrix)), options)._replace(
        target=target,
        limit=Price(math.inf if target.prices_angles else most_cnots, most_cnots),
        tolerance=CLEAN / 2,
    )
    dag = task.solve(task)
    if dag.counts().cnot > most_cnots:
        return None
    # Few windows come this far, and each exact angle helps, so they are cleaned with more effort.
    dag = cleaned(dag, task._replace(budget=BUDGETS[effort + 1]))
    return in_cnots(dag.lower(basis="rotations"))
