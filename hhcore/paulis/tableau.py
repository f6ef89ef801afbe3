"""What a Clifford circuit does to Pauli strings.

Pulling the Clifford gates of a circuit through to its end turns each rotation into one about a
Pauli string. The tableau of the Cliffords before that rotation says which.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hhcore.gates.gate_list import GateList
from hhcore.gates.kinds import ANGLES, AXES, KINDS
from hhcore.gates.paulis import PAULI_PAIRS, PAULIS
from hhcore.paulis.strings import Pauli, X, Y, Z, on_qubit, pauli_on, qubits_in
from hhcore.runtime.arrays import dagger
from hhcore.runtime.tolerances import EXACT_ANGLE


class Tableau:
    """For the Clifford circuit C so far, `images[q][p]` is C^H P C, where P is Pauli p on qubit q.

    >>> from hhcore.gates.kinds import CNOT
    >>> from hhcore.paulis.strings import letters
    >>> tableau = Tableau(2)
    >>> tableau.apply(CNOT, target=1, control=0)
    >>> letters(tableau.images[1][Z].string, 2)
    'ZZ'
    """

    def __init__(self, n: int) -> None:
        self.images = [[Pauli(on_qubit(p, qubit, n)) for p in range(4)] for qubit in range(n)]

    def apply(self, kind: int, target: int, control: int = -1, angle: float = 0) -> None:
        """Add a Clifford gate to the end of the circuit."""
        qubits = (target,) if control < 0 else (control, target)
        old = [self.images[qubit].copy() for qubit in qubits]
        for change in changes_of(kind, angle):
            (place, pauli), *others = change.factors
            image = old[place][pauli]
            for place, pauli in others:
                image = image.times(old[place][pauli])
            if change.is_negated:
                image = Pauli(image.string, image.power ^ 2)
            self.images[qubits[change.place]][change.pauli] = image


class Change(NamedTuple):
    """A Pauli P that a gate G changes, and G^H P G. Places count among the gate's qubits."""

    place: int
    pauli: int
    #: The place and the Pauli of each factor of G^H P G.
    factors: tuple[tuple[int, int], ...]
    is_negated: bool


def changes_of(kind: int, angle: float) -> tuple[Change, ...]:
    """Return the Paulis that a Clifford gate changes."""
    return _changes(kind, round(angle / (math.pi / 2)) % 4)


@functools.lru_cache(maxsize=4 * len(KINDS))
def _changes(kind: int, quarter_turns: int) -> tuple[Change, ...]:
    """Return how a gate changes the tableau, from its matrix. This is slow, and so is cached."""
    u, n = KINDS[kind].matrix(quarter_turns * np.pi / 2), KINDS[kind].qubits
    matrices, found = PAULIS if n == 1 else PAULI_PAIRS, []
    for place in range(n):
        for pauli in X, Y, Z:
            given = on_qubit(pauli, place, n)
            image = dagger(u) @ matrices[given] @ u
            overlaps = np.einsum("ij,bji->b", image, matrices).real / len(u)
            string = int(abs(overlaps).argmax())
            if not np.isclose(abs(overlaps[string]), 1):
                raise NotImplementedError(f"a gate of kind {kind} is no rotation and no Clifford")
            if string != given or overlaps[string] < 0:
                factors = tuple((k, pauli_on(string, k, n)) for k in qubits_in(string, n))
                found.append(Change(place, pauli, factors, bool(overlaps[string] < 0)))
    return tuple(found)


def is_clifford(angle: float) -> bool:
    """Return whether a rotation by this angle is a Clifford gate."""
    return abs(math.remainder(angle, math.pi / 2)) <= EXACT_ANGLE


def axes_of(gates: GateList) -> Iterator[tuple[int, Pauli]]:
    """Yield the index and the Pauli string of each rotation among gates in the basis of rotations.

    A rotation counts among the Cliffords for the later ones if its angle is a Clifford's.
    """
    tableau = Tableau(gates.n_qubits)
    has_angle, axes = ANGLES.tolist(), AXES[:, 0].tolist()
    for j, (kind, target, control, angle, _, _) in enumerate(gates):
        if has_angle[kind] and control < 0:
            yield j, tableau.images[target][axes[kind]]
            if not is_clifford(angle):
                continue
        tableau.apply(kind, target, control, angle)
