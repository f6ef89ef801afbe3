"""The template `BlockEncoding`, and what the other entry points say to hhcore's other inputs."""

import copy
import pickle

import numpy as np
import pennylane as qml
import pytest
import scipy.sparse
from helpers import EXACT, error, haar

import hhcore
import hhcore_pennylane as hp

RNG = np.random.default_rng(0)
A = RNG.normal(size=(4, 4)) + 1j * RNG.normal(size=(4, 4))
WIRES = ["c", "a", "b"]
LINE = [("c", "a"), ("a", "b"), ("b", "d")]
ANGLES = np.array([0.3, -1.1, 0.7, 0.4])


def matrix(ops, wires=WIRES):
    return qml.matrix(qml.tape.QuantumScript(ops), wire_order=wires)


def decomposed(op, **arguments):
    (tape,), _ = hp.decompose_unitaries(qml.tape.QuantumScript([op]), **arguments)
    return tape.operations


def pairs(ops):
    return [op for op in ops if len(op.wires) > 1]


def qsvt(encoding, angles=ANGLES):
    return qml.QSVT(encoding, [qml.PCPhase(angle, 4, WIRES) for angle in angles])


@pytest.mark.parametrize(
    ("a", "n", "options"),
    [
        (A, 3, {}),
        (A, 3, {"method": "auto", "effort": 0, "scale": 9}),
        (A, 3, {"method": "zxz", "coupling": "line", "entangler": "cz"}),
        (A[:3, :2].tolist(), 3, {}),
        (A[:, 0], 3, {}),
        (scipy.sparse.csr_array(np.diag([1.0, -2, 0, 3])), 3, {}),
        (np.zeros((2, 2)), 2, {}),
        ([[0.5j]], 1, {"scale": 2}),
        (np.outer(haar(3)[0], haar(3)[1]), 4, {"work_wires": ["w"]}),
    ],
)
def test_the_matrix_is_that_of_the_gates_and_has_the_corner(a, n, options):
    op = hp.BlockEncoding(a, range(n), **options)
    dense = a.toarray() if scipy.sparse.issparse(a) else np.reshape(a, (len(a), -1))
    assert op.scale == pytest.approx(options.get("scale", np.linalg.norm(dense, 2) or 1))
    gates = matrix(op.decomposition(), op.wires)
    assert error(gates, qml.matrix(op)) < EXACT
    step = 2 ** (len(op.wires) - n)
    assert error(gates[::step, ::step][: len(dense), : dense.shape[1]], dense / op.scale) < EXACT


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit", "default.mixed"])
@pytest.mark.parametrize("wrap", [lambda op: op, qml.adjoint, lambda op: qml.ctrl(op, "d")])
def test_qsvt_transforms_the_singular_values(wrap, device):
    ours = hp.BlockEncoding(A, WIRES, scale=8)

    @qml.qnode(qml.device(device, wires=["d", *WIRES]))
    def circuit(make):
        qml.H("d"), qml.RY(0.4, "a"), qml.RX(1.3, "b")
        wrap(qsvt(make()))
        qml.H("d")
        return qml.probs(["d", *WIRES])

    # The outcomes in which the ancilla is 0 depend on the corner alone.
    found = circuit(lambda: qml.apply(ours)).reshape(2, 2, 4)[:, 0]
    theirs = qml.matrix(qml.BlockEncode(A / 8, WIRES))
    expected = circuit(lambda: qml.QubitUnitary(theirs, WIRES)).reshape(2, 2, 4)[:, 0]
    assert error(found, expected) < 1e-9


@pytest.mark.parametrize("entangler", ["cnot", "ecr", "iswap"])
def test_the_adjoint_and_the_powers_are_those_of_the_whole_unitary(entangler):
    op = hp.BlockEncoding(A[:2, :2], [0, 1], entangler=entangler)
    for power, wrapped in [(-1, qml.adjoint(op)), (2, op**2), (-2, op**-2)]:
        expected = np.linalg.matrix_power(qml.matrix(op), power)
        assert error(matrix(wrapped.decomposition(), [0, 1]), expected) < EXACT
        gates = decomposed(wrapped, method="zxz")
        assert error(matrix(gates, [0, 1]), expected) < EXACT
        assert {gate.name for gate in pairs(gates)} == {entangler.upper()}


@pytest.mark.parametrize("wrap", [lambda op: op, qml.adjoint, lambda op: qml.ctrl(op, "d", [0])])
@pytest.mark.parametrize("arguments", [{}, {"coupling": LINE, "entangler": "cz"}])
def test_the_transform_keeps_the_whole_unitary_and_the_device(wrap, arguments):
    op = wrap(hp.BlockEncoding(A, WIRES, method="zxz"))
    gates = decomposed(op, effort=0, **arguments)
    assert error(matrix(gates, op.wires), qml.matrix(op)) < EXACT
    assert all(len(gate.wires) == 2 for gate in pairs(gates))
    if arguments:
        assert {gate.name for gate in pairs(gates)} == {"CZ"}
        assert all({*gate.wires} in [*map(set, LINE)] for gate in pairs(gates))


def test_the_transform_keeps_the_short_circuit_in_qsvt():
    encoding = hp.BlockEncoding(A, WIRES, method="auto", effort=0)
    op = qml.QSVT(encoding, [qml.RZ(angle, "c") for angle in ANGLES])
    gates = decomposed(op, one_qubit="unitary")
    assert error(matrix(gates), matrix([op])) < EXACT
    assert len(pairs(gates)) == 3 * len(pairs(encoding.decomposition())) <= 3 * 9


