"""Fitting the gates of a pattern of links, and reading the result as a table of gates."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from hhcore.fitting.descent import DAMPING, descend
from hhcore.gates.su2 import multiply
from hhcore.gates.tables import CNOT, ROT, Counts, rot_angles, su2_of
from hhcore.runtime.arrays import Array, Complex, Integers, Real, qubits_for
from hhcore.runtime.tolerances import ROUNDING

#: The two qubits of a CZ.
Link: TypeAlias = tuple[int, int]

_MOST_STEPS = 200
#: Python sees Ctrl-C only between calls of the kernel. This much takes a fraction of a second.
_WORK_PER_CALL = 1 << 29
#: RY(pi / 2), which turns Z into X, as a pair.
_TURN = math.sqrt(0.5), math.sqrt(0.5)


class Circuit(NamedTuple):
    """A one-qubit gate on each qubit, and then each link with a gate on both of its qubits."""

    n: int
    links: tuple[Link, ...]
    #: One row for each gate, in that order, as in `gates.su2`.
    pairs: Complex

    @classmethod
    def random(cls, n: int, links: Sequence[Link], rng: np.random.Generator) -> "Circuit":
        return cls(n, tuple(links), random_pairs(n + 2 * len(links), rng))

    @classmethod
    def from_table(cls, n: int, table: Real) -> "Circuit":
        """A table of CNOTs and one-qubit gates, up to a global phase."""
        pairs, last, links = [(1 + 0j, 0j)] * n, list(range(n)), list[Link]()
        for kind, target, control, *angles in table.tolist():
            at = last[target := int(target)]
            if control < 0:
                pairs[at] = multiply(*su2_of(int(kind), *angles), *pairs[at])
                continue
            pairs[at] = multiply(_TURN[0], -_TURN[1], *pairs[at])
            links.append((int(control), target))
            last[int(control)], last[target] = len(pairs), len(pairs) + 1
            pairs += (1 + 0j, 0j), _TURN
        return cls(n, tuple(links), np.array(pairs, dtype=np.complex128))

    @property
    def wires(self) -> Integers:
        """The qubit of each gate."""
        return np.array([*range(self.n), *(qubit for link in self.links for qubit in link)])

    def with_links(self, at: int, new: Sequence[Link], rng: np.random.Generator) -> "Circuit":
        """With more links before link `at`, and random gates after each."""
        row, links = self.n + 2 * at, (*self.links[:at], *new, *self.links[at:])
        parts = self.pairs[:row], random_pairs(2 * len(new), rng), self.pairs[row:]
        return Circuit(self.n, links, np.concatenate(parts))

    def without_link(self, at: int) -> "Circuit":
        """The link's gates merge into those before them."""
        row, pairs, wires = self.n + 2 * at, self.pairs.copy(), self.wires.tolist()
        for g in row, row + 1:
            earlier = max(j for j in range(row) if wires[j] == wires[g])
            pairs[earlier] = multiply(*pairs[g].tolist(), *pairs[earlier].tolist())
        links = (*self.links[:at], *self.links[at + 1 :])
        return Circuit(self.n, links, np.concatenate([pairs[:row], pairs[row + 2 :]]))

    def table(self) -> Real:
        """The same circuit in ROTs and CNOTs, each from the first qubit of a link to the second."""
        n, wires = self.n, self.wires
        a, b = self.pairs.T.copy()
        targets, before, last = np.arange(n + 1, len(wires), 2), [], list(range(n))
        for g, (first, second) in zip(targets.tolist(), self.links, strict=True):
            before.append(last[second])
            last[first], last[second] = g - 1, g
        a[before], b[before] = multiply(*_TURN, a[before], b[before])
        a[targets], b[targets] = multiply(a[targets], b[targets], _TURN[0], -_TURN[1])
        gates = np.column_stack([0 * wires + ROT, wires, 0 * wires - 1, *rot_angles(a, b)])
        cnots = np.zeros((len(targets), 6))
        cnots[:, 0], cnots[:, 1], cnots[:, 2] = CNOT, wires[targets], wires[targets - 1]
        return np.insert(gates, targets - 1, cnots, axis=0)


class Fit(NamedTuple):
    """The circuit, after diag(`phases`), is within `error` of its target in the Frobenius norm."""

    circuit: Circuit
    #: One for each column. They are all the same, unless the target is up to a diagonal.
    phases: Complex
    error: float
    #: Whether the error is within the target's tolerance, or only rounding.
    is_good: bool


class Target:
    """What to fit: a unitary, an isometry or a state. It counts the steps that are spent on it."""

    def __init__(
        self,
        matrix: Array,
        tolerance: float,
        *,
        up_to_diagonal: bool = False,
        states: int | None = None,
    ) -> None:
        """With `states`, a unitary is fitted on so many random states: enough, if links are few."""
        self._basis = np.eye(len(matrix), dtype=np.complex128)
        if states is not None and states < matrix.shape[1] == len(matrix):
            parts = np.random.default_rng(0).standard_normal((len(matrix), 2 * len(matrix)))
            self._basis = np.ascontiguousarray(np.linalg.qr(parts.view(np.complex128))[0])
            matrix = matrix @ self._basis[:, :states]
        self.matrix: Complex = np.array(matrix, dtype=np.complex128, order="C")
        self.tolerance, self.up_to_diagonal = tolerance, up_to_diagonal
        self.n, self.columns = qubits_for(len(matrix)), int(matrix.shape[1])
        self.steps = 0

    def fit(self, start: Circuit, patience: int = 12, most_steps: int | None = None) -> Fit:
        """Descend from `start`, until done or until `patience` steps have gained little."""
        wires, pairs = start.wires, start.pairs.copy()
        phases = np.empty(self.columns, dtype=np.complex128)
        rounding = ROUNDING * math.sqrt(len(wires) * self.columns)
        errors, steps, damping = np.empty((most_steps or _MOST_STEPS) + 1), 0, DAMPING
        # A step forms the normal equations, and sweeps a square matrix.
        work = len(wires) * len(self.matrix) * self.columns * (len(wires) + len(self.matrix))
        stride = max(_WORK_PER_CALL // (work + 4 * len(wires) * self._basis.size), 1)
        while damping:
            given = self._basis, self.matrix, self.up_to_diagonal, wires, pairs, phases, rounding
            steps, damping = descend(*given, patience, errors, steps, steps + stride, damping)
        self.steps += steps + 1
        is_good = errors[steps] <= self.tolerance + 2 * rounding
        return Fit(start._replace(pairs=pairs), phases, float(errors[steps]), bool(is_good))


def random_pairs(count: int, rng: np.random.Generator) -> Complex:
    """Haar-random one-qubit gates."""
    parts = rng.standard_normal((count, 4))
    return (parts / np.sqrt((parts * parts).sum(axis=1))[:, None]).view(np.complex128)


def link_counts(n: int, links: int) -> Counts:
    """Those of `Circuit.table`."""
    return Counts(links, n + 2 * links, 3 * (n + 2 * links))
