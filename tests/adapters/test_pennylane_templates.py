from collections import Counter

import numpy as np
import pennylane as qml
import pytest
import scipy.sparse
from helpers import EXACT, error, haar, random_state

import hhcore
from hhcore_pennylane import (
    HouseholderAnsatz,
    HouseholderUnitary,
    decompose_unitaries,
    make_qubit_unitary_rule,
    qubit_unitary_rule,
)
from hhcore_pennylane.transform import replacing

GATES = {"CNOT", "RX", "RY", "RZ", "Hadamard", "PauliX", "GlobalPhase"}


@pytest.fixture(params=[False, True], ids=["tape", "capture"])
def skip_capture(request):
    """PennyLane's check of an operation under program capture demands one version of JAX."""
    if request.param and pytest.importorskip("jax").__version__ != "0.7.1":
        pytest.skip("could not import JAX 0.7.1")
    return not request.param


def matrix(ops, wires):
    return qml.matrix(qml.tape.QuantumScript(ops), wire_order=list(wires))


@pytest.fixture
def graph():
    qml.decomposition.enable_graph()
    yield
    qml.decomposition.disable_graph()


@pytest.mark.parametrize("options", [{}, {"method": "rotation", "atol": 1e-9}, {"work_wires": [7]}])
@pytest.mark.parametrize("n", [1, 3])
def test_the_unitary_is_valid(n, options, skip_capture):
    op = HouseholderUnitary(haar(n), range(n), **options)
    qml.ops.functions.assert_valid(op, skip_differentiation=True, skip_capture=skip_capture)


@pytest.mark.parametrize("reflections", [None, 1])
def test_the_ansatz_is_valid(reflections, skip_capture):
    weights = np.random.default_rng(0).normal(size=HouseholderAnsatz.shape(2, reflections))
    op = HouseholderAnsatz(weights, [0, 1], reflections=reflections)
    qml.ops.functions.assert_valid(op, skip_capture=skip_capture)


def test_the_ansatzs_weights():
    assert [HouseholderAnsatz.shape(n) for n in (1, 3)] == [(4,), (64,)]
    assert error(HouseholderAnsatz(np.zeros(64), range(3)).matrix(), np.eye(8)) < 1e-15
    warm = HouseholderAnsatz(HouseholderAnsatz.weights_from(haar(3)), range(3))
    assert error(matrix(warm.decomposition(), range(3)), haar(3)) < EXACT
    cheap = HouseholderAnsatz(
        HouseholderAnsatz.weights_from(random_state(3)), range(3), reflections=1
    )
    assert error(cheap.matrix()[:, 0], random_state(3)) < EXACT
    assert len(cheap.decomposition()) < len(warm.decomposition()) / 2


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
@pytest.mark.parametrize("work", [{}, {"work_wires": ["w"], "work_state": "zeroed"}])
def test_devices_batches_adjoint_and_control(device, work):
    batch = np.array([haar(2, 1), haar(2, 2)])

    def circuit(gate):
        qml.H("c")
        gate(batch, [0, 1])
        qml.adjoint(gate(haar(2), [1, 0]), lazy=False)
        qml.ctrl(gate(haar(2, 3), [0, 1]), "c")
        return qml.density_matrix(["c", 0, 1]) if device == "default.qubit" else qml.state()

    node = qml.QNode(circuit, qml.device(device, wires=["c", 0, 1, "w"]))
    ours = decompose_unitaries(node) if device == "default.qubit" else node
    assert error(ours(lambda *a: HouseholderUnitary(*a, **work)), node(qml.QubitUnitary)) < EXACT


def test_draw_and_specs():
    @qml.qnode(qml.device("lightning.qubit", wires=3))
    def circuit():
        HouseholderUnitary(haar(3), range(3))
        return qml.state()

    assert "Householder(M0)" in qml.draw(circuit)()
    assert qml.specs(circuit, level=0)().resources.gate_types == {"HouseholderUnitary": 1}
    assert qml.specs(circuit, level="device")().resources.gate_types["CNOT"] == 55


