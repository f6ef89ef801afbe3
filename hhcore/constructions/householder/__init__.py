"""A circuit of reflections: those of the QR factorization, or a few of low rank."""

import functools
from typing import NamedTuple

import numpy as np

from hhcore.constructions.base import Cost, FixedShape, Plan, Size, Task, Trust
from hhcore.constructions.householder.counting import best_frame, dense_size
from hhcore.constructions.householder.low_rank import LowRank, low_rank, may_have_low_rank
from hhcore.constructions.target import Price
from hhcore.dag.circuit import CircuitDAG, center_for
from hhcore.dag.reflection import Reflection
from hhcore.dag.support import supports_of
from hhcore.gates.kinds import Counts, total
from hhcore.inspection.story import CircuitSize, StoryStep
from hhcore.ops import Op
from hhcore.ops.compound import NodeTemplate
from hhcore.ops.walsh import series_of, values_of
from hhcore.passes.carry_frames import carry_frames, dense_angles, dense_template
from hhcore.passes.pipelines import default, name_of, optimize
from hhcore.qr.factorize import factor_checked
from hhcore.qr.factors import HouseholderQR, diagonal_of, make_reflectors
from hhcore.qr.unblocked import eliminate
from hhcore.reflections.paper import (
    LastRow,
    PaperReflection,
    leading_diagonal,
    paper_nodes,
    paper_size,
)
from hhcore.runtime.arrays import Array, Complex, Real, qubits_for
from hhcore.runtime.garbage import uncollected
from hhcore.runtime.small_values import drop_small_entries
from hhcore.runtime.tolerances import GENERIC

#: Up to this size the factorization is so quick that it is always tried.
_MOST_ROWS_ALWAYS_FACTORED = 16
#: The factorization magnifies a departure from orthonormal columns by less than this.
_MOST_ERROR_GROWTH = 8
#: The memory of one node, as measured.
_NODE_BYTES = 330


class Householder(FixedShape):
    """Takes any unitary or isometry. A dense matrix's angles are computed only when read."""

    name = "Householder"
    trust = Trust.EXACT
    needs_order = True

    def __init__(self, *, rotations: bool = False) -> None:
        """Use only RY and RZ multiplexors if `rotations` is true."""
        self.rotations, self.origins = rotations, ("rotation" if rotations else "householder",)

    def plan(self, task: Task) -> Plan | None:
        if task.columns == 1:
            return None
        u, tolerance = task.matrix, task.tolerance
        candidates = []
        if task.is_square and (found := low_rank(u, tolerance / 2)):
            # QR spends a reflection on nearly every column that moves.
            moved = np.count_nonzero(
                abs(u.diagonal() - np.exp(1j * found.global_phase)) > tolerance
            )
            may_lose_to_qr = len(found.vectors) > 1 and len(found.vectors) >= moved / 4
            # Reflections that only change phases could merge into a diagonal, as they do in QR.
            if not (may_lose_to_qr and _least_price(len(found.vectors), task) > task.limit):
                nodes, rest = _low_rank_nodes(found, task), task.after(found.error)
                candidates.append(self._optimized(nodes, rest, found.global_phase))
            if len(u) > _MOST_ROWS_ALWAYS_FACTORED and not may_lose_to_qr:
                return task.offer(candidates[0])
        u = u if task.expendable else u.copy()
        drop_small_entries(u, tolerance / 2 / _MOST_ERROR_GROWTH)
        qr = factor_checked(u, task.defect)
        rest = task.after(tolerance / 2)
        if not candidates and task.limit < Price():
            least = _least_price(_mixing_reflections(qr, task), task)
            if least > task.limit and (cost := self.dense(task)):
                price = max(task.target.price(cost.counts), least)
                return Plan(price, functools.partial(self.from_factors, qr, rest), least)
        candidates.append(self.from_factors(qr, rest))
        plans = [(Plan(task.target.price(dag), dag.derive), dag.counts()) for dag in candidates]
        return min(plans, key=lambda each: (each[0].price, each[1]))[0]

    @uncollected()
    def from_factors(self, qr: HouseholderQR, task: Task) -> CircuitDAG:
        """Return the circuit of a matrix that has been factored. It does not read `task.matrix`."""
        nodes = paper_nodes(qr, task.empty)
        if qr.shape[0] != qr.shape[1]:
            # A pass would have to keep the signs of all 2^n columns. Here only those of u matter.
            signs, kept = np.ones(qr.shape[1]), list[Op]()
            for node in nodes[1:]:
                if isinstance(node, Reflection) and node.support.nonzeros == 1:
                    signs[node.support.first] = -1
                else:
                    kept.append(node)
            nodes = [leading_diagonal(qr.diagonal * signs, task.n), *kept]
        return self._optimized(nodes, task)

    def dense(self, size: Size | Task) -> Cost | None:
        if size.columns == 1:
            return None
        b = 0 if self.rotations else best_frame(size.n, size.columns)
        nodes, *totals = map(int, dense_size(size.empty, size.columns, b).round())
        return Cost(Counts(*totals), nodes * _NODE_BYTES)

    def may_suit(self, stack: Complex, size: Size) -> Array:
        return ~_factored(stack).is_dense

    def template(self, size: Size) -> NodeTemplate | None:
        if self.rotations:
            return None
        return dense_template(center_for(size.empty), best_frame(size.n, size.columns))

    def angles(self, stack: Complex, size: Size) -> tuple[Real, Array]:
        reflectors, phases, is_dense = _factored(stack)
        return dense_angles(phases, reflectors, best_frame(size.n, size.columns)), is_dense

    def passes(self, size: Size) -> tuple[StoryStep, ...]:
        """Return a step for each default pass. Only `carry_frames` changes a dense circuit."""
        center, rows, template = center_for(size.empty), size.columns, self.template(size)
        assert template
        reflections = [paper_size(center, qubits_for(rows - i)) for i in range(rows - 1)]
        nodes = 1 + sum(count for count, _ in reflections)
        diagonal = Counts(cnot=rows - 2, one_qubit=rows - 1, rotations=rows - 1)
        counts = total((1, each) for each in (diagonal, *(own for _, own in reflections)))
        after, steps = CircuitSize.of(nodes, counts), []
        for step in default():
            before = after
            if step is carry_frames:
                after = CircuitSize.of(template.node_count, template.counts)
            steps.append(StoryStep(name_of(step), before, after))
        return tuple(steps)

    def _optimized(self, nodes: list[Op], task: Task, phase: float = 0) -> CircuitDAG:
        passes = default(self.origins[0], drop_tol=task.tolerance)
        return optimize(task.circuit(nodes, phase), passes)


