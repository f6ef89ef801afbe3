"""From a matrix in Qiskit's order to its circuit. The pass and the plugin both come here."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Instruction
from qiskit.circuit.library import UnitaryGate, get_standard_gate_name_mapping
from qiskit.quantum_info import get_clifford_gate_names

import hhcore
from hhcore import InputError
from hhcore.adapting import HOOK_OPTIONS, T_PER_ROTATION, Memo, Options
from hhcore_qiskit.circuits import from_gates, to_circuit

#: Beyond this Qiskit's circuit is slow to make, and has more rotations than parameters.
_MOST_COMPARED_ROWS = 16
#: Qiskit hands over one gate at a time, so equal matrices meet here.
_dags = Memo[hhcore.CircuitDAG]()


def is_clifford_t(basis: Iterable[str]) -> bool:
    """Whether it has T, and no gate with an angle but the RZ that Qiskit approximates last."""
    names, standard = set(basis), get_standard_gate_name_mapping()
    turning = {name for name in names & standard.keys() if standard[name].params}
    return (
        bool(names & {"t", "tdg"})
        and turning <= {"rz", "delay", "global_phase"}
        and ("rz" not in names or names >= set(get_clifford_gate_names()))
    )


def cheaper(ours: QuantumCircuit, op: Instruction, settings: dict[str, Any]) -> QuantumCircuit:
    """Our circuit for an operation or, if that is cheaper, Qiskit's own."""
    if settings["method"] != "auto":
        return ours
    own, by_cnots = QuantumCircuit(op.num_qubits), settings["minimize"] == "cnots"
    own.append(op, own.qubits)
    basis = ["cx", "u"] if by_cnots else [*get_clifford_gate_names(), "t", "tdg", "rz"]
    own = transpile(own, basis_gates=basis, optimization_level=1, qubits_initially_zero=False)
    return min(ours, own, key=QuantumCircuit.num_nonlocal_gates if by_cnots else _t_cost)


def _t_cost(circuit: QuantumCircuit) -> float:
    eighths = np.array([float(each.params[0]) for each in circuit if each.params]) / (np.pi / 4)
    costs = np.where(np.isclose(eighths, eighths.round(), 0), eighths.round() % 2, T_PER_ROTATION)
    return float(costs.sum() + sum(each.name in ("t", "tdg") for each in circuit))


def hook_settings(given: dict[str, Any] | None, basis: Iterable[str]) -> dict[str, Any]:
    """The arguments for `hhcore.synthesize`, checked. The matrices stay their gates' own."""
    minimize = "rotations" if is_clifford_t(basis) else "cnots"
    settings = {**HOOK_OPTIONS, "minimize": minimize, **(given or {}), "overwrite": False}
    running = "overwrite", "threads", "progress"
    if Options(**{k: v for k, v in settings.items() if k not in running}).work_qubits:
        raise InputError("Qiskit gives a pass or a synthesis plugin no work qubits")
    return settings


def synthesized(matrix: Any, settings: dict[str, Any]) -> QuantumCircuit:
    key = repr(sorted(settings.items()))
    dag = _dags.get(matrix, key, lambda: hhcore.synthesize(matrix, **settings))
    if settings["minimize"] == "cnots":
        return to_circuit(dag)
    # Qiskit writes each run on a qubit as Euler angles, whose RZs merge again only through a CZ.
    ours = from_gates(dag.lower(basis="named").with_cz())
    # It also drops rotations that are small, which can make its own circuit the cheaper.
    is_small = matrix.shape[0] == matrix.shape[1] <= _MOST_COMPARED_ROWS
    return cheaper(ours, UnitaryGate(matrix, check_input=False), settings) if is_small else ours
