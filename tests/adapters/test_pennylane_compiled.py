"""Catalyst, with and without program capture."""

import numpy as np
import pennylane as qml
import pytest
from helpers import controlled, error, haar

import hhcore
import hhcore_pennylane as hp

pytest.importorskip("catalyst")
U = haar(2, 3)
TURN = np.kron([[0, -1], [1, 0]], np.eye(2))
WEIGHTS = hp.HouseholderAnsatz.weights_from(U)


@pytest.fixture
def capture():
    qml.capture.enable()
    yield
    qml.capture.disable()


def qnode(function, wires=2):
    return qml.QNode(function, qml.device("lightning.qubit", wires=wires))


def step(_):
    qml.QubitUnitary(U, [0, 1])


def every_entry_point(t):
    qml.RY(t, 2)
    hp.to_ops(hhcore.synthesize(U), [0, 1], level="blocks")
    hp.HouseholderUnitary(U, [0, 1], method="auto")
    hp.HouseholderAnsatz(WEIGHTS, [0, 1])
    qml.QubitUnitary(U, [0, 1])
    # Catalyst shows a transform of tapes nothing inside its own loops.
    qml.for_loop(2)(step)() if qml.capture.enabled() else (step(0), step(1))
    qml.adjoint(hp.HouseholderUnitary(U, [0, 1]))
    qml.ctrl(qml.QubitUnitary(U, [0, 1]), 2)
    return qml.state()


@pytest.mark.parametrize("is_captured", [False, True])
@pytest.mark.parametrize("is_transformed", [False, True])
def test_constant_matrices(is_captured, is_transformed, request):
    if is_captured:
        request.getfixturevalue("capture")
    circuit = qnode(every_entry_point, 3)
    if is_transformed:
        circuit = hp.decompose_unitaries(qml.transforms.cancel_inverses(circuit))
    compiled = qml.qjit(circuit)
    start = np.kron([np.cos(0.2), np.sin(0.2)], np.linalg.matrix_power(U, 5)[:, 0])
    assert error(compiled(0.4), (controlled(U, 1) @ start).reshape(2, 4).T.ravel()) < 1e-9
    assert ("quantum.unitary" in compiled.mlir) != is_transformed


@pytest.mark.parametrize("entry", ["template", "transform", "ansatz"])
def test_traced_input_and_its_gradient(entry):
    def circuit(t):
        # Catalyst differentiates only real arithmetic.
        u = haar(2, real=True) @ (qml.math.cos(t) * np.eye(4) + qml.math.sin(t) * TURN)
        if entry == "ansatz":
            hp.HouseholderAnsatz(t * WEIGHTS, [0, 1])
        else:
            (hp.HouseholderUnitary if entry == "template" else qml.QubitUnitary)(u, [0, 1])
        return qml.expval(qml.Z(0))

    plain = qnode(circuit)
    ours = hp.decompose_unitaries(plain) if entry == "transform" else plain
    value, slope = qml.qjit(lambda t: (ours(t), qml.grad(ours)(t)))(0.4)
    assert abs(value - plain(0.4)) < 1e-9
    assert abs(slope - (plain(0.40001) - plain(0.39999)) / 2e-5) < 1e-6


def test_a_traced_matrix_is_checked():
    compiled = qml.qjit(qnode(lambda u: (hp.HouseholderUnitary(u, [0, 1]), qml.state())[1]))
    assert error(compiled(U), U[:, 0]) < 1e-9
    with pytest.raises(Exception, match="not unitary"):
        compiled(2 * U)


@pytest.mark.parametrize("is_transformed", [False, True])
@pytest.mark.parametrize(
    ("template", "data"), [(hp.HouseholderUnitary, U), (hp.HouseholderAnsatz, WEIGHTS)]
)
def test_capture_refuses_traced_input(template, data, is_transformed, capture):
    circuit = qnode(lambda data: (template(data, [0, 1]), qml.state())[1])
    with pytest.raises(hhcore.InputError, match=r"qml.capture.disable\(\)"):
        qml.qjit(hp.decompose_unitaries(circuit) if is_transformed else circuit)(data)


def test_the_transform_under_capture_alone(capture):
    circuit = hp.decompose_unitaries(qnode(lambda: (qml.QubitUnitary(U, [0, 1]), qml.state())[1]))
    program = str(qml.capture.make_plxpr(circuit, autograph=False)())
    assert (program.count("CNOT"), "QubitUnitary" in program) == (3, False)


def wrapped_functions():
    qml.H(2)
    qml.adjoint(qml.QubitUnitary)(U, [1, 0])
    qml.ctrl(qml.adjoint(lambda u: (qml.QubitUnitary(u, [0, 1]), qml.S(0))[2:]), 2, [False])(U)
    qml.cond(qml.measure(3) == 0, qml.QubitUnitary)(U, [0, 1])
    return qml.probs([0, 1, 2])


def test_constant_arguments_of_wrapped_functions(capture):
    circuit = hp.decompose_unitaries(qnode(wrapped_functions, 4), entangler="rzz", effort=0)
    program = str(qml.capture.make_plxpr(circuit, autograph=False)())
    assert "IsingZZ" in program
    assert not any(name in program for name in ("Unitary", "CNOT", "adjoint_", "ctrl_"))
    start = U.conj().T[[0, 2, 1, 3], 0] / np.sqrt(2)
    halves = U @ U.conj().T @ np.diag([1, 1, -1j, -1j]) @ start, U @ start
    assert error(qml.qjit(circuit)(), abs(np.array(halves).T.ravel()) ** 2) < 1e-9


def test_a_loop_under_an_adjoint_is_refused_only_for_a_device(capture):
    def circuit():
        qml.adjoint(lambda u: qml.for_loop(2)(lambda _: (qml.QubitUnitary(u, [0, 1]), None)[1])())(
            U
        )
        return qml.state()

    assert error(qml.qjit(hp.decompose_unitaries(qnode(circuit)))(), (U @ U)[0].conj()) < 1e-9
    with pytest.raises(hhcore.InputError, match="cannot keep to the device"):
        qml.qjit(hp.decompose_unitaries(qnode(circuit), entangler="iswap"))


def test_a_controlled_function_with_an_ansatz(capture):
    def circuit():
        qml.H(0)
        qml.ctrl(lambda: (hp.HouseholderAnsatz(WEIGHTS, [1, 2]), None)[1], 0)()
        return qml.state()

    expected = controlled(U, 1)[:, [0, 4]].sum(axis=1) / np.sqrt(2)
    assert error(qml.qjit(hp.decompose_unitaries(qnode(circuit, 3)))(), expected) < 1e-9


@pytest.mark.parametrize("is_captured", [False, True])
def test_a_block_encoding_is_compiled_and_a_channel_is_refused(is_captured, request):
    a = U[:2, :2]
    expected = hp.BlockEncoding(a, [0, 1], scale=2).matrix()[:, 0]
    if is_captured:
        request.getfixturevalue("capture")

    def encode():
        hp.BlockEncoding(a, [0, 1], scale=2)
        return qml.state()

    def damp():
        qml.AmplitudeDamping(0.3, 0)
        return qml.state()

    for circuit in qnode(encode), hp.decompose_unitaries(qnode(encode)):
        assert error(qml.qjit(circuit)(), expected) < 1e-9
    with pytest.raises(hhcore.InputError, match="not taken under"):
        qml.qjit(hp.decompose_unitaries(qnode(damp), also=qml.AmplitudeDamping))()
