"""`Resynthesize` and the optimization stage, against Qiskit's own simulators."""

import copy
import pickle
import zlib
from collections import Counter

import numpy as np
import pytest
from differential import pick, seeds
from helpers import error, haar
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    ParameterVector,
    PowerModifier,
    library,
)
from qiskit.circuit.classical import expr, types
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import (
    Kraus,
    Operator,
    SparseObservable,
    SparsePauliOp,
    random_clifford,
)
from qiskit.synthesis import LieTrotter, MatrixExponential, SuzukiTrotter
from qiskit.transpiler import CouplingMap, PassManager, PassManagerConfig, Target

from hhcore import InputError
from hhcore_qiskit import Resynthesize
from hhcore_qiskit.plugin import HouseholderOptimization

EXACT = 1e-10
STANDARD = library.get_standard_gate_name_mapping()
GATES = sorted(name for name, gate in STANDARD.items() if isinstance(gate, Gate))
WALLS = {"measure", "reset", "barrier", "delay", "opaque", "kraus", "break_loop", "store"}
LINE = [(0, 1), (1, 2), (2, 3)]


def shortened(circuit, **options):
    return Resynthesize(**{"effort": 0, **options})(circuit)


def holding(op, n=None):
    circuit = QuantumCircuit(n or op.num_qubits, op.num_clbits)
    circuit.append(op, range(op.num_qubits), circuit.clbits)
    return circuit


def unitary_stand_in(circuit, walls=None, qubits=None):
    """Each wall becomes a random gate on each of its qubits, and each block runs once."""
    walls = Counter() if walls is None else walls
    qubits = qubits or range(circuit.num_qubits)
    result = QuantumCircuit(circuit.num_qubits, global_phase=circuit.global_phase)
    for step in circuit:
        places = [circuit.find_bit(qubit).index for qubit in step.qubits]
        if step.is_control_flow():
            for block in step.operation.blocks:
                inner = unitary_stand_in(block, walls, [qubits[k] for k in places])
                result.compose(inner, places, inplace=True)
        elif step.name in WALLS:
            for k in places:
                walls[qubits[k]] += 1
                seed = [qubits[k], walls[qubits[k]], zlib.crc32(step.name.encode())]
                result.u(*np.random.default_rng(seed).random(3), k)
        else:
            result.append(step.operation, places)
    return result


def matrix(circuit, seed=0):
    plain = unitary_stand_in(circuit)
    values = {p: (zlib.crc32(p.name.encode()) + seed) % 997 / 100 for p in plain.parameters}
    return Operator(plain.assign_parameters(values)).data


def assert_same(result, circuit, tolerance=EXACT):
    assert list(result.parameters) == list(circuit.parameters)
    assert error(matrix(result), matrix(circuit)) < tolerance


def two_qubit_gates(circuit, qubits=None):
    """The name and the indices of each gate on several qubits, in control flow too."""
    found, qubits = [], qubits or range(circuit.num_qubits)
    for step in circuit:
        own = tuple(qubits[circuit.find_bit(qubit).index] for qubit in step.qubits)
        if step.is_control_flow():
            found += [each for b in step.operation.blocks for each in two_qubit_gates(b, own)]
        elif len(own) > 1 and step.name not in WALLS:
            found.append((step.name, own))
    return found


def two_qubit_depth(circuit):
    return circuit.depth(lambda step: len(step.qubits) == 2 and step.name not in WALLS)


