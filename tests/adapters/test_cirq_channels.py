"""Cirq's hooks take the channels that `also` names, and the adapter meets the other input types."""

import functools

import cirq
import networkx as nx
import numpy as np
import pytest
import sympy
from helpers import error, haar, random_state

import hhcore
from hhcore_cirq import HouseholderGate, decompose_matrix_gates, decomposer, to_circuit

Q = cirq.LineQubit.range(5)
DAMP = cirq.amplitude_damp(0.3)
KRAUS = cirq.KrausChannel(haar(3)[:, :4].reshape(2, 4, 4))
NOISE = cirq.AmplitudeDampingChannel, cirq.DepolarizingChannel, cirq.BitFlipChannel
CLOSE = 1e-10


def final_state(circuit, qubits, ancillas):
    """Simulate the qubits entangled with copies of them, so that the state fixes the channel."""
    copies = cirq.NamedQubit.range(len(qubits), prefix="copy")
    pairs = [(cirq.H(a), cirq.CNOT(a, b)) for a, b in zip(copies, qubits, strict=True)]
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128, split_untangled_states=False)
    whole = cirq.Circuit(pairs) + cirq.Circuit(circuit)
    return simulator.simulate(whole, qubit_order=[*copies, *qubits, *ancillas]).final_density_matrix


def assert_same_channel(result, circuit, qubits=None):
    """Assert that both act alike on the qubits and leave all others |0>, and return those."""
    qubits = qubits or sorted(circuit.all_qubits())
    ancillas = sorted(result.all_qubits().difference(qubits))
    states = (final_state(each, qubits, ancillas) for each in (result, circuit))
    assert error(*states) < CLOSE
    return ancillas


def assert_elementary(circuit):
    for op in cirq.unroll_circuit_op(circuit, deep=True, tags_to_check=None).all_operations():
        bare = op.without_classical_controls().untagged
        is_gate = cirq.has_unitary(bare) and (len(bare.qubits) == 1 or bare.gate == cirq.CNOT)
        assert is_gate or isinstance(bare.gate, cirq.ResetChannel | cirq.MeasurementGate)


def transformed(circuit, also=NOISE, **options):
    return decompose_matrix_gates(circuit, also=also, effort=0, **options)


class Pool(cirq.QubitManager):
    """Hands out the first free qubits of a list."""

    def __init__(self, qubits):
        self.free = list(qubits)

    def qalloc(self, n, dim=2):
        taken, self.free = self.free[:n], self.free[n:]
        return taken

    qborrow = qalloc

    def qfree(self, qubits):
        self.free = [*qubits, *self.free]


class Opaque(cirq.Gate):
    def _num_qubits_(self):
        return 1


class Applied(cirq.Gate):
    """A channel that Cirq knows only by its action."""

    def _num_qubits_(self):
        return 1

    def _apply_channel_(self, args):
        return cirq.apply_channel(DAMP, args)


class Uncomputing(cirq.Gate):
    """A gate that has freed its ancilla by the time that its channel is decomposed."""

    def _num_qubits_(self):
        return 2

    def _decompose_with_context_(self, qubits, context):
        (ancilla,) = context.qubit_manager.qalloc(1)
        copy = cirq.CNOT(qubits[0], ancilla)
        context.qubit_manager.qfree([ancilla])
        return [copy, DAMP(qubits[1]), cirq.CZ(ancilla, qubits[1]), copy]


@pytest.mark.parametrize(
    ("gate", "n_ancillas"),
    [
        (DAMP, 1),
        (cirq.generalized_amplitude_damp(0.2, 0.3), 2),
        (cirq.phase_damp(0.2), 1),
        (cirq.phase_flip(0.2), 1),
        (cirq.depolarize(0.1), 2),
        (cirq.depolarize(0), 0),
        (cirq.asymmetric_depolarize(error_probabilities={"II": 0.7, "XZ": 0.3}), 1),
        (cirq.CZ.with_probability(0.3), 1),
        (cirq.MixedUnitaryChannel([(0.4, haar(1)), (0.6, haar(1, 1))]), 1),
        (cirq.KrausChannel([k / 2**0.5 for k in cirq.kraus(DAMP) * 2]), 1),
        (KRAUS, 1),
        (Applied(), 1),
    ],
    ids=lambda value: type(value).__name__ if isinstance(value, cirq.Gate) else None,
)
def test_a_channel_becomes_gates_and_resets_of_its_ancillas(gate, n_ancillas):
    op = gate.on(*Q[: gate.num_qubits()][::-1])
    assert decomposer(op) is NotImplemented
    result = cirq.Circuit(decomposer(op, also=type(gate), effort=0))
    assert_elementary(result)
    assert len(assert_same_channel(result, cirq.Circuit(op))) == n_ancillas


