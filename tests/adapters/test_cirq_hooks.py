import functools

import cirq
import numpy as np
import pytest
import sympy
from cirq.contrib.qasm_import import circuit_from_qasm
from helpers import EXACT, error, haar, random_state, spy_on_batches

import hhcore
from hhcore_cirq import HouseholderGate, decompose_matrix_gates, decomposer, hooks

Q = cirq.LineQubit.range(6)
MATRIX = cirq.MatrixGate(haar(4))


class OnlyUnitary(cirq.Gate):
    def __init__(self, n):
        self.n = n

    def _num_qubits_(self):
        return self.n

    def _unitary_(self):
        return haar(self.n)


class KnowsItself(OnlyUnitary):
    def _decompose_(self, qubits):
        return [cirq.H(qubit) for qubit in qubits]


def width(operations):
    return max(len(op.qubits) for op in operations)


@pytest.mark.parametrize("hook", ["intercepting_decomposer", "fallback_decomposer"])
@pytest.mark.parametrize(
    "op",
    [
        MATRIX.on(Q[2], Q[0], Q[3], Q[1]),
        MATRIX.on(*Q[1:5]).controlled_by(Q[0], control_values=[0]),
        OnlyUnitary(1).on(Q[0]),
        OnlyUnitary(3).on(*Q[:3]).with_tags("t"),
        OnlyUnitary(2).controlled(2).on(*Q[:4]),
        HouseholderGate(haar(2)).on(*Q[:2]),
    ],
    ids=["matrix", "controlled", "one qubit", "custom", "controlled custom", "householder"],
)
def test_both_hooks(op, hook):
    operations = cirq.decompose(op, **{hook: decomposer})
    assert width(operations) <= 2
    assert error(cirq.unitary(cirq.Circuit(operations)), cirq.unitary(cirq.Circuit(op))) < EXACT


@pytest.mark.parametrize(
    "op",
    [
        cirq.measure(Q[0]),
        cirq.depolarize(0.1).on(Q[0]),
        cirq.MatrixGate(np.eye(3), qid_shape=(3,)).on(cirq.LineQid(0, 3)),
        MATRIX.on(*Q[:4]).controlled_by(cirq.LineQid(9, 3)),
        cirq.X(Q[0]) ** sympy.Symbol("t"),
        cirq.X(Q[0]).with_classical_controls("m"),
        cirq.CZ(*Q[:2]).with_tags("t"),
        cirq.CCX(*Q[:3]),
        cirq.qft(*Q),
        KnowsItself(2).on(*Q[:2]),
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.measure(Q[0]))),
        cirq.global_phase_operation(1j),
    ],
)
def test_what_is_left_alone(op):
    assert decomposer(op) is NotImplemented


def test_options_pass_through():
    op = MATRIX.on(*Q[:4])
    hook = functools.partial(
        decomposer, work_qubits=1, work_state="zeroed", entangler="cz", method="householder"
    )
    circuit = cirq.Circuit(cirq.decompose(op, intercepting_decomposer=hook))
    assert len(circuit.all_qubits()) == 5
    assert decomposer(op, min_qubits=5) is NotImplemented
    assert len(decomposer(op, method="rotation")) > len(decomposer(op, method="householder"))


def test_too_many_controls_for_one_matrix(monkeypatch):
    monkeypatch.setattr(hooks, "MOST_CONTROLLED_QUBITS", 3)
    op = cirq.MatrixGate(haar(2)).on(*Q[:2]).controlled_by(Q[3], Q[2], control_values=[0, 1])
    assert error(cirq.unitary(cirq.Circuit(decomposer(op))), cirq.unitary(cirq.Circuit(op))) < EXACT


def test_the_transformer_keeps_tags_and_classical_controls():
    ignored = MATRIX.on(*Q[:4]).with_tags("keep")
    op = MATRIX.on(*Q[:4]).with_classical_controls("m").with_tags("mine")
    circuit = cirq.Circuit(cirq.X(Q[5]), cirq.measure(Q[5], key="m"), op, ignored)
    result = decompose_matrix_gates(
        circuit, context=cirq.TransformerContext(tags_to_ignore=("keep",))
    )
    new = [op for op in result.all_operations() if op not in set(circuit.all_operations())]
    assert ignored in result.all_operations()
    assert width(new) == 2
    assert all(
        part.tags == ("mine",) and part.classical_controls == op.classical_controls for part in new
    )
    run = cirq.Simulator(dtype=np.complex128).simulate
    assert error(run(result).final_state_vector, run(circuit).final_state_vector) < EXACT