def add_random(rng, circuit, count, symbols=(), walls=False, flow=False):
    n = circuit.num_qubits
    for _ in range(count):
        qubits, chance = rng.permutation(n).tolist(), rng.random()
        if walls and chance < 0.12:
            pick(
                rng,
                [
                    lambda q: circuit.measure(q[0], 0),
                    lambda q: circuit.reset(q[0]),
                    lambda q: circuit.barrier(q[:2]),
                    lambda q: circuit.delay(16, q[0]),
                ],
            )(qubits)
        elif flow and chance < 0.2:
            scope = circuit.if_test((0, 1)) if rng.integers(2) else circuit.for_loop(range(2))
            with scope:
                add_random(rng, circuit, 3, symbols, walls)
        else:
            gate = STANDARD[pick(rng, GATES if rng.integers(2) else ["cx", "rz", "rzz", "h"])]
            choices = [rng.normal(), np.pi / 4, *(0.3 + rng.normal() * s for s in symbols)]
            angles = [pick(rng, choices) for _ in gate.params]
            if gate.num_qubits <= n:
                circuit.append(gate.base_class(*angles), qubits[: gate.num_qubits])
    return circuit


def redundant(n=3, angle=0.3):
    """Two rotations about Z...Z, whose ladders cancel where they meet."""
    circuit = QuantumCircuit(n)
    for _ in range(2):
        for k in range(n - 1):
            circuit.cx(k, k + 1)
        circuit.rz(angle, n - 1)
        for k in reversed(range(n - 1)):
            circuit.cx(k, k + 1)
    return circuit


@pytest.mark.parametrize("seed", seeds(16))
def test_random_circuits_agree(seed):
    rng = np.random.default_rng(seed)
    symbols = ParameterVector("t", 2) if seed % 2 else ()
    circuit = QuantumCircuit(4, 1, global_phase=symbols[0] if symbols else 0.4)
    add_random(rng, circuit, 14, symbols, walls=seed % 4 > 0, flow=seed % 4 > 1)
    entangler = pick(rng, ["cnot", "cnot", "cz", "ecr", "rzz", "iswap"])
    coupling = pick(rng, [None, None, "line", LINE])
    minimize = pick(rng, ["cnots", "cnots", "rotations"])
    before = copy.deepcopy(circuit)
    result = shortened(circuit, entangler=entangler, coupling=coupling, minimize=minimize)
    assert circuit == before
    assert_same(result, circuit)
    for name, (a, b) in two_qubit_gates(result):
        assert name == {"cnot": "cx"}.get(entangler, entangler)
        assert coupling is None or (abs(a - b) == 1 if coupling == "line" else (a, b) in LINE)


@pytest.mark.parametrize("is_symbolic", [False, True])
def test_every_standard_gate(is_symbolic):
    angles = ParameterVector("t", 4) if is_symbolic else [0.3, 0.7, -1.1, 2.3]
    for name in GATES:
        gate = STANDARD[name]
        circuit = holding(gate.base_class(*angles[: len(gate.params)]), max(gate.num_qubits, 2))
        circuit.cx(0, 1), circuit.cx(0, 1)  # These cancel, so the gates are written anew.
        assert_same(shortened(circuit), circuit)


class ByMatrix(Gate):
    """A gate whose definition misses the global phase of its matrix."""

    def __init__(self):
        super().__init__("by_matrix", 2, [])

    def __array__(self, dtype=None, copy=None):
        return 1j * library.CXGate().to_matrix()

    def _define(self):
        self.definition = holding(library.CXGate())


def custom(angle):
    body = redundant(2, angle)
    body.global_phase = angle
    body.h(0)
    return body.to_gate()