@pytest.mark.parametrize("hook", ["intercepting_decomposer", "fallback_decomposer"])
def test_cirqs_decompose_takes_the_ancillas_from_its_context(hook):
    circuit = cirq.Circuit(DAMP.on_each(Q[:2]), cirq.CNOT(*Q[:2]), DAMP(Q[0]))
    given = {hook: functools.partial(decomposer, also=NOISE)}
    context = cirq.DecompositionContext(cirq.GreedyQubitManager("ancilla"))
    result = cirq.Circuit(cirq.decompose(circuit, context=context, **given))
    assert DAMP not in [op.gate for op in result.all_operations()]
    assert assert_same_channel(result, circuit) == [cirq.q("ancilla_0")]


def test_damping_takes_two_cnots():
    operations = decomposer(DAMP(Q[0]), also=NOISE)
    assert sum(op.gate == cirq.CNOT for op in operations) <= 2


@pytest.mark.parametrize(
    "op",
    [
        DAMP(Q[0]).with_tags("tag"),
        cirq.bit_flip(0.2).on(Q[0]).controlled_by(Q[1], control_values=[0]),
        cirq.ParallelGate(DAMP, 2).on(*Q[:2]),
        cirq.CircuitOperation(
            cirq.FrozenCircuit(DAMP(Q[3]), cirq.H(Q[3])), repetitions=2, qubit_map={Q[3]: Q[0]}
        ),
        cirq.CircuitOperation(
            cirq.FrozenCircuit(cirq.bit_flip(0.2).on(Q[0]), cirq.H(Q[0]))
        ).controlled_by(Q[1]),
    ],
    ids=["tagged", "controlled", "parallel", "subcircuit", "controlled subcircuit"],
)
def test_a_wrapped_channel(op):
    result = transformed(cirq.Circuit(op))
    assert len(assert_same_channel(result, cirq.Circuit(op))) == 1
    inner = cirq.unroll_circuit_op(result, tags_to_check=None).all_operations()
    assert all(cirq.has_unitary(part) or part.gate == cirq.ResetChannel() for part in inner)
    assert all(part.tags == op.tags for part in result.all_operations())


@pytest.mark.parametrize("bit", [0, 1])
def test_a_channel_under_classical_control(bit):
    start = cirq.reset(Q[1]), cirq.X(Q[1]) ** bit, cirq.measure(Q[1], key="m")
    circuit = cirq.Circuit(start, DAMP(Q[0]).with_classical_controls("m"), DAMP(Q[0]))
    result = transformed(circuit)
    assert_elementary(result)
    assert len(assert_same_channel(result, circuit)) == 1


def test_a_second_pass_takes_no_ancilla_of_the_first():
    circuit = cirq.Circuit(
        cirq.Moment(DAMP(Q[0]), cirq.bit_flip(0.2).on(Q[1])), cirq.depolarize(0.1).on(Q[1])
    )
    once = transformed(circuit, also=NOISE[::2])
    result = transformed(once)
    assert_elementary(result)
    assert len(assert_same_channel(result, circuit)) == 1 + 2


@pytest.mark.parametrize("manager", [None, cirq.GreedyQubitManager("given")], ids=["own", "given"])
def test_a_channel_takes_no_ancilla_of_the_gate_around_it(manager):
    result = transformed(cirq.Circuit(Uncomputing().on(*Q[:2])), qubit_manager=manager)
    assert len(assert_same_channel(result, cirq.Circuit(DAMP(Q[1]), cirq.CZ(*Q[:2])))) == 2


@pytest.mark.parametrize("ancilla", [Q[1], Q[2]], ids=["neighbour", "routed"])
def test_a_channel_keeps_to_a_device(ancilla):
    device, manager = nx.path_graph(Q[:3], nx.DiGraph), Pool([ancilla])
    circuit = cirq.Circuit(DAMP(Q[0]))
    result = transformed(circuit, coupling=device, entangler=cirq.ISWAP, qubit_manager=manager)
    assert_same_channel(result, circuit, [qubit for qubit in Q[:3] if qubit != ancilla])
    entanglers = [op for op in result.all_operations() if len(op.qubits) > 1]
    assert all(op.gate == cirq.ISWAP and op.qubits in device.edges for op in entanglers)
    assert manager.free == [ancilla]


