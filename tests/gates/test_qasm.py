import cirq
import numpy as np
import pytest
import qiskit.qasm2
import qiskit.qasm3
from cirq.contrib.qasm_import import circuit_from_qasm
from helpers import EXACT, error, haar
from qiskit.quantum_info import Operator

import hhcore
from hhcore.ops import Multiplexor


def by_cirq(text, n):
    return circuit_from_qasm(text).unitary(cirq.NamedQubit.range(n, prefix="q_"))


def by_qiskit(text, n):
    circuit = (
        qiskit.qasm2.loads(text, strict=True) if "2.0;" in text[:14] else qiskit.qasm3.loads(text)
    )
    return Operator(circuit.reverse_bits()).data


@pytest.mark.parametrize("parse", [by_cirq, by_qiskit])
@pytest.mark.parametrize("basis", ["general", "rotations"])
@pytest.mark.parametrize("version", [2, 3])
def test_parsers_read_back_the_unitary(version, basis, parse):
    text = hhcore.synthesize(haar(3)).lower(basis=basis).to_qasm(version=version)
    found = parse(text, 3)
    if version == 2:
        assert "// OpenQASM 2 has no global phase" in text
        found = found * haar(3)[0, 0] / found[0, 0]
    assert error(found, haar(3)) < EXACT


@pytest.mark.parametrize("parse", [by_cirq, by_qiskit])
def test_a_bare_phase_czs_and_a_work_qubit(parse):
    assert error(parse(hhcore.synthesize(-np.eye(4)).to_qasm(), 2), -np.eye(4)) < 1e-15
    u = 2 / 16 - np.eye(16)
    gates = hhcore.synthesize(u, work_qubits=1, work_state="zeroed").lower().with_cz()
    assert error(parse(gates.to_qasm(), 5)[::2, ::2], u) < EXACT


def test_angles_keep_every_digit():
    angles = [1e-20, 0.1 + 0.2, -1e16]
    dag = hhcore.CircuitDAG(1, [Multiplexor("y", [], 0, [angle]) for angle in angles])
    circuit = qiskit.qasm2.loads(dag.to_qasm(version=2), strict=True)
    assert [instruction.params[0] for instruction in circuit.data] == angles


def test_a_streamed_file_equals_the_text(tmp_path):
    dag = hhcore.synthesize(haar(3))
    dag.to_qasm(tmp_path / "u.qasm")
    assert (tmp_path / "u.qasm").read_text() == dag.lower().to_qasm()
    with pytest.raises(hhcore.InputError, match="version"):
        dag.to_qasm(tmp_path / "u.qasm", version=4)
