"""Making parts of a circuit anew from their matrices, which finds what no Clifford can."""

import math

import numpy as np

from hhcore.devices.route import count
from hhcore.gates.blocks import block_places
from hhcore.gates.gate_list import GateList, as_rotations, changed, circuit, has_slot, picked
from hhcore.gates.metrics import t_cost
from hhcore.gates.two_qubit.shortest import shortest_circuits
from hhcore.resynthesis.budgets import CliffordBudget, MatrixBudget
from hhcore.resynthesis.cliffords import with_cliffords_anew
from hhcore.resynthesis.goal import Goal, Job, MatrixRequest
from hhcore.resynthesis.pieces import Piece
from hhcore.resynthesis.rotations import merged
from hhcore.runtime.arrays import Complex
from hhcore.runtime.progress import showing, tracked
from hhcore.runtime.tolerances import CLEAN, EXACT_ANGLE

#: A circuit from a matrix is searched further if it has at most this many times the CNOTs to beat.
_MOST_LENGTH_RATIO = 1.25


def with_blocks_anew(job: Job, goal: Goal) -> Job:
    """Return the job with each run of gates on two qubits in its KAK form, where that pays."""
    gates = job.gates
    is_cnot, is_free = gates.control >= 0, has_slot(gates)
    groups = [places for _, places in block_places(gates)]
    chosen = [k for k, at in enumerate(groups) if is_cnot[at].sum() > 1 and not is_free[at].any()]
    blocks = [Piece.of(picked(gates, groups[k])) for k in chosen]
    stack = np.array([_matrix_of(block.gates) for block in blocks]).reshape(-1, 4, 4)
    found = shortest_circuits(stack + 0j, EXACT_ANGLE, CLEAN)
    new: dict[int, GateList] = {}
    for k, (qubits, old) in enumerate(blocks):
        may_win = found.cnots[k] < count(old) or goal.minimize == "rotations"
        if not may_win or found.sizes[k] < 0:
            continue
        if goal.prefers(own := as_rotations(found.gates(k)), old):
            new[chosen[k]] = Piece(qubits, own).on(gates.n_qubits)
    if not new:
        return job
    parts = (new[k] if k in new else picked(gates, at) for k, at in enumerate(groups))
    return job.with_gates(merged(circuit(gates.n_qubits, *parts, phase=gates.global_phase), goal))


def with_windows_solved(
    jobs: list[Job], goal: Goal, budget: MatrixBudget, search: CliffordBudget
) -> list[Job]:
    """Return the jobs with some narrow windows synthesized from their matrices, where that pays.

    The windows with the most CNOTs are tried, as they have the most to gain. The Cliffords of
    each new circuit are made anew within the budget `search`.
    """
    for width in (*budget.window_qubits, None):
        parts = [_windows(job, width, budget) for job in jobs]
        windows = [
            (j, k) for j, own in enumerate(parts) for k, w in enumerate(own) if _suits(w, budget)
        ]
        windows.sort(key=lambda at: -count(parts[at[0]][at[1]].gates))
        if width is not None:
            total = sum(count(job.gates) for job in jobs)
            del windows[math.ceil(total / budget.cnots_per_window) :]
        lists = [[window.gates for window in own] for own in parts]
        improved = set()
        for j, k in tracked(windows, [1] * len(windows), "solving windows"):
            if (found := _solved(parts[j][k], goal, budget.effort, search)) is not None:
                lists[j][k] = found
                improved.add(j)
        jobs = list(jobs)
        for j in improved:
            whole = jobs[j].with_parts(parts[j], lists[j])
            jobs[j] = whole.with_gates(merged(whole.gates, goal))
    return jobs


def _windows(job: Job, width: int | None, budget: MatrixBudget) -> list[Job]:
    """Return the windows of a width. For None, the job is one window if it is narrow enough."""
    n = job.gates.n_qubits
    if (width is None and n > budget.whole_qubits) or (width is not None and n <= width):
        return []
    return job.regions(width or n, math.inf, math.inf, from_end=False)


def _suits(window: Job, budget: MatrixBudget) -> bool:
    gates, n = window.gates, window.gates.n_qubits
    if n < 3 or count(gates) < budget.least_cnots_per_qubit * n or has_slot(gates).any():
        return False
    return t_cost([gates]) > 0 and (window.graph is None or window.graph.is_connected)


def _solved(window: Job, goal: Goal, effort: int, search: CliffordBudget) -> GateList | None:
    """Return cheaper gates for a window from its matrix, or None."""
    assert goal.solve is not None
    old, matrix = window.gates, _matrix_of(window.gates)
    most = int(_MOST_LENGTH_RATIO * count(old))
    with showing(False):
        new = goal.solve(matrix, MatrixRequest(window.graph, effort, goal.minimize, most))
        if new is not None and not goal.allows(new) and goal.minimize == "cnots":
            # The circuit with the fewest rotations may still be Clifford+T, and short enough.
            new = goal.solve(matrix, MatrixRequest(window.graph, effort, "rotations", most))
        if new is None or not goal.allows(new):
            return None
        job = Job.of(merged(new, goal), window.graph)
        new = with_cliffords_anew([job], goal, search)[0].piece.on(old.n_qubits)
    if not goal.prefers(new, old) or not window.timing.is_kept_by(new):
        return None
    return new if np.linalg.norm(_matrix_of(new) - matrix, 2) <= CLEAN else None


def _matrix_of(gates: GateList) -> Complex:
    return changed(gates, slots=None).apply(np.eye(1 << gates.n_qubits))
