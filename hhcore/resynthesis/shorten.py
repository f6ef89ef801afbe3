"""The order of the steps that shorten a circuit of CNOTs and rotations.

Each step takes all segments at once, so that it can share their work out among the threads.
"""

from collections.abc import Iterator

from hhcore.devices.graph import Graph
from hhcore.gates.gate_list import GateList
from hhcore.resynthesis.budgets import CLIFFORD_BUDGETS, MATRIX_BUDGETS, CliffordBudget
from hhcore.resynthesis.cliffords import with_cliffords_anew
from hhcore.resynthesis.goal import Goal, Job
from hhcore.resynthesis.matrices import with_blocks_anew, with_windows_solved
from hhcore.resynthesis.rotations import merged


def stages(jobs: list[Job], goal: Goal, effort: int) -> Iterator[tuple[str, list[Job]]]:
    """Yield the name of each step, and the best form of the jobs after it.

    An effort includes all lower ones, and so never costs more. But its search starts afresh, as the
    given order of the rotations is a better guide than the one that an earlier search has left.
    """
    jobs = _merged(jobs, goal)
    yield "merge rotations", jobs
    best = jobs = _blocks(jobs, goal)
    yield "two-qubit blocks", best
    for level in range(effort + 1):
        found = _searched(jobs, goal, CLIFFORD_BUDGETS[level])
        best = cheaper(best, found, goal)
        yield f"Cliffords, effort {level}", best
        for budget in MATRIX_BUDGETS[level]:
            best = with_windows_solved(best, goal, budget, CLIFFORD_BUDGETS[level])
        if MATRIX_BUDGETS[level]:
            yield f"matrices, effort {level}", best


def cheaper(old: list[Job], new: list[Job], goal: Goal) -> list[Job]:
    """Return the cheaper of two forms of each job, or the old one if they cost the same."""
    pairs = zip(old, new, strict=True)
    return [min(pair, key=lambda job: goal.price(job.gates)) for pair in pairs]


def prepared(jobs: list[Job], goal: Goal) -> list[Job]:
    """Return the jobs after the two steps that come before any search."""
    return _blocks(_merged(jobs, goal), goal)


def shortened(gates: GateList, graph: Graph | None, goal: Goal, budget: CliffordBudget) -> GateList:
    """Return gates on the graph after all steps but that of matrices. This is for constructions."""
    jobs = prepared([Job.of(gates, graph)], goal)
    return _searched(jobs, goal, budget)[0].piece.on(gates.n_qubits)


def _merged(jobs: list[Job], goal: Goal) -> list[Job]:
    return [job.with_gates(merged(job.gates, goal)) for job in jobs]


def _blocks(jobs: list[Job], goal: Goal) -> list[Job]:
    return [with_blocks_anew(job, goal) for job in jobs]


def _searched(jobs: list[Job], goal: Goal, budget: CliffordBudget) -> list[Job]:
    """Make the Cliffords anew, which may bring the gates of new two-qubit blocks together."""
    return _blocks(with_cliffords_anew(jobs, goal, budget), goal)
