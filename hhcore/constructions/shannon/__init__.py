"""The Shannon decomposition, in its block-ZXZ form."""

from hhcore.constructions.base import Cost, FixedShape, Plan, Size, Task, Trust
from hhcore.constructions.shannon.controls import Scheme, controlled_scheme
from hhcore.constructions.shannon.dense import dense_angles, dense_template
from hhcore.constructions.shannon.fitted_leaves import FittedLeaves
from hhcore.constructions.shannon.leaves import Leaves, TwoQubitLeaves
from hhcore.constructions.shannon.recursion import Built, Recursion, recursion_counts
from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.kinds import Counts
from hhcore.ops.compound import NodeTemplate
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.runtime.arrays import Array, Complex, Real, filled_up, qubits_for
from hhcore.runtime.garbage import uncollected
from hhcore.runtime.memory import check_fits, fits

#: The peak memory for each entry of the matrix, as measured.
BYTES_PER_ENTRY = 240
#: Structure divides the CNOTs by less than this, since it never shortens the open multiplexors.
_MOST_GAIN_FROM_STRUCTURE = 5


class Shannon(FixedShape):
    """Takes a unitary, or an isometry with half of the columns of one."""

    name, trust = "block-ZXZ", Trust.NUMERICAL
    origins: tuple[str, ...] = ("zxz",)
    needs_order = True

    def __init__(self, *, final: bool = False) -> None:
        """If `final`, raise an error for a matrix for which the recursion lacks the memory.

        Otherwise such a matrix is left to other constructions. The recursion then also takes any
        isometry, which it fills up with more columns.
        """
        self.final = final

    def leaves(self, size: Size | Task) -> Leaves:
        """Return the kind of leaves at which the recursion stops."""
        return TwoQubitLeaves()

    def plan(self, task: Task) -> Plan | None:
        u, n, tolerance = task.matrix, task.n, task.tolerance
        if not (columns := self._columns(n, task.columns)):
            return None
        check_fits(
            BYTES_PER_ENTRY * columns << n, 'method="zxz"', "The default method needs far less"
        )
        leaves, price = self.leaves(task), task.target.price
        scheme, least = None, Counts()
        if task.is_square and n > 2:
            scheme = controlled_scheme(u, leaves, task.target, tolerance / 4)
        if scheme is None and (counts := recursion_counts(leaves, 1, n, columns < len(u))):
            scheme = Scheme(counts, lambda: _whole(filled_up(u, columns), leaves, tolerance / 2))
            least = Counts(counts.cnot // _MOST_GAIN_FROM_STRUCTURE)
            # A target that prices angles builds every plan, and a thin isometry's is far too long.
            is_hopeless = columns > task.columns and least.cnot > task.entanglers
            if is_hopeless and task.target.prices_angles:
                return None
        if scheme is None:
            return None

        def build() -> CircuitDAG:
            with uncollected():
                return drop_idle_controls(task.circuit(*scheme.build()), drop_tol=tolerance / 4)

        return Plan(price(scheme.counts), build, price(least))

    def dense(self, size: Size | Task) -> Cost | None:
        n, columns = size.n, self._columns(size.n, size.columns)
        counts = columns and recursion_counts(self.leaves(size), 1, n, columns < 1 << n)
        return Cost(counts, BYTES_PER_ENTRY * columns << n) if counts else None

    def template(self, size: Size) -> NodeTemplate | None:
        return dense_template(size.n) if isinstance(self.leaves(size), TwoQubitLeaves) else None

    def angles(self, stack: Complex, size: Size) -> tuple[Real, Array]:
        return dense_angles(stack)

    def _columns(self, n: int, given: int) -> int:
        """Return the number of columns of the matrix to decompose, or 0 if it takes none."""
        columns = max(1 << qubits_for(given), 1 << n >> 1, 4)
        if given == 1 or n < 2:
            return 0
        suits = columns == given if self.final else fits(2 * BYTES_PER_ENTRY * columns << n)
        return columns if suits else 0


class ShannonFitted(Shannon):
    """The same recursion, stopped at leaves of three or more qubits that are fitted."""

    name, origins, efforts = "fitted leaves", ("fitted", "zxz"), (1, 2)

    def leaves(self, size: Size | Task) -> Leaves:
        return FittedLeaves(size.budget.fitted_leaves, size.target)


def _whole(u: Array, leaves: Leaves, tolerance: float) -> Built:
    return Recursion(u[None], tuple(range(qubits_for(len(u))))).finish(leaves, tolerance)
