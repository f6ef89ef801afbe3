"""hhcore in Cirq: circuits, a gate, a hook for `cirq.decompose`, and two transformers."""

from hhcore.adapting import require

require("cirq", extra="cirq")

from hhcore_cirq.circuits import to_circuit
from hhcore_cirq.gate import HouseholderGate, json_resolver
from hhcore_cirq.hooks import decompose_matrix_gates, decomposer
from hhcore_cirq.resynthesis.transformer import resynthesize

__all__ = [
    "HouseholderGate",
    "decompose_matrix_gates",
    "decomposer",
    "json_resolver",
    "resynthesize",
    "to_circuit",
]
