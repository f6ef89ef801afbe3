"""hhcore in Qiskit: circuits, passes, and the plugins that `transpile` knows as "householder"."""

from hhcore.adapting import require

require("qiskit", extra="qiskit")

from hhcore_qiskit.circuits import to_circuit
from hhcore_qiskit.decompose import DecomposeUnitaries
from hhcore_qiskit.resynthesis.transpiler_pass import Resynthesize

__all__ = ["DecomposeUnitaries", "Resynthesize", "to_circuit"]
