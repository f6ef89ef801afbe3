"""What the operations do to the circuit around them."""

import numpy as np
import pennylane as qml
import pytest
from helpers import EXACT, X, error, haar

import hhcore
import hhcore_pennylane as hp

pytestmark = pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")


@pytest.mark.parametrize("method", ["householder", "rotation"])
@pytest.mark.parametrize("level", ["gates", "blocks"])
@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
def test_the_adjoint_method_counts_the_parameters_around_a_matrix(device, level, method):
    def f(x):
        qml.RX(x[0], 0)
        qml.QubitUnitary(haar(2), [0, 1])
        qml.RY(x[1], 1)
        return qml.expval(qml.Z(1))

    x, node = qml.numpy.array([0.3, 0.7]), qml.QNode(f, qml.device(device), diff_method="adjoint")
    ours = hp.decompose_unitaries(node, level=level, method=method)
    assert error(qml.grad(ours)(x), qml.grad(qml.QNode(f, qml.device("default.qubit")))(x)) < EXACT


@pytest.mark.parametrize("later", [False, True])
def test_an_idle_wire_keeps_its_place(later):
    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        qml.QubitUnitary(np.kron(np.eye(2), X), ["a", "b"])
        if later:
            qml.Z("a")
        return qml.probs()

    assert error(hp.decompose_unitaries(circuit)(), [0, 1, 0, 0]) < EXACT


def test_a_work_wire_keeps_its_place_and_an_unused_one_gets_none():
    ops = [qml.QubitUnitary(haar(4), list("abcd")), qml.X("e"), qml.X("w")]
    options = {"method": "householder", "work_state": "zeroed"}
    for work in "w", "new":
        (tape,), _ = hp.decompose_unitaries(
            qml.tape.QuantumScript(ops), work_wires=[work], **options
        )
        assert tape.wires.tolist() == [*dict.fromkeys([*"abcdew", work])]
    small = qml.tape.QuantumScript([qml.QubitUnitary(haar(2), [0, 1])])
    assert hp.decompose_unitaries(small, work_wires=["w"])[0][0].wires.tolist() == [0, 1]


def test_the_cache_tells_circuits_apart():
    def blocks(u):
        return hp.to_ops(hhcore.synthesize(u), level="blocks")

    def gates(u):
        return hp.to_ops(hhcore.synthesize(u))

    def template(u):
        return [hp.HouseholderUnitary(u, range(len(u).bit_length() - 1))]

    inner = np.ones(64)
    inner[30] = -1
    for make, matrices in [
        (blocks, [np.eye(4)[[1, 0, 2, 3]], np.eye(4)[[2, 1, 0, 3]]]),
        (gates, [sign * haar(1, seed) for seed in range(8) for sign in (1, -1)]),
        (template, [np.eye(64), np.diag(inner)]),
    ]:
        wires = range(len(matrices[0]).bit_length() - 1)
        start = [qml.RY(1.0 + wire, wire) for wire in wires]
        tapes = [qml.tape.QuantumScript(start + make(u), [qml.state()]) for u in matrices]
        device = qml.device("default.qubit")
        assert error(qml.execute(tapes, device, cache=True), qml.execute(tapes, device)) == 0


def ansatz_state(weights):
    return hp.HouseholderAnsatz.compute_matrix(weights)[:, 0]


@pytest.mark.parametrize("name", ["param_shift", "param_shift_hessian", "metric_tensor"])
def test_the_angles_of_a_template_stay_trainable_on_a_tape(name):
    ansatz = hp.HouseholderAnsatz(qml.numpy.array([0.1, 0.2, 0.3, 0.4]), [0])
    tape = qml.tape.QuantumScript([ansatz], [qml.expval(qml.Z(0))])
    tapes, finish = getattr(qml.gradients, name)(tape)
    angles = sum(qml.math.requires_grad(x) for op in ansatz.decomposition() for x in op.data)
    assert len(finish(qml.execute(tapes, qml.device("default.qubit")))) == angles > 4


