import pennylane as qml
import pytest
from helpers import EXACT, error, haar, hard_unitaries

import hhcore
from hhcore_pennylane import to_ops


def matrix(ops, wires):
    return qml.matrix(qml.tape.QuantumScript(ops), wire_order=list(wires))


@pytest.mark.parametrize("n", range(1, 6))
def test_haar(n):
    assert error(matrix(to_ops(hhcore.synthesize(haar(n))), range(n)), haar(n)) < EXACT


@pytest.mark.parametrize("name", hard_unitaries())
def test_hard_matrices(name):
    u = hard_unitaries()[name]
    dag = hhcore.synthesize(u)
    assert error(matrix(to_ops(dag), range(dag.n_qubits)), u) < EXACT


@pytest.mark.parametrize("method", ["householder", "rotation"])
@pytest.mark.parametrize(
    "options", [{}, {"basis": "rotations"}, {"one_qubit": "unitary"}, {"level": "blocks"}]
)
def test_options_on_any_labels(options, method):
    wires = ["b", 7, ("a", 1)]
    ops = to_ops(hhcore.synthesize(haar(3), method=method), wires, **options)
    assert error(matrix(ops, wires), haar(3)) < EXACT
    if "one_qubit" in options:
        assert {op.name for op in ops} == {"QubitUnitary", "CNOT", "GlobalPhase"}


def test_blocks_are_pennylanes_own_where_it_has_them():
    dag = hhcore.synthesize(haar(3), method="rotation")
    ops = to_ops(dag, level="blocks")
    assert len(ops) == len(dag)
    for kind in qml.SelectPauliRot, qml.DiagonalQubitUnitary, qml.RY:
        assert any(isinstance(op, kind) for op in ops)


def test_other_blocks_are_valid_operations():
    first, second = (to_ops(hhcore.synthesize(haar(3, k)), level="blocks") for k in range(2))
    for op in first[:6]:
        qml.ops.functions.assert_valid(op, skip_capture=True)
    assert first[1].hash != second[1].hash


def test_operations_queue_in_a_qnode():
    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        to_ops(hhcore.synthesize(haar(2)))
        return qml.state()

    assert error(circuit(), haar(2)[:, 0]) < EXACT


@pytest.mark.parametrize("wires", [[0], ["a", "a"], 3])
def test_bad_wires(wires):
    with pytest.raises(hhcore.InputError, match="qubits"):
        to_ops(hhcore.synthesize(haar(2)), wires)
