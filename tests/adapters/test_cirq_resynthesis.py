"""`hhcore_cirq.resynthesize`, against `cirq.unitary` and Cirq's simulators."""

import logging

import cirq
import networkx as nx
import numpy as np
import pytest
import sympy
from differential import pick, seeds
from helpers import error, haar, random_state

import hhcore
import hhcore_cirq as hc

QUBITS = A, B, C, D = [cirq.NamedQubit(name) for name in "abcd"]
S, T = sympy.symbols("s t")
VALUES = {"s": 3.71, "t": -4.23}  # Outside the ranges into which Cirq folds its parameters.
IGNORING = cirq.TransformerContext(tags_to_ignore=("keep",), deep=True)
TOLERANCE = 1e-10


class Composite(cirq.Gate):
    """A gate that has nothing but a decomposition: these operations on the first of `QUBITS`."""

    def __init__(self, n, *operations):
        self.n, self.operations = n, list(operations)

    def _num_qubits_(self):
        return self.n

    def _decompose_(self, qubits):
        moves = dict(zip(QUBITS, qubits, strict=False))
        return [op.transform_qubits(lambda q: moves.get(q, q)) for op in self.operations]

    def _is_parameterized_(self):
        return cirq.is_parameterized(self.operations)

    def _parameter_names_(self):
        return cirq.parameter_names(self.operations)

    def _resolve_parameters_(self, resolver, recursive):
        return type(self)(self.n, *cirq.resolve_parameters(self.operations, resolver, recursive))


class UpToAPhase(Composite):
    """Its unitary has a phase that its decomposition lacks."""

    def _has_unitary_(self):
        return not self._is_parameterized_()

    def _unitary_(self):
        return 1j * cirq.Circuit(self.operations).unitary(QUBITS[: self.n])


class Noisy(Composite):
    """A channel, whose decomposition is the gate without its noise."""

    def _has_unitary_(self):
        return False

    def _mixture_(self):
        return (0.9, cirq.Circuit(self.operations).unitary()), (0.1, np.eye(2**self.n))


class WithAncilla(cirq.Gate):
    """A CZ to the power of 0.3, by way of a clean ancilla."""

    def _num_qubits_(self):
        return 2

    def _decompose_with_context_(self, qubits, context):
        (ancilla,) = context.qubit_manager.qalloc(1)
        return [cirq.CCX(*qubits, ancilla), cirq.Z(ancilla) ** 0.3, cirq.CCX(*qubits, ancilla)]


def phasor(letters, negative, positive=0):
    string = cirq.DensePauliString(letters)
    return cirq.PauliStringPhasorGate(string, exponent_neg=negative, exponent_pos=positive)


def gates_with_parameters(s, t):
    """Gates whose parameters may be numbers or symbols."""
    powers = [cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.HPowGate, cirq.XXPowGate]
    powers += [cirq.YYPowGate, cirq.ZZPowGate, cirq.CZPowGate, cirq.CXPowGate, cirq.CYPowGate]
    powers += [cirq.SwapPowGate, cirq.ISwapPowGate, cirq.CCZPowGate, cirq.CCXPowGate]
    return [
        *(power(exponent=t) for power in powers),
        *(power(exponent=2 * s + 0.5, global_shift=0.3) for power in powers),
        cirq.rx(s * t),
        cirq.rz(t),
        cirq.PhasedXPowGate(phase_exponent=s, exponent=t, global_shift=0.2),
        cirq.PhasedXZGate(x_exponent=s, z_exponent=t, axis_phase_exponent=s - t),
        cirq.FSimGate(s, t),
        cirq.PhasedFSimGate(s, t, 0.3, s + t, 0.1),
        cirq.givens(t),
        cirq.DiagonalGate([s, t, 0.3, s * t]),
        cirq.PhaseGradientGate(num_qubits=3, exponent=t),
        phasor("XYZ", t),
        phasor("YZXX", -t, t),
        phasor("ZY", s, t),
        phasor("XIZ", s, 0.2),
        cirq.ry(t).controlled(3, control_values=[1, 0, (0, 1)]),
        (cirq.Y**t).controlled(2, control_values=cirq.SumOfProducts([[0, 1], [1, 0]])),
        phasor("XY", t).controlled(2),
        cirq.DiagonalGate([s, t]).controlled(),
        Composite(3, cirq.CZ(A, C) ** t, cirq.H(B), cirq.YY(C, B) ** s),
        Composite(2, cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CX(B, A) ** t), -2)),
    ]


