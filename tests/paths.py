"""Paths of unitaries for the tests of gradients, and a gradient in each interface."""

import numpy as np
import pennylane as qml
import pytest
from helpers import haar, random_state

from hhcore_pennylane import HouseholderUnitary, decompose_unitaries


class Path:
    """u(t) = start V exp(i t energies) V^H, and an expectation value along it."""

    def __init__(self, start):
        self.n = len(start).bit_length() - 1
        self.left, self.right = start @ haar(self.n, 1), haar(self.n, 1).conj().T
        self.energies = np.random.default_rng(0).normal(size=len(start))
        self.state, self.observable = (
            random_state(self.n),
            haar(self.n, 2) + haar(self.n, 2).conj().T,
        )

    def u(self, t):
        left, right, energies = (
            qml.math.asarray(a, like=qml.math.get_interface(t))
            if qml.math.get_interface(t) == "torch"
            else a
            for a in (self.left, self.right, self.energies)
        )
        return (left * qml.math.exp(1j * t * energies)) @ right

    def value(self, t):
        state = self.u(t) @ self.state
        return (state.conj() @ self.observable @ state).real

    def qnode(self, diff_method, device="default.qubit", decomposed=True):
        @qml.qnode(qml.device(device, wires=self.n), diff_method=diff_method)
        def circuit(t):
            qml.StatePrep(self.state, range(self.n))
            HouseholderUnitary(self.u(t), range(self.n))
            return qml.expval(qml.Hermitian(self.observable, range(self.n)))

        # A simulator would otherwise backpropagate through the matrix, and not the gates.
        return decompose_unitaries(circuit) if decomposed and diff_method == "backprop" else circuit

    def check(self, gradient):
        assert abs(gradient - (self.value(1e-5) - self.value(-1e-5)) / 2e-5) < 1e-6


def gradient(function, x, interface):
    if interface == "autograd":
        return qml.grad(function)(qml.numpy.array(x, requires_grad=True))
    if interface == "torch":
        torch = pytest.importorskip("torch")
        x = torch.tensor(x, dtype=torch.float64, requires_grad=True)
        function(x).backward()
        return x.grad.numpy()
    jax = pytest.importorskip("jax")
    differentiated = jax.grad(function)
    return np.asarray(
        (jax.jit(differentiated) if interface == "jit" else differentiated)(jax.numpy.array(x))
    )
