"""An isometry that takes states of the caller's choice, its *inputs*, to given columns."""

import numpy as np

from hhcore.constructions.base import Task
from hhcore.constructions.fitted import may_fit
from hhcore.dag.circuit import CircuitDAG
from hhcore.fitting.dense import dense_fit
from hhcore.runtime.arrays import Array, dagger, filled_up
from hhcore.runtime.threads import blas_limited


def chosen_inputs_circuit(task: Task, inputs: Array, may_search: bool) -> CircuitDAG:
    """Return the cheapest circuit that is found to take the inputs to the task's columns.

    The inverse of the inputs' own isometry brings them to the first basis states. With many inputs
    one whole unitary is shorter than two isometries, and with `may_search` a fit takes the
    inputs as they are.
    """
    (size, count), qubits = inputs.shape, tuple(range(task.n))
    order = _order_of(inputs)
    inputs, columns, each = inputs[:, order], task.matrix[:, order], task.after(0, parts=2)
    options = []
    if count < size:
        gather, spread = (
            each.solve_part(np.array(m, order="C"), qubits) for m in (inputs, columns)
        )
        options.append(task.join([gather.adjoint(), spread]))
    least = min((dag.counts().cnot for dag in options), default=np.inf)
    # With over a quarter of its columns a unitary may win by its structure, whatever the estimate.
    if 4 * count > size or task.estimate(task.n, size).counts.cnot < least:
        whole = filled_up(columns, size) @ dagger(filled_up(inputs, size))
        options.append(task.solve_part(whole, qubits))
    best = min(options, key=task.target.price)
    if may_search and count < size and task.n > 1 and may_fit(task.n, count, task.budget):
        objective = task.target.objective(columns, task.tolerance, inputs=inputs)
        limit = task.target.entanglers_at(task.target.price(best))
        with blas_limited(1):
            fit = dense_fit(objective, limit, np.random.default_rng(0))
        if fit is not None:
            fitted = task.from_gates(fit.gates()).derive(origins=["fitted"])
            best = min(best, fitted, key=task.target.price)
    return best


def _order_of(inputs: Array) -> Array:
    """Return an order of the inputs in which those among the first basis states are in place.

    The order of the columns is free, and this one leaves the inputs' isometry the least to move.
    """
    count, peaks = inputs.shape[1], abs(inputs).argmax(axis=0)
    order = np.full(count, -1)
    order[peaks[peaks < count]] = np.flatnonzero(peaks < count)
    others = np.setdiff1d(range(count), order)
    order[order < 0] = others[np.argsort(peaks[others], kind="stable")]
    return order
