"""The pass takes `Kraus` where it has ancillas, and the adapter meets the other input types."""

import numpy as np
import pytest
from helpers import error, haar, random_state
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Instruction
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import DensityMatrix, Kraus, Operator, Statevector, SuperOp
from qiskit.transpiler import CouplingMap

import hhcore
from hhcore_qiskit import DecomposeUnitaries, to_circuit

DAMP = Kraus([np.diag([1, 0.6]), np.array([[0, 0.8], [0, 0]])])
RANK_4 = Kraus([*haar(3)[:, :2].reshape(4, 2, 2)])
ON_TWO = Kraus([*haar(3)[:, :4].reshape(2, 4, 4)])
CLOSE = 1e-10


def holding(channel, qubits, n):
    circuit = QuantumCircuit(n)
    circuit.append(channel, qubits)
    return circuit


def decomposed(circuit, **options):
    return DecomposeUnitaries(effort=0, **options)(circuit)


def assert_same_channel(result, circuit, zeros):
    """Assert that no channel is left, and that both act alike on all states with these zeros."""
    assert "kraus" not in result.count_ops()
    resets = QuantumCircuit(circuit.num_qubits)
    for qubit in zeros:
        resets.reset(qubit)
    ours, given = (SuperOp(resets).compose(SuperOp(each)).data for each in (result, circuit))
    assert error(ours, given) < CLOSE


def qubits_of(circuit, name):
    return [tuple(map(circuit.qubits.index, step.qubits)) for step in circuit if step.name == name]


@pytest.mark.parametrize(
    ("channel", "qubits", "ancillas", "options"),
    [
        (DAMP, [0], [1], {}),
        (DAMP, [1], [0], {"minimize": "rotations"}),
        (SuperOp(RANK_4), [1], [0, 2], {}),
        (ON_TWO, [2, 0], [1], {}),
        (ON_TWO, [0, 1], [2], {"method": "householder", "coupling": "line"}),
    ],
    ids=["damping", "rotations", "superoperator", "two qubits", "line"],
)
def test_a_channel_takes_spare_qubits_and_resets_them(channel, qubits, ancillas, options):
    circuit = holding(channel, qubits, 3)
    result = decomposed(circuit, **options)
    assert_same_channel(result, circuit, ancillas)
    assert sorted(qubit for (qubit,) in qubits_of(result, "reset")) == ancillas


def test_an_ancilla_serves_again_and_is_still_zero_for_a_state():
    circuit = QuantumCircuit(2)
    circuit.append(DAMP, [0])
    circuit.h(0)
    circuit.append(DAMP, [0])
    circuit.barrier()
    circuit.prepare_state(random_state(1), [1])
    result = decomposed(circuit)
    assert_same_channel(result, circuit, [1])
    assert result.count_ops()["cx"] <= 4
    assert "state_preparation" not in result.count_ops()


def test_a_channel_stays_without_enough_qubits_that_are_known_to_be_zero():
    busy = QuantumCircuit(2)
    busy.cx(0, 1)
    busy.append(DAMP, [0])
    for circuit, options in [
        (busy, {}),
        (holding(RANK_4, [0], 2), {}),
        (holding(DAMP, [0], 2), {"qubits_initially_zero": False}),
        (holding(DAMP, [0], 2), {"keep": ["kraus"]}),
        (holding(DAMP, [0], 3), {"coupling": [(1, 2)]}),
    ]:
        assert decomposed(circuit, **options).count_ops() == circuit.count_ops()


def test_an_untouched_qubit_serves_before_its_own_gates():
    circuit = holding(DAMP, [0], 2)
    circuit.cx(0, 1)
    assert_same_channel(decomposed(circuit), circuit, [1])


def test_a_reset_makes_a_qubit_spare():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    circuit.reset(1)
    circuit.barrier()
    circuit.append(DAMP, [0])
    assert_same_channel(decomposed(circuit, qubits_initially_zero=False), circuit, [])


def test_a_custom_instruction_gets_an_ancilla_from_outside():
    inner = holding(DAMP, [1], 2)
    inner.h(0)
    inner.cx(0, 1)
    inner.append(DAMP, [0])
    circuit = holding(inner.to_instruction(), [2, 0], 3)  # Qubit 2 is |0> at first, but not idle.
    result = decomposed(circuit)
    assert set(result.count_ops()) <= {"u", "h", "cx", "reset", "rx", "ry", "rz", "x"}
    assert_same_channel(result, circuit, [1])


