"""A device's graph and entangler in each framework."""

import functools
import pickle

import cirq
import networkx as nx
import numpy as np
import pennylane as qml
import pytest
from helpers import controlled, entangler_matrix, error, haar, qft, random_state
from pennylane import numpy as pnp
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, Target

import hhcore
import hhcore_cirq
import hhcore_pennylane
import hhcore_qiskit
from hhcore import Gate, InputError
from hhcore_cirq import HouseholderGate, decompose_matrix_gates
from hhcore_pennylane import HouseholderAnsatz, HouseholderUnitary, decompose_unitaries

GRID = cirq.GridQubit.rect(2, 3)
PAIRS = [(a, b) for a in GRID for b in GRID if a < b and a.is_adjacent(b)]
DEVICE = cirq.GridDeviceMetadata(PAIRS, cirq.Gateset(cirq.SQRT_ISWAP, cirq.PhasedXZGate))
BENT = [GRID[k] for k in (3, 1, 0, 2)]
EDGES = [("a", "b"), ("c", "b"), ("c", "d"), ("d", "w")]


def two_qubit(circuit):
    return [op for op in cirq.Circuit(circuit).all_operations() if len(op.qubits) > 1]


def assert_on_the_grid(circuit, gate, u):
    assert {op.gate for op in two_qubit(circuit)} == {gate}
    assert {frozenset(op.qubits) for op in two_qubit(circuit)} <= DEVICE.qubit_pairs
    assert error(cirq.Circuit(circuit).unitary(BENT), u) < 1e-11


@pytest.mark.parametrize(
    "gate",
    [cirq.CZ, cirq.SQRT_ISWAP_INV, cirq.FSimGate(1.2, 0.4), cirq.MatrixGate(haar(2, 1))],
    ids=str,
)
def test_cirq_entry_points(gate):
    options = {"coupling": DEVICE.nx_graph, "entangler": gate, "method": "zxz"}
    op = cirq.MatrixGate(haar(4)).on(*BENT)
    hook = functools.partial(hhcore_cirq.decomposer, **options)
    own = HouseholderGate(haar(4), **options)
    resolvers = [hhcore_cirq.json_resolver, *cirq.DEFAULT_RESOLVERS]
    copies = (
        pickle.loads(pickle.dumps(own)),
        cirq.read_json(json_text=cirq.to_json(own), resolvers=resolvers),
    )
    assert all(copy == own for copy in copies)
    once = decompose_matrix_gates(cirq.Circuit(op), **options)
    assert decompose_matrix_gates(once, min_qubits=2, **options) == once
    kept = lambda op: op.gate == gate or len(op.qubits) == 1  # noqa: E731
    for circuit in (
        once,
        cirq.decompose(op, intercepting_decomposer=hook, keep=kept),
        cirq.decompose_once(copies[1].on(*BENT)),
    ):
        assert_on_the_grid(circuit, gate, haar(4))


@pytest.mark.parametrize("u", [haar(4), qft(4)], ids=["dense", "qft"])
@pytest.mark.parametrize(
    ("gate", "gateset"),
    [(cirq.CZ, cirq.CZTargetGateset()), (cirq.SQRT_ISWAP, cirq.SqrtIswapTargetGateset())],
)
def test_cirq_adds_no_two_qubit_gate(u, gate, gateset):
    circuit = cirq.Circuit(cirq.MatrixGate(u).on(*BENT))
    circuit = decompose_matrix_gates(circuit, coupling=DEVICE.nx_graph, entangler=gate, effort=0)
    assert_on_the_grid(circuit, gate, u)
    mapper = cirq.HardCodedInitialMapper({qubit: qubit for qubit in BENT})
    routed = cirq.RouteCQC(DEVICE.nx_graph)(circuit, initial_mapper=mapper)
    for after in routed, cirq.optimize_for_target_gateset(circuit, gateset=gateset):
        assert len(two_qubit(after)) <= len(two_qubit(circuit))


