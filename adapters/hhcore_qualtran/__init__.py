"""hhcore in Qualtran: a circuit of look-ups as a bloq, and as a Cirq circuit."""

from hhcore.adapting import require

require("qualtran", extra="qualtran")

from hhcore_qualtran.bloqs import phase_gradient, to_bloq
from hhcore_qualtran.circuits import to_circuit

__all__ = ["phase_gradient", "to_bloq", "to_circuit"]
