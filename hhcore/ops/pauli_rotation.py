"""The node for a rotation about a Pauli string."""

import functools
import itertools
import math
from collections.abc import Hashable, Iterable
from typing import Self

import numpy as np

from hhcore.gates.gate_list import (
    circuit,
    cnot,
    columns_of,
    from_rows,
    gate,
    inverse,
    placed,
)
from hhcore.gates.kinds import ROTATIONS, RX, RZ, H
from hhcore.gates.simulate import apply_gates
from hhcore.gates.template import Template
from hhcore.ops.base import Op, checked_angles, checked_qubits
from hhcore.runtime.arrays import Complex, Qubits, Real
from hhcore.runtime.errors import InputError

#: The gate that takes each Pauli to Z.
_TO_Z = {"X": (H, 0.0), "Y": (RX, math.pi / 2)}


class PauliRotation(Op):
    """exp(-i angle P / 2), where P has letter k of `paulis` on qubit k of `qubits`.

    On w qubits it takes one rotation, between two ladders of w - 1 CNOTs.

    >>> PauliRotation("ZZ", [0, 1], math.pi).to_matrix().diagonal().imag.tolist()
    [-1.0, 1.0, 1.0, -1.0]
    """

    __slots__ = ("_angle", "_paulis")
    kind = "pauli_rotation"

    def __init__(self, paulis: str, qubits: Iterable[int], angle: float) -> None:
        self._qubits, angles = checked_qubits(qubits), checked_angles(angle)
        if not isinstance(paulis, str) or not paulis or paulis.strip("XYZ") or angles.ndim:
            raise InputError(
                f"expected letters X, Y and Z and one angle, not {paulis!r}, {angle!r}"
            )
        if len(paulis) != len(self._qubits):
            raise InputError(f"{paulis} takes {len(paulis)} qubits, not {len(self._qubits)}")
        self._paulis, self._angle = paulis, float(angles)
        self._counts = pauli_template(paulis).gates.counts()

    @property
    def paulis(self) -> str:
        """The Pauli string, with a letter X, Y or Z for each qubit."""
        return self._paulis

    @property
    def angle(self) -> float:
        """The angle of the rotation, in radians."""
        return self._angle

    @property
    def label(self) -> str:
        return "R" + self._paulis

    def adjoint(self) -> Self:
        return self._copy(_angle=-self._angle)

    def act(self, states: Complex, qubits: Qubits, n: int) -> None:
        apply_gates(states, columns_of(placed(self.local_gates(), qubits, n)))

    @property
    def shape(self) -> Hashable:
        return self.kind, self._paulis

    def template(self, rotations: bool) -> Template:
        return pauli_template(self._paulis)

    def numbers(self, rotations: bool) -> Real:
        return np.array([self._angle])


@functools.lru_cache(maxsize=256)  # Each node reads it for its counts, and again to lower.
def pauli_template(paulis: str) -> Template:
    """Return a rotation of the last qubit, on which a ladder of CNOTs gathers the parity."""
    n = len(paulis)
    kind = ROTATIONS["IXYZ".index(paulis)] if n == 1 else RZ
    turn = Template.over_angles(from_rows(n, [gate(kind, n - 1)])).gates
    if n == 1:
        return Template.of(turn)
    to_z = [gate(_TO_Z[p][0], q, _TO_Z[p][1]) for q, p in enumerate(paulis) if p in _TO_Z]
    ladder = from_rows(n, to_z + [cnot(*pair) for pair in itertools.pairwise(range(n))])
    return Template.of(circuit(n, ladder, turn, inverse(ladder)))
