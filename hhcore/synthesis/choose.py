"""The one place where constructions compete."""

import functools
import logging
import warnings
from typing import Any, NamedTuple

import numpy as np

from hhcore.constructions.base import Construction, Cost, FixedShape, Plan, Size, Task, Trust
from hhcore.constructions.budgets import BUDGETS, Budget
from hhcore.constructions.featureless import is_featureless
from hhcore.constructions.lower_bound import is_unbeatable
from hhcore.constructions.target import Price, Target
from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.recording import recorded
from hhcore.gates.kinds import Counts
from hhcore.gates.metrics import T_PER_ROTATION
from hhcore.runtime.threads import blas_limited
from hhcore.synthesis.cleaning import MOST_ENTRIES, CandidateCleaner, cleaned
from hhcore.synthesis.ledger import Ledger
from hhcore.synthesis.methods import Method
from hhcore.synthesis.ordering import Ordering

#: The most levels of parts that are searched. A search may leave a part as large as its own matrix,
#: and so might never end.
_MOST_DEPTH = 5

_log = logging.getLogger("hhcore")


class Attempt(NamedTuple):
    """What came of asking one construction. Each is logged at DEBUG level, as `record.attempt`."""

    name: str
    #: The price, or None if the construction had no plan that beat the best so far.
    price: int | None
    is_chosen: bool
    #: 0 for the input itself, 1 for its parts, and so on.
    depth: int


class Chooser:
    """Lets the constructions of one method compete, for an input and for all of its parts."""

    def __init__(self, method: Method) -> None:
        self._method = method
        #: Whether every contest so far was won by a construction that is exact by design.
        self.is_exact = True

    def solve(self, task: Task) -> CircuitDAG:
        """Return the cheapest circuit that is found. It may overwrite the task's matrix."""
        task = task._replace(solve=self.solve)
        method = self._method.for_target(task.target)
        contest = _Contest(task, method.cleans)
        if not contest.closed_forms(method) and task.depth <= _MOST_DEPTH:
            for budget in BUDGETS[1 : task.budget.effort + 1]:
                if searches := method.at(budget.effort):
                    with blas_limited(1):  # A search magnifies any difference in rounding.
                        contest.searches(searches, budget)
        contest.fallbacks()
        if _log.isEnabledFor(logging.DEBUG):
            contest.log()
        assert contest.best is not None
        self.is_exact &= contest.prices[contest.winner][0].trust is Trust.EXACT
        return contest.ledger.closed(contest.best, contest.prices, contest.winner, task.target)


