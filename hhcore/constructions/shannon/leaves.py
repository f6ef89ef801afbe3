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
            [Templated("U4", qubits, LEAF_TEMPLATES[count], own.ravel())]
            for count, own in zip(cnots.tolist(), angles, strict=True)
        ]
        return nodes, add_phases(phases.tolist())
