"""The one place where constructions compete."""

import dataclasses
import functools
import warnings

import numpy as np

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task
from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.verify import rounding_of, verify
from hhcore.runtime.progress import is_showing
from hhcore.synthesis.methods import Method

#: Up to this many rows a circuit is simulated on every column, and beyond on a random state.
_SIMULATED_WHOLE = 32


def choose(method: Method, task: Task) -> CircuitDAG:
    """The shortest circuit that the method's constructions find. It may overwrite the matrix."""
    offers: list[tuple[Construction, Plan]] = []
    for construction in method.up_to(0):
        limit = min([task.limit, *(plan.cnots for _, plan in offers)])
        expendable = construction is method.last_resort and not offers
        plan = construction.plan(dataclasses.replace(task, limit=limit, expendable=expendable))
        if plan is None:
            continue
        if not (construction.final or expendable):
            offers.append((construction, plan))
        elif (dag := _built(construction, plan, task)) is not None:
            return dag
    offers.sort(key=lambda offer: offer[1].cnots)
    best = next(dag for offer in offers if (dag := _built(*offer, task)) is not None)
    # Each search runs as it would at its own effort, so more effort never gives more CNOTs.
    for construction in method.up_to(task.effort)[len(method.up_to(0)) :]:
        limit = min(task.limit, best.counts().cnot)
        own = dataclasses.replace(task, limit=limit, effort=construction.effort)
        if (plan := construction.plan(own)) and plan.cnots < limit:
            dag = _built(construction, plan, own)
            if dag is not None and dag.counts().cnot < limit:
                best = dag
    return best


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