class _Contest:
    """The competition for one task, and its best circuit so far."""

    def __init__(self, task: Task, cleans: bool) -> None:
        self.task, self.cleans = task, cleans
        #: The best circuit so far, its price, and its construction's index in `prices`.
        self.best: CircuitDAG | None = None
        self.limit = Price()
        self.winner = -1
        self.built: list[tuple[Price, CircuitDAG]] = []
        self.ordering = Ordering.of(task)
        self.cleaner = CandidateCleaner(task)
        self.ledger = Ledger()
        #: Each construction that was asked, with its price as built, or else as planned.
        self.prices: list[tuple[Construction, Price | None]] = []
        #: The plans that wait for the end of the contest, each with its index in `prices`.
        self.waiting: list[tuple[Plan, int]] = []

    def closed_forms(self, method: Method) -> bool:
        """Build the cheapest plan and any that may beat it. Return whether no search can help."""
        offers: list[tuple[Plan, int]] = []
        for index, construction in enumerate(method.at(0)):
            may_wait = isinstance(construction, FixedShape) and self._may_wait(method)
            if may_wait and self._is_featureless:
                self.waiting.append((self._dense_plan(construction), index))
                continue
            # A last resort without a rival is sure to win, so it may work in the matrix's memory.
            is_alone = construction is method.last_resort and not offers
            expendable = is_alone and not self._needs_matrix_later()
            limit = Price() if is_alone else min([self.task.limit, *(p.price for p, _ in offers)])
            # Its parts get the whole effort, unless it comes again among the searches.
            comes_again = any(other.name == construction.name for other in method.at(1))
            budget = BUDGETS[0] if comes_again else self.task.budget
            plan = self._ask(construction, limit=limit, expendable=expendable, budget=budget)
            if plan and not (construction.final or expendable):
                offers.append((plan, index))
            elif plan and self._build(plan, index):
                return True
        for plan, index in sorted(offers, key=lambda offer: offer[0].price):
            limit = min(self.limit, self.task.limit) if self.built else self.limit
            is_tie = self.cleans and plan.price == limit
            if is_tie or self._may_win(plan.least or plan.price, limit):
                self._build(plan, index)
        return self.limit <= self.task.target.price(Counts())

    def searches(self, constructions: list[Construction], budget: Budget) -> None:
        """Run searches with the budget of their own effort, so more effort never costs more.

        They stop once the CNOTs that the target allows them have reached a proven lower bound.
        """
        is_handed_over, tested_limit = False, None
        for construction in constructions:
            if is_handed_over and not construction.shortens:
                continue
            limit = min(self.limit, self.task.limit)
            cnots = self.task.target.entanglers_at(limit)
            if limit != tested_limit and is_unbeatable(self.task, cnots):
                return
            tested_limit = limit
            found = tuple(dag for _, dag in sorted(self.built, key=lambda each: each[0]))
            plan = self._ask(construction, limit=limit, budget=budget, found=found)
            if plan and self._may_win(plan.price, limit):
                self._build(plan, len(self.prices) - 1)
            if plan and construction.final:
                if self.winner == len(self.prices) - 1:
                    return
                is_handed_over = True

    def fallbacks(self) -> None:
        """Build the plans that have waited, where the searches have found nothing cheaper."""
        for plan, index in sorted(self.waiting, key=lambda offer: offer[0].price):
            if plan.price < self.limit:
                self._build(plan, index)

    def log(self) -> None:
        """Log an `Attempt` for each construction that was asked."""
        task = self.task
        for index, (construction, price) in enumerate(self.prices):
            amount = None if price is None else int(price.amount)
            is_chosen = index == self.winner
            outcome = "nothing"
            if amount is not None:
                outcome = f"{amount} {task.target.unit}" + (", chosen" if is_chosen else "")
            where = "  " * task.depth, task.n, task.columns, construction.name
            extra = {"attempt": Attempt(construction.name, amount, is_chosen, task.depth)}
            _log.debug("%s%d qubits, %d columns: %s: %s", *where, outcome, extra=extra)

    def _may_wait(self, method: Method) -> bool:
        """Return whether the method has searches, and their prices can be compared with counts."""
        return bool(method.at(1)) and not self.task.target.prices_angles

    @functools.cached_property
    def _is_featureless(self) -> bool:
        return is_featureless(self.task)

    def _dense_plan(self, construction: Construction) -> Plan:
        """Return a plan at the price of a dense matrix. It asks the construction only if built."""

        def build() -> CircuitDAG | None:
            plan = construction.plan(self._task_of(construction))
            return plan and plan.build()

        cost = construction.dense(self.task)
        assert cost
        price = self.task.target.price(cost.counts)
        self.prices.append((construction, price))
        return Plan(price, build)

    def _task_of(self, construction: Construction) -> Task:
        return self.ordering.task if construction.needs_order else self.task

    def _needs_matrix_later(self) -> bool:
        """Return whether cleaning, or the check on a device, will read the matrix again."""
        is_read_again = self.cleans or self.task.target.is_device
        return is_read_again and self.task.matrix.size <= MOST_ENTRIES

    def _may_win(self, planned: Price, limit: Price) -> bool:
        if self.task.target.prices_angles:  # Cleaning may leave nothing to pay.
            planned = planned._replace(amount=0)
        return planned < limit

    def _ask(self, construction: Construction, **changes: Any) -> Plan | None:
        task = self._task_of(construction)
        is_too_deep = task.depth > _MOST_DEPTH and construction.trust is Trust.GUESS
        plan = None if is_too_deep else construction.plan(task._replace(**changes))
        self.prices.append((construction, plan and plan.price))
        return plan

    def _build(self, plan: Plan, index: int) -> bool:
        """Build, route and price a plan, and keep it if it is the best. Return whether it built."""
        construction = self.prices[index][0]
        task = self._task_of(construction)
        dag = _built(construction, plan, task)
        if dag is None:
            self.prices[index] = construction, None
            return False
        is_long = dag.counts().cnot > task.target.entanglers_at(self.limit)
        if is_long and task.target.coupling and not task.target.prices_angles:
            return True  # Routing would only make the circuit longer.
        unrouted = dag.counts().cnot
        dag = task.routed(self.ledger.opened(index, construction, dag))
        if construction.needs_order:
            dag = recorded("routing")(self.ordering.restored)(dag)
        if self.task.target.prices_angles:
            fewest = min(price.entanglers for _, price in self.prices if price)
            is_favourite = dag.counts().cnot <= fewest and not self._will_be_undercut(unrouted)
            dag = self.cleaner.cleaned(dag, is_favourite)
        price = self.task.target.price(dag)
        self.prices[index] = construction, price
        dag = dag.derive(origins={*dag.origins, *construction.origins})
        self.built.append((price, dag))
        if price < self.limit or self._wins_tie(dag, price):
            self.best, self.limit, self.winner = dag, price, index
        return True

    def _will_be_undercut(self, cnots: int) -> bool:
        """Return whether the method reaches fewer CNOTs even on a dense matrix, as by a fit."""
        task = self.task
        return task.n > 2 and cnots > task.estimate(task.n, task.columns).counts.cnot

    def _wins_tie(self, dag: CircuitDAG, price: Price) -> bool:
        """Return whether `dag` has the price of the best circuit, and wins the tie.

        Ties are broken by T cost, then by depth, and then by one-qubit gates.
        """
        if price != self.limit or not self.cleans or self.best is None:
            return False
        quick = self.task._replace(budget=BUDGETS[0])
        return _tie_breakers(cleaned(dag, quick)) < _tie_breakers(cleaned(self.best, quick))