def test_a_loop_is_widened_to_its_ancilla_unless_it_has_a_break():
    def looping(has_break):
        circuit = QuantumCircuit(3)
        with circuit.for_loop(range(2)):
            circuit.append(DAMP, [0])
            circuit.x(2)  # In the second iteration this qubit is not |0>.
            if has_break:
                circuit.break_loop()
        return circuit

    (step,) = (result := decomposed(looping(False), keep=["for_loop"], min_qubits=3))
    body = QuantumCircuit(3).compose(step.operation.blocks[0], qubits_of(result, "for_loop")[0])
    expected = holding(DAMP, [0], 3)
    expected.x(2)
    assert_same_channel(body, expected, [1])
    (step,) = decomposed(looping(True))
    assert "kraus" in step.operation.blocks[0].count_ops()


@pytest.mark.parametrize(("busy", "ancilla"), [([], 1), ([1], 2)], ids=["neighbour", "routed"])
def test_a_channel_keeps_to_a_demanded_device_with_the_nearest_ancilla(busy, ancilla):
    edges = [(1, 0), (1, 2)]
    circuit = QuantumCircuit(3)
    for qubit in busy:
        circuit.cx(qubit, 0)
    circuit.append(DAMP, [0])
    result = decomposed(circuit, coupling=edges, entangler="ecr")
    assert_same_channel(result, circuit, [ancilla])
    assert qubits_of(result, "reset") == [(ancilla,)]
    assert set(qubits_of(result, "ecr")) <= set(edges)
    assert result.num_nonlocal_gates() == result.count_ops()["ecr"] + len(busy)


def test_transpile_compiles_a_channel_for_a_backend():
    backend = GenericBackendV2(3, coupling_map=CouplingMap.from_line(3), seed=0)
    circuit = QuantumCircuit(3)
    circuit.ry(2.0, 0)
    circuit.append(DAMP, [0])
    result = transpile(circuit, backend, init_method="householder", initial_layout=[0, 1, 2])
    assert set(result.count_ops()) <= set(backend.operation_names)
    assert error(DensityMatrix(result).data, DensityMatrix(circuit).data) < 1e-7


@pytest.mark.parametrize(
    ("circuit", "options", "words"),
    [
        (holding(Instruction("kraus", 1, 0, [np.eye(2)] * 2), [0], 2), {}, "preserve the trace"),
        (holding(Instruction("kraus", 1, 0, ON_TWO.data), [0], 3), {}, "do not fit"),
        (
            holding(holding(ON_TWO, [0, 1], 2).to_instruction(), [0, 1], 2),
            {"entangler": "ecr"},
            "needs 1 more qubits",
        ),
        (QuantumCircuit(1), {"also": Kraus}, "no also="),
    ],
    ids=["trace", "shape", "device", "also"],
)
def test_refusals(circuit, options, words):
    with pytest.raises(hhcore.InputError, match=words):
        decomposed(circuit, **options)


def test_the_circuits_of_other_inputs_convert_with_their_ancillas_last():
    def converted(given):
        return to_circuit(hhcore.synthesize(given))

    a, columns = haar(2)[:2, :2], haar(2)[:, :2]
    assert error(Operator(converted(hhcore.BlockEncoding(a, scale=1))).data[:2, :2], a) < CLOSE
    isometry = converted(hhcore.Isometry(columns, [3, 1]))
    assert error(Operator(isometry).data[:, [3, 1]], columns) < CLOSE
    mps = converted(hhcore.MatrixProductState([np.eye(2), columns[:, 0].reshape(2, 2)]))
    assert error(Statevector(mps).data, columns[:, 0]) < CLOSE

    dilation = converted(hhcore.Channel(ON_TWO.data))
    dilation.reset(2)
    assert_same_channel(dilation, holding(ON_TWO, [0, 1], 3), [2])

    povm, state = hhcore.POVM([np.outer(row.conj(), row) for row in columns]), random_state(1)
    weights = Statevector([*state, 0, 0]).evolve(converted(povm)).probabilities_dict()
    found = np.bincount([*map(povm.outcome, weights)], [*weights.values()])
    assert error(found, abs(columns @ state) ** 2) < CLOSE