def test_the_transform_keeps_which_parameters_are_trainable():
    ops = [qml.RX(0.1, 0), qml.QubitUnitary(haar(2), [0, 1]), qml.RY(0.2, 1), qml.RY(0.3, 0)]
    (tape,), _ = hp.decompose_unitaries(qml.tape.QuantumScript(ops, trainable_params=[0, 3]))
    assert tape.get_parameters() == [0.1, 0.3]


def test_the_natural_gradient_descends():
    @qml.qnode(qml.device("default.qubit", wires=[0, "aux"]))
    def cost(weights):
        hp.HouseholderAnsatz(weights, [0])
        return qml.expval(qml.Z(0))

    weights, step = qml.numpy.array([0.1, 0.2, 0.3, 0.4]), 1e-5 * np.eye(4)
    tangents = (
        hp.HouseholderAnsatz.compute_matrix(weights + step)[..., 0] - ansatz_state(weights)
    ) / 1e-5
    overlaps = tangents.conj() @ ansatz_state(weights)
    metric = (tangents.conj() @ tangents.T - np.outer(overlaps, overlaps.conj())).real
    assert error(qml.metric_tensor(cost, aux_wire="aux")(weights), metric) < 1e-4
    assert cost(qml.QNGOptimizer(0.01, lam=1e-3).step(cost, weights)) < cost(weights)


@pytest.mark.parametrize("z", [-1, 0.5, 0, 3, -2.0])
@pytest.mark.parametrize("device", ["lightning.qubit", "default.mixed"])
def test_powers(device, z):
    @qml.qnode(qml.device(device, wires=2))
    def circuit(gate):
        qml.pow(gate(), z)
        return qml.state()

    expected = circuit(lambda: qml.QubitUnitary(haar(2), [0, 1]))
    weights = hp.HouseholderAnsatz.weights_from(haar(2))
    assert error(circuit(lambda: hp.HouseholderUnitary(haar(2), [0, 1])), expected) < EXACT
    assert error(circuit(lambda: hp.HouseholderAnsatz(weights, [0, 1])), expected) < EXACT


def test_trainable_blocks_on_named_wires():
    @qml.qnode(qml.device("default.qubit"), diff_method="backprop")
    def circuit(t):
        qml.QubitUnitary(qml.math.exp(1j * t * np.arange(4))[:, None] * haar(2), ["a", "b"])
        return qml.expval(qml.X("a"))

    ours, t = hp.decompose_unitaries(circuit, level="blocks"), qml.numpy.array(0.2)
    assert abs(qml.grad(ours)(t) - qml.grad(circuit)(t)) < 1e-9


def cnots_after(ops, **arguments):
    """With the transform, the matrix, and the CNOTs with and without it."""
    tape = qml.tape.QuantumScript(ops)
    (ours,), _ = hp.decompose_unitaries(tape, **arguments)
    gates = {"CNOT", "RX", "RY", "RZ", "GlobalPhase"}
    lowered = (qml.transforms.decompose(each, gate_set=gates)[0][0] for each in (ours, tape))
    counts = [sum(op.name == "CNOT" for op in each.operations) for each in lowered]
    return *counts, *(qml.matrix(each, wire_order=tape.wires) for each in (ours, tape))


class Custom(qml.operation.Operation):
    @staticmethod
    def compute_decomposition(wires):
        return [qml.H(wires[0]), qml.QubitUnitary(haar(3), wires)]


def inner(seed=0):
    return qml.QubitUnitary(haar(2, seed), [0, 1])


@pytest.mark.parametrize(
    ("make", "most"),
    [
        (lambda: qml.ControlledSequence(inner(), [2, 3, 4]), 24),
        (lambda: qml.QuantumPhaseEstimation(inner(), estimation_wires=[2, 3, 4]), 30),
        (lambda: qml.QuantumPhaseEstimation(haar(2), [0, 1], [2, 3, 4]), 30),
        (lambda: qml.Select([inner(k) for k in range(4)], [2, 3]), 70),
        (lambda: qml.adjoint(qml.ControlledSequence(inner(), [2])), 8),
        (lambda: qml.ctrl(qml.prod(inner(), qml.X(0)), 2, control_values=[0]), 9),
        (lambda: Custom(wires=[0, 1, 2]), 14),
    ],
)
def test_a_template_that_holds_a_matrix_is_opened(make, most):
    ours, _, found, expected = cnots_after([make()])
    assert ours <= most
    assert error(found, expected) < 1e-9


