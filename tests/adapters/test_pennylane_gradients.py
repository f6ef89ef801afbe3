"""Gradients through the decomposition, against finite differences of plain matrices."""

import numpy as np
import pennylane as qml
import pytest
from helpers import controlled, error, haar
from paths import Path, gradient

import hhcore
from hhcore_pennylane import HouseholderAnsatz, HouseholderUnitary, decompose_unitaries

# PennyLane warns of this itself whenever autograd backpropagates through a GlobalPhase.
pytestmark = pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")

STARTS = {
    "identity": lambda n: np.eye(2**n),
    "permutation": lambda n: np.roll(np.eye(2**n), 1, axis=0),
    "sparse": lambda n: controlled(haar(1), n - 1),
    "dense": haar,
}


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_every_size_and_start(n, start):
    path = Path(STARTS[start](n))
    path.check(gradient(path.qnode("adjoint", "lightning.qubit"), 0.0, "autograd"))


@pytest.mark.parametrize("diff_method", ["backprop", "adjoint", "parameter-shift"])
@pytest.mark.parametrize("interface", ["autograd", "jit", "torch"])
def test_every_interface_and_method_at_the_identity(interface, diff_method):
    path = Path(np.eye(4))
    path.check(gradient(path.qnode(diff_method), 0.0, interface))


@pytest.mark.parametrize("diff_method", ["backprop", "adjoint", "parameter-shift"])
@pytest.mark.parametrize(
    "wrap", [qml.adjoint, lambda op: qml.ctrl(op, "c")], ids=["adjoint", "ctrl"]
)
def test_under_adjoint_and_control_the_phase_is_differentiated_too(wrap, diff_method):
    path = Path(np.eye(2))

    def circuit(t):
        qml.H("c")
        wrap(HouseholderUnitary(path.u(t), [0]))
        return qml.expval(qml.Y("c") + qml.X(0))

    device = qml.device("default.qubit")
    plain, node = qml.QNode(circuit, device), qml.QNode(circuit, device, diff_method=diff_method)
    expected = (plain(1e-5) - plain(-1e-5)) / 2e-5
    assert abs(gradient(decompose_unitaries(node), 0.0, "autograd") - expected) < 1e-6


@pytest.mark.parametrize(
    ("interface", "diff_method"),
    [("jit", "backprop"), ("torch", "backprop"), ("autograd", "backprop"), ("autograd", "adjoint")],
)
def test_through_blocks(interface, diff_method):
    path = Path(np.eye(4)[[1, 0, 3, 2]])
    node = decompose_unitaries(path.qnode(diff_method, decomposed=False), level="blocks")
    path.check(gradient(node, 0.0, interface))


def test_the_blocks_of_a_batch_keep_the_phase():
    batch = np.array([haar(3), np.eye(8)])
    tape = qml.tape.QuantumScript([qml.QubitUnitary(batch, range(3))])
    (tape,), _ = decompose_unitaries(tape, level="blocks", method="householder")
    assert any(isinstance(op, qml.SelectPauliRot) for op in tape)
    for u, single in zip(batch, qml.transforms.broadcast_expand(tape)[0], strict=True):
        assert error(qml.matrix(single, wire_order=range(3)), u) < 1e-11


@pytest.mark.parametrize("reflections", [None, 1])
@pytest.mark.parametrize("interface", ["autograd", "jit", "torch"])
def test_ansatz_at_zero(interface, reflections):
    observable = haar(2) + haar(2).conj().T

    def circuit(weights):
        qml.H(0)
        qml.RX(1.0, 1)
        HouseholderAnsatz(weights, [0, 1], reflections=reflections)
        return qml.expval(qml.Hermitian(observable, [0, 1]))

    plain = qml.QNode(circuit, qml.device("default.qubit"))
    steps = 1e-5 * np.eye(*HouseholderAnsatz.shape(2, reflections))
    node = qml.QNode(circuit, qml.device("default.qubit"), diff_method="adjoint")
    assert (
        error(gradient(node, 0 * steps[0], interface), (plain(steps) - plain(-steps)) / 2e-5) < 1e-6
    )


def test_a_matrix_that_is_not_unitary_is_refused_even_under_jit():
    path = Path(np.eye(2))
    path.left = 2 * path.left
    with pytest.raises(hhcore.InputError, match="not unitary"):
        gradient(path.qnode("backprop"), 0.0, "autograd")
    jax = pytest.importorskip("jax")
    with pytest.raises((jax.errors.JaxRuntimeError, ValueError), match="not unitary"):
        gradient(path.qnode("backprop"), 0.0, "jit")