@pytest.mark.parametrize("limit", [12, 1])
@pytest.mark.parametrize(
    "op",
    [
        qml.QubitUnitary(haar(3), [2, 0, 1]),
        qml.adjoint(qml.QubitUnitary(haar(2), [0, 1])),
        qml.pow(qml.QubitUnitary(haar(2), [0, 1]), 2),
        qml.ControlledQubitUnitary(haar(2), [1, 2, 0], control_values=[0]),
        qml.adjoint(qml.ctrl(HouseholderUnitary(haar(1), [0]), [1, 2])),
    ],
    ids=lambda op: op.name,
)
def test_the_transform_on_tapes(op, limit, monkeypatch):
    monkeypatch.setattr(replacing, "MOST_CONTROLLED_QUBITS", limit)
    (tape,), _ = decompose_unitaries(qml.tape.QuantumScript([qml.T(0), op], shots=5), method="zxz")
    assert not any("Unitary" in part.name for part in tape)
    assert tape.shots.total_shots == 5
    assert error(matrix(tape.operations, range(3)), matrix([qml.T(0), op], range(3))) < EXACT


def test_the_transform_takes_options_and_sparse_matrices():
    op = qml.QubitUnitary(scipy.sparse.csr_matrix(haar(4)), range(4))
    options = {"work_wires": [0, "w"], "work_state": "zeroed", "method": "householder"}
    (tape,), _ = decompose_unitaries(qml.tape.QuantumScript([op]), **options)
    assert {part.name for part in tape} <= GATES
    assert "w" in tape.wires
    assert error(matrix(tape.operations, [0, 1, 2, 3, "w"])[::2, ::2], haar(4)) < EXACT


def test_the_transform_keeps_conditions():
    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        qml.H(2)
        qml.cond(qml.measure(2), qml.QubitUnitary)(haar(2), [0, 1])
        return qml.probs([0, 1])

    assert error(decompose_unitaries(circuit)(), circuit()) < EXACT


@pytest.mark.usefixtures("graph")
@pytest.mark.parametrize(
    ("rule", "how"),
    [
        (qubit_unitary_rule, "fixed"),
        (make_qubit_unitary_rule(differentiable=True), "fixed"),
        (make_qubit_unitary_rule(method="householder"), "fixed"),
        (qubit_unitary_rule, "alt"),
    ],
)
def test_graph_rules(rule, how):
    tape = qml.tape.QuantumScript([qml.QubitUnitary(haar(3), range(3))])
    rules = {f"{how}_decomps": {qml.QubitUnitary: rule if how == "fixed" else [rule]}}
    (tape,), _ = qml.transforms.decompose(tape, gate_set=GATES, **rules)
    assert error(matrix(tape.operations, range(3)), haar(3)) < EXACT
    counted = Counter(qml.resource_rep(type(op)) for op in tape)
    if how == "fixed":
        assert counted == rule.compute_resources(num_wires=3).gate_counts
    else:
        assert len(tape) <= rule.compute_resources(num_wires=3).num_gates


@pytest.mark.usefixtures("graph")
@pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")
def test_the_rule_with_a_gradient_and_a_work_wire():
    rule = make_qubit_unitary_rule(method="householder", work_qubits=1, work_state="zeroed")

    @qml.qnode(qml.device("default.qubit", wires=5), diff_method="backprop")
    def circuit(t):
        qml.QubitUnitary(haar(4) * qml.math.exp(1j * t * np.arange(16))[:, None], range(4))
        return qml.expval(qml.X(0))

    rules = {qml.QubitUnitary: rule}
    ours = qml.transforms.decompose(circuit, gate_set=GATES, fixed_decomps=rules, num_work_wires=1)
    t = qml.numpy.array(0.1)
    assert abs(qml.grad(ours)(t) - qml.grad(circuit)(t)) < 1e-9


@pytest.mark.parametrize(
    "make",
    [
        lambda: HouseholderUnitary(haar(2), [0]),
        lambda: HouseholderUnitary(haar(1), [0], work_wires=[0]),
        lambda: HouseholderUnitary(haar(1), [0], method="qsd"),
        lambda: HouseholderUnitary(np.ones((2, 2)), [0]).decomposition(),
        lambda: HouseholderAnsatz(np.zeros(15), [0, 1]),
        lambda: HouseholderAnsatz(np.full(4, np.nan), [0]).decomposition(),
        lambda: HouseholderAnsatz.shape(2, reflections=5),
    ],
)
def test_bad_input(make):
    with pytest.raises(hhcore.InputError):
        make()
