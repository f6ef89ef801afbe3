"""Diagonals and rotation multiplexors, as subclasses of PennyLane's operations for them.

Under the adjoint method, lightning.qubit loses the parameter of a constant `DiagonalQubitUnitary`,
and default.qubit miscounts those of the products into which `SelectPauliRot` decomposes. Devices
do not know the names of our subclasses, and so take their matrices or their plain rotations.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operator

from hhcore.adapting import series_gates
from hhcore_pennylane.convert.hashing import HashedByValue
from hhcore_pennylane.convert.traced import traced_ops


class Phases(HashedByValue, qml.DiagonalQubitUnitary):
    """A diagonal that decomposes into CNOTs and RZ rotations, keeping its gradient."""

    @staticmethod
    def compute_decomposition(entries: Any, wires: Any) -> list[Operator]:
        phases = qml.math.arctan2(qml.math.imag(entries), qml.math.real(entries))
        return traced_ops(series_gates(None, phases), list(wires), len(wires), like=entries)

    def adjoint(self) -> "Phases":
        return Phases(qml.math.conj(self.data[0]), self.wires)

    def _controlled(self, control: Any) -> "Phases":
        both = qml.math.concatenate([self.data[0] * 0 + 1, self.data[0]], axis=-1)
        return Phases(both, qml.wires.Wires(control) + self.wires)

    def pow(self, z: float) -> list["Phases"]:
        return [Phases(self.data[0] ** z, self.wires)]


class SelectRotation(HashedByValue, qml.SelectPauliRot):
    """An RY or RZ multiplexor. It has a matrix, so a simulator can backpropagate in one step."""

    @staticmethod
    def compute_matrix(angles: Any, rot_axis: str, **_: Any) -> Any:
        identity = np.eye(qml.math.shape(angles)[-1])
        half = angles[..., np.arange(2 * len(identity)) // 2, None] / 2
        pauli = getattr(qml, rot_axis).compute_matrix()
        cosine_part = qml.math.convert_like(np.kron(identity, np.eye(2)), angles)
        sine_part = qml.math.convert_like(np.kron(identity, -1j * pauli), angles)
        return qml.math.cos(half) * cosine_part + qml.math.sin(half) * sine_part

    @staticmethod
    def compute_decomposition(
        angles: Any, control_wires: Any, target_wire: Any, rot_axis: str
    ) -> list[Operator]:
        wires = [*control_wires, *target_wire]
        return traced_ops(series_gates(rot_axis.lower(), angles), wires, len(wires), like=angles)

    def map_wires(self, wire_map: dict[Hashable, Hashable]) -> "SelectRotation":
        *controls, target = (wire_map.get(wire, wire) for wire in self.wires)
        return SelectRotation(self.data[0], controls, [target], self.hyperparameters["rot_axis"])