def test_other_templates_stay_whole():
    ops = [qml.QFT(range(3)), qml.ControlledSequence(qml.RX(0.3, 0), [1, 2])]
    ops.append(qml.BasicEntanglerLayers(np.ones((2, 2)), [0, 1]))
    (tape,), _ = hp.decompose_unitaries(qml.tape.QuantumScript(ops))
    assert tape.operations == ops


@pytest.mark.parametrize(
    "ops",
    [
        [qml.MottonenStatePreparation(haar(4)[:, 0], range(4))],
        [qml.H(0), qml.MottonenStatePreparation(haar(4)[:, 0], range(4))],
        [qml.IsingXY(qml.numpy.array(0.3), [0, 1])],
        [qml.ctrl(qml.QubitUnitary(haar(1, real=True) * [1, -1], 0), range(1, 7))],
    ],
)
def test_never_more_cnots_than_pennylane_alone(ops):
    ours, alone, found, expected = cnots_after(
        ops, also=type(ops[-1]) if len(ops[-1].wires) < 7 else ()
    )
    assert ours <= alone
    columns = 1 if ops[0].name == "MottonenStatePreparation" else None
    assert error(found[:, :columns], expected[:, :columns]) < 1e-9


def test_a_state_that_pennylane_accepts_is_taken():
    tape = qml.tape.QuantumScript([qml.AmplitudeEmbedding([0.7071, 0.7071], 0)])
    (tape,), _ = hp.decompose_unitaries(tape, also=qml.AmplitudeEmbedding)
    assert error(qml.matrix(tape)[:, 0], np.full(2, 0.5**0.5)) < 1e-12


def test_equal_templates_have_equal_hashes_and_others_have_not():
    def template(u, **options):
        return hp.HouseholderUnitary(u, range(6), **options)

    signs = np.where(np.arange(64) == 30, -1, 1)
    same = [np.eye(64), np.eye(64, dtype=int), -(-np.eye(64) + 0j)]
    others = [np.diag(signs), np.diag(np.exp(1e-10j * signs))]
    ops = [*map(template, same + others), template(np.eye(64), method="auto")]
    assert [op == ops[0] for op in ops] == [True] * 3 + [False] * 3
    assert [hash(op) == hash(ops[0]) for op in ops] == [True] * 3 + [False] * 3
    assert all(op.hash == hash(op) for op in ops)


@pytest.mark.parametrize("scale", [1, 1.5])
@pytest.mark.parametrize("right_canonicalize", [False, True])
def test_a_matrix_product_state_costs_what_its_vector_does(right_canonicalize, scale):
    rows = [haar(2, 1)[0], scale * haar(2, 2)[:2], haar(2, 3)[:2], haar(1, 4)]
    tensors = [rows[0].reshape(2, 2), rows[1].reshape(2, 2, 2), rows[2].reshape(2, 2, 2), rows[3]]
    op = qml.MPSPrep(tensors, [2, 0, 3, 1], [4], right_canonicalize=right_canonicalize)
    ours, _, found, expected = cnots_after([op], also=qml.MPSPrep)
    assert error(found[:, 0], expected[:, 0]) < 1e-9
    if right_canonicalize or scale == 1:
        assert ours <= hhcore.synthesize(expected[::2, 0], method="auto").counts().cnot
        alone = qml.MPSPrep(tensors, range(4), right_canonicalize=right_canonicalize)
        (tape,), _ = hp.decompose_unitaries(qml.tape.QuantumScript([alone]), also=qml.MPSPrep)
        assert error(qml.matrix(tape, range(4))[:, 0], expected[::2, 0]) < 1e-9