@pytest.mark.parametrize("deep", [False, True])
def test_deep(deep):
    circuit = cirq.Circuit(
        cirq.CircuitOperation(cirq.FrozenCircuit(MATRIX.on(*Q[:4])), repetitions=2)
    )
    result = decompose_matrix_gates(circuit, context=cirq.TransformerContext(deep=deep))
    (outer,) = result.all_operations()
    assert width(outer.circuit.all_operations()) == (2 if deep else 4)
    assert error(cirq.unitary(result), haar(4) @ haar(4)) < EXACT


def test_gates_side_by_side_share_a_work_qubit():
    qubits = cirq.LineQubit.range(8)
    circuit = cirq.Circuit(MATRIX.on(*qubits[:4]), MATRIX.on(*qubits[4:]))
    result = decompose_matrix_gates(
        circuit, method="householder", work_qubits=1, work_state="zeroed"
    )
    (work,) = result.all_qubits() - set(qubits)
    state = result.final_state_vector(qubit_order=[*qubits, work], dtype=np.complex128)
    assert error(state[::2], np.kron(haar(4)[:, 0], haar(4)[:, 0])) < EXACT


def cnots(operations):
    return sum(len(op.qubits) == 2 for op in operations)


@pytest.mark.parametrize(("n", "default", "householder"), [(2, 3, 7), (3, 14, 55)])
def test_the_default_is_the_shortest(n, default, householder):
    op = cirq.MatrixGate(haar(n)).on(*Q[:n])
    assert cnots(decomposer(op)) == default <= cnots(cirq.decompose(op))
    assert cnots(decompose_matrix_gates(cirq.Circuit(op)).all_operations()) == default
    assert cnots(decomposer(op, method="householder")) == householder
    assert cnots(decomposer(HouseholderGate(haar(n)).on(*Q[:n]))) == householder


def test_equal_matrices_are_synthesized_once(monkeypatch):
    calls = spy_on_batches(monkeypatch)
    circuit = cirq.Circuit(cirq.MatrixGate(haar(3, 77 + k % 2)).on(*Q[k : k + 3]) for k in range(4))
    assert error(cirq.unitary(decompose_matrix_gates(circuit)), cirq.unitary(circuit)) < EXACT
    assert calls == [2]


@pytest.mark.parametrize(
    "op",
    [cirq.qft(*Q[:4]), cirq.CCX(*Q[:3]) ** 0.3, KnowsItself(2).on(*Q[:2]).controlled_by(Q[2])],
    ids=["QFT", "controlled gate", "controlled custom"],
)
def test_more_gates_on_request(op):
    hook = functools.partial(decomposer, also=(cirq.Gate,))
    operations = cirq.decompose(op, intercepting_decomposer=hook)
    assert cnots(operations) <= 18
    assert (
        error(cirq.Circuit(operations).unitary(sorted(op.qubits)), cirq.Circuit(op).unitary())
        < EXACT
    )


def test_a_state_preparation_resets_first():
    channel = cirq.StatePreparationChannel(random_state(3)).on(Q[2], Q[0], Q[1])
    circuit = cirq.Circuit(cirq.H(Q[0]), cirq.CNOT(Q[0], Q[3]), cirq.X(Q[2]), channel)
    assert decomposer(channel) is NotImplemented
    result = decompose_matrix_gates(circuit, also=(cirq.StatePreparationChannel,))
    assert cnots(result.all_operations()) == 1 + 3
    run = cirq.DensityMatrixSimulator(dtype=np.complex128).simulate
    assert error(run(result).final_density_matrix, run(circuit).final_density_matrix) < EXACT
    with pytest.raises(hhcore.InputError, match="also="):
        decomposer(channel, also=[cirq.X])


class Holding(cirq.Gate):
    def _num_qubits_(self):
        return 3

    def _decompose_(self, qubits):
        return [cirq.H(qubits[0]), cirq.MatrixGate(haar(3)).on(*qubits)]


SUBCIRCUIT = cirq.CircuitOperation(cirq.FrozenCircuit(Holding().on(*Q[:3])))


