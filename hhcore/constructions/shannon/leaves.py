"""Where the recursion stops: a chain of small unitaries, each of which may pass a diagonal on."""

from typing import Protocol

from hhcore.gates.kak import CIRCUITS, solved
from hhcore.gates.kinds import Counts
from hhcore.gates.su2 import is_arbitrary
from hhcore.gates.two_qubit import chain_cnots, circuit_with, pass_diagonals_on, two_qubit_angles
from hhcore.ops import Op, Subcircuit
from hhcore.runtime.arrays import Array, Complex, Qubits, add_phases
from hhcore.runtime.tolerances import CLEAN

_COUNTS = [gates.counts() for gates in CIRCUITS]


class Leaves(Protocol):
    def width(self, count: int, n: int) -> int | None:
        """The qubits of the leaves of `count` unitaries on n qubits, or None if it takes none."""

    def counts(self, count: int, width: int) -> Counts:
        """The gates of a chain of generic leaves."""

    def nodes(self, u: Complex, qubits: Qubits, tolerance: float) -> tuple[list[list[Op]], float]:
        """Those of each leaf in the stack u, and the global phase."""


class TwoQubitLeaves:
    """In closed form: two CNOTs each, and three for the last."""

    def width(self, count: int, n: int) -> int:
        return 2

    def counts(self, count: int, width: int) -> Counts:
        return Counts(2 * count + 1, 6 * count + 1, 14 * count + 1)

    def nodes(self, u: Complex, qubits: Qubits, tolerance: float) -> tuple[list[list[Op]], float]:
        cnots, angles, phases = two_qubit_angles(pass_diagonals_on(u, len(u)), tolerance)
        nodes: list[list[Op]] = [
            [Subcircuit.encoded("U4", qubits, circuit_with(count, own), _COUNTS[count])]
            for count, own in zip(cnots.tolist(), angles, strict=True)
        ]
        return nodes, add_phases(phases.tolist())

    def numbers(self, u: Complex, chains: int) -> list[Array]:
        """For the leaves of so many unitaries, as in `Construction.numbers`."""
        length = len(u) // chains
        found = solved(pass_diagonals_on(u, length), chain_cnots(length, chains))
        arrays = [found.angles, found.phases, is_arbitrary(2 * found.coordinates)]
        if length == 1:
            return [*arrays, found.errors < CLEAN]
        saved = abs(found.coordinates[:, 1]).reshape(chains, -1)[:, :-1].sum(axis=1)
        return [*(each.reshape(chains, -1) for each in arrays), saved < CLEAN / 4]
