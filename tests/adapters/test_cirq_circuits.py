import cirq
import numpy as np
import pytest
from helpers import EXACT, WORK, error, haar, hard_unitaries

import hhcore
from hhcore_cirq import to_circuit


@pytest.mark.parametrize("method", ["householder", "rotation"])
@pytest.mark.parametrize("n", range(1, 6))
def test_haar(n, method):
    assert (
        error(cirq.unitary(to_circuit(hhcore.synthesize(haar(n), method=method))), haar(n)) < EXACT
    )


@pytest.mark.parametrize("name", hard_unitaries())
def test_hard_matrices(name):
    u = hard_unitaries()[name]
    assert error(cirq.unitary(to_circuit(hhcore.synthesize(u))), u) < EXACT


@pytest.mark.parametrize("entangler", ["cnot", "cz"])
@pytest.mark.parametrize("basis", ["general", "rotations"])
@pytest.mark.parametrize("level", ["gates", "blocks"])
def test_options_on_qubits_in_any_order(level, basis, entangler):
    qubits = [cirq.NamedQubit("z"), cirq.GridQubit(1, 0), cirq.LineQubit(7)]
    dag = hhcore.synthesize(haar(3))
    circuit = to_circuit(dag, qubits, level=level, basis=basis, entangler=entangler)
    if level == "blocks":
        assert len(list(circuit.all_operations())) == len(dag)
        assert error(circuit.unitary(qubits), haar(3)) < EXACT
        circuit = cirq.Circuit(map(cirq.decompose_once, circuit.all_operations()))
    assert error(circuit.unitary(qubits), haar(3)) < EXACT
    two_qubit = [op.gate for op in circuit.all_operations() if len(op.qubits) == 2]
    assert two_qubit == [cirq.CZ if entangler == "cz" else cirq.CNOT] * dag.counts().cnot


@pytest.mark.parametrize("work", WORK[1:])
@pytest.mark.parametrize("level", ["gates", "blocks"])
def test_work_qubits(work, level):
    matrix = cirq.unitary(to_circuit(hhcore.synthesize(haar(5), **work), level=level))
    assert error(matrix[::2, ::2], haar(5)) < EXACT


def test_blocks_are_consistent_gates():
    dag = hhcore.synthesize(haar(4), work_qubits=1, work_state="zeroed")
    circuit = to_circuit(dag, level="blocks")
    for op in list(circuit.all_operations())[:12]:
        cirq.testing.assert_decompose_is_consistent_with_unitary(op)
        assert error(cirq.unitary(op**-1), cirq.unitary(op).conj().T) < EXACT
    assert "D_G" in str(circuit)


def test_idle_qubits_stay_in_the_circuit():
    assert error(cirq.unitary(to_circuit(hhcore.CircuitDAG(3))), np.eye(8)) == 0


@pytest.mark.parametrize("level", ["gates", "blocks"])
def test_cirqs_compiler_takes_the_output(level):
    circuit = to_circuit(hhcore.synthesize(haar(3)), level=level, entangler="cz")
    gateset = cirq.CZTargetGateset()
    compiled = cirq.optimize_for_target_gateset(circuit, gateset=gateset, ignore_failures=False)
    assert gateset.validate(compiled)
    cirq.testing.assert_allclose_up_to_global_phase(cirq.unitary(compiled), haar(3), atol=1e-6)


@pytest.mark.parametrize(
    "qubits", [cirq.LineQubit.range(3), [cirq.q(0)] * 2, cirq.LineQid.range(2, dimension=3), [0, 1]]
)
def test_bad_qubits(qubits):
    with pytest.raises(hhcore.InputError, match="qubits"):
        to_circuit(hhcore.synthesize(haar(2)), qubits)


@pytest.mark.parametrize("level", ["gates", "blocks"])
def test_noisy_simulation_works_and_the_phase_stays_exact(level):
    circuit = to_circuit(hhcore.synthesize(haar(2), method="zxz"), level=level)
    assert error(cirq.unitary(circuit), haar(2)) < EXACT
    simulator = cirq.DensityMatrixSimulator(noise=cirq.depolarize(1e-4))
    state = simulator.simulate(circuit).final_density_matrix
    assert 0.99 < (haar(2)[:, 0].conj() @ state @ haar(2)[:, 0]).real < 0.9999


@pytest.mark.parametrize("is_the_dags_own", [False, True])
@pytest.mark.parametrize("gate", [cirq.CZ, cirq.SQRT_ISWAP, cirq.ISWAP, cirq.CZ**0.5], ids=str)
def test_the_inverse_of_a_block_keeps_the_entangler(gate, is_the_dags_own):
    if is_the_dags_own:
        dag = hhcore.synthesize(haar(2), method="zxz", entangler=cirq.unitary(gate))
        blocks = to_circuit(dag, level="blocks")
    else:
        blocks = to_circuit(hhcore.synthesize(haar(2)), level="blocks", entangler=gate)
    flat = cirq.Circuit(map(cirq.decompose_once, cirq.inverse(blocks).all_operations()))
    assert error(flat.unitary(), haar(2).conj().T) < EXACT
    two_qubit = [op for op in flat.all_operations() if len(op.qubits) == 2]
    assert all(error(cirq.unitary(op), cirq.unitary(gate)) < 1e-15 for op in two_qubit)


@pytest.mark.parametrize("entangler", ["cnot", "cz", "ecr", "iswap", "rzz", "rxx"])
def test_the_inverse_of_a_block_keeps_directions_and_angles(entangler):
    edges = [(1, 0), (1, 2)]
    dag = hhcore.synthesize(haar(3), method="zxz", coupling=edges, entangler=entangler)
    blocks = cirq.inverse(to_circuit(dag, level="blocks"))
    flat = cirq.Circuit(map(cirq.decompose_once, blocks.all_operations()))
    assert error(flat.unitary(), haar(3).conj().T) < EXACT
    two_qubit = [op for op in flat.all_operations() if len(op.qubits) == 2]
    assert {tuple(qubit.x for qubit in op.qubits) for op in two_qubit} == {*edges}
    if entangler in ("rzz", "rxx"):
        assert all(0 <= op.gate.exponent <= 0.5 for op in two_qubit)
