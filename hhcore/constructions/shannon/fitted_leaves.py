"""Leaves of three or more qubits, fitted up to a diagonal."""

import math
from typing import NamedTuple

import numpy as np

from hhcore.constructions.shannon.leaves import TwoQubitLeaves
from hhcore.constructions.shannon.recursion import Built, Recursion, recursion_counts
from hhcore.constructions.target import Target
from hhcore.fitting.dense import dense_fit, least_entanglers
from hhcore.fitting.fit import pattern_counts
from hhcore.gates.gate_list import changed
from hhcore.gates.kinds import Counts, total
from hhcore.ops import Op
from hhcore.ops.subcircuit import Stretch
from hhcore.runtime.arrays import Complex, Qubits, add_phases, newton_schulz
from hhcore.runtime.threads import in_background

#: The chain is cut into runs for the threads, at one or two CNOTs a cut. A run has at least this
#: many leaves, and otherwise as many as there are runs.
_SHORTEST_RUN = 8


class FittedLeaves(NamedTuple):
    """`Leaves` that are fitted numerically. Wider leaves give fewer CNOTs, and take longer."""

    #: The most leaves to fit on 3 qubits, on 4, and so on.
    most: tuple[float, ...]
    target: Target

    def width(self, count: int, n: int) -> int | None:
        """Return the most qubits in a leaf for which `most` allows that many leaves, or None."""
        widths = enumerate(self.most[: max(n - 2, 0)], 3)
        return max((w for w, most in widths if count << 2 * (n - w) <= most), default=None)

    def counts(self, count: int, width: int) -> Counts:
        """Return the counts of `count` leaves, all but one of each run fitted up to a diagonal."""
        whole = len(_starts(count))
        exact, loose = (
            pattern_counts(width, least_entanglers(width, 1 << width, d, self.target.fitted))
            for d in (False, True)
        )
        return total([(whole, exact), (count - whole, loose)])

    def nodes(self, u: Complex, qubits: Qubits, tolerance: float) -> tuple[list[list[Op]], float]:
        """Fit the leaves in the stack u, and return the nodes of each and the global phase."""
        u, starts, target = newton_schulz(u), _starts(len(u)), self.target.restricted(qubits)

        def run(start: int) -> list[Built]:
            part = u[start : start + starts.step]
            return _fit_run(part, qubits, target, tolerance / len(u), np.random.default_rng(start))

        made = [leaf for part in in_background(run, starts, "fitting") for leaf in part]
        return [ops for ops, _ in made], add_phases(phase for _, phase in made)


def _starts(count: int) -> range:
    """Return the first leaf of each run. The threads affect neither these nor the circuit."""
    return range(0, count, max(_SHORTEST_RUN, math.isqrt(count)))


def _fit_run(
    u: Complex, qubits: Qubits, target: Target, tolerance: float, rng: np.random.Generator
) -> list[Built]:
    """Return the nodes and the phase of each leaf of a run.

    The last leaf is fitted first, since each leaves its diagonal to the one before it.
    """
    closed = TwoQubitLeaves()
    limit = recursion_counts(closed, 1, len(qubits))
    assert limit
    made: list[Built] = []
    carried = np.ones(u.shape[1], dtype=np.complex128)
    for index in reversed(range(len(u))):
        leaf = carried[:, None] * u[index]
        fit = dense_fit(
            target.objective(leaf, tolerance, up_to_diagonal=index > 0), limit.cnot, rng
        )
        if fit is None:
            made.append(Recursion(leaf[None], qubits).finish(closed, tolerance))
            carried = np.ones_like(carried)
            continue
        gates, carried = fit.gates(), fit.phases / fit.phases[0]
        node = Stretch.encoded("fit", qubits, changed(gates, global_phase=0.0))
        made.append(([node], gates.global_phase))
    return made[::-1]
