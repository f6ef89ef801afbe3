"""From a matrix in Qiskit's order to its circuit. The pass and the plugin both come here."""

from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import get_clifford_gate_names
from qiskit.transpiler import CouplingMap

from hhcore.adapting import T_PER_ROTATION, check_request, remembered
from hhcore_qiskit.circuits import from_gates
from hhcore_qiskit.matrices import holding
from hhcore_qiskit.settings import Settings

#: Qiskit's own circuit is priced too, for a matrix of up to this many qubits. It can be the shorter
#: for a small matrix with many controls. For a large one it is slow to make, and far longer.
MOST_COMPARED_QUBITS = 4


def synthesized(matrix: Any, settings: Settings) -> QuantumCircuit:
    """Return a matrix's circuit, on its own qubits and then on those that it is routed by."""
    dag = remembered(matrix, settings.options, **settings.running)
    check_request(dag, "gates", "general")
    if settings.options.minimize == "cnots":
        return from_gates(dag.lower(), entangler=settings.entangler)
    gates = dag.lower(basis="named")
    if "entangler" not in settings.given:
        # Qiskit writes each run on a qubit as Euler angles, whose RZs merge only through a CZ.
        gates = gates.with_cz()
    ours = from_gates(gates, entangler=settings.entangler)
    # It also drops rotations that are small, which can make its own circuit the cheaper.
    is_small = matrix.shape[0] == matrix.shape[1] <= 2**MOST_COMPARED_QUBITS
    return cheaper(ours, UnitaryGate(matrix, check_input=False), settings) if is_small else ours


def cheaper(ours: QuantumCircuit, op: Any, settings: Settings) -> QuantumCircuit:
    """Return our circuit for an operation or, if that is cheaper, Qiskit's own."""
    if not settings.compares:
        return ours
    options = settings.options
    by_cnots = options.minimize == "cnots"
    entangler = "cx" if options.entangler == "cnot" else options.entangler
    basis = [entangler, "u"] if by_cnots else [*get_clifford_gate_names(), "t", "tdg", "rz"]
    given = {"basis_gates": basis, "optimization_level": 1, "qubits_initially_zero": False}
    own = routed = transpile(holding(op), **given)
    if by_cnots and options.coupling:
        line = CouplingMap.from_line(op.num_qubits)
        routed = transpile(own, coupling_map=line, seed_transpiler=0, **given)
    cost = QuantumCircuit.num_nonlocal_gates if by_cnots else _t_cost
    return own if cost(routed) < cost(ours) else ours


def _t_cost(circuit: QuantumCircuit) -> float:
    eighths = np.array([float(each.params[0]) for each in circuit if each.params]) / (np.pi / 4)
    costs = np.where(np.isclose(eighths, eighths.round(), 0), eighths.round() % 2, T_PER_ROTATION)
    return float(costs.sum() + sum(each.name in ("t", "tdg") for each in circuit))