FIXED_GATES = [
    *(cirq.H, cirq.T, cirq.Y, cirq.CNOT, cirq.CZ, cirq.CY, cirq.SWAP, cirq.ISWAP, cirq.CZ**2),
    *(cirq.TOFFOLI, cirq.FREDKIN, cirq.CCY, cirq.Y.controlled(3), cirq.H.controlled(2)),
    cirq.X ** sympy.Rational(1, 3),
    cirq.MatrixGate(haar(2)),
    hc.HouseholderGate(haar(2, 1)),
    cirq.QuantumFourierTransformGate(3),
    cirq.QubitPermutationGate([1, 2, 0]),
    cirq.DensePauliString("XYZ", coefficient=1j),
    cirq.ThreeQubitDiagonalGate(list(range(8))),
    cirq.GlobalPhaseGate(1j),
    UpToAPhase(3, cirq.CNOT(A, B), cirq.CNOT(B, C)),
    WithAncilla(),
]
NUMERIC_GATES = [*FIXED_GATES, *gates_with_parameters(0.37, -1.42)]
SYMBOLIC_GATES = gates_with_parameters(S, T)
SMALL_GATES = [gate for gate in NUMERIC_GATES + SYMBOLIC_GATES if cirq.num_qubits(gate) < 3]


def shortened(circuit, context=None, **options):
    return hc.resynthesize(cirq.Circuit(circuit), context, **{"effort": 0} | options)


def unitary(circuit, qubits=QUBITS):
    return cirq.resolve_parameters(cirq.Circuit(circuit), VALUES).unitary(qubits, qubits)


def leaves(circuit):
    """The operations, with those of the subcircuits in their place."""
    return list(cirq.unroll_circuit_op(circuit, deep=True, tags_to_check=None).all_operations())


def entanglers(circuit):
    return [op for op in leaves(circuit) if len(op.qubits) > 1]


def depth(circuit):
    return len(cirq.Circuit(entanglers(circuit)))


def random_operations(rng, count, gates=SMALL_GATES):
    chosen = (pick(rng, gates) for _ in range(count))
    return [
        gate.on(*(QUBITS[k] for k in rng.permutation(4)[: cirq.num_qubits(gate)]))
        for gate in chosen
    ]


def wasteful(angle=0.3):
    """Four CNOTs where two would do."""
    turn = [cirq.CNOT(A, B), cirq.rz(angle).on(B), cirq.CNOT(A, B)]
    return cirq.FrozenCircuit(turn, cirq.T(A), turn, cirq.H(A))


@pytest.mark.parametrize("gate", NUMERIC_GATES + SYMBOLIC_GATES, ids=lambda g: type(g).__name__)
def test_each_gate_is_taken_with_its_phase_and_symbols(gate):
    op = gate.on(*[C, A, D, B][: cirq.num_qubits(gate)])
    circuit = cirq.Circuit(cirq.CZ(A, C), cirq.H(A), op)
    result = shortened(circuit)
    assert error(unitary(result), unitary(circuit)) < TOLERANCE
    assert {op.gate for op in entanglers(result)} <= {cirq.CNOT}
    assert cirq.parameter_names(result) >= cirq.parameter_names(circuit)
    assert result.all_qubits() == circuit.all_qubits()