def test_cirq_lines_states_and_controls():
    line = decompose_matrix_gates(cirq.Circuit(cirq.MatrixGate(haar(4)).on(*BENT)), coupling="line")
    assert {abs(BENT.index(op.qubits[0]) - BENT.index(op.qubits[1])) for op in two_qubit(line)} == {
        1
    }
    options = {"coupling": PAIRS, "entangler": cirq.ISWAP, "effort": 0}
    op = cirq.MatrixGate(haar(3)).on(*BENT[1:]).controlled_by(BENT[0])
    assert_on_the_grid(
        decompose_matrix_gates(cirq.Circuit(op), **options), cirq.ISWAP, controlled(haar(3), 1)
    )
    channel = cirq.StatePreparationChannel(random_state(4))
    prepared = decompose_matrix_gates(
        cirq.Circuit(channel.on(*BENT)), also=type(channel), **options
    )
    assert {frozenset(op.qubits) for op in two_qubit(prepared)} <= DEVICE.qubit_pairs
    assert error(prepared[1:].unitary(BENT)[:, 0], channel.state) < 1e-6


@pytest.mark.parametrize("gate", [cirq.MatrixGate(haar(2)), HouseholderGate(haar(2))])
def test_cirq_routes_through_qubits_that_other_operations_use(gate):
    ends, middle = (GRID[2], GRID[0]), GRID[1]
    circuit = cirq.Circuit(cirq.Moment(gate.on(*ends), cirq.MatrixGate(haar(1)).on(middle)))
    hook = functools.partial(hhcore_cirq.decomposer, coupling=PAIRS)
    kept = lambda op: isinstance(op.gate, cirq.EigenGate | cirq.PhasedXZGate)  # noqa: E731
    for result in (
        decompose_matrix_gates(circuit, coupling=PAIRS),
        cirq.Circuit(cirq.decompose(circuit, intercepting_decomposer=hook, keep=kept)),
    ):
        assert {op.qubits for op in two_qubit(result)} == {(GRID[0], middle), (middle, GRID[2])}
        assert error(result.unitary(), circuit.unitary()) < 1e-12


def test_cirq_routes_states_and_entanglers_and_says_what_qasm_lacks():
    ends, state = (GRID[0], GRID[2]), random_state(2)
    channel = cirq.Circuit(cirq.StatePreparationChannel(state).on(*ends))
    prepared = decompose_matrix_gates(channel, also=cirq.StatePreparationChannel, coupling=PAIRS)
    u = cirq.Circuit(filter(cirq.has_unitary, prepared.all_operations())).unitary([*ends, GRID[1]])
    assert error(u[:, :2], np.kron(state[:, None], np.eye(2))) < 1e-6
    entangler = cirq.MatrixGate(cirq.unitary(cirq.CNOT))
    for qubits in ends, (GRID[1], GRID[0]):
        circuit = cirq.Circuit(entangler.on(*qubits))
        result = decompose_matrix_gates(circuit, coupling=PAIRS, entangler=entangler)
        assert {op.qubits for op in two_qubit(result)} <= {*PAIRS}
        assert error(result.unitary(GRID[:3]), circuit.unitary(GRID[:3])) < 1e-12
    circuit = cirq.Circuit(HouseholderGate(haar(2), coupling=PAIRS).on(*ends))
    assert "qreg q[3]" in circuit.to_qasm(qubit_order=GRID[:3])
    with pytest.raises(InputError, match=r"routed through \[cirq.GridQubit\(0, 1\)\]"):
        circuit.to_qasm()


def test_cirq_names_the_qubits_that_it_cannot_join():
    islands = [(GRID[0], GRID[1]), (GRID[2], GRID[5])]
    for qubits, cause in [
        ((GRID[0], GRID[2]), r"does not join .*\(0, 0\).* to \[cirq.GridQubit\(0, 2\)\]"),
        ((GRID[0], cirq.q("x")), r"misses the qubits \[cirq.NamedQubit\('x'\)\]"),
    ]:
        with pytest.raises(InputError, match=cause):
            decompose_matrix_gates(
                cirq.Circuit(cirq.MatrixGate(haar(2)).on(*qubits)), coupling=islands
            )
    for gate in cirq.H, cirq.SWAP, cirq.depolarize(0.1, 2):
        with pytest.raises(InputError, match="entangler"):
            HouseholderGate(haar(2), entangler=gate)


