"""Fitted circuits for trainable input, and the operations that `also=` adds."""

import numpy as np
import pennylane as qml
import pytest
from helpers import EXACT, X, controlled, error, haar, qft, random_state, spy_on_batches
from paths import Path, gradient

import hhcore
import hhcore_pennylane as hp

pytestmark = pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")

DEVICE = qml.device("default.qubit")
STARTS = {
    "identity": lambda n: np.eye(2**n),
    "permutation": lambda n: np.roll(np.eye(2**n), 1, axis=0),
    "Toffoli": lambda n: controlled(X, n - 1),
    "QFT": qft,
    "dense": haar,
}


def decomposed(*ops, **options):
    return hp.decompose_unitaries(qml.tape.QuantumScript(ops), **options)[0][0]


def cnots(ops):
    return sum(op.name == "CNOT" for op in ops)


def matrix(ops, n):
    return qml.matrix(qml.tape.QuantumScript(list(ops)), wire_order=range(n))


def fitted(path, diff_method, **settings):
    def circuit(t):
        qml.StatePrep(path.state, range(path.n))
        qml.QubitUnitary(path.u(t), range(path.n))
        return qml.expval(qml.Hermitian(path.observable, range(path.n)))

    device = qml.device(settings.pop("device", "default.qubit"), wires=path.n)
    return hp.decompose_unitaries(qml.QNode(circuit, device, diff_method=diff_method, **settings))


@pytest.mark.parametrize(("n", "most"), [(1, 0), (2, 6), (3, 18), (4, 68)])
def test_counts_and_values(n, most):
    tape = decomposed(qml.QubitUnitary(qml.numpy.array(haar(n)), range(n)))
    weights = hp.HouseholderAnsatz.weights_from(haar(n))
    for ops in tape, hp.HouseholderAnsatz(weights, range(n), method="auto").decomposition():
        assert cnots(ops) <= most
        assert error(matrix(ops, n), haar(n)) < EXACT


def test_larger_matrices_keep_the_rotation_circuit():
    op = qml.QubitUnitary(qml.numpy.array(haar(5)), range(5))
    assert len(decomposed(op, level="blocks")) == len(
        decomposed(op, level="blocks", method="rotation")
    )


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_every_size_and_start(n, start):
    path = Path(STARTS[start](n))
    path.check(gradient(fitted(path, "adjoint", device="lightning.qubit"), 0.0, "autograd"))


@pytest.mark.parametrize("diff_method", ["backprop", "adjoint", "parameter-shift"])
@pytest.mark.parametrize("interface", ["autograd", "jit", "torch"])
def test_every_interface_and_method_at_the_identity(interface, diff_method):
    path = Path(np.eye(4))
    path.check(gradient(fitted(path, diff_method), 0.0, interface))


def test_a_batch_and_vmap():
    batch = np.array([haar(2), np.eye(4)])
    singles, _ = qml.transforms.broadcast_expand(decomposed(qml.QubitUnitary(batch, [0, 1])))
    assert error([matrix(single.operations, 2) for single in singles], batch) < EXACT
    jax, path = pytest.importorskip("jax"), Path(np.eye(4))
    both = jax.jit(jax.vmap(jax.value_and_grad(fitted(path, "backprop"))))
    values, slopes = both(jax.numpy.array([0.0, 0.4]))
    assert error(values, [path.value(0), path.value(0.4)]) < EXACT
    path.check(slopes[0])


def test_shots():
    path = Path(np.eye(4))
    node = qml.set_shots(fitted(path, "parameter-shift"), 10**6)
    node.device = qml.device("default.qubit", seed=0)
    exact = gradient(fitted(path, "backprop"), 0.0, "autograd")
    assert 0 < abs(gradient(node, 0.0, "autograd") - exact) < 0.05


def derivative(function, order, interface):
    if interface == "torch":
        torch = pytest.importorskip("torch")
        value = function(t := torch.tensor(0.0, dtype=torch.float64, requires_grad=True))
        for _ in range(order):
            (value,) = torch.autograd.grad(value, t, create_graph=True)
        return value.item()
    grad = qml.grad if interface == "autograd" else pytest.importorskip("jax").grad
    for _ in range(order):
        function = grad(function)
    function = pytest.importorskip("jax").jit(function) if interface == "jit" else function
    return function(qml.numpy.array(0.0) if interface == "autograd" else 0.0)