def test_a_decomposition_that_cirq_gets_wrong_on_distant_qubits_is_not_used():
    qubits = cirq.LineQubit.range(3)
    gate = cirq.ThreeQubitDiagonalGate([0.1 * k**2 for k in range(8)])
    op = gate.on(qubits[0], qubits[2], qubits[1])
    assert error(unitary(shortened(op), qubits), unitary(op, qubits)) < TOLERANCE


@pytest.mark.parametrize(
    "gate",
    [
        cirq.X.controlled(13),
        cirq.ry(T).controlled(9),
        (cirq.Y**0.3).controlled(5),
        cirq.MatrixGate(haar(1)).controlled(12),
        phasor("XYZ" * 4, T).controlled(),
    ],
    ids=["X", "symbolic", "power", "matrix", "phasor"],
)
def test_wide_gates_are_taken(gate):
    qubits = cirq.LineQubit.range(cirq.num_qubits(gate))
    circuit = cirq.Circuit(gate.on(*qubits))
    result = shortened(circuit)
    assert {op.gate for op in entanglers(result)} == {cirq.CNOT}
    state = random_state(len(qubits))
    found, expected = (
        cirq.resolve_parameters(each, VALUES).final_state_vector(initial_state=state.copy())
        for each in (result, circuit)
    )
    assert error(found, expected) < TOLERANCE


def test_a_trotter_product_on_forty_qubits_is_not_made_dense():
    qubits = cirq.LineQubit.range(40)
    strings = (cirq.DensePauliString(ends + "Z" * 38).on(*qubits) for ends in ("XX", "YY"))
    result = shortened(cirq.PauliSumExponential(sum(strings), T))
    assert len(entanglers(result)) < 4 * 39
    assert sum(map(cirq.is_parameterized, result.all_operations())) == 2


@pytest.mark.parametrize("seed", seeds(8))
def test_random_circuits_agree_on_a_device(seed):
    rng = np.random.default_rng(seed)
    path = [(C, A), (A, D), (D, B)]
    coupling = pick(rng, [None, nx.Graph(path), path])
    name, entangler = pick(rng, [("cnot", cirq.CNOT), ("cz", cirq.CZ), (cirq.ISWAP, cirq.ISWAP)])
    body = cirq.CircuitOperation(
        cirq.FrozenCircuit(random_operations(rng, 2, [cirq.CZ**T, cirq.SWAP, cirq.ry(1)]))
    )
    moves = dict(zip(QUBITS, (QUBITS[k] for k in rng.permutation(4)), strict=True))
    inner = body.with_qubit_mapping({q: moves[q] for q in body.qubits}) ** pick(rng, [-2, 1, 2])
    circuit = cirq.Circuit(random_operations(rng, 4), inner, random_operations(rng, 2))
    result = shortened(circuit, coupling=coupling, entangler=name)
    assert error(unitary(result), unitary(circuit)) < TOLERANCE
    for op in entanglers(result):
        assert op.gate == entangler
        if coupling is not None:
            assert op.qubits in (coupling if coupling is path else coupling.edges)


@pytest.mark.parametrize("seed", seeds(8))
def test_random_circuits_with_walls_agree(seed):
    rng = np.random.default_rng(seed)
    conditional = cirq.CircuitOperation(wasteful(T)).with_classical_controls("m")
    walls = [
        cirq.reset(B),
        cirq.amplitude_damp(0.3).on(C),
        cirq.measure(A, D, key="m"),
        cirq.CZ(B, D).with_tags("keep"),
        cirq.H(C).with_classical_controls("m"),
        conditional,
    ]
    # The density matrix simulator takes no operation without qubits.
    gates = [gate for gate in SMALL_GATES if cirq.num_qubits(gate)]
    circuit = cirq.Circuit(cirq.H(A), cirq.measure(A, D, key="m"))
    for k in rng.permutation(len(walls))[:4]:
        circuit.append([random_operations(rng, 2, gates), walls[k]])
    result = shortened(circuit, IGNORING)
    found, expected = (
        cirq.DensityMatrixSimulator(dtype=np.complex128, seed=seed).simulate(each, VALUES, QUBITS)
        for each in (result, circuit)
    )
    assert error(found.final_density_matrix, expected.final_density_matrix) < TOLERANCE
    assert np.array_equal(found.measurements["m"], expected.measurements["m"])


