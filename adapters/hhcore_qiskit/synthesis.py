"""From a matrix in Qiskit's order to its circuit. The pass and the plugin both come here."""

from typing import Any

from qiskit import QuantumCircuit

import hhcore
from hhcore import InputError
from hhcore.adapting import HOOK_OPTIONS, Memo, Options
from hhcore_qiskit.circuits import to_circuit

#: Qiskit hands over one gate at a time, so equal matrices meet here.
_dags = Memo[hhcore.CircuitDAG]()


def hook_settings(given: dict[str, Any] | None) -> dict[str, Any]:
    """The arguments for `hhcore.synthesize`, checked. The matrices stay their gates' own."""
    settings = {**HOOK_OPTIONS, **(given or {}), "overwrite": False}
    running = "overwrite", "threads", "progress"
    if Options(**{k: v for k, v in settings.items() if k not in running}).work_qubits:
        raise InputError("Qiskit gives a pass or a synthesis plugin no work qubits")
    return settings


def synthesized(matrix: Any, settings: dict[str, Any]) -> QuantumCircuit:
    key = repr(sorted(settings.items()))
    return to_circuit(_dags.get(matrix, key, lambda: hhcore.synthesize(matrix, **settings)))
