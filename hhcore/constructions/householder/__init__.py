"""A circuit of reflections: those of the QR factorization, or a few of low rank."""

import numpy as np

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task, Trust
from hhcore.constructions.householder.counting import best_frame, dense_size
from hhcore.constructions.householder.low_rank import LowRank, low_rank, may_have_low_rank
from hhcore.dag.circuit import CircuitDAG, center_for
from hhcore.dag.reflection import Element, Reflection
from hhcore.dag.support import scan_support
from hhcore.gates.kinds import Counts
from hhcore.ops.walsh import series_of, values_of
from hhcore.passes.carry_frames import dense_rows
from hhcore.passes.pipelines import default, optimize
from hhcore.qr.factorize import factor_checked
from hhcore.qr.factors import HouseholderQR, diagonal_of, make_reflectors
from hhcore.qr.unblocked import eliminate
from hhcore.reflections.paper import LastRow, PaperReflection, leading_diagonal, paper_elements
from hhcore.runtime.arrays import Array, Complex
from hhcore.runtime.garbage import uncollected
from hhcore.runtime.small_values import drop_small_entries
from hhcore.runtime.tolerances import GENERIC

#: Up to this size the factorization is so quick that it is always tried.
_SMALL = 16
#: The factorization magnifies a departure from orthonormal columns by less than this.
_GROWTH = 8
#: The memory of one node, as measured.
_NODE_BYTES = 330


class Householder(Construction):
    """It takes any unitary or isometry. No angle of a dense matrix is computed yet."""

    name = "Householder"
    trust = Trust.EXACT
    needs_order = True

    def __init__(self, *, rotations: bool = False) -> None:
        """With `rotations` it keeps to RY and RZ multiplexors."""
        self.rotations, self.origins = rotations, ("rotation" if rotations else "householder",)

    def plan(self, task: Task) -> Plan | None:
        if task.columns == 1:
            return None
        u, tolerance, candidates = task.matrix, task.tolerance, []
        if u.shape[0] == u.shape[1] and (found := low_rank(u, tolerance / 2)):
            elements = _low_rank_elements(found, task)
            candidates.append(
                self._optimized(elements, task.after(found.error), found.global_phase)
            )
            # QR spends a reflection on nearly every column that moves.
            moved = np.count_nonzero(
                abs(u.diagonal() - np.exp(1j * found.global_phase)) > tolerance
            )
            if len(u) > _SMALL and not 1 < len(elements) >= moved / 4:
                return task.offer(candidates[0])
        u = u if task.expendable else u.copy()
        drop_small_entries(u, tolerance / 2 / _GROWTH)
        candidates.append(
            self.from_factors(factor_checked(u, task.defect), task.after(tolerance / 2))
        )
        plans = [(Plan(task.target.price(dag), dag.derive), dag.counts()) for dag in candidates]
        return min(plans, key=lambda each: (each[0].price, each[1]))[0]

    @uncollected()
    def from_factors(self, qr: HouseholderQR, task: Task) -> CircuitDAG:
        """The circuit of a matrix that has been factored. It does not look at `task.matrix`."""
        elements = paper_elements(qr, task.empty)
        if qr.shape[0] != qr.shape[1]:
            # A pass would have to keep the signs of all 2^n columns. Here only those of u matter.
            signs, kept = np.ones(qr.shape[1]), list[Element]()
            for element in elements[1:]:
                if isinstance(element, Reflection) and element.support.nonzeros == 1:
                    signs[element.support.first] = -1
                else:
                    kept.append(element)
            elements = [leading_diagonal(qr.diagonal * signs, task.n), *kept]
        return self._optimized(elements, task)

    def dense(self, size: Size | Task) -> Cost | None:
        if size.columns == 1:
            return None
        b = 0 if self.rotations else best_frame(size.n, size.columns)
        nodes, *totals = map(int, dense_size(size.empty, size.columns, b).round())
        return Cost(Counts(*totals), nodes * _NODE_BYTES)

    def numbers(self, u: Complex, size: Size, is_chosen: bool) -> list[Array] | None:
        count, rows, packed = len(u), size.columns, u.copy()
        eliminate(packed)
        make_reflectors(reflectors := packed.swapaxes(1, 2)[:, :-1].copy())
        supports = scan_support(reflectors.reshape(-1, rows)).reshape(count, -1, 5)
        supports[..., 3] = supports[..., 3] > GENERIC
        terms = series_of(np.angle(diagonal_of(packed.diagonal(0, 1, 2), rows)))
        # A Walsh term may vanish once the phases have gained whole turns.
        tests = [may_have_low_rank(u), supports, abs(np.sin(terms[:, 1:] * (rows / 2))) > GENERIC]
        if not is_chosen:
            return tests
        if self.rotations:
            return None
        return tests + dense_rows(values_of(terms, rows), reflectors, best_frame(size.n, rows))

    def _optimized(self, elements: list[Element], task: Task, phase: float = 0) -> CircuitDAG:
        passes = default(self.origins[0], drop_tol=task.tolerance)
        return optimize(task.circuit(elements, phase), passes)


def _low_rank_elements(found: LowRank, task: Task) -> list[Element]:
    """The widest comes last, as in QR."""
    widths, cache = (abs(found.vectors) > task.tolerance).sum(axis=1), LastRow()
    return [
        PaperReflection(
            center_for(task.empty, found.phases[i]), found.vectors[i].copy, task.n, cache
        )
        for i in np.argsort(widths, kind="stable")
    ]