@pytest.mark.parametrize(
    "wall",
    [
        cirq.measure(B, key="n"),
        cirq.measure_single_paulistring(cirq.X(A) * cirq.Z(B)),
        cirq.reset(B),
        cirq.phase_flip(0.1).on(A),
        cirq.Z(A).with_probability(T),
        cirq.wait(A, B, nanos=5),
        cirq.Z(A).with_tags("keep"),
        cirq.Z(A).with_tags(cirq.VirtualTag()),
        cirq.ControlledOperation([C], cirq.Z(A).with_tags("keep")),
        cirq.Z(A).with_classical_controls("m"),
        cirq.Z(A).controlled_by(cirq.NamedQid("qutrit", 3)),
        Composite(2, cirq.CZ(A, B), cirq.wait(A, nanos=5)).on(A, B),
        Composite(2, cirq.CZ(A, B).with_tags("keep")).on(A, B),
        UpToAPhase(2, cirq.CZ(A, B) ** T).on(A, B),
        Noisy(2, cirq.CZ(A, B)).on(A, B),
        Noisy(2, cirq.CZ(A, B) ** T).on(A, B),
        cirq.testing.TwoQubitGate().on(A, B),
        cirq.CircuitOperation(wasteful()).with_tags("keep"),
    ],
    ids=lambda wall: type(wall.untagged.gate or wall.untagged).__name__,
)
def test_nothing_crosses_a_wall(wall):
    start = cirq.measure(D, key="m")
    circuit = cirq.Circuit(start, [cirq.CNOT(A, B)] * 3, wall, cirq.CNOT(A, B))
    operations = list(shortened(circuit, IGNORING).all_operations())
    assert [op for op in operations if op != start] == [cirq.CNOT(A, B), wall, cirq.CNOT(A, B)]


def test_other_tags_stop_nothing_and_stay_on_what_stays():
    measurement = cirq.measure(A, B).with_tags("readout")
    circuit = cirq.Circuit([cirq.CNOT(A, B).with_tags("old")] * 2, measurement, tags=["mine"])
    assert hc.resynthesize(circuit, IGNORING, effort=0) == cirq.Circuit(measurement, tags=["mine"])


def test_a_circuit_that_cannot_be_improved_keeps_its_moments():
    moments = cirq.H(A).with_tags(1), [], cirq.CNOT(A, B), [cirq.I(C), cirq.X(B) ** T]
    circuit = cirq.Circuit.from_moments(*moments, cirq.global_phase_operation(1j))
    result = hc.resynthesize(circuit, effort=0)
    assert result == circuit
    assert result is not circuit
    assert hc.resynthesize(cirq.FrozenCircuit()) == cirq.Circuit()


def test_a_phase_survives_beside_gates_that_stay():
    wall = cirq.CZ(A, B).with_tags("keep")
    circuit = [cirq.CNOT(A, B), cirq.global_phase_operation(1j), wall, cirq.SWAP(A, B)]
    assert error(unitary(shortened(circuit, IGNORING)), unitary(circuit)) < TOLERANCE


def test_a_phase_leaves_measurements_terminal():
    circuit = [cirq.CZ(A, B), cirq.X(A), cirq.CZ(A, B), cirq.global_phase_operation(1j**0.3)]
    result = shortened([circuit, cirq.measure(A, B)])
    assert result.are_all_measurements_terminal()
    assert error(unitary(result), unitary(circuit)) < TOLERANCE


@pytest.mark.parametrize("coefficient", [sympy.exp(sympy.I * T), 1j**S, sympy.sign(T)])
def test_a_symbolic_global_phase_survives(coefficient):
    circuit = cirq.Circuit(wasteful(), cirq.global_phase_operation(coefficient))
    result = shortened(circuit)
    assert len(entanglers(result)) == 2
    assert error(unitary(result), unitary(circuit)) < TOLERANCE


