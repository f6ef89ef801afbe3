"""Circuits whose one-qubit gates are fitted numerically, in a pattern that is given or sought."""

import cmath
import dataclasses
import math
from typing import NamedTuple

import numpy as np

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task
from hhcore.dag.circuit import CircuitDAG
from hhcore.fitting.dense import counting_bound, dense_fit, freedom, least_links
from hhcore.fitting.fit import Fit, Target, link_counts
from hhcore.fitting.search import grown, pruned
from hhcore.runtime.arrays import Array
from hhcore.runtime.tolerances import CLEAN

#: Moduli that differ by more than the rounding of printed digits may be close by chance.
_PRINTED = 1e-6


@dataclasses.dataclass(frozen=True, kw_only=True)
class Fitted(Construction):
    """The whole matrix at once, with as few CNOTs as counting allows."""

    effort: int
    #: The most real numbers to fit. The time of a step grows with their cube.
    most_numbers: int
    #: The most qubits, as each step sweeps a square matrix even for a state.
    most_qubits: int
    name, checked = "fitted", True

    def plan(self, task: Task) -> Plan | None:
        if not self._takes(task.n, task.columns):
            return None

        def build() -> CircuitDAG | None:
            rng = np.random.default_rng(self.effort)
            return as_dag(task, dense_fit(Target(task.matrix, task.tolerance), task.limit, rng))

        return Plan(least_links(task.n, task.columns), build)

    def dense(self, size: Size) -> Cost | None:
        n, columns = size.n, size.columns
        return Cost(link_counts(n, least_links(n, columns))) if self._takes(n, columns) else None

    def _takes(self, n: int, columns: int) -> bool:
        return n <= self.most_qubits and freedom(n, columns) <= self.most_numbers


class Reach(NamedTuple):
    """How far a search goes."""

    #: The circuits in the beam, and the most links that they grow to.
    width: int
    depth: int
    #: The steps that may go into saving one more link.
    budget: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class Searched(Construction):
    """For input with structure: a pattern is grown from nothing, and then pruned."""

    effort: int
    #: On 3 qubits and on 4.
    wide: tuple[Reach, Reach]
    #: The same for a matrix that shows no structure. Only what the beam finds is then pruned.
    narrow: tuple[Reach, Reach | None]
    name, checked = "searched", True

    def plan(self, task: Task) -> Plan | None:
        if task.n not in (3, 4) or task.limit < task.n:  # n - 1 links join n qubits.
            return None
        evident = task.is_core or shows_structure(task.matrix, task.tolerance)
        if not (reach := (self.wide if evident else self.narrow)[task.n - 3]):
            return None
        target, rng = Target(task.matrix, task.tolerance), np.random.default_rng(self.effort)
        generic = (
            least_links if evident else counting_bound
        )  # `Fitted` keeps generic input on a line.
        limit = math.ceil(min(task.limit, generic(task.n, task.columns)))
        fit = None
        for stride in (3, 1) if task.is_core else (1,):
            depth = min(reach.depth, (len(fit.circuit.links) if fit else limit) - 1)
            fit = grown(target, reach.width, depth, stride, rng) or fit
        if fit or (evident and limit <= reach.depth + 1):
            fit = pruned(target, fit, limit, reach.budget, rng)
        return None if (dag := as_dag(task, fit)) is None else Plan.of(dag)


def shows_structure(matrix: Array, tolerance: float) -> bool:
    """Whether several entries share their modulus with another, as in no generic matrix."""
    gaps = np.diff(np.sort(abs(matrix), axis=None))
    return bool(np.sum(gaps <= min(tolerance, _PRINTED) + CLEAN) > len(gaps) // 8)


def as_dag(task: Task, fit: Fit | None) -> CircuitDAG | None:
    if fit is None:
        return None
    return task.from_table(fit.circuit.table(), cmath.phase(fit.phases[0]), "fitted")
