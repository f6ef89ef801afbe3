"""The kernels against plain numpy."""

import numpy as np
import pytest
from helpers import entangler_matrix, error, haar, on

import hhcore
from hhcore.fitting import chains
from hhcore.fitting.fit import Circuit, Objective
from hhcore.fitting.sweeps import CircuitArrays, differentiate, move, pack
from hhcore.gates.entangler import Entangler
from hhcore.gates.two_qubit import canonical
from hhcore.ops import Subcircuit
from hhcore.runtime.compiled import kernel, pointer
from hhcore.runtime.kernel_blas import scratch

ENTANGLERS = [(0, 1), (2, 0), (1, 2), (1, 2)]
CZ = np.diag([1, 1, 1, -1])


def matrix(circuit, core=CZ):
    n, result = circuit.n, np.eye(2**circuit.n)
    for g, (wire, (a, b)) in enumerate(zip(circuit.wires, circuit.su2s, strict=True)):
        if g >= n and (g - n) % 2 == 0:
            angle = circuit.angles[(g - n) // 2] if circuit.angles else 0
            gate = entangler_matrix(hhcore.Gate.RZZ, angle) @ core
            result = on(gate, circuit.entanglers[(g - n) // 2], n) @ result
        result = on(np.array([[a, -b.conjugate()], [b, a.conjugate()]]), [wire], n) @ result
    return result


@kernel
def jacobian_of(w, arrays, columns, up_to_diagonal, out):
    differentiate(w, arrays, columns, up_to_diagonal, out, scratch())


@kernel
def packed(m, columns, up_to_diagonal, rows):
    pack(pointer(m, 0), 8, columns, up_to_diagonal, (pointer(rows, 0), pointer(rows, len(rows[0]))))


@pytest.mark.parametrize("turns", [None, (1,), (1, 2), (3,)], ids=str)
@pytest.mark.parametrize(("columns", "up_to_diagonal"), [(1, False), (3, True), (8, False)])
def test_the_jacobian_against_finite_differences(columns, up_to_diagonal, turns):
    circuit, start = Circuit.random(3, ENTANGLERS, np.random.default_rng(0)), haar(3)
    angles = np.arange(4.0) * (turns == (3,))
    circuit, w = circuit._replace(angles=tuple(angles)), start.copy()
    core = canonical(np.array([0.5, 0.3, -0.2]) * (turns != (3,))) if turns else CZ
    given, masks = core if turns else np.empty((0, 0), complex), np.array(turns or [], int)
    arrays = CircuitArrays(3, circuit.wires, circuit.su2s, given, angles, masks)
    found = np.empty((2 * len(circuit.su2s) + 3 + 4 * len(masks), columns * (16 - columns)))
    jacobian_of(w, arrays, columns, up_to_diagonal, found)
    assert error(w, matrix(circuit, core) @ start) < 1e-14
    for step, row in zip(1e-7 * np.eye(len(found)), found, strict=True):
        moved, turned, expected = (
            np.empty_like(circuit.su2s),
            angles.copy(),
            np.empty((2, len(row))),
        )
        move(arrays, step, arrays._replace(su2s=moved, angles=turned))
        after = matrix(circuit._replace(su2s=moved, angles=tuple(turned)), core)
        packed(0.5e7j * (w.conj().T @ after @ start - np.eye(8)), columns, up_to_diagonal, expected)
        assert error(row, expected[0]) < 1e-6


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


@pytest.mark.parametrize("kind", [hhcore.Gate.CNOT, hhcore.Gate.ISWAP, hhcore.Gate.RZZ], ids=str)
def test_each_fit_of_a_chain_makes_up_for_the_phases_of_the_one_before(kind):
    u = np.array([haar(3, seed) for seed in range(3)])
    objective = Objective(u[-1], 0, up_to_diagonal=True, entangler=Entangler(kind))
    fits, carried = chains.chain_fits(objective, u[:-1], np.random.default_rng(0)), np.ones(8)
    assert len(fits) == 3
    for fit, leaf in zip(fits, u[::-1], strict=True):
        wanted, carried = carried[:, None] * leaf, fit.phases / fit.phases[0]
        assert error(fit.gates().apply(np.diag(carried)), wanted) < 1e-13


def test_sweeps_alone_come_near_and_a_chain_ends_at_a_fit_that_is_not_good(monkeypatch):
    monkeypatch.setattr(chains, "_MOST_STEPS", 0)
    u, rng = np.array([haar(3, seed) for seed in range(4)]), np.random.default_rng(0)
    assert len(chains.chain_fits(Objective(u[0], 0.6, up_to_diagonal=True), u, rng)) == 5
    assert not chains.chain_fits(Objective(u[0], 1e-9, up_to_diagonal=True), u, rng)