def test_a_symbolic_circuit_can_be_stored_and_is_searched_once_for_its_shape(caplog):
    def ansatz(symbol):
        return [cirq.ZZ(A, B) ** symbol, cirq.XX(A, B) ** (symbol / 3), cirq.rx(0.123).on(C)]

    with caplog.at_level(logging.DEBUG, "hhcore"):
        results = [shortened(ansatz(symbol)) for symbol in (S, T)]
    assert sum(message.startswith("resynthesizing") for message in caplog.messages) == 1
    stored = cirq.read_json(json_text=cirq.to_json(results[1]))
    assert error(unitary(stored), unitary(ansatz(T))) < TOLERANCE


def test_a_clifford_t_circuit_stays_one():
    circuit = [cirq.TOFFOLI(A, B, C), cirq.SWAP(C, D), cirq.CZ(A, D) ** 0.5]
    named = {cirq.H, cirq.X, cirq.Y, cirq.Z, cirq.S, cirq.S**-1, cirq.T, cirq.T**-1, cirq.CNOT}
    others = [op for op in shortened(circuit).all_operations() if op.gate not in named]
    assert len(others) <= 1  # The global phase may need an operation.
    assert all(cirq.allclose_up_to_global_phase(cirq.unitary(op), np.eye(2)) for op in others)


@pytest.mark.parametrize(
    ("entangler", "gate"),
    [
        (cirq.SQRT_ISWAP, cirq.SQRT_ISWAP),
        (cirq.CZ**0.5, cirq.CZ**0.5),
        ("sycamore", cirq.FSimGate(np.pi / 2, np.pi / 6)),
        ("rzz", cirq.ZZ**0.3),
        ("rzz", cirq.CZ**0.3),
        ("rzz", cirq.ZZ**T),
    ],
)
def test_a_circuit_in_the_entangler_gets_no_longer(entangler, gate):
    circuit = cirq.Circuit(gate(A, B), cirq.H(B), gate(B, C))
    result = shortened(circuit, entangler=entangler)
    assert len(entanglers(result)) == 2
    assert error(unitary(result), unitary(circuit)) < TOLERANCE


def test_a_coupling_by_numbers_holds_in_subcircuits():
    circuit = cirq.Circuit(cirq.H(B), cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CNOT(A, C))))
    result = shortened(circuit, coupling="line")
    assert all(B in op.qubits for op in entanglers(result))
    assert error(unitary(result), unitary(circuit)) < TOLERANCE


@pytest.mark.parametrize("coupling", [None, nx.complete_graph(QUBITS)])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda op: op.repeat(-2).with_qubits(D, A).with_tags("block"),
        lambda op: op.with_params({S: 2 * T}),
        lambda op: op.repeat(sympy.Symbol("n")),
        lambda op: cirq.CircuitOperation(cirq.FrozenCircuit(op, cirq.H(B), op**-1), 2),
    ],
)
def test_a_subcircuit_is_entered_and_stays_one(wrap, coupling):
    op = wrap(cirq.CircuitOperation(wasteful(S)))
    (new,) = shortened(op, coupling=coupling).all_operations()
    assert isinstance(new.untagged, cirq.CircuitOperation)
    assert new.tags == op.tags
    after, before = (cirq.resolve_parameters(cirq.Circuit(each), {"n": -3}) for each in (new, op))
    assert 2 * len(entanglers(after)) <= len(entanglers(before))
    assert error(unitary(after), unitary(before)) < TOLERANCE


def test_a_controlled_subcircuit_keeps_its_phase():
    body = cirq.FrozenCircuit(cirq.global_phase_operation(1j), cirq.Z(A) ** T, cirq.CZ(A, B))
    op = cirq.CircuitOperation(body, repetitions=-2).controlled_by(C, control_values=[0])
    result = shortened(op)
    assert {op.gate for op in entanglers(result)} == {cirq.CNOT}
    assert error(unitary(result), unitary(op)) < TOLERANCE