@pytest.mark.parametrize(
    ("op", "most"),
    [
        (Holding().on(*Q[:3]).with_tags("tag"), 14),
        (cirq.inverse(Holding().on(*Q[:3])), 14),
        (Holding().controlled().on(*Q[:4]), 37),
        (SUBCIRCUIT.repeat(2), 28),
        (SUBCIRCUIT.controlled_by(Q[3]), 37),
    ],
)
def test_a_matrix_inside_something_else_is_reached(op, most):
    circuit = cirq.Circuit(op)
    hooked = cirq.Circuit(cirq.decompose(circuit, intercepting_decomposer=decomposer))
    for result in hooked, decompose_matrix_gates(circuit):
        assert sum(len(part.qubits) > 1 for part in cirq.decompose(result)) <= most
        assert error(cirq.unitary(result), cirq.unitary(circuit)) < EXACT


def test_gates_that_hold_no_matrix_stay_whole():
    circuit = cirq.Circuit(
        cirq.qft(*Q[:3]),
        cirq.rx(0.3).controlled(3).on(*Q[:4]),
        cirq.testing.PhaseUsingCleanAncilla(theta=0.1).on(Q[0]),
    )
    assert decompose_matrix_gates(circuit) == circuit


def test_the_transformer_hands_over_all_matrices_at_once(monkeypatch):
    calls, gates = spy_on_batches(monkeypatch), [cirq.MatrixGate(haar(2, 90 + k)) for k in range(3)]
    circuit = cirq.Circuit(
        gates[0].on(*Q[:2]).with_tags("kept"),
        cirq.CircuitOperation(cirq.FrozenCircuit(gates[1].on(*Q[1:3]))),
        gates[2].on(*Q[:2]).controlled_by(Q[2]),
    )
    result = decompose_matrix_gates(circuit, effort=0)
    assert error(cirq.unitary(result), cirq.unitary(circuit)) < EXACT
    assert calls == [3]


def test_the_inverse_of_a_gate_that_is_asked_for():
    op = cirq.qft(*Q[:3]) ** -1
    parts = decomposer(op, also=cirq.QuantumFourierTransformGate)
    assert error(cirq.Circuit(parts).unitary(), cirq.unitary(op)) < EXACT


def test_many_controls_keep_the_device_or_are_refused(monkeypatch):
    monkeypatch.setattr(hooks, "MOST_CONTROLLED_QUBITS", 2)
    op = cirq.ControlledGate(HouseholderGate(haar(1), entangler="iswap"), 2).on(*Q[:3])
    parts = decomposer(op)
    assert {part.gate for part in parts if len(part.qubits) > 1} == {cirq.ISWAP}
    assert error(cirq.Circuit(parts).unitary(), cirq.unitary(op)) < 1e-7  # Cirq keeps 8 digits.
    with pytest.raises(hhcore.InputError, match="at most 2 qubits"):
        decomposer(cirq.ControlledGate(HouseholderGate(haar(2), coupling="line")).on(*Q[:3]))


def test_the_device_of_the_hook_replaces_that_of_a_gate():
    op = HouseholderGate(haar(2), entangler="iswap", method="zxz").on(*Q[:2])
    for options, wanted in ({}, cirq.ISWAP), ({"entangler": "cz"}, cirq.CZ):
        assert {part.gate for part in decomposer(op, **options) if part.qubits[1:]} == {wanted}


def test_an_ignored_matrix_stays_whole_under_every_wrapper():
    inner = cirq.FrozenCircuit(MATRIX.on(*Q[:4]).with_tags("keep"), cirq.MatrixGate(haar(1))(Q[0]))
    op = cirq.CircuitOperation(inner, repetitions=-1).with_qubits(*Q[4:0:-1]).controlled_by(Q[0])
    context = cirq.TransformerContext(deep=True, tags_to_ignore=("keep",))
    result = decompose_matrix_gates(cirq.Circuit(op), context=context)
    (outer,) = result.all_operations()
    assert [part.tags for part in outer.circuit.all_operations() if part.qubits[2:]] == [("keep",)]
    assert error(result.unitary(), cirq.Circuit(op).unitary()) < EXACT