@pytest.mark.parametrize("entangler", [None, "cnot", "cz", "iswap"])
def test_converters_keep_the_entangler_unless_told(entangler):
    dag = hhcore.synthesize(haar(3), method="auto", coupling="line", entangler="sqrt_iswap")
    wanted = {None: cirq.SQRT_ISWAP, "cnot": cirq.CNOT, "cz": cirq.CZ, "iswap": cirq.ISWAP}[
        entangler
    ]
    circuit = hhcore_cirq.to_circuit(dag, entangler=entangler)
    blocks = hhcore_cirq.to_circuit(dag, entangler=entangler, level="blocks")
    assert {op.gate for op in two_qubit(circuit)} == {wanted}
    assert {op.gate for op in two_qubit(map(cirq.decompose_once, blocks.all_operations()))} == {
        wanted
    }
    tape = qml.tape.QuantumScript(hhcore_pennylane.to_ops(dag, entangler=entangler))
    in_qiskit = hhcore_qiskit.to_circuit(dag, entangler=entangler)
    pairs = [qml.matrix(op) for op in tape.operations if len(op.wires) == 2]
    assert len(pairs) == in_qiskit.num_nonlocal_gates() == len(two_qubit(circuit))
    assert all(error(u, cirq.unitary(wanted)) < 1e-15 for u in pairs)
    for u in (
        circuit.unitary(),
        blocks.unitary(),
        qml.matrix(tape, range(3)),
        Operator(in_qiskit).data,
    ):
        assert error(u, haar(3)) < 1e-12


def assert_on_the_wires(ops, kind):
    two = [op for op in ops if len(op.wires) > 1]
    assert {op.wires.labels for op in two} <= {*EDGES}
    assert two
    wanted = np.eye(4)[[0, 1, 3, 2]] if kind == Gate.CNOT else entangler_matrix(kind, np.pi / 2)
    assert all(error(qml.matrix(op), wanted) < 1e-15 for op in two)
    if kind in (Gate.ECR, Gate.RXX):
        assert {type(op) for op in two} <= {qml.ECR, qml.IsingXX}


@pytest.mark.parametrize("kind", [Gate.CNOT, Gate.SYCAMORE])
def test_pennylane_constant_matrices(kind):
    options, wires = {"coupling": EDGES, "entangler": kind.name.lower(), "effort": 0}, [*"cadb"]
    u = controlled(haar(1), 3)
    for op in qml.QubitUnitary(u, wires), qml.ctrl(qml.QubitUnitary(haar(1), "b"), [*"cad"]):
        (tape,), _ = decompose_unitaries(qml.tape.QuantumScript([op]), **options)
        assert_on_the_wires(tape.operations, kind)
        assert error(qml.matrix(tape, wires), u) < 1e-12
    template = HouseholderUnitary(u, wires, work_wires=["w"], **options)
    for op, v in (
        (template, u),
        (template.adjoint(), u.conj().T),
        (pickle.loads(pickle.dumps(template)), u),
    ):
        assert_on_the_wires(ops := op.decomposition(), kind)
        assert (
            error(qml.matrix(qml.tape.QuantumScript(ops), [*wires, "w"]), np.kron(v, np.eye(2)))
            < 1e-12
        )
    with pytest.raises(InputError, match=r"not neighbours.*Add \['b'\] to work_wires"):
        HouseholderUnitary(haar(2), ["a", "c"], **options)


def test_pennylane_routes_a_matrix_and_a_state_through_other_wires():
    ops = [qml.RY(0.4, "b"), qml.StatePrep(random_state(2), [*"ca"])]
    ops.append(qml.QubitUnitary(haar(2), [*"wa"]))
    tape = qml.tape.QuantumScript(ops, [qml.state()])
    options = {"coupling": EDGES, "entangler": qml.ECR.compute_matrix(), "effort": 0}
    (routed,), _ = decompose_unitaries(tape, also=qml.StatePrep, **options)
    assert_on_the_wires(routed.operations, Gate.ECR)
    assert error(*qml.execute([tape, routed], qml.device("default.qubit", wires=[*"abcdw"]))) < 1e-9


@pytest.mark.parametrize(("entangler", "name"), [("ecr", "ECR"), ("rxx", "IsingXX")])
def test_pennylanes_rule_keeps_a_direction_and_an_entangler(entangler, name):
    rule = hhcore_pennylane.make_qubit_unitary_rule(coupling="1>0", entangler=entangler)
    tape = qml.tape.QuantumScript([qml.QubitUnitary(haar(2, 4), [*"ba"])])
    gates = {name, "RX", "RY", "RZ", "GlobalPhase"}
    with qml.decomposition.toggle_graph_ctx(True):
        (tape,), _ = qml.transforms.decompose(
            tape, gate_set=gates, fixed_decomps={qml.QubitUnitary: rule}
        )
    assert {(op.name, *op.wires) for op in tape if len(op.wires) == 2} == {(name, "a", "b")}
    assert error(qml.matrix(tape, [*"ba"]), haar(2, 4)) < 1e-12


@pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")
@pytest.mark.parametrize(
    ("entry", "method", "kind", "diff_method"),
    [
        ("transform", "auto", Gate.CNOT, "parameter-shift"),
        ("template", "auto", Gate.ISWAP, "backprop"),
        ("ansatz", "householder", Gate.SQRT_ISWAP, "backprop"),
        ("ansatz", "auto", Gate.SYCAMORE, "backprop"),
        ("controlled", "auto", Gate.CNOT, "backprop"),
        ("routed", "auto", Gate.ECR, "parameter-shift"),
        ("routed", "householder", Gate.RXX, "backprop"),
    ],
)
def test_pennylane_gradients_on_a_graph(entry, method, kind, diff_method):
    options, wires = {"coupling": EDGES, "entangler": kind.name.lower(), "method": method}, [*"acb"]
    direction, v = np.random.default_rng(0).normal(size=15), haar(3)

    def circuit(x):
        u = (v * qml.math.exp(1j * x * np.arange(8))) @ haar(3, 1)
        if entry == "ansatz":
            HouseholderAnsatz(x * direction, wires, reflections=1, **options)
        elif entry == "template":
            HouseholderUnitary(u, wires, **options)
        elif entry == "controlled":
            qml.Hadamard("a")
            small = haar(2) * qml.math.exp(1j * x * np.arange(4))
            qml.ctrl(HouseholderUnitary(small, wires[1:]), "a")
        elif entry == "routed":
            qml.RY(0.7, "b")
            qml.QubitUnitary(haar(2) * qml.math.exp(1j * x * np.arange(1, 5)) @ haar(2, 1), [*"ca"])
        else:
            qml.QubitUnitary(u, wires)
        return qml.expval(qml.X("a") @ qml.Y("c"))

    device, x = qml.device("default.qubit", wires=wires), pnp.array(0.3)
    plain, node = qml.QNode(circuit, device), qml.QNode(circuit, device, diff_method=diff_method)
    if entry in ("transform", "controlled", "routed"):
        node = decompose_unitaries(node, **options)
    else:
        node = qml.transforms.decompose(node, stopping_condition=lambda op: len(op.wires) < 3)
    assert_on_the_wires(qml.workflow.construct_tape(node, level="user")(x).operations, kind)
    assert abs(node(x) - plain(0.3)) < 1e-12
    assert abs(qml.grad(node)(x) - (plain(0.3 + 1e-6) - plain(0.3 - 1e-6)) / 2e-6) < 1e-7


@pytest.mark.parametrize("how", ["init_method", "unitary_synthesis_method"])
@pytest.mark.parametrize("as_target", [False, True])
def test_qiskit_uses_a_line_on_a_device(how, as_target):
    circuit = QuantumCircuit(5)
    circuit.unitary(haar(5), [3, 0, 4, 1, 2])
    device = {"coupling_map": CouplingMap.from_line(5), "basis_gates": ["cx", "u"]}
    device = {"target": Target.from_configuration(**device)} if as_target else device
    alone = hhcore_qiskit.DecomposeUnitaries(
        **{k: v for k, v in device.items() if k != "basis_gates"}
    )
    assert alone(circuit).count_ops()["cx"] > 300
    result = transpile(circuit, seed_transpiler=0, **{how: "householder"}, **device)
    assert result.count_ops()["cx"] <= 340
    assert error(Operator.from_circuit(result).data, Operator(circuit).data) < 1e-9


def test_qiskit_pass_takes_edges_between_the_circuits_qubits():
    inner, circuit, star = (
        QuantumCircuit(4),
        QuantumCircuit(5),
        nx.Graph([(0, 1), (1, 2), (1, 4), (3, 4)]),
    )
    inner.unitary(haar(4), [2, 0, 1, 3])
    circuit.append(inner.to_gate(), [4, 2, 1, 0])
    result = hhcore_qiskit.DecomposeUnitaries(coupling=star, entangler="rzz")(circuit)
    two = [each for each in result if len(each.qubits) == 2]
    assert {each.name for each in two} == {"rzz"}
    assert all(star.has_edge(*map(result.qubits.index, each.qubits)) for each in two)
    assert error(Operator(result).data, Operator(circuit).data) < 1e-12