@pytest.mark.parametrize(
    ("interface", "diff_method", "n", "order"),
    [
        ("autograd", "backprop", 2, 2),
        ("autograd", "parameter-shift", 1, 2),
        ("torch", "backprop", 3, 2),
        ("torch", "backprop", 2, 3),
        ("jit", "backprop", 2, 2),
    ],
)
def test_higher_derivatives(interface, diff_method, n, order):
    path = Path(np.eye(2**n))
    exact = np.polyfit(ts := np.linspace(-0.1, 0.1, 15), [*map(path.value, ts)], 10)[-1 - order]
    found = derivative(fitted(path, diff_method, max_diff=2), order, interface)
    assert found == pytest.approx(exact * (2, 6)[order - 2], abs=1e-6)


@pytest.mark.parametrize("interface", ["autograd", "jit", "torch"])
def test_an_order_that_is_not_right_is_refused(interface):
    path = Path(np.eye(4))

    def angle(t):
        return decomposed(qml.QubitUnitary(path.u(t), [0, 1]))[1].data[0] ** 2

    with pytest.raises(hhcore.InputError, match="up to order 3"):
        derivative(angle, 4, interface)


def test_the_metric_tensor_and_the_natural_gradient():
    def circuit(x, measure):
        qml.RY(1.0, 0)
        hp.HouseholderAnsatz(
            x[0] * np.arange(16) / 9 + x[1] * np.cos(np.arange(16)), [1, 0], method="auto"
        )
        return measure()

    device, x = qml.device("default.qubit", wires=[0, 1, "aux"]), qml.numpy.array([0.2, -0.1])
    state = qml.QNode(lambda x: circuit(x, qml.state), device)
    cost = qml.QNode(lambda x: circuit(x, lambda: qml.expval(qml.Z(0))), device)
    tangents = np.array([state(x + dx) - state(x - dx) for dx in 1e-5 * np.eye(2)]) / 2e-5
    overlaps = tangents.conj() @ state(x)
    metric = (tangents.conj() @ tangents.T - np.outer(overlaps, overlaps.conj())).real
    assert error(qml.metric_tensor(cost, aux_wire="aux")(x), metric) < 1e-7
    step = qml.QNGOptimizer(0.1, approx=None).step(cost, x) - x
    assert error(step, -0.1 * np.linalg.solve(metric, qml.grad(cost)(x))) < 1e-6


@pytest.mark.parametrize("method", ["auto", "householder"])
def test_a_nearly_unitary_trainable_matrix_is_projected(method):
    u = haar(2).round(6)
    left, _, right = np.linalg.svd(u)
    tape = decomposed(qml.QubitUnitary(qml.numpy.array(u), [0, 1]), method=method)
    assert error(matrix(tape, 2), left @ right) < EXACT


@pytest.mark.parametrize("trainable", [False, True])
def test_padding(trainable):
    u = np.linalg.qr(haar(2)[:3, :3])[0]
    op = hp.HouseholderUnitary(qml.numpy.array(u, requires_grad=trainable), [0, 1], pad=True)
    for found in op.matrix(), matrix(op.decomposition(), 2):
        assert error(found, np.block([[u, np.zeros((3, 1))], [np.eye(4)[3]]])) < EXACT


def test_equal_matrices_are_synthesized_once(monkeypatch):
    calls = spy_on_batches(monkeypatch)
    ops = [qml.QubitUnitary(haar(3, 77 + k % 2), [k, k + 1, k + 2]) for k in range(4)]
    assert cnots(decomposed(*ops)) == 4 * 14
    assert calls == [2]


def test_the_rule_emits_only_what_it_declares():
    declared = {
        rep.name for rep in hp.qubit_unitary_rule.compute_resources(num_wires=3).gate_counts
    }
    for u in controlled(X, 2), qft(3), np.eye(8)[::-1], qml.numpy.array(haar(3)):
        with qml.queuing.AnnotatedQueue() as queue:
            hp.qubit_unitary_rule(u, wires=range(3))
        assert {op.name for op in queue.queue} <= declared
        assert error(matrix(queue.queue, 3), u) < EXACT


HAMILTONIAN = qml.X(0) @ qml.X(1) + 0.7 * qml.Z(1) @ qml.Y(2) + 0.4 * qml.Z(0)


@pytest.mark.parametrize(
    "op",
    [
        qml.BlockEncode(haar(2)[:3, :3] / 2, range(3)),
        qml.evolve(HAMILTONIAN, 0.8),
        qml.adjoint(qml.evolve(HAMILTONIAN, 0.8)),
        qml.ctrl(qml.BlockEncode(haar(1) / 3, [0, 1]), 2),
        qml.QFT(range(3)),
        qml.Toffoli([2, 0, 1]),
    ],
    ids=lambda op: op.name,
)
def test_more_matrices(op):
    assert decomposed(op).operations == [op]
    tape = decomposed(op, also=(qml.BlockEncode, qml.evolve, qml.QFT, qml.Toffoli))
    assert max(len(part.wires) for part in tape) == 2
    assert cnots(tape) <= 14
    assert error(matrix(tape, 3), matrix([op], 3)) < 1e-7  # `BlockEncode` is no more unitary.


