"""The one place where constructions compete."""

import functools
import logging
import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task
from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.verify import rounding_of, verify
from hhcore.runtime.progress import is_showing
from hhcore.runtime.threads import blas_limited
from hhcore.synthesis.methods import Method

#: Up to this many rows a circuit is simulated on every column, and beyond on a random state.
_SIMULATED_WHOLE = 32
#: A search may hand back a matrix as large as its own, and so might never end.
_DEEPEST = 5

_log = logging.getLogger("hhcore")


class Attempt(NamedTuple):
    """What came of asking one construction. Each is logged at DEBUG level, as `record.attempt`."""

    name: str
    #: None if it had no plan, or none that beat the best so far.
    cnots: int | None
    is_chosen: bool
    #: 0 for the input itself, 1 for the parts that were handed back, and so on.
    depth: int


def choose(method: Method, task: Task) -> CircuitDAG:
    """The shortest circuit that the method's constructions find. It may overwrite the matrix."""
    contest = _Contest(task)
    if not contest.closed_forms(method) and task.depth <= _DEEPEST:
        for effort in range(1, task.effort + 1):
            if searches := [c for c in method.constructions if c.effort == effort]:
                with blas_limited(1):  # A search magnifies any difference in rounding.
                    contest.searches(searches)
    for index, (name, cnots) in enumerate(
        contest.counts if _log.isEnabledFor(logging.DEBUG) else ()
    ):
        attempt = Attempt(name, cnots, index == contest.winner, task.depth)
        outcome = "nothing" if cnots is None else f"{cnots} CNOTs" + ", chosen" * attempt.is_chosen
        where = "  " * task.depth, task.n, task.columns
        _log.debug(
            "%s%d qubits, %d columns: %s: %s", *where, name, outcome, extra={"attempt": attempt}
        )
    assert contest.best is not None
    return contest.best


class _Contest:
    def __init__(self, task: Task) -> None:
        self.task, self.winner = task, -1
        self.best: CircuitDAG | None = None
        #: Of each construction that was asked: as built, or else as planned.
        self.counts: list[tuple[str, int | None]] = []

    @property
    def limit(self) -> float:
        return math.inf if self.best is None else self.best.counts().cnot

    def closed_forms(self, method: Method) -> bool:
        """Build the shortest plan, and any that may turn out shorter. Says if that is final."""
        offers: list[tuple[int, Construction, Plan]] = []
        for index, construction in enumerate(method.up_to(0)):
            limit = min((plan.cnots for *_, plan in offers), default=math.inf)
            expendable = construction is method.last_resort and not offers
            plan = self._ask(construction, limit=limit, expendable=expendable)
            if plan and not (construction.final or expendable):
                offers.append((index, construction, plan))
            elif plan and self._build(index, construction, plan):
                return True
        for index, construction, plan in sorted(offers, key=lambda offer: offer[2].cnots):
            if (plan.cnots if plan.fewest is None else plan.fewest) < self.limit:
                self._build(index, construction, plan)
        return self.limit == 0

    def searches(self, constructions: list[Construction]) -> None:
        """Each runs as it would at its own effort, so more effort never gives more CNOTs."""
        for construction in constructions:
            limit = min(self.limit, self.task.limit)
            plan = self._ask(construction, limit=limit, effort=construction.effort, best=self.best)
            if plan and plan.cnots < limit:
                self._build(len(self.counts) - 1, construction, plan)
            if plan and construction.final:
                return

    def _ask(self, construction: Construction, **changes: Any) -> Plan | None:
        plan = construction.plan(self.task._replace(**changes))
        self.counts.append((construction.name, plan.cnots if plan else None))
        return plan

    def _build(self, index: int, construction: Construction, plan: Plan) -> bool:
        dag = _built(construction, plan, self.task)
        self.counts[index] = construction.name, None if dag is None else dag.counts().cnot
        if dag is not None and dag.counts().cnot < self.limit:
            self.best, self.winner = dag, index
        return dag is not None


def _built(construction: Construction, plan: Plan, task: Task) -> CircuitDAG | None:
    """The circuit. If its gates do not give the matrix, a warning and None."""
    try:
        dag = plan.build()
        if dag is None or not construction.checked:
            return dag
        states = None if len(task.matrix) <= _SIMULATED_WHOLE else 1
        error = verify(dag, task.matrix, states=states, progress=is_showing())
        if error <= task.tolerance + rounding_of(dag):
            return dag
        reason = f"was off by {error:.1g}"
    except np.linalg.LinAlgError as failure:
        reason = f"failed ({failure})"
    message = f"the {construction.name} circuit {reason}, so Householder reflections or "
    warnings.warn(message + "another construction take its place", RuntimeWarning, stacklevel=2)
    return None


@functools.lru_cache(maxsize=256)
def dense_cost(method: Method, effort: int, work: tuple[int, str], n: int, columns: int) -> Cost:
    """What `choose` will give for a dense input, with so many work qubits in such a state."""
    empty = CircuitDAG(n, work_qubits=work[0], work_state=work[1])
    size, costs = Size(empty, functools.partial(dense_cost, method, effort, work), columns), []
    for construction in method.up_to(effort):
        if cost := construction.dense(size):
            if construction.final:
                return cost
            costs.append(cost)
    return min(costs, key=lambda cost: cost.counts.cnot)