OPERATIONS = {
    "unitary": lambda: library.UnitaryGate(haar(2)),
    "wide unitary": lambda: library.UnitaryGate(haar(3)),
    "controlled unitary": lambda: library.UnitaryGate(haar(2)).control(annotated=True),
    "custom": lambda: custom(Parameter("a")),
    "custom, controlled": lambda: custom(0.4).control(ctrl_state=0, annotated=False),
    "custom, annotated": lambda: AnnotatedOperation(
        custom(0.4), [InverseModifier(), ControlModifier(1), PowerModifier(2)]
    ),
    "root": lambda: AnnotatedOperation(custom(0.9), [PowerModifier(3), PowerModifier(0.5)]),
    "by matrix": ByMatrix,
    "open control": lambda: library.CCXGate(ctrl_state=1),
    "mcx": lambda: library.MCXGate(4, ctrl_state=5),
    "mcphase": lambda: library.MCPhaseGate(Parameter("a"), 3),
    "qft": lambda: library.QFTGate(4),
    "clifford": lambda: random_clifford(3, seed=2),
    "permutation": lambda: library.PermutationGate([2, 0, 1]),
    "diagonal": lambda: library.DiagonalGate([1, 1j, -1, np.exp(0.3j)]),
    "state": lambda: library.StatePreparation(haar(2)[:, 0]),
    "paulis": lambda: library.PauliGate("XZY"),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_other_operations_are_opened(name):
    op = OPERATIONS[name]()
    circuit = holding(op, op.num_qubits + 1)
    result = shortened(circuit)
    assert_same(result, circuit)
    assert all(step.name == "cx" or len(step.qubits) == 1 for step in result)


def test_a_multi_controlled_gate_borrows_qubits_but_no_measured_one():
    circuit = QuantumCircuit(9, 1)
    circuit.measure(8, 0)
    circuit.mcx([0, 1, 2, 3, 4], 5)
    result = shortened(circuit)
    qiskits = transpile(circuit, basis_gates=["cx", "u"], qubits_initially_zero=False)
    assert [step.name for step in result if result.qubits[8] in step.qubits][-1] == "measure"
    assert result.count_ops()["cx"] <= qiskits.count_ops()["cx"]


TERMS = SparsePauliOp(["XYZ", "IZZ", "III", "YIX", "IXI"], [0.3, -0.7, 0.5, 1.1, 0.2])


@pytest.mark.parametrize(
    ("operator", "formula"),
    [
        (TERMS, LieTrotter()),
        (TERMS, SuzukiTrotter(order=2, reps=2, preserve_order=False)),
        (TERMS, LieTrotter(insert_barriers=True)),
        ([TERMS[:2], TERMS[3:]], SuzukiTrotter(order=2, wrap=True)),
        (SparseObservable.from_list([("1Z+", 0.4), ("XXI", 0.3)]), LieTrotter()),
    ],
)
def test_an_evolution_is_its_product_formula(operator, formula):
    gate = library.PauliEvolutionGate(operator, 2 * Parameter("t"), synthesis=formula)
    assert_same(shortened(holding(gate)), gate.definition)


def test_an_evolution_by_its_matrix():
    gate = library.PauliEvolutionGate(TERMS, 0.6, synthesis=MatrixExponential())
    assert_same(shortened(holding(gate)), gate.definition)


def test_a_wide_evolution_is_not_made_dense():
    gate = library.PauliEvolutionGate(SparsePauliOp(["Z" * 40] * 2), 0.3)
    assert shortened(holding(gate)).count_ops()["cx"] <= 2 * 39


def test_a_parameter_without_effect_survives():
    a, b = Parameter("a"), Parameter("b")
    gate = Gate("ignores_b", 2, [a, b])
    gate.definition = redundant(2, a)
    result = shortened(holding(gate))
    assert list(result.parameters) == [a, b]
    assert (
        error(Operator(result.assign_parameters([0.2, 5])).data, matrix(redundant(2, 0.2))) < EXACT
    )


def test_a_symbolic_entangler_is_not_doubled():
    circuit = QuantumCircuit(3)
    circuit.rzz(Parameter("a"), 0, 1)
    circuit.rzz(Parameter("b"), 1, 2)
    assert len(two_qubit_gates(shortened(circuit, entangler="rzz"))) == 2


def test_what_it_cannot_take_stays():
    walls = [
        Gate("opaque", 2, [0.5]),
        Kraus([np.diag([1, 0.6]), [[0, 0.8], [0, 0]]]).to_instruction(),
        library.HamiltonianGate(np.eye(4), Parameter("t")),
        library.UnitaryGate(np.ones((4, 4)), check_input=False),
        library.SwapGate(label="calibrated"),
        library.CHGate(),
    ]
    for wall in walls:
        circuit = QuantumCircuit(2)
        circuit.cx(0, 1)
        circuit.append(wall, range(wall.num_qubits))
        circuit.cx(0, 1)
        result = shortened(circuit, keep=["calibrated", "ch"])
        assert [step.name for step in result] == ["cx", wall.name, "cx"]


def test_an_instruction_with_measurements_is_entered():
    body = QuantumCircuit(3, 2).compose(redundant())
    body.measure(2, 1)
    circuit = QuantumCircuit(3, 3)
    circuit.append(body.to_instruction(), [2, 0, 1], [0, 2])
    result = shortened(circuit)
    assert_same(result, circuit.decompose("circuit*"))
    assert [step.clbits for step in result if step.clbits] == [(circuit.clbits[2],)]
    assert result.count_ops()["cx"] <= 4


def test_control_flow_keeps_its_form_and_the_circuit_its_identity():
    data, flags = QuantumRegister(3, "data"), ClassicalRegister(2, "flags")
    given = expr.Var.new("given", types.Bool())
    circuit = QuantumCircuit(data, flags, name="mine", metadata={"run": 1}, inputs=[given])
    done = circuit.add_var("done", False)
    circuit.measure(0, 0)
    with circuit.while_loop(expr.logic_not(done)):
        circuit.compose(redundant(), data, inplace=True)
        circuit.store(done, given)
        with circuit.if_test((flags, 1)):
            circuit.break_loop()
    with circuit.switch(flags) as case:
        with case(0):
            circuit.compose(redundant(), data, inplace=True)
        with case(case.DEFAULT), circuit.box():
            circuit.compose(redundant(), data, inplace=True)
    with circuit.for_loop(range(3)) as index:
        circuit.compose(redundant(angle=index), data, inplace=True)

    result = shortened(circuit)
    assert_same(result, circuit)
    assert result.copy_empty_like() == circuit.copy_empty_like()
    assert (result.name, result.metadata, result.qregs) == ("mine", {"run": 1}, [data])
    assert result.count_ops() == circuit.count_ops()
    assert len(two_qubit_gates(result)) <= len(two_qubit_gates(circuit)) / 2


def test_the_report_adds_up_over_blocks():
    circuit = QuantumCircuit(3, 1).compose(redundant())
    with circuit.if_test((0, 1)):
        circuit.compose(redundant(), inplace=True)
    manager = PassManager([pickle.loads(pickle.dumps(Resynthesize(effort=0)))])
    result = manager.run(circuit)
    rows = manager.property_set["resynthesis_report"].rows
    assert (rows[0][3], rows[-1][4]) == (16, len(two_qubit_gates(result)))


def test_one_tolerance_is_shared_among_repetitions():
    circuit = QuantumCircuit(2, 1)
    with circuit.for_loop(range(10)):
        circuit.rzz(1e-3, 0, 1)  # Dropping it moves the circuit by 5e-4 in each iteration.
    with circuit.while_loop((0, 1)):
        circuit.rzz(1e-6, 0, 1)
    counts = [len(two_qubit_gates(shortened(circuit, drop_tol=tol))) for tol in (4e-3, 0.1)]
    assert counts == [4, 2]


@pytest.mark.parametrize("seed", seeds(4))
def test_the_depth_is_kept_around_walls(seed):
    rng = np.random.default_rng(seed)
    circuit = add_random(rng, QuantumCircuit(5, 1), 30, walls=True, flow=True)
    circuit = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    result = shortened(circuit, keep_depth=True)
    assert_same(result, circuit)
    assert two_qubit_depth(unitary_stand_in(result)) <= two_qubit_depth(unitary_stand_in(circuit))


def test_a_coupling_in_several_parts():
    circuit = QuantumCircuit(7)
    for _ in range(2):
        circuit.compose(redundant(), [0, 2, 1], inplace=True)
        circuit.compose(redundant(), [3, 4, 5], inplace=True)
        circuit.barrier(1, 4)
    edges = [(0, 1), (1, 2), (3, 4), (4, 5)]
    result = shortened(circuit, coupling=CouplingMap(edges))
    assert_same(result, circuit)
    assert {pair for _, pair in two_qubit_gates(result)} <= set(edges)
    circuit.cx(2, 3)
    with pytest.raises(InputError, match=r"qubits \[2, 3\], which the coupling does not join"):
        shortened(circuit, coupling=edges)


def test_a_loop_with_a_break_is_not_widened():
    circuit = QuantumCircuit(3, 1)
    with circuit.for_loop(range(2)):
        circuit.cx(0, 2)
        circuit.break_loop()
    with pytest.raises(InputError, match="a loop with a break"):
        shortened(circuit, coupling="line")


@pytest.mark.parametrize("gate", [library.CYGate(), library.iSwapGate().power(0.5)])
def test_a_qiskit_gate_as_the_entangler(gate):
    circuit = holding(gate, 3)
    circuit.append(gate, [1, 2])
    result = shortened(circuit, entangler=gate, coupling=LINE)
    assert_same(result, circuit)
    assert two_qubit_gates(result) == [(gate.name, (0, 1)), (gate.name, (1, 2))]


def test_mistakes_are_refused():
    target = Target.from_configuration(["cz", "u"], coupling_map=CouplingMap(LINE))
    with pytest.raises(InputError, match="effort"):
        Resynthesize(effort=7)
    with pytest.raises(InputError, match="either a target"):
        Resynthesize(target=target, coupling="line")
    with pytest.raises(InputError, match="transpile it first"):
        shortened(redundant(), target=target)
    with pytest.raises(InputError, match="rx on qubits"):
        shortened(holding(library.RXGate(np.nan)))


def test_the_layout_is_kept():
    circuit = redundant()
    circuit.cx(0, 2)
    device = {
        "basis_gates": ["cx", "u"],
        "coupling_map": CouplingMap(LINE),
        "initial_layout": [3, 1, 2],
    }
    routed = transpile(circuit, optimization_level=0, seed_transpiler=0, **device)
    shorten = Resynthesize(effort=0, coupling=LINE)
    result = shorten(routed)
    assert result.layout.final_index_layout() == routed.layout.final_index_layout()
    assert error(Operator.from_circuit(result).data, Operator.from_circuit(routed).data) < EXACT
    assert shorten(circuit).layout is None


def mixed_target(*gates_and_edges):
    target = Target(num_qubits=5)
    for name in "rz", "sx", "x", "measure", "reset", "delay":
        target.add_instruction(STANDARD[name], {(q,): None for q in range(5)})
    for name, edges in gates_and_edges:
        target.add_instruction(STANDARD[name], dict.fromkeys(edges))
    return {"target": target}


def backend(*basis):
    edges = [[1, 0], [1, 2], [3, 2], [3, 4]]
    device = GenericBackendV2(5, [*basis], coupling_map=edges, control_flow=True, seed=0)
    return {"target": device.target}


DEVICES = {
    "ecr": lambda: backend("ecr", "rz", "sx", "x"),
    "cz and rzz": lambda: backend("cz", "rzz", "rx", "rz", "sx", "x"),
    "mixed": lambda: mixed_target(
        ("cx", [(0, 1), (1, 0), (3, 4), (4, 3)]), ("cz", [(2, 1)]), ("ecr", [(3, 2)])
    ),
    "with iswap": lambda: mixed_target(
        ("cx", [(0, 1), (1, 0), (1, 2), (2, 1)]), ("iswap", [(2, 3), (3, 2)])
    ),
    "basis alone": lambda: {"basis_gates": ["rxx", "rx", "ry", "rz"]},
    "wide basis": lambda: {"basis_gates": ["cx", "swap", "ccx", "u"]},
    "coupling alone": lambda: {"coupling_map": CouplingMap.from_line(4)},
    "nothing": dict,
}


def both_stages(circuit, **device):
    """Qiskit's result and ours, which has the same layout and unitary, and is no dearer."""
    theirs = transpile(circuit, seed_transpiler=1, **device)
    ours = transpile(circuit, seed_transpiler=1, optimization_method="householder", **device)
    assert ours.layout == theirs.layout
    assert_same(ours, theirs, 1e-8)
    counts = [sum(len(q) == 2 for _, q in two_qubit_gates(each)) for each in (ours, theirs)]
    assert counts[0] <= counts[1]
    if (target := device.get("target")) is not None:
        assert all(target.instruction_supported(*gate) for gate in two_qubit_gates(ours))
        assert set(ours.count_ops()) <= {*target.operation_names, "barrier"}
    if "basis_gates" in device:
        assert set(ours.count_ops()) <= {*device["basis_gates"], *WALLS}
    if "coupling_map" in device:
        assert all(abs(q[0] - q[1]) == 1 for _, q in two_qubit_gates(ours) if len(q) == 2)
    return counts


@pytest.mark.parametrize("seed", seeds(len(DEVICES)))
def test_the_stages_agree(seed):
    rng, name = np.random.default_rng(seed), [*DEVICES][seed % len(DEVICES)]
    symbols = ParameterVector("t", 2) if rng.integers(2) else ()
    circuit = add_random(rng, QuantumCircuit(4, 1), 10, symbols, walls=True, flow=name == "ecr")
    level = int(rng.integers(4))
    both_stages(
        circuit,
        optimization_level=level,
        unitary_synthesis_plugin_config={"effort": 0},
        **DEVICES[name](),
    )


def test_the_stage_shortens_each_part_of_a_disconnected_device():
    circuit = QuantumCircuit(5)
    circuit.compose(redundant(), [0, 1, 2], inplace=True)
    circuit.compose(redundant(2), [3, 4], inplace=True)
    circuit.measure_all()
    device = mixed_target(("cx", [(0, 1), (1, 2)]), ("cz", [(3, 4)]))
    ours, theirs = both_stages(circuit, optimization_level=0, layout_method="trivial", **device)
    assert ours <= theirs / 2


def test_the_stage_keeps_to_clifford_t():
    circuit = QuantumCircuit(4)
    circuit.ccx(0, 1, 2), circuit.ccx(0, 1, 3), circuit.ccx(0, 1, 2)
    basis = ["cx", "h", "s", "sdg", "t", "tdg", "x", "z"]
    ours, theirs = both_stages(circuit, basis_gates=basis, optimization_level=0)
    assert ours < theirs


def test_the_stage_takes_a_configuration_without_a_target():
    config = PassManagerConfig(basis_gates=["cx", "u"], coupling_map=CouplingMap(LINE))
    circuit = transpile(redundant(4), basis_gates=["cx", "u"], optimization_level=0)
    stage = HouseholderOptimization().pass_manager(config, 0)
    result = stage.run(circuit)
    assert_same(result, circuit)
    assert {pair for _, pair in two_qubit_gates(result)} <= set(LINE)
    assert len(two_qubit_gates(result)) <= 6
    assert stage.run(redundant(4)) == redundant(4)  # Its rz is not in the basis.


def test_parameters_that_cancel_give_a_circuit_that_qiskit_can_copy():
    t = Parameter("t")
    circuit = holding(library.CUGate(0.3, t, t, 0))  # Its definition has the angle t / 2 - t / 2.
    assert_same(dag_to_circuit(copy.deepcopy(circuit_to_dag(shortened(circuit)))), circuit)
