"""Synthesizing one matrix for the pass or the plugin, and comparing it with Qiskit's circuit."""

from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import get_clifford_gate_names
from qiskit.transpiler import CouplingMap

from hhcore import Channel
from hhcore.adapting import T_PER_ROTATION, check_request, remembered
from hhcore_qiskit.circuits import from_gates
from hhcore_qiskit.matrices import holding
from hhcore_qiskit.settings import Settings

#: Qiskit's own circuit is priced too, for a matrix of up to this many qubits. It can be the shorter
#: for a small matrix with many controls. For a large one it is slow to make, and far longer.
MOST_COMPARED_QUBITS = 4


def synthesized(matrix: Any, settings: Settings) -> QuantumCircuit:
    """Return a matrix's circuit, on its own qubits and then on those that its routing uses.

    In place of the matrix it takes a `Channel`, whose ancillas follow the qubits that it acts on.
    """
    dag = remembered(matrix, settings.options, **settings.running)
    check_request(dag, "gates", "general")
    if settings.options.minimize == "cnots":
        return from_gates(dag.lower(), entangler=settings.entangler)
    gates = dag.lower(basis="named")
    if "entangler" not in settings.given:
        # Qiskit writes each run on a qubit as Euler angles, whose RZs merge only through a CZ.
        gates = gates.with_cz()
    ours = from_gates(gates, entangler=settings.entangler)
    if isinstance(matrix, Channel):
        return ours
    # Qiskit drops small rotations, which can make its own circuit the cheaper.
    is_small = matrix.shape[0] == matrix.shape[1] <= 2**MOST_COMPARED_QUBITS
    return cheaper(ours, UnitaryGate(matrix, check_input=False), settings) if is_small else ours


def cheaper(ours: QuantumCircuit, op: Any, settings: Settings) -> QuantumCircuit:
    """Return our circuit for an operation or, if that is cheaper, Qiskit's own."""
    if not settings.allows_qiskits_circuit:
        return ours
    options = settings.options
    if options.minimize != "cnots":
        qiskits = _transpiled(holding(op), [*get_clifford_gate_names(), "t", "tdg", "rz"])
        return qiskits if t_cost(qiskits) < t_cost(ours) else ours

    basis = ["cx" if options.entangler == "cnot" else options.entangler, "u"]
    qiskits = routed = _transpiled(holding(op), basis)
    if options.coupling:  # Our circuit has paid for its routing, so Qiskit's is priced on a line.
        line = CouplingMap.from_line(op.num_qubits)
        routed = _transpiled(qiskits, basis, coupling_map=line, seed_transpiler=0)
    return qiskits if routed.num_nonlocal_gates() < ours.num_nonlocal_gates() else ours


def _transpiled(circuit: QuantumCircuit, basis: list[str], **device: Any) -> QuantumCircuit:
    return transpile(
        circuit, basis_gates=basis, optimization_level=1, qubits_initially_zero=False, **device
    )


def t_cost(circuit: QuantumCircuit) -> float:
    """Return an estimate of a circuit's T gates, once its rotations have been approximated.

    Rotations by a free parameter are not counted.
    """
    given = [angle for each in circuit if each.is_standard_gate() for angle in each.params]
    angles = np.array([float(angle) for angle in given if not getattr(angle, "parameters", ())])
    eighth_turns = angles / (np.pi / 4)
    nearest = eighth_turns.round()
    # An odd number of eighth turns takes one T gate, and an even number is a Clifford.
    costs = np.where(np.isclose(eighth_turns, nearest, rtol=0), nearest % 2, T_PER_ROTATION)
    return float(costs.sum() + sum(each.name in ("t", "tdg") for each in circuit))
