"""hhcore in Qiskit: circuits, and the plugin behind `unitary_synthesis_method="householder"`."""

from hhcore.adapting import require

require("qiskit", extra="qiskit")

from hhcore_qiskit.circuits import to_circuit

__all__ = ["to_circuit"]
