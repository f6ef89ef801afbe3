"""Where the recursion stops: a chain of small unitaries, each of which may pass a diagonal on."""

from typing import Protocol

from hhcore.gates.kinds import Counts
from hhcore.gates.two_qubit.chains import pass_diagonals_on
from hhcore.gates.two_qubit.circuits import TEMPLATES, two_qubit_angles
from hhcore.ops import Op
from hhcore.ops.templated import Templated, Templates
from hhcore.runtime.arrays import Complex, Qubits, add_phases

#: The circuit of a two-qubit leaf, for each number of CNOTs.
LEAF_TEMPLATES = tuple(map(Templates.of, TEMPLATES))


class Leaves(Protocol):
    """A way to make the circuits of the unitaries at the bottom of the recursion."""

    def width(self, count: int, n: int) -> int | None:
        """Return the qubits in a leaf of `count` unitaries on n qubits, or None for no leaves."""

    def counts(self, count: int, width: int) -> Counts:
        """Return the counts of a chain of `count` generic leaves on `width` qubits."""

    def nodes(self, u: Complex, qubits: Qubits, tolerance: float) -> tuple[list[list[Op]], float]:
        """Return the nodes of each leaf in the stack u, and the global phase."""


class TwoQubitLeaves:
    """`Leaves` in closed form, with two CNOTs each and three for the last."""

    def width(self, count: int, n: int) -> int:
        """Return 2, the number of qubits in every leaf."""
        return 2

    def counts(self, count: int, width: int) -> Counts:
        """Return the counts of a chain of `count` generic two-qubit leaves."""
        return Counts(2 * count + 1, 6 * count + 1, 14 * count + 1)

    def nodes(self, u: Complex, qubits: Qubits, tolerance: float) -> tuple[list[list[Op]], float]:
        """Return the one node of each leaf in the stack u, and the global phase."""
        cnots, angles, phases = two_qubit_angles(pass_diagonals_on(u, len(u)), tolerance)
        nodes: list[list[Op]] = [
            [Templated("U4", qubits, LEAF_TEMPLATES[count], own.ravel())]
            for count, own in zip(cnots.tolist(), angles, strict=True)
        ]
        return nodes, add_phases(phases.tolist())
