"""A matrix product state as a staircase of isometries, one for each site.

A left-canonical tensor is an isometry from its right bond to its left bond and its site. A bond of
2^w states is held in the w qubits up to the site before it. With bonds of 4, the blocks C, B and A
of sites 4, 3 and 2 are

    site 0  ----------------|   |-
    site 1  ---------|   |--| A |-
    site 2  --|   |--| B |--|   |-
    site 3  --| C |--|   |--------
    site 4  --|   |---------------

Gates at the start of a block that act only on its right bond can move into the next tensor for
nothing. So a fit need only get the span of the block's columns right.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from hhcore.constructions.base import Task
from hhcore.constructions.fitted import may_fit, shows_structure
from hhcore.dag.circuit import CircuitDAG
from hhcore.fitting.dense import span_fit
from hhcore.gates.gate_list import GateList, picked, placed
from hhcore.ops.sequence import renumbered
from hhcore.runtime.arrays import Array, Qubits, qubits_for
from hhcore.runtime.memo import key_of
from hhcore.runtime.progress import showing, tracked
from hhcore.runtime.threads import blas_limited
from hhcore.specifications.base import in_whole_qubits
from hhcore.specifications.tensors import DROPPED_SHARE, as_column, left_canonical

Solution = TypeVar("Solution")


def state_circuit(task: Task, canonical: Sequence[Array], may_search: bool) -> CircuitDAG:
    """Return the circuit, on the graph, of a state in right-canonical tensors.

    A short chain with wide bonds can take more CNOTs than a dense state needs, which is about half
    its entries. Its vector is then smaller than its circuit, and competes.
    """
    tensors = [*left_canonical(canonical, task.n, task.tolerance)]
    rest = task.after(DROPPED_SHARE * task.tolerance, parts=2)
    steps = task.target.routed(staircase_circuit(rest, tensors, may_search))
    if 2 * steps.counts().cnot < 1 << task.n:
        return steps
    vector = as_column(tensors)
    return min(steps, rest.solve_part(vector, tuple(range(task.n))), key=task.target.price)


def block_sizes(bonds: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Yield the qubits and the columns of each block, from the right bonds, to price a state."""
    held = 0
    for bond in bonds:
        if qubits_for(bond) <= held:
            yield held + 1, bond
        held = qubits_for(bond)


def staircase_circuit(task: Task, tensors: Sequence[Array], may_search: bool) -> CircuitDAG:
    """Return the circuit of left-canonical tensors, with fits of spans if `may_search`."""
    each = task.after(0, parts=len(tensors))
    known: dict[Hashable, CircuitDAG] = {}  # The tensors of a uniform chain repeat.

    def solve(block: Array, qubits: Qubits) -> tuple[CircuitDAG, Array]:
        with blas_limited(1):
            return _block_circuit(each, block, qubits, may_search, known)

    return task.join(solved_blocks(tensors, solve)[0])


def solved_blocks(
    tensors: Sequence[Array], solve: Callable[[Array, Qubits], tuple[Solution, Array]]
) -> tuple[list[Solution], Array]:
    """Return the circuit of each block in time order, and the 1 x 1 matrix that is left over.

    `solve(block, qubits)` returns a block's circuit, and the matrix that the next tensor takes in.
    """
    parts = list[Solution]()
    # What is left over from the sites so far, as an isometry from the next tensor's left bond to
    # the qubits that hold that bond: a whole block, or the part that its circuit has left out.
    carried = np.ones((1, 1))
    for site, tensor in enumerate(tracked(tensors, [1] * len(tensors), "sites")):
        block = np.tensordot(carried, tensor, 1).reshape(2 * len(carried), -1)
        width, columns = qubits_for(len(block)), block.shape[1]
        if qubits_for(columns) == width:  # The block brings in no qubit, so all of it moves on.
            carried = block
            continue
        with showing(False):
            part, carried = solve(block, tuple(range(site + 1 - width, site + 1)))
        parts.append(part)
    return parts[::-1], carried


def _block_circuit(
    task: Task, block: Array, qubits: Qubits, may_search: bool, known: dict[Hashable, CircuitDAG]
) -> tuple[CircuitDAG, Array]:
    """Return the circuit of a block, and the matrix that the next tensor must take in."""
    width, columns = len(qubits), block.shape[1]
    target = task.target.restricted(qubits)
    # On one qubit the gates that can move on hold no CNOT, so a bond of 2 gains nothing.
    may_search = may_search and width > 2 and columns > 2 and may_fit(width, columns, task.budget)

    def solved() -> CircuitDAG:
        if (key := key_of(block, target)) not in known:
            local = task._replace(target=target, empty=CircuitDAG(width))
            known[key] = local.solve_part(block.copy(), tuple(range(width)))
        return known[key]

    found, carried = None, in_whole_qubits(np.eye(columns))
    if may_search:
        is_generic = not shows_structure(block, task.tolerance)
        limit = task.estimate(width, columns).counts if is_generic else solved()
        objective = target.objective(block, task.tolerance)
        most = target.entanglers_at(target.price(limit))
        if (fit := span_fit(objective, most, np.random.default_rng(qubits))) is not None:
            beginning, rest = _split(fit.gates(), qubits_for(columns))
            found = task.from_gates(rest).derive(origins=["fitted"])
            carried = beginning.apply(carried)
    found = solved() if found is None else found
    return task.circuit(renumbered(found.nodes(), qubits)).derive(origins=found.origins), carried


def _split(gates: GateList, inputs: int) -> tuple[GateList, GateList]:
    """Return the first gates that act on the last `inputs` qubits alone, and the other gates."""
    first = gates.n_qubits - inputs
    reached, is_early = set(range(first)), np.zeros(len(gates), dtype=bool)
    for j, (_, target, control, *_) in enumerate(gates):
        own = {target, control} - {-1}
        is_early[j] = reached.isdisjoint(own)
        if not is_early[j]:
            reached |= own
    early = placed(picked(gates, is_early), np.arange(gates.n_qubits) - first, inputs)
    return early, picked(gates, ~is_early, gates.global_phase)
