"""Random circuits with matrices among other gates give the same with hhcore as without it."""

import contextlib
import functools

import numpy as np
import pennylane as qml
import pytest
from differential import pick, random_matrix, random_options, seeds
from helpers import error

import hhcore
import hhcore_pennylane as hp

# PennyLane warns of this itself whenever autograd backpropagates through a GlobalPhase.
pytestmark = pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")

LABELS = [[0, 1, 2, 3], [2, 0, 3, 1], ["a", "b", "c", "d"], ["z", 7, "a", 0]]
METHODS = {
    "default.qubit": ["backprop", "adjoint", "adjoint", "parameter-shift", "finite-diff"],
    "default.mixed": ["backprop", "parameter-shift"],
    "lightning.qubit": ["adjoint", "adjoint", "parameter-shift"],
}
GATES = {"CNOT", "RX", "RY", "RZ", "Hadamard", "PauliX", "GlobalPhase"}
X0 = np.array([0.3, -0.8, 0.5])


class Case:
    """RX(x[0]), matrices and RY(x[1]), where a matrix may depend on x[2]."""

    def __init__(self, seed, most_trained=2):
        self.rng = rng = np.random.default_rng(seed)
        self.device = pick(rng, list(METHODS))
        self.entry = pick(rng, ["transform", "transform", "template", "to_ops", "rule", "ansatz"])
        self.options = random_options(rng)
        self.output = {
            "level": pick(rng, ["gates", "blocks"]),
            "basis": pick(rng, ["general", "rotations"]),
            "one_qubit": pick(rng, ["rot", "rot", "unitary"]),
        }
        self.wires = pick(rng, LABELS)
        self.declared = self.wires[::-1] if rng.random() < 0.4 else None
        self.first, self.last = (self.some_wires(1) for _ in range(2))
        self.leading = rng.random() < 0.7
        self.steps = [self.step(most_trained * (k == 0)) for k in range(rng.integers(1, 3))]
        self.measured = [pick(rng, self.steps)[1][0], *self.last]

    def some_wires(self, count):
        return [self.wires[k] for k in self.rng.permutation(4)[:count]]

    def step(self, most_trained):
        rng, constant = self.rng, self.entry in ("to_ops", "ansatz")
        n = int(rng.integers(1, 3 if self.entry == "ansatz" else 4))
        trained = n <= most_trained and not constant and rng.random() < 0.4
        wraps = [None, None, "adjoint", "ctrl", -1, 2, 0.5]
        wrap = pick(rng, wraps[: {"rule": 1, "to_ops": 4}.get(self.entry, 7 - trained)])
        if wrap == "ctrl" and self.entry == "transform":  # PennyLane refuses that under autograd.
            trained = False
        u = random_matrix(rng, n)
        if wrap == 0.5:  # Rounding decides on which side of the cut an eigenvalue -1 falls.
            u = u * np.exp(0.1j)
        *wires, control = self.some_wires(n + 1)
        return u, wires, control, wrap, trained

    def apply(self, x, gate):
        if self.leading:
            qml.RX(x[0], self.first)
        for u, wires, control, wrap, trained in self.steps:
            if trained:
                turns = qml.math.convert_like(np.arange(len(u))[:, None] ** 2.0 / 4, x[2])
                u = qml.math.exp(1j * x[2] * turns) * qml.math.convert_like(u, x[2])
            if wrap == "ctrl":
                qml.H([control])
                qml.ctrl(gate, [control])(u, wires)
            elif wrap == "adjoint":
                qml.adjoint(gate)(u, wires)
            elif wrap:
                qml.pow(gate(u, wires), wrap)
            else:
                gate(u, wires)
        qml.RY(x[1], self.last)
        qml.RX(x[0], self.last)

    def gate(self, u, wires):
        if self.entry == "template":
            return hp.HouseholderUnitary(u, wires, **self.options)
        if self.entry == "to_ops":
            return hp.to_ops(hhcore.synthesize(u, **self.options), wires, **self.output)
        if self.entry == "ansatz":
            return hp.HouseholderAnsatz(hp.HouseholderAnsatz.weights_from(u), wires, **self.options)
        return qml.QubitUnitary(u, wires)

    def expval(self):
        first, second = self.measured
        return qml.expval(qml.Y(first) if first == second else qml.Y(first) @ qml.Z(second))

    def qnode(self, measure, ours, **settings):
        def circuit(x):
            self.apply(x, self.gate if ours else qml.QubitUnitary)
            return measure()

        node = qml.QNode(circuit, qml.device(self.device, wires=self.declared), **settings)
        if ours and self.entry == "transform":
            return hp.decompose_unitaries(node, **self.options, **self.output)
        if ours and self.entry == "rule":
            rules = {qml.QubitUnitary: hp.make_qubit_unitary_rule(**self.options)}
            return qml.transforms.decompose(node, gate_set=GATES, fixed_decomps=rules)
        return node

    @contextlib.contextmanager
    def running(self):
        with qml.decomposition.toggle_graph_ctx(self.entry == "rule"):
            yield


