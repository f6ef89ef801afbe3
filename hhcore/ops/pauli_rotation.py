"""The node for a rotation about a Pauli string."""

import itertools
import math
from collections.abc import Iterable
from typing import Self

from hhcore.gates.gate_list import (
    GateList,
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
from hhcore.ops.base import Form, Op, Recipe, checked_angles, checked_qubits
from hhcore.runtime.arrays import Complex, Qubits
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
        self._counts = self._gates().counts()

    @property
    def paulis(self) -> str:
        return self._paulis

    @property
    def angle(self) -> float:
        return self._angle

    @property
    def label(self) -> str:
        return "R" + self._paulis

    def adjoint(self) -> Self:
        return self._copy(_angle=-self._angle)

    def act(self, states: Complex, qubits: Qubits, n: int) -> None:
        apply_gates(states, columns_of(placed(self._gates(), qubits, n)))

    def recipe(self, rotations: bool) -> Recipe:
        return Recipe(Form.GATES, self._gates())

    def _gates(self) -> GateList:
        n, letters = len(self._paulis), enumerate(self._paulis)
        if n == 1:
            return from_rows(1, [gate(ROTATIONS["IXYZ".index(self._paulis)], 0, self._angle)])
        turns = [gate(_TO_Z[p][0], q, _TO_Z[p][1]) for q, p in letters if p in _TO_Z]
        ladder = from_rows(n, turns + [cnot(*pair) for pair in itertools.pairwise(range(n))])
        return circuit(n, ladder, gate(RZ, n - 1, self._angle), inverse(ladder))
