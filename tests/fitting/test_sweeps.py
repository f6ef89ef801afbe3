"""The kernels against plain numpy."""

import functools

import numpy as np
import pytest
from helpers import error, haar

import hhcore
from hhcore.fitting.fit import Circuit, Objective
from hhcore.fitting.sweeps import differentiate, move, pack
from hhcore.ops import Subcircuit
from hhcore.runtime.compiled import kernel
from hhcore.runtime.kernel_blas import scratch

ENTANGLERS = [(0, 1), (2, 0), (1, 2), (1, 2)]


def matrix(circuit):
    n, bits = circuit.n, np.arange(2**circuit.n)
    result = np.eye(2**n)
    for g, (wire, (a, b)) in enumerate(zip(circuit.wires, circuit.su2s, strict=True)):
        if g >= n and (g - n) % 2 == 0:
            first, second = (
                bits >> n - 1 - qubit & 1 for qubit in circuit.entanglers[(g - n) // 2]
            )
            result = (1 - 2 * first * second)[:, None] * result
        gate = [[a, -b.conjugate()], [b, a.conjugate()]]
        factors = [gate if qubit == wire else np.eye(2) for qubit in range(n)]
        result = functools.reduce(np.kron, factors) @ result
    return result


@kernel
def jacobian_of(w, wires, su2s, columns, up_to_diagonal, out):
    differentiate(w, wires, su2s, 3, columns, up_to_diagonal, out, scratch())


@pytest.mark.parametrize("up_to_diagonal", [False, True])
@pytest.mark.parametrize("columns", [1, 3, 8])
def test_the_jacobian_against_finite_differences(columns, up_to_diagonal):
    circuit, start = Circuit.random(3, ENTANGLERS, np.random.default_rng(0)), haar(3)
    found = np.empty((2 * len(circuit.su2s) + 3, columns * (16 - columns)))
    w = start.copy()
    jacobian_of(w, circuit.wires, circuit.su2s, columns, up_to_diagonal, found)
    assert error(w, matrix(circuit) @ start) < 1e-14
    for step, row in zip(1e-7 * np.eye(len(found)), found, strict=True):
        moved, expected = np.empty_like(circuit.su2s), np.empty_like(row)
        move(circuit.su2s, step, 3, moved)
        change = w.conj().T @ matrix(circuit._replace(su2s=moved)) @ start - np.eye(8)
        pack(change, 0.5e7j, columns, up_to_diagonal, expected)
        assert error(row, expected) < 1e-6


def test_the_gates_are_the_circuit():
    circuit = Circuit.random(3, ENTANGLERS, np.random.default_rng(0))
    node = Subcircuit.encoded("fit", (0, 1, 2), circuit.gates())
    assert error(node.to_matrix(), matrix(circuit)) < 1e-14
    assert set(hhcore.CircuitDAG(3, [node]).lower().kind) == {hhcore.Gate.CNOT, hhcore.Gate.ROT}


def test_dropping_a_link_keeps_its_gates():
    circuit = Circuit.random(3, ENTANGLERS, np.random.default_rng(0))
    circuit.su2s[7:9] = [1, 0]  # Then the last two entanglers cancel.
    assert error(matrix(circuit.without_entangler(3).without_entangler(2)), matrix(circuit)) < 1e-14


@pytest.mark.parametrize("up_to_diagonal", [False, True])
@pytest.mark.parametrize("columns", [1, 2, 8])
def test_a_fit_reports_its_true_error_and_phases(columns, up_to_diagonal):
    target = Objective(haar(3)[:, :columns], 0, up_to_diagonal=up_to_diagonal)
    fit = target.fit(Circuit.random(3, ENTANGLERS, np.random.default_rng(0)))
    difference = matrix(fit.circuit)[:, :columns] * fit.phases - target.matrix
    assert fit.error == pytest.approx(np.linalg.norm(difference), abs=1e-14)
    assert fit.is_good == (columns == 1)
