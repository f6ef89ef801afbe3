"""The synthesis that resynthesis is handed for the matrices of its windows."""

import math
from collections.abc import Hashable

from hhcore.constructions.target import Price, Target
from hhcore.devices.graph import Graph
from hhcore.gates.gate_list import GateList
from hhcore.inputs.checked import Checked
from hhcore.resynthesis.goal import Solver
from hhcore.resynthesis.spelling import in_cnots
from hhcore.runtime.arrays import Complex, qubits_for
from hhcore.runtime.memo import key_of
from hhcore.runtime.tolerances import CLEAN
from hhcore.synthesis.cleaning import cleaned
from hhcore.synthesis.general import task_for
from hhcore.synthesis.options import Options


def window_solver(minimize: str) -> Solver:
    """Return a synthesis by "auto" that solves equal matrices only once."""
    known: dict[Hashable, GateList | None] = {}

    def solve(matrix: Complex, graph: Graph | None, effort: int, cnots: int) -> GateList | None:
        if (key := key_of(matrix, (graph, effort, cnots))) not in known:
            options = Options(method="auto", effort=effort)
            target = Target(
                None if graph is None or graph.is_complete else graph, minimize=minimize
            )
            task = task_for(Checked(matrix.copy(), 0), qubits_for(len(matrix)), options)._replace(
                target=target,
                limit=Price(math.inf if target.prices_angles else cnots, cnots),
                tolerance=CLEAN / 2,
            )
            dag, known[key] = task.solve(task), None
            if dag.counts().cnot <= cnots:
                known[key] = in_cnots(cleaned(dag, task).lower(basis="rotations"))
        return known[key]

    return solve