@pytest.mark.parametrize("a", [A, np.diag([1, 2, -3, 4]), np.eye(4)[[1, 2, 3, 0]]])
def test_the_graph_decomposition_system(a):
    encoding = hp.BlockEncoding(a, WIRES)
    ops = [qsvt(encoding), qml.adjoint(encoding)]
    gate_set = {"CNOT", "RX", "RY", "RZ", "GlobalPhase"}
    qml.decomposition.enable_graph()
    try:
        (tape,), _ = qml.transforms.decompose(qml.tape.QuantumScript(ops), gate_set=gate_set)
    finally:
        qml.decomposition.disable_graph()
    assert {op.name for op in tape} <= gate_set
    assert error(matrix(tape), matrix(ops)) < EXACT


def test_resynthesis_keeps_the_unitary():
    op = hp.BlockEncoding(A, WIRES)
    (tape,), _ = hp.resynthesize(qml.tape.QuantumScript([op]), effort=0)
    assert error(matrix(tape), qml.matrix(op)) < EXACT
    assert 1 < len(pairs(tape)) <= len(pairs(op.decomposition()))


@pytest.mark.parametrize("diff_method", ["backprop", "adjoint", "parameter-shift"])
def test_the_angles_around_it_are_trainable(diff_method):
    def f(angles):
        qml.H("a")
        qml.QSVT(hp.BlockEncoding(A, WIRES), [qml.RZ(angle, "c") for angle in angles])
        return qml.expval(qml.Z("c") @ qml.X("a"))

    node = qml.QNode(f, qml.device("default.qubit"), diff_method=diff_method)
    slopes = [(node(ANGLES + step) - node(ANGLES - step)) / 2e-5 for step in 1e-5 * np.eye(4)]
    # PennyLane's adjoint method overlooks the parameters of any `qml.QSVT` that is still whole.
    for circuit in [hp.decompose_unitaries(node), *([] if diff_method == "adjoint" else [node])]:
        assert error(qml.grad(circuit)(qml.numpy.array(ANGLES)), np.array(slopes)) < 1e-8


def test_a_trainable_matrix_or_scale_is_refused():
    trainable = qml.numpy.array(A.real)
    rebound = qml.ops.functions.bind_new_parameters(hp.BlockEncoding(A, WIRES), [trainable])
    for refused in [
        lambda: hp.BlockEncoding(trainable, WIRES),
        lambda: hp.BlockEncoding([[1, trainable[0, 0]], [0, 1]], [0, 1]),
        lambda: qml.grad(lambda x: hp.BlockEncoding(x * A, WIRES).matrix()[0, 0])(trainable),
        lambda: hp.BlockEncoding(A, WIRES, scale=qml.numpy.array(9.0)),
        rebound.matrix,
        rebound.decomposition,
        lambda: decomposed(rebound),
    ]:
        with pytest.raises(hhcore.InputError, match="needs a constant"):
            refused()
    frozen = hp.BlockEncoding(qml.numpy.array(A, requires_grad=False), WIRES)
    assert frozen == hp.BlockEncoding(A, WIRES)


def test_copies_keep_the_scale_and_the_options():
    op = hp.BlockEncoding(hhcore.BlockEncoding(A, 9), WIRES, method="zxz", coupling=LINE)
    flat = qml.pytrees.flatten(op)
    for other in copy.deepcopy(op), pickle.loads(pickle.dumps(op)), qml.pytrees.unflatten(*flat):
        assert (other, other.scale) == (op, 9)
    assert op != hp.BlockEncoding(A, WIRES, scale=10, method="zxz", coupling=LINE)
    assert error(qml.matrix(qml.map_wires(op, {"c": 0})), qml.matrix(op)) < EXACT


@pytest.mark.parametrize(
    ("a", "options", "message"),
    [
        (A[:2, :2], {}, "takes 2 wires"),
        (A, {"scale": 1}, "too small"),
        (np.stack([A, A]), {}, "takes a matrix"),
        ("text", {}, "array of numbers"),
        (hhcore.Channel([np.eye(4)]), {}, "to_ops"),
    ],
)
def test_bad_input(a, options, message):
    with pytest.raises(hhcore.InputError, match=message):
        hp.BlockEncoding(a, WIRES, **options)


@pytest.mark.parametrize(
    "given",
    [
        hhcore.BlockEncoding(A[:2, :2]),
        hhcore.Channel(qml.AmplitudeDamping(0.3, 0).kraus_matrices()),
        hhcore.POVM([np.diag([0.5, 0]), np.diag([0.5, 1])]),
        hhcore.Isometry(haar(2)[:, :2], [3, 1]),
        hhcore.MatrixProductState([haar(1) * 0.5**0.5, haar(1, 1)]),
    ],
    ids=lambda given: type(given).__name__,
)
def test_the_other_inputs_convert_by_way_of_their_dags(given):
    for taker in hp.HouseholderUnitary, hp.HouseholderAnsatz:
        with pytest.raises(hhcore.InputError, match=r"Use (to_ops|hhcore_pennylane.BlockEncoding)"):
            taker(given, [0, 1])
    with pytest.raises(hhcore.InputError, match="takes an array"):
        hp.HouseholderAnsatz.weights_from(given)
    with pytest.raises(hhcore.InputError, match=r"from hhcore\.synthesize"):
        hp.to_ops(given)
    dag = hhcore.synthesize(given)
    for level in "gates", "blocks":
        assert error(matrix(hp.to_ops(dag, level=level), [0, 1]), dag.to_matrix()) < EXACT