def _tie_breakers(dag: CircuitDAG) -> tuple[int, int, int]:
    metrics = dag.metrics()
    return metrics.t + T_PER_ROTATION * metrics.rotations, metrics.depth, dag.counts().one_qubit


def _built(construction: Construction, plan: Plan, task: Task) -> CircuitDAG | None:
    """Return the plan's circuit, or None if it has none, or was a guess that missed the matrix."""
    try:
        dag = plan.build()
    except np.linalg.LinAlgError as failure:
        message = f"the {construction.name} circuit failed ({failure}), so Householder reflections "
        warnings.warn(message + "or another construction take its place", RuntimeWarning, 2)
        return None
    if dag is not None and construction.trust is Trust.GUESS and not task.is_met_by(dag):
        return None
    return dag


@functools.lru_cache(maxsize=256)  # Recursive constructions ask for each smaller size again.
def dense_cost(
    method: Method, target: Target, effort: int, work: tuple[int, str], n: int, columns: int
) -> Cost:
    """Return the cost of a `Chooser`'s circuit for a dense input on n qubits.

    `work` is the number of work qubits and their state.
    """
    empty = CircuitDAG(n, work_qubits=work[0], work_state=work[1])
    estimate = functools.partial(dense_cost, method, target, effort, work)
    return dense_choice(method, Size(empty, BUDGETS[effort], estimate, columns, target))[0]


def dense_choice(method: Method, size: Size) -> tuple[Cost, Construction, list[Construction]]:
    """Return the cost for a dense input, the construction that wins, and all that are asked."""
    offers, asked = list[tuple[Cost, Construction]](), list[Construction]()
    for budget in BUDGETS[: size.budget.effort + 1]:
        for construction in method.for_target(size.target).at(budget.effort):
            asked.append(construction)
            if cost := construction.dense(size._replace(budget=budget)):
                if construction.final:
                    return cost, construction, asked
                offers.append((cost, construction))
    return *min(offers, key=lambda offer: size.target.price(offer[0].counts)), asked