def slopes(function, x, step=1e-5):
    return (
        np.array([function(x + dx) - function(x - dx) for dx in step * np.eye(len(x))]) / 2 / step
    )


def gradient(node, interface):
    if interface == "autograd":
        return qml.grad(node)(qml.numpy.array(X0))
    if interface == "torch":
        torch = pytest.importorskip("torch")
        return torch.autograd.functional.jacobian(node, torch.tensor(X0)).numpy()
    jax = pytest.importorskip("jax")
    return (jax.jit if interface == "jit" else lambda f: f)(jax.grad(node))(jax.numpy.array(X0))


@pytest.mark.parametrize("seed", seeds(60))
def test_values_agree(seed):
    case = Case([0, seed])
    measure = pick(case.rng, [qml.probs, qml.state])
    with case.running():
        x = pick(case.rng, [X0, qml.numpy.array(X0)])
        ours = case.qnode(measure, True, diff_method=None)(x)
    assert error(ours, case.qnode(measure, False, diff_method=None)(X0)) < 1e-10


@pytest.mark.parametrize("seed", seeds(12))
def test_gradients_agree(seed):
    interface = (["autograd"] * 7 + ["torch", "jax", "jit"])[seed % 10]
    case = Case([1, seed], most_trained=1 + (interface == "autograd"))
    method = pick(case.rng, METHODS[case.device])

    def cost(ours):
        if (case.device, method) != ("default.mixed", "backprop"):
            return case.qnode(case.expval, ours, diff_method=method)
        # There PennyLane's own backpropagation gives NaN for an expectation value.
        node = case.qnode(lambda: qml.density_matrix(case.measured[:1]), ours, diff_method=method)
        return lambda x: qml.math.real(node(x)[0, 0])

    with case.running():
        found = gradient(cost(True), interface)
    assert error(found, slopes(cost(False), X0)) < 1e-5


@pytest.mark.parametrize("seed", seeds(12))
def test_gradient_transforms_agree(seed):
    names = "param_shift", "finite_diff", "hadamard_grad", "param_shift_hessian"
    name, case = names[seed % 4], Case([2, seed], most_trained=1)
    plain = functools.partial(slopes, case.qnode(case.expval, False, diff_method=None))
    transform, settings = getattr(qml.gradients, name), {}
    if name == "hadamard_grad":
        case.declared, settings = case.declared and [*case.declared, "aux"], {"aux_wire": "aux"}
    if name == "param_shift_hessian":  # PennyLane takes the arguments to enter the angles linearly.
        case.entry = case.entry.replace("rule", "template")  # It would shift every constant too.
        case.steps = [(*step[:-1], False) for step in case.steps]
        plain = functools.partial(slopes, functools.partial(plain, step=1e-4), step=1e-3)
    with case.running():
        found = transform(case.qnode(case.expval, True), **settings)(qml.numpy.array(X0))
    assert error(found, plain(X0)) < 1e-5


@pytest.mark.parametrize("seed", [148, *seeds(6)])
def test_metric_tensors_agree(seed):
    case = Case([3, seed], most_trained=1)
    case.device, case.declared = "default.qubit", [*case.wires, "aux"]
    case.entry = case.entry.replace("rule", "template")  # It would take every constant too.
    plain = case.qnode(qml.state, False)
    tangents = slopes(plain, X0)
    overlaps = tangents.conj() @ plain(X0)
    expected = (tangents.conj() @ tangents.T - np.outer(overlaps, overlaps.conj())).real
    with case.running():
        found = qml.metric_tensor(case.qnode(case.expval, True), aux_wire="aux")(
            qml.numpy.array(X0)
        )
    assert error(found, expected) < 1e-6
