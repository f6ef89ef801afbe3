"""Clean circuits, and the fewest rotations."""

import functools

import numpy as np
import pytest
from helpers import (
    CLEANING,
    X,
    assert_consistent,
    assert_implements,
    controlled,
    error,
    haar,
    local,
    on,
    qft,
    random_dag,
    random_gates,
    random_state,
    reorder,
)
from qiskit.quantum_info import random_clifford

import hhcore
from hhcore import Gate, passes
from hhcore.gates.gate_list import cnot, from_rows, gate
from hhcore.ops.subcircuit import nodes_of

TOFFOLI, CNOT = controlled(X, 2), controlled(X, 1)
FREDKIN = np.eye(8)[[0, 1, 2, 3, 4, 6, 5, 7]]
auto = functools.partial(hhcore.synthesize, method="auto")
fewest = functools.partial(auto, minimize="rotations")


def reversible(n, *gates):
    """Each gate is its controls and then its target."""
    steps = [on(controlled(X, len(qubits) - 1), qubits, n) for qubits in gates]
    return functools.reduce(lambda u, step: step @ u, steps)


def cost(dag):
    return dag.metrics().t + 50 * dag.metrics().rotations


def random_rotations(seed, n=3):
    """Gates among which much cancels and merges: few axes, and mostly exact angles."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(rng.integers(5, 60)):
        a, b = rng.permutation(n)[:2].tolist()
        angle = rng.choice([*np.pi / 4 * np.arange(-8, 9), 0.3, -0.3, 1e-7])
        turns = [gate(kind, a, angle) for kind in (Gate.RX, Gate.RY, Gate.RZ, Gate.RZ)]
        choices = [cnot(a, b), cnot(a, b), gate(Gate.H, a), gate(Gate.X, a), *turns]
        rows.append(choices[rng.integers(len(choices))])
    return hhcore.CircuitDAG(n, nodes_of(from_rows(n, rows, 0.4)))


@pytest.mark.parametrize("step", CLEANING, ids=lambda step: step.__name__)
@pytest.mark.parametrize("seed", range(25))
def test_a_pass_keeps_the_unitary_and_the_cnots_and_never_loses(step, seed):
    before = random_rotations(seed) if seed % 5 else random_dag(seed, 3)
    after = step(before)
    assert error(after.to_matrix(), before.to_matrix()) < 1e-11
    assert after.counts().cnot == before.counts().cnot
    assert cost(after) <= cost(before)
    assert_consistent(after)


@pytest.mark.parametrize("step", CLEANING, ids=lambda step: step.__name__)
@pytest.mark.parametrize("seed", range(8))
def test_only_the_columns_may_be_kept(step, seed):
    before = random_rotations(seed).derive(columns=1 + seed % 3)
    after, columns = step(before, columns_only=True), before.n_columns
    assert_implements(after, before.to_matrix()[:, :columns])


def test_rotations_merge_across_cliffords():
    rows = [
        cnot(0, 1),
        gate(Gate.RZ, 1, 0.3),
        cnot(0, 1),
        cnot(1, 0),
        gate(Gate.RZ, 0, -0.3),
        cnot(1, 0),
    ]
    dag = hhcore.CircuitDAG(2, nodes_of(from_rows(2, rows)))
    assert passes.push_rotations(dag).metrics().rotations == 2
    assert passes.merge_rotations(dag).metrics().rotations == 0


CAT = np.array([1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1j]) / np.sqrt(2)
ADDER = reversible(4, (0, 1, 3), (0, 1), (1, 2, 3), (1, 2), (0, 1))
EXACT_INPUTS = {
    "cat state": (CAT, 3, 0),
    "Toffoli": (TOFFOLI, 6, 7),
    "Fredkin": (np.exp(0.3j) * reorder(FREDKIN, [1, 0, 2]), 7, 7),
    "Fredkin in single precision": ((np.exp(0.3j) * FREDKIN).astype(np.complex64), 7, 7),
    "full adder": (ADDER, 10, 8),
}


@pytest.mark.parametrize("name", EXACT_INPUTS)
def test_exact_input_has_no_arbitrary_rotation(name):
    u, cnots, t = EXACT_INPUTS[name]
    dag = auto(u)
    assert (dag.metrics().t, dag.metrics().rotations) == (t, 0)
    assert dag.counts().cnot <= cnots
    assert_implements(dag, u, "clifford_t", 1e-6 if "single" in name else 1e-11)


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
@pytest.mark.parametrize(("n", "effort"), [(1, 0), (2, 0), (3, 0), (6, 0), (2, 1), (3, 1), (4, 1)])
def test_a_clifford_has_only_clifford_gates(n, effort, dtype):
    u = (np.exp(0.7j) * random_clifford(n, seed=n + effort).to_matrix()).astype(dtype)
    dag = auto(u, effort=effort)
    assert cost(dag) == 0
    assert_implements(dag, u, "named", 1e-6)


@pytest.mark.parametrize("u", [qft(3), haar(5), random_gates(5, 6, 0, CNOT), np.kron(X, haar(1))])
def test_no_gate_is_idle_and_no_neighbours_merge(u):
    for basis in "general", "rotations":
        last = {}
        for kind, target, control, *angles in auto(u).lower(basis=basis):
            assert kind in (Gate.CNOT, Gate.X, Gate.H) or max(map(abs, angles)) > 1e-9
            if control >= 0:
                last.pop(control, None), last.pop(target, None)
                continue
            assert last.get(target) != kind
            assert basis == "rotations" or target not in last
            last[target] = kind


@pytest.mark.parametrize(
    ("u", "most"), [(haar(3), 66), (haar(4), 258), (haar(5), 1045), (haar(8, real=True)[:, 0], 560)]
)
def test_dense_input_by_default(u, most):
    dag = auto(u)
    assert dag.counts().rotations <= most
    assert_implements(dag, u, "rotations")


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5])
def test_the_fewest_rotations_are_the_parameters(n):
    size, real = 2**n, haar(n, real=True)
    real[:, 0] *= np.linalg.det(real).round()
    for u, count in [
        (haar(n), size**2 - 1),
        (np.exp(0.4j) * real, size * (size - 1) // 2),
        (random_state(n), 2 * size - 2),
        (real[:, 0], size - 1),
    ]:
        dag = fewest(u, effort=int(n < 3))
        assert (dag.metrics().t, dag.metrics().rotations) == (0, count)
        assert_implements(dag, u, "named")
    assert hhcore.estimate(n, method="auto", minimize="rotations").rotations == size**2 - 1


@pytest.mark.parametrize(
    "u", [haar(3, real=True) * [-1, *[1] * 7], haar(3, real=True), haar(4, real=True)[:, :7]]
)
def test_any_real_input_saves_rotations(u):
    dag = fewest(u, effort=0)
    assert cost(dag) <= 50 * len(u) * (len(u) - 1) // 2 + 7  # and a CCZ, for a determinant of -1
    assert_implements(dag, u)


def test_many_controls_borrow_a_qubit_and_take_only_t_gates():
    u = reversible(5, (0, 1, 2, 4), (3, 0)) * (-1) ** (np.arange(32) % 16 == 15)
    dag = fewest(u, effort=0)
    assert dag.metrics().rotations == 0
    assert_implements(dag, u, "clifford_t")


@pytest.mark.parametrize("method", ["householder", "rotation", "zxz", "auto"])
@pytest.mark.parametrize("u", [haar(3), haar(3)[:, :2], haar(4, real=True)[:, 0], TOFFOLI, qft(3)])
def test_every_method_gains_or_ties(u, method):
    usual, best = (
        hhcore.synthesize(u, method=method, effort=0, minimize=m) for m in ("cnots", "rotations")
    )
    assert cost(best) <= cost(usual)
    assert_implements(best, u)


@pytest.mark.parametrize("minimize", ["cnots", "rotations"])
@pytest.mark.parametrize("drop_tol", [0, 1e-6, 3e-3, 0.2])
def test_cleaning_keeps_within_the_tolerance(drop_tol, minimize):
    nudge = np.linalg.qr(np.eye(8) + 1e-4 * local(3, 1))[0]
    u = TOFFOLI @ (nudge * np.sign(nudge.diagonal().real))
    dag = auto(u, drop_tol=drop_tol, minimize=minimize, effort=int(drop_tol > 0))
    assert np.linalg.norm(dag.to_matrix() - u, 2) <= drop_tol + 1e-12
    assert (dag.metrics().rotations == 0) == (drop_tol > 1e-3)


def test_a_clean_circuit_is_saved_whole(tmp_path):
    dag = auto(qft(3))
    dag.save(tmp_path / "c.hhcore")
    loaded = hhcore.load(tmp_path / "c.hhcore")
    assert (loaded.ops, loaded.metrics()) == (dag.ops, dag.metrics())