@pytest.mark.parametrize(
    "options",
    [{"method": "householder", "work_qubits": 1, "work_state": "zeroed"}, {"coupling": "line"}],
    ids=["work qubit", "line"],
)
def test_a_channel_with_options(options):
    op = KRAUS.on(*Q[:2])
    result = cirq.Circuit(decomposer(op, also=cirq.KrausChannel, effort=0, **options))
    ancilla, *_ = assert_same_channel(result, cirq.Circuit(op))
    if "coupling" in options:
        assert {ancilla, Q[1]} not in [set(part.qubits) for part in result.all_operations()]


@pytest.mark.parametrize(
    ("gate", "options", "words"),
    [
        (cirq.KrausChannel.from_channel(DAMP, key="k"), {}, "key 'k' records"),
        (cirq.KrausChannel([np.eye(2), np.eye(2)]), {}, "do not preserve the trace"),
        (DAMP, {"coupling": nx.path_graph(Q)}, "pass a qubit manager"),
        (DAMP, {"qubit_manager": Pool([Q[0]])}, "too few qubits"),
        (cirq.bit_flip(0.1).controlled(12), {}, "at most 12 qubits"),
    ],
    ids=["key", "trace", "off the device", "own qubit", "controls"],
)
def test_a_channel_that_cannot_be_taken_is_refused(gate, options, words):
    circuit = cirq.Circuit(gate.on(*cirq.LineQubit.range(gate.num_qubits())))
    with pytest.raises(hhcore.InputError, match=words):
        transformed(circuit, also=(*NOISE, cirq.KrausChannel), **options)


def test_channels_that_are_not_named_stay():
    symbolic = cirq.X(Q[0]).with_probability(sympy.Symbol("p"))
    circuit = cirq.Circuit(DAMP(Q[0]), symbolic, cirq.bit_flip(0.1).controlled().on(*Q[:2]))
    also = cirq.Gate, cirq.GateOperation, cirq.ControlledGate, cirq.RandomGateChannel
    assert transformed(circuit, also=also) == circuit


@pytest.mark.parametrize(
    "kind",
    [
        cirq.MeasurementGate,
        cirq.ResetChannel,
        cirq.Rx,
        cirq.PhasedXZGate,
        cirq.TaggedOperation,
        Opaque,
    ],
)
def test_a_type_that_can_never_be_taken_is_refused(kind):
    with pytest.raises(hhcore.InputError, match=f"also= cannot take {kind.__name__}: "):
        decompose_matrix_gates(cirq.Circuit(), also=(cirq.CCXPowGate, kind))


@pytest.mark.parametrize("level", ["gates", "blocks"])
def test_the_circuits_of_other_inputs_convert(level):
    def unitary(given):
        return cirq.unitary(to_circuit(hhcore.synthesize(given), level=level))

    a, columns, kraus = haar(2)[:2, :2], haar(2)[:, :2], cirq.kraus(DAMP)
    assert error(unitary(hhcore.BlockEncoding(a, scale=1))[:2, :2], a) < CLOSE
    assert error(unitary(hhcore.Isometry(columns, [3, 1]))[:, [3, 1]], columns) < CLOSE
    tensors = [np.eye(2), columns[:, 0].reshape(2, 2)]
    assert error(unitary(hhcore.MatrixProductState(tensors))[:, 0], columns[:, 0]) < CLOSE
    found = unitary(hhcore.Channel(kraus))[:, :2].reshape(2, 2, 2)
    assert error(cirq.kraus_to_choi(found), cirq.kraus_to_choi(kraus)) < CLOSE

    povm, state = hhcore.POVM([np.outer(row.conj(), row) for row in columns]), random_state(1)
    weights = abs(unitary(povm)[:, :2] @ state) ** 2
    found = np.bincount([*map(povm.outcome, range(4))], weights)
    assert error(found, abs(columns @ state) ** 2) < CLOSE


def test_the_gate_says_where_other_inputs_belong():
    with pytest.raises(hhcore.InputError, match=r"hhcore.BlockEncoding fixes only .* to_circuit"):
        HouseholderGate(hhcore.BlockEncoding(np.ones((2, 2))))
    with pytest.raises(hhcore.InputError, match=r"BlockEncoding\(a\) to hhcore.synthesize"):
        HouseholderGate(np.ones((2, 2)))
