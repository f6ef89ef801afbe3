"""What the templates share whose parameter is not their matrix."""

import pennylane as qml
from pennylane.operation import Operator

from hhcore_pennylane.templates.base import HouseholderTemplate
from hhcore_pennylane.templates.powers import inverse, matrix_power
from hhcore_pennylane.templates.unitary import unitary_like


class OwnCircuitTemplate(HouseholderTemplate):
    """A template with a circuit of its own, which its adjoint and powers keep where they can."""

    def pow(self, z: float) -> list[Operator]:
        if isinstance(z, int) and z > 0:  # Repeating a short circuit may beat a dense one.
            return list(super().pow(z))
        return [unitary_like(self, matrix_power(self.data_matrix(), z))]

    @property
    def has_adjoint(self) -> bool:
        """Whether the adjoint is synthesized anew, because the entangler is not its own inverse.

        Otherwise PennyLane reverses the gates and inverts each one.
        """
        return self.options.entangler not in ("cnot", "cz", "ecr")

    def adjoint(self) -> Operator:
        if not self.has_adjoint:
            raise qml.exceptions.AdjointUndefinedError
        return unitary_like(self, inverse(self.data_matrix()))
