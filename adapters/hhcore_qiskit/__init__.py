"""hhcore in Qiskit: circuits, a pass, and the plugins that `transpile` knows as "householder"."""

from hhcore.adapting import require

require("qiskit", extra="qiskit")

from hhcore_qiskit.circuits import to_circuit
from hhcore_qiskit.decompose import DecomposeUnitaries

__all__ = ["DecomposeUnitaries", "to_circuit"]
