"""Circuits whose one-qubit gates are fitted numerically, in a pattern that is given or sought."""

import math

import numpy as np

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task, Trust
from hhcore.constructions.budgets import Budget
from hhcore.dag.circuit import CircuitDAG
from hhcore.fitting.dense import counting_bound, dense_fit, least_entanglers, parameter_count
from hhcore.fitting.fit import Fit as Fit
from hhcore.fitting.fit import pattern_counts
from hhcore.fitting.search import grown, pruned
from hhcore.runtime.arrays import Array
from hhcore.runtime.tolerances import CLEAN

#: Moduli that differ by more than the rounding of printed digits may be close by chance.
_PRINTED_ROUNDING = 1e-6
#: Three qubits have so few patterns of whole gates that a beam of this width tries most of them.
_LEAST_WIDTH_BY_GATES = 4


class Fitted(Construction):
    """Fits the whole matrix at once, with as few entanglers as counting parameters allows."""

    name, origins, efforts, trust = "fitted", ("fitted",), (1, 2), Trust.NUMERICAL

    def plan(self, task: Task) -> Plan | None:
        def build() -> CircuitDAG | None:
            objective = task.target.objective(task.matrix, task.tolerance)
            fit = dense_fit(objective, task.entanglers, np.random.default_rng(task.budget.effort))
            return fit and task.from_gates(fit.gates())

        cost = self.dense(task)
        return cost and Plan(task.target.price(cost.counts), build)

    def dense(self, size: Size | Task) -> Cost | None:
        n, columns = size.n, size.columns
        if not may_fit(n, columns, size.budget):
            return None
        return Cost(pattern_counts(n, least_entanglers(n, columns, False, size.target.fitted)))


class Searched(Construction):
    """Grows a pattern from nothing and then prunes it, for a small matrix with structure."""

    name, origins, efforts, trust = "searched", ("fitted",), (1, 2), Trust.NUMERICAL

    def plan(self, task: Task) -> Plan | None:
        n, budget = task.n, task.budget
        if n not in dict(budget.wide_search):
            return None
        evident = task.is_core or shows_structure(task.matrix, task.tolerance)
        search = dict(budget.wide_search if evident else budget.narrow_search).get(n)
        if not search:
            return None
        objective = task.target.objective(task.matrix, task.tolerance)
        # `Fitted` takes generic input.
        bound = least_entanglers if evident else counting_bound
        generic = bound(n, task.columns, False, objective.entangler)
        limit = math.ceil(min(task.entanglers, generic))
        fit, nearest = None, math.inf
        rng = np.random.default_rng(budget.effort)
        by_gates = search.depth if task.is_core else search.depth_by_gates
        gate_width = max(search.width, _LEAST_WIDTH_BY_GATES) if n == 3 else search.width
        for stride, width, most in (3, gate_width, by_gates), (1, search.width, search.depth):
            depth = min(most, (len(fit.circuit.entanglers) if fit else limit) - 1)
            if most:
                last = grown(objective, width, depth, stride, rng)
                fit, nearest = last if last.is_good else fit, min(nearest, last.error)
        is_near = nearest <= search.near_miss * math.sqrt(task.columns)
        if fit or (evident and is_near and limit <= search.depth + 1):
            fit = pruned(objective, fit, limit, search.steps, rng)
        return task.offer(fit and task.from_gates(fit.gates()))


def may_fit(n: int, columns: int, budget: Budget) -> bool:
    """Return whether a budget allows the fit of a matrix of this size."""
    return n <= budget.fitted_qubits and parameter_count(n, columns) <= budget.fitted_numbers


def shows_structure(matrix: Array, tolerance: float) -> bool:
    """Return whether many entries share their modulus with another, as in no generic matrix."""
    gaps = np.diff(np.sort(abs(matrix), axis=None))
    return bool(np.sum(gaps <= min(tolerance, _PRINTED_ROUNDING) + CLEAN) > len(gaps) // 8)
