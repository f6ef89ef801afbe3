"""Leaves of three or more qubits, fitted up to a diagonal."""

import cmath
import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hhcore.constructions.shannon.leaves import TwoQubitLeaves
from hhcore.constructions.shannon.recursion import Built, Recursion, recursion_counts
from hhcore.constructions.target import Target
from hhcore.fitting.chains import chain_fits
from hhcore.fitting.dense import dense_fit, least_entanglers
from hhcore.fitting.fit import Fit, Pair, pattern_angles, pattern_counts, pattern_gates
from hhcore.gates.gate_list import changed
from hhcore.gates.kinds import Counts, total
from hhcore.gates.template import Template
from hhcore.ops import Op
from hhcore.ops.subcircuit import Stretch
from hhcore.ops.templated import Templated, Templates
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
    while (index := len(u) - 1 - len(made)) >= 0:
        leaf = carried[:, None] * u[index]
        objective = target.objective(leaf, tolerance, up_to_diagonal=index > 0)
        # A chain ends at a leaf that fails, and the next one starts there. If that leaf fails
        # again, it gets more starts and spare entanglers.
        fits = chain_fits(objective, u[1:index], rng)
        if not fits and (fit := dense_fit(objective, limit.cnot, rng)):
            fits = [fit]
        if fits:
            made += _built(fits, qubits)
            carried = fits[-1].phases / fits[-1].phases[0]
        else:
            made.append(Recursion(leaf[None], qubits).finish(closed, tolerance))
            carried = np.ones_like(carried)
    return made[::-1]


def _built(fits: list[Fit], qubits: Qubits) -> Iterator[Built]:
    """Yield the node and the global phase of each of some fits that have one pattern."""
    n, entanglers = len(qubits), fits[0].circuit.entanglers
    if fits[0].entangler.is_cnot:
        templates = _templates(n, entanglers)
        angles = pattern_angles(n, entanglers, np.array([fit.circuit.su2s for fit in fits]))
        for fit, own in zip(fits, angles, strict=True):
            yield [Templated("fit", qubits, templates, own.ravel())], cmath.phase(fit.phases[0])
        return
    for gates in map(Fit.gates, fits):  # With another entangler the gates depend on the angles.
        yield [Stretch.encoded("fit", qubits, changed(gates, global_phase=0.0))], gates.global_phase


@functools.lru_cache(maxsize=64)  # Thousands of leaves share a few patterns.
def _templates(n: int, entanglers: tuple[Pair, ...]) -> Templates:
    free = Template.over_angles(pattern_gates(n, entanglers))
    return Templates.of(Template.of(free.gates), opens=True)  # It has no slot for a phase.
