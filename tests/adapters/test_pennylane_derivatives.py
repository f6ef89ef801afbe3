"""Interface x way to differentiate x entry point, against finite differences."""

import numpy as np
import pennylane as qml
import pytest
from helpers import haar

import hhcore_pennylane as hp
from hhcore import InputError

jax, torch = pytest.importorskip("jax"), pytest.importorskip("torch")
T = 0.4


def like(array, t):
    return torch.tensor(array) if isinstance(t, torch.Tensor) else array


def matrix(t, n=1):
    phases = qml.math.exp(1j * t * like(np.arange(2.0**n), t))
    return like(haar(n, 3), t) @ (phases[:, None] * like(haar(n, 4), t))


def constant(t):
    return jax.numpy.array(haar(1)) if isinstance(t, jax.Array) else like(haar(1), t)


#: Gates on wire 0, and the arguments of the transform if it is applied.
ENTRIES = {
    "matrix": (lambda t: qml.QubitUnitary(matrix(t), 0), {}),
    "constant": (lambda t: qml.QubitUnitary(constant(t), 0), {}),
    "fitted state": (lambda t: qml.StatePrep(matrix(t, 2)[:, 0], [0, 2]), {"also": qml.StatePrep}),
    "gate": (lambda t: qml.RX(t, 0), {"also": qml.RX}),
    "template": (lambda t: hp.HouseholderUnitary(matrix(t), 0), None),
    "ansatz": (lambda t: hp.HouseholderAnsatz(t * like(np.arange(1.0, 5), t), 0), None),
}


def forward(function, t):
    dual = torch.autograd.forward_ad
    with dual.dual_level():
        return dual.unpack_dual(function(dual.make_dual(t, torch.ones_like(t)))).tangent


def backward(function, t):
    return torch.autograd.grad(function(t), t)[0]


def applied(transform, **options):
    return lambda function, t: transform(function, **options)(t)


def mapped(vmap, grad, stack):
    return lambda function, t: vmap(grad(function))(stack([2 * t, t]))[1]


METHODS = "backprop", "adjoint", "parameter-shift"
TRANSFORMS = {
    "param_shift": applied(qml.gradients.param_shift),
    "finite_diff": applied(qml.gradients.finite_diff, approx_order=2, strategy="center", h=1e-5),
    "hadamard_grad": applied(qml.gradients.hadamard_grad, aux_wire=3, mode="standard"),
}
ARGUMENTS = {
    "autograd": lambda: qml.numpy.array(T),
    "jax": lambda: jax.numpy.array(T),
    "torch": lambda: torch.tensor(T, dtype=torch.float64, requires_grad=True),
    "torch.func": lambda: torch.tensor(T, dtype=torch.float64),
}
WAYS = {
    **{("autograd", "grad", method): applied(qml.grad) for method in METHODS},
    **{("jax", "grad", method): applied(jax.grad) for method in METHODS},
    **{("torch", "backward", method): backward for method in METHODS},
    **{
        (interface, name, "best"): way
        for interface in ("autograd", "jax", "torch")
        for name, way in TRANSFORMS.items()
    },
    ("jax", "jacfwd", "backprop"): applied(jax.jacfwd),
    ("jax", "jit vmap", "adjoint"): mapped(
        lambda f: jax.jit(jax.vmap(f)), jax.grad, jax.numpy.array
    ),
    ("torch.func", "dual", "backprop"): forward,
    ("torch.func", "grad", "backprop"): applied(torch.func.grad),
    ("torch.func", "jacfwd", "backprop"): applied(torch.func.jacfwd),
    ("torch.func", "jacrev", "backprop"): applied(torch.func.jacrev),
    ("torch.func", "vmap", "backprop"): mapped(torch.func.vmap, torch.func.grad, torch.stack),
}


@pytest.mark.filterwarnings("ignore:.*torch.jit.script.*:DeprecationWarning")
@pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")
@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize("way", WAYS, ids="-".join)
def test_derivatives(way, entry):
    (interface, name, method), (gates, arguments) = way, ENTRIES[entry]

    @qml.qnode(qml.device("default.qubit", wires=4), diff_method=method)
    def circuit(t):
        gates(t)
        qml.RY(t, 1)  # With it a derivative that is lost is wrong, and not missing.
        return qml.expval(qml.Z(0) @ qml.X(1))

    expected = (circuit(T + 1e-5) - circuit(T - 1e-5)) / 2e-5
    ours = circuit if arguments is None else hp.decompose_unitaries(circuit, **arguments)
    if interface == "jax" and name in TRANSFORMS and arguments is None:
        with pytest.raises(InputError, match="would shift the wrong angles"):
            WAYS[way](ours, ARGUMENTS[interface]())
        if entry == "ansatz":
            return
        ours = hp.decompose_unitaries(ours)
    assert abs(float(qml.math.detach(WAYS[way](ours, ARGUMENTS[interface]()))) - expected) < 1e-6


def test_a_constant_jax_matrix_keeps_its_short_circuit():
    tape = qml.tape.QuantumScript([qml.QubitUnitary(jax.numpy.array(haar(2)), [0, 1])])
    (tape,), _ = hp.decompose_unitaries(tape)
    assert sum(op.name == "CNOT" for op in tape.operations) == 3


@pytest.mark.parametrize("n", [1, 2])
def test_torch_maps_values_too(n):
    @qml.qnode(qml.device("default.qubit"))
    def circuit(t):
        qml.QubitUnitary(matrix(t, n), range(n))
        return qml.expval(qml.Z(0))

    times = torch.tensor([T, 2 * T], dtype=torch.float64)
    found = torch.func.vmap(hp.decompose_unitaries(circuit))(times)
    assert found.tolist() == pytest.approx([circuit(T), circuit(2 * T)], abs=1e-9)