class _Factored(NamedTuple):
    """A stack of small unitaries after QR."""

    #: For each unitary, its reflectors as rows.
    reflectors: Complex
    #: For each unitary, the phases of its diagonal.
    phases: Real
    #: Whether each has no structure that a pass, or a low rank, could use.
    is_dense: Array


def _factored(stack: Complex) -> _Factored:
    count, rows, packed = len(stack), stack.shape[1], stack.copy()
    eliminate(packed)
    reflectors = packed.swapaxes(1, 2)[:, :-1].copy()
    make_reflectors(reflectors)
    terms = series_of(np.angle(diagonal_of(packed.diagonal(0, 1, 2), rows)))

    supports = supports_of(reflectors.reshape(-1, rows)).reshape(count, -1)
    is_full = (supports["nonzeros"] == np.arange(rows, 1, -1)) & (supports["smallest"] > GENERIC)
    # A Walsh term may vanish once the phases have gained whole turns.
    has_term = abs(np.sin(terms[:, 1:] * (rows / 2))) > GENERIC
    is_dense = (is_full & ~supports["has_idle_control"] & has_term).all(axis=1)
    phases = values_of(terms, rows)  # They are rounded as a `Diagonal` node rounds them.
    return _Factored(reflectors, phases, is_dense & ~may_have_low_rank(stack))


def _mixing_reflections(qr: HouseholderQR, task: Task) -> int:
    """Count the reflections of a factorization that mix basis states."""
    reflections = (node for node in paper_nodes(qr, task.empty) if isinstance(node, Reflection))
    return sum(node.support.nonzeros > 1 for node in reflections)


def _least_price(mixing: int, task: Task) -> Price:
    """Return a price that the passes do not go below, for so many reflections that mix states.

    Each keeps its D_G, unless it is one of the last few, which become multiplexors. Half of a D_G
    for each allows for those.
    """
    return task.target.price(Counts(mixing * center_for(task.empty).counts().cnot // 2))


def _low_rank_nodes(found: LowRank, task: Task) -> list[Op]:
    """Return a reflection for each vector. The one with the most entries comes last, as in QR."""
    widths, cache = (abs(found.vectors) > task.tolerance).sum(axis=1), LastRow()
    return [
        PaperReflection(
            center_for(task.empty, found.phases[i]), found.vectors[i].copy, task.n, cache
        )
        for i in np.argsort(widths, kind="stable")
    ]