def test_a_subcircuit_keeps_its_measurements_and_its_loop():
    a, b, t = sympy.symbols("a b t")
    body = cirq.FrozenCircuit(
        cirq.MatrixGate(cirq.unitary(cirq.X)).on(Q[0]),
        cirq.Z(Q[1]) ** a,
        cirq.measure(Q[0], key="m"),
    )
    loop = cirq.CircuitOperation(
        body,
        qubit_map={Q[0]: Q[2]},
        measurement_key_map={"m": "k"},
        param_resolver={a: b, b: t},
        repeat_until=cirq.KeyCondition(cirq.MeasurementKey("m")),
    )
    result = decompose_matrix_gates(cirq.Circuit(cirq.X(Q[2]), loop))
    assert "MatrixGate" not in repr(result)
    assert cirq.parameter_names(result) == {"b"}
    assert cirq.Simulator().run(result, {"b": 1}).records["k"].tolist() == [[[0], [1]]]


@pytest.mark.parametrize("count", [-2, 0, 3])
def test_a_symbolic_count_of_either_sign_keeps_the_entangler(count):
    body = cirq.FrozenCircuit(cirq.MatrixGate(haar(2)).on(*Q[:2]))
    circuit = cirq.Circuit(cirq.CircuitOperation(body, repetitions=sympy.Symbol("n")))
    assert len(decompose_matrix_gates(circuit)) == 1
    text = cirq.to_json(decompose_matrix_gates(circuit, entangler="iswap"))
    bound = cirq.resolve_parameters(cirq.read_json(json_text=text), {"n": count})
    flat = cirq.unroll_circuit_op(bound, tags_to_check=None)
    assert all(op.gate == cirq.ISWAP for op in flat.all_operations() if op.qubits[1:])
    assert error(flat.unitary(Q[:2]), np.linalg.matrix_power(haar(2), count)) < EXACT


ROTATIONS = [
    cirq.X,
    cirq.Y,
    cirq.Z,
    cirq.S,
    cirq.I,
    cirq.X**-0.3,
    cirq.Y**0.7,
    cirq.Z**1e-9,
    cirq.PhasedXPowGate(phase_exponent=0.3),
    cirq.PhasedXPowGate(phase_exponent=-0.8, exponent=0.4),
]


@pytest.mark.parametrize("gate", ROTATIONS, ids=str)
def test_a_rotation_holds_the_global_phase(gate):
    for phase in 1, -1, 1j, np.exp(0.7j):
        u = phase * cirq.unitary(gate)
        (op,) = decomposer(cirq.MatrixGate(u).on(Q[0]))
        assert error(cirq.unitary(op), u) < 1e-14
        with_control = cirq.Circuit(cirq.decompose(op.controlled_by(Q[1])))
        expected = np.kron(np.diag([1, 0]), np.eye(2)) + np.kron(np.diag([0, 1]), u)
        assert error(with_control.unitary([Q[1], Q[0]]), expected) < 1e-7  # Cirq keeps 8 digits.
    text = cirq.Circuit(op).to_qasm()
    assert text.partition("qreg q[1];")[2].count(";") == 1  # So a condition covers all of it.
    cirq.testing.assert_allclose_up_to_global_phase(circuit_from_qasm(text).unitary(), u, atol=1e-7)
    state = cirq.DensityMatrixSimulator().simulate(cirq.Circuit(op)).final_density_matrix
    assert error(state, np.outer(u[:, 0], u[:, 0].conj())) < 1e-6


def test_named_gates_keep_their_names_beside_a_phase():
    op = cirq.MatrixGate(1j * cirq.unitary(cirq.T)).on(Q[0])
    gate, phase = decomposer(op, basis="named")
    assert gate == cirq.T(Q[0])
    assert error(cirq.unitary(phase), 1j * np.eye(2)) < 1e-14


@pytest.mark.parametrize(
    ("gate", "order", "count"),
    [(cirq.CNOT, [0, 1], 1), (cirq.CNOT, [1, 0], 1), (cirq.SWAP, [0, 1], 3), (cirq.CZ, [0, 1], 3)],
    ids=str,
)
def test_a_familiar_matrix_takes_no_spare_gate(gate, order, count):
    u = cirq.Circuit(gate.on(*(Q[k] for k in order))).unitary()
    parts = decomposer(cirq.MatrixGate(u).on(*Q[:2]))
    assert len(parts) == count
    assert error(cirq.Circuit(parts).unitary(), u) < 1e-14