@pytest.mark.parametrize("interface", ["autograd", "jax", "torch"])
def test_the_time_of_an_evolution_is_trainable(interface):
    @qml.qnode(DEVICE)
    def circuit(t):
        qml.evolve(qml.X(0) @ qml.X(1) + 0.7 * qml.Z(1) + 0.4 * qml.Y(0), t)
        return qml.expval(qml.Z(0))

    ours = hp.decompose_unitaries(circuit, also=qml.evolve)
    assert abs(gradient(ours, 0.3, interface) - (circuit(0.3001) - circuit(0.2999)) / 2e-4) < 1e-6


@pytest.mark.parametrize(
    ("n", "method", "interface"),
    [
        *((n, "auto", "autograd") for n in (1, 2, 3, 4, 5)),
        *[(2, "auto", "jit"), (3, "auto", "torch"), (2, "householder", "jit"), (3, "zxz", "torch")],
    ],
)
@pytest.mark.parametrize("kind", ["basis state", "with zeros"])
def test_a_trainable_state(kind, n, method, interface):
    path = Path(np.eye(2**n))
    start = (
        np.eye(2**n)[-1] if kind == "basis state" else random_state(n) * (np.arange(2**n) % 3 == 0)
    )

    @qml.qnode(qml.device("default.qubit", wires=n), diff_method="adjoint")
    def circuit(t):
        parts = (qml.math.convert_like(a + 0j, t) for a in (start, path.state))
        state = next(parts) + t * next(parts)
        norm = qml.math.sqrt(qml.math.sum(qml.math.real(state * qml.math.conj(state))))
        qml.AmplitudeEmbedding(state / norm, range(n))
        return qml.expval(qml.Hermitian(path.observable, range(n)))

    ours = hp.decompose_unitaries(circuit, also=[qml.StatePrep], method=method)
    assert abs(gradient(ours, 0.0, interface) - (circuit(1e-5) - circuit(-1e-5)) / 2e-5) < 1e-6
    op = qml.StatePrep(qml.numpy.array(path.state), range(n))
    tape = decomposed(op, also=qml.StatePrep, method=method)
    assert cnots(tape) <= 2 ** (n + 1) - 4
    assert error(matrix(tape, n)[:, 0], path.state) < EXACT


def test_constant_states_and_one_on_wires_that_are_in_use():
    late = qml.StatePrep(random_state(2), [0, 5])
    ops = qml.StatePrep(random_state(3), [2, 0, 1]), qml.BasisState([1, 0], [3, 4]), late
    tape = decomposed(*ops, also=(qml.StatePrep, qml.BasisState))
    assert (cnots(tape), tape[-1]) == (3, late)
    plain = qml.tape.QuantumScript(ops, [qml.state()])
    device = qml.device("default.qubit", wires=6)
    assert error(*qml.execute([tape.copy(measurements=[qml.state()]), plain], device)) < EXACT


def test_what_also_refuses():
    with pytest.raises(hhcore.InputError, match="also="):
        decomposed(also=["StatePrep"])
    with pytest.raises(hhcore.InputError, match="neither a matrix nor a state"):
        decomposed(qml.QubitDensityMatrix(np.eye(2) / 2, 0), also=qml.operation.Operation)


def test_the_transform_hands_over_all_constant_matrices_at_once(monkeypatch):
    calls = spy_on_batches(monkeypatch)
    ops = [
        qml.QubitUnitary(haar(2, 90), [0, 1]),
        qml.QubitUnitary(qml.numpy.array(haar(2, 91), requires_grad=True), [1, 2]),
        qml.adjoint(qml.QubitUnitary(haar(2, 92), [2, 0])),
        qml.ControlledSequence(qml.QubitUnitary(haar(1, 93), [2]), control=[0, 1]),
    ]
    assert error(matrix(decomposed(*ops), 3), matrix(ops, 3)) < EXACT
    assert calls == [4]


def test_a_coupling_that_misses_the_controls_is_refused():
    op = qml.ctrl(hp.HouseholderUnitary(haar(3), [1, 2, 3], coupling="line"), 0)
    with pytest.raises(hhcore.InputError, match="controls"):
        decomposed(op)
    pairs = [part.wires for part in decomposed(op, coupling="line") if len(part.wires) == 2]
    assert {abs(a - b) for a, b in pairs} == {1}