@pytest.mark.parametrize("entangler", ["cnot", "iswap"])
def test_loops_keep_their_keys_and_conditions(entangler):
    body = cirq.FrozenCircuit(cirq.H(A), wasteful(), cirq.measure(A, key="m"))
    until = cirq.KeyCondition(cirq.MeasurementKey("m"))
    circuit = cirq.Circuit(
        cirq.CircuitOperation(body, repeat_until=until, measurement_key_map={"m": "until"}),
        cirq.CircuitOperation(body, 2, repetition_ids=["first", "second"]),
    )
    result = shortened(circuit, entangler=entangler)
    assert all(op.circuit != body for op in result.all_operations())
    found, expected = (
        cirq.Simulator(dtype=np.complex128, seed=1).simulate(each) for each in (result, circuit)
    )
    assert found.measurements.keys() == {"until", "first:m", "second:m"}
    assert error(found.final_state_vector, expected.final_state_vector) < TOLERANCE


def test_a_context_that_is_not_deep_leaves_subcircuits():
    circuit = cirq.Circuit(cirq.CircuitOperation(wasteful()))
    assert shortened(circuit, cirq.TransformerContext(deep=False)) == circuit


def test_a_shared_body_is_searched_once(caplog):
    op = cirq.CircuitOperation(wasteful())
    with caplog.at_level(logging.DEBUG, "hhcore"):
        shortened([op, op.with_qubits(C, D), op**2])
    assert sum(message.startswith("resynthesizing") for message in caplog.messages) == 1


def test_drop_tol_is_one_bound_over_all_repetitions():
    small = cirq.FrozenCircuit(cirq.ZZPowGate(exponent=1e-3, global_shift=-0.5).on(A, B))
    once, often = (cirq.CircuitOperation(small, count) for count in (1, 20))
    assert not entanglers(shortened(once, drop_tol=0.01))
    assert np.linalg.norm(unitary(shortened(often, drop_tol=0.01)) - unitary(often), 2) <= 0.01
    (unbounded,) = shortened(once.repeat(sympy.Symbol("n")), drop_tol=0.01).all_operations()
    assert error(unitary(unbounded.circuit), unitary(small)) < TOLERANCE


@pytest.mark.parametrize("seed", seeds(4))
def test_keep_depth_counts_the_gates_in_walls_and_subcircuits(seed):
    rng = np.random.default_rng(seed)
    gates = [cirq.CNOT, cirq.CNOT, cirq.CNOT, cirq.T]
    first, body, last = (random_operations(rng, 12, gates) for _ in range(3))
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(body), 2)
    circuit = cirq.Circuit(first, [cirq.CZ(A, B).with_tags("keep")] * 5, last, inner)
    result = shortened(circuit, IGNORING, keep_depth=True)
    assert depth(result) <= depth(circuit)
    assert error(unitary(result), unitary(circuit)) < TOLERANCE


def test_the_logger_gets_the_report(capsys):
    context = cirq.TransformerContext(logger=cirq.TransformerLogger())
    hc.resynthesize(wasteful(), context=context, effort=0)
    context.logger.show()
    printed = capsys.readouterr().out
    assert "Transformer-1: resynthesize" in printed
    assert "merge rotations" in printed


@pytest.mark.parametrize(
    ("circuit", "options", "message"),
    [
        ([cirq.H(A)], {}, "expected a Cirq circuit"),
        (cirq.Circuit(), {"effort": 7}, "effort"),
        (cirq.Circuit(), {"entangler": cirq.CZ**T}, "free parameters"),
        (cirq.Circuit(cirq.CZ(A, C)), {"coupling": [(A, B)]}, "misses"),
        (cirq.Circuit(cirq.rz(np.nan).on(A)), {}, "finite"),
    ],
)
def test_bad_input_is_refused(circuit, options, message):
    with pytest.raises(hhcore.InputError, match=message):
        hc.resynthesize(circuit, **options)
