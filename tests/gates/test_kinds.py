"""Every row of the table of gates goes through everything that reads the table."""

import cirq
import numpy as np
import pennylane as qml
import pytest
import qiskit.qasm2
import qiskit.qasm3
from helpers import error, haar, run_gates
from qiskit.quantum_info import Operator

import hhcore
import hhcore_cirq
import hhcore_pennylane
import hhcore_qiskit
from hhcore import Gate
from hhcore.gates import simulate
from hhcore.gates.entangler import Entangler
from hhcore.gates.gate_list import changed, from_rows, fused, gate, inverse
from hhcore.gates.kinds import KINDS
from hhcore.ops import Subcircuit

pytestmark = pytest.mark.parametrize("kind", Gate, ids=lambda kind: kind.name)


def case(kind):
    """The gate twice in a row, and again among others. The matrix is the oracle's."""
    angles = [0.3, -1.1, 2.0][: len(KINDS[kind].axes)] + [0] * (3 - len(KINDS[kind].axes))
    own = kind, 0, 2 if KINDS[kind].qubits == 2 else -1, *angles
    rows = [gate(Gate.RY, 2, 0.7), own, own, (Gate.CNOT, 1, 0, 0, 0, 0), own, gate(Gate.RX, 0, 1)]
    gates = changed(from_rows(3, rows), custom=Entangler.of(haar(2)).gate().custom)
    dag = hhcore.CircuitDAG(3, [Subcircuit.encoded("U", (0, 1, 2), gates)])
    return gates, dag, run_gates(gates, np.eye(8))


@pytest.mark.parametrize("as_controlled", [True, False])
def test_simulation(kind, as_controlled, monkeypatch):
    monkeypatch.setattr(simulate, "IS_CONTROLLED", simulate.IS_CONTROLLED & as_controlled)
    gates, dag, u = case(kind)
    assert error(gates.apply(np.eye(8)), u) < 1e-14
    assert error(dag.to_matrix(), u) < 1e-14


@pytest.mark.parametrize("basis", ["general", "rotations"])
def test_fusing_inverting_and_lowering(kind, basis):
    gates, dag, u = case(kind)
    for same in fused(gates, basis), dag.lower(basis=basis), dag.lower(basis=basis).with_cz():
        assert error(run_gates(same, np.eye(8)), u) < 1e-14
    for back in inverse(gates), dag.adjoint().lower(basis=basis):
        assert error(run_gates(back, u), np.eye(8)) < 1e-14


def test_qasm(kind):
    gates, _, u = case(kind)
    assert error(Operator(qiskit.qasm3.loads(gates.to_qasm()).reverse_bits()).data, u) < 1e-14
    assert Operator(qiskit.qasm2.loads(gates.to_qasm(version=2)).reverse_bits()).equiv(u)


def test_saving(kind, tmp_path):
    gates, dag, _ = case(kind)
    dag.save(tmp_path / "c.hhcore")
    assert list(hhcore.load(tmp_path / "c.hhcore").ops[0].gates) == list(gates)


@pytest.mark.parametrize("is_native", [True, False])
def test_adapters(kind, is_native, monkeypatch):
    if not is_native and kind != Gate.ROT:  # as for a row that no adapter has heard of
        monkeypatch.delitem(hhcore_cirq.operations._GATES, kind, raising=False)
        monkeypatch.delitem(hhcore_pennylane.convert.gates.CLASSES, kind, raising=False)
        monkeypatch.delitem(hhcore_qiskit.circuits._METHODS, kind, raising=False)
    _, dag, u = case(kind)
    assert error(cirq.unitary(hhcore_cirq.to_circuit(dag)), u) < 1e-14
    assert error(Operator(hhcore_qiskit.to_circuit(dag)).data, u) < 1e-14
    for one_qubit in "rot", "unitary":
        tape = qml.tape.QuantumScript(hhcore_pennylane.to_ops(dag, one_qubit=one_qubit))
        assert error(qml.matrix(tape, wire_order=range(3)), u) < 1e-14


def test_cliffords(kind):
    matrix = cirq.MatrixGate(KINDS[kind].matrix(0.3, 0.4, 0.5))
    assert KINDS[kind].is_clifford == cirq.has_stabilizer_effect(matrix)
