"""Matrices that came from short circuits get short circuits."""

import functools
import itertools
import logging

import numpy as np
import pytest
import scipy.linalg
from helpers import (
    H,
    X,
    Y,
    Z,
    assert_consistent,
    assert_implements,
    chain_evolution,
    controlled,
    haar,
    local,
    on,
    qft,
    random_gates,
    reorder,
    run_gates,
)
from qiskit.quantum_info import random_clifford
from qiskit.synthesis import synth_clifford_greedy

import hhcore

RNG = np.random.default_rng(0)
CNOT, CZ = controlled(X, 1), controlled(Z, 1)


def auto(u, **options):
    dag = hhcore.synthesize(u, method="auto", **options)
    assert_implements(dag, u)
    return dag.counts().cnot


def distance(dag, u):
    u = np.reshape(u, (len(u), -1))
    return np.linalg.norm(run_gates(dag.lower(), np.eye(*u.shape)) - u, 2)


def gates(n, *steps):
    return functools.reduce(np.matmul, [on(gate, qubits, n) for gate, *qubits in steps[::-1]])


TOFFOLIS = gates(5, (controlled(X, 2), 0, 1, 3), (CNOT, 3, 2), (controlled(X, 2), 2, 4, 0))
HADAMARDS = gates(5, *((H, k) for k in range(5)))
FAMILIES = {
    "QFT": (qft(5), 23),
    "two CNOTs": (gates(3, (CNOT, 0, 1), (CNOT, 1, 2)), 2),
    "cat": (gates(4, (H, 0), (CNOT, 0, 1), (CNOT, 1, 2), (CNOT, 2, 3)), 3),
    "Clifford": (random_clifford(5, seed=0).to_matrix(), 14),
    "Ising": (chain_evolution(5, 3, np.kron(Z, Z), 0.9 * X), 20),
    "increment": (np.roll(np.eye(32), 1, axis=0), 49),
    "Toffolis": (TOFFOLIS, 13),
    "Toffolis between Hadamards": (HADAMARDS @ TOFFOLIS @ HADAMARDS, 13),
    "turned diagonal": (local(5, 0) @ np.diag(np.exp(7j * RNG.random(32))) @ local(5, 1), 30),
    "turned multiplexor": (
        local(5, 0) @ scipy.linalg.block_diag(*(haar(1, k) for k in range(16))) @ local(5, 1),
        45,
    ),
    "random gates": (random_gates(6, 6, 0), 18),
    "a core of three qubits": (random_gates(6, 6, 3), 18),
    "random CZs": (random_gates(5, 10, 0, CZ), 15),
    "around a dense core": (
        gates(5, (haar(2), 0, 3), (haar(3), 1, 3, 4), (haar(2, 1), 2, 4), (CNOT, 0, 2)),
        21,
    ),
    "Heisenberg chain": (chain_evolution(5, 2, sum(np.kron(p, p) for p in (X, Y, Z)), Z), 145),
}


# The searches take seconds on these, and so they are only in the harder test below.
SLOW = "Heisenberg chain", "Ising", "increment"


@pytest.mark.parametrize("name", [name for name in FAMILIES if name not in SLOW])
def test_families(name):
    u, most = FAMILIES[name]
    assert auto(u) <= most


@pytest.mark.parametrize("name", [name for name in FAMILIES if name != "a core of three qubits"])
def test_structure_survives_a_phase_rounding_and_another_order(name):
    u, most = FAMILIES[name]
    index = list(FAMILIES).index(name)
    if name != "Ising":  # Fermions need their line.
        u = reorder(u, np.random.default_rng(index).permutation(len(u).bit_length() - 1))
    u = u * np.exp(0.3j)
    u = u.round(8) if index % 2 else u.astype(np.complex64).astype(complex)
    dag = hhcore.synthesize(u, method="auto")
    assert dag.counts().cnot <= most
    assert distance(dag, u) <= 10 * np.linalg.norm(u.conj().T @ u - np.eye(len(u)), 2)


@pytest.mark.parametrize("frame", [(X, Y, Z), (Y, Z, X), (Z, X, Y)], ids="XYZ")
@pytest.mark.parametrize("flips_parity", [False, True])
def test_free_fermions_on_any_axis(frame, flips_parity):
    string, a, b = frame
    u = chain_evolution(
        6, 5, np.kron(a, a) + 0.3 * np.kron(b, b) + 0.2 * np.kron(a, b), 0.7 * string
    )
    assert auto(on(a, [0], 6) @ u if flips_parity else u, effort=0) <= 30


def test_large_members_of_the_closed_families_need_no_search():
    inputs = chain_evolution(9, 1, np.kron(Z, Z), X), random_clifford(8, seed=0).to_matrix()
    for u, most in zip([*inputs, np.roll(np.eye(256), 1, axis=0)], [72, 40, 256], strict=True):
        dag = hhcore.synthesize(u, method="auto", effort=0)
        assert dag.counts().cnot <= most
        assert hhcore.verify(dag, u) < 1e-11


def test_cliffords_beat_qiskits_greedy_synthesis():
    cliffords = [random_clifford(n, seed=seed) for n in (5, 6, 7) for seed in range(2)]
    counts = [synth_clifford_greedy(clifford).count_ops() for clifford in cliffords]
    theirs = sum(ops["cx"] + 3 * ops.get("swap", 0) for ops in counts)
    assert sum(auto(clifford.to_matrix(), effort=0) for clifford in cliffords) <= theirs


@pytest.mark.parametrize("n", [3, 4, 5, 6])
def test_permutations_with_any_phases(n):
    u = np.eye(2**n)[RNG.permutation(2**n)] * np.exp(7j * RNG.random(2**n))
    assert auto(u, effort=0) <= (2 * n - 1) * (2 ** (n - 1) - 1) + 2**n - 2


@pytest.mark.parametrize("state", ["borrowed", "zeroed"])
def test_exact_flips_use_a_work_qubit(state):
    u = controlled(np.eye(4)[[1, 2, 3, 0]], 5)
    assert auto(u, effort=0, work_qubits=1, work_state=state) < auto(u, effort=0)


@pytest.mark.parametrize("name", ["QFT", "Toffolis between Hadamards", "random CZs"])
def test_the_circuits_are_consistent_and_can_be_saved(name, tmp_path):
    dag = hhcore.synthesize(FAMILIES[name][0], method="auto")
    assert_consistent(dag)
    dag.save(tmp_path / "dag")
    assert hhcore.load(tmp_path / "dag").ops == dag.ops


@pytest.mark.usefixtures("without_exact_rival")
def test_approximations():
    bell = np.exp(-(np.linspace(-4, 4, 1024) ** 2) / 4)
    evolution = chain_evolution(5, 0.5, np.kron(Z, Z), 0.9 * X, 0.8 * Z)
    for u, most in (reorder(evolution, [2, 0, 4, 1, 3]), 48), (bell / np.linalg.norm(bell), 90):
        dag = hhcore.synthesize(u, method="auto", drop_tol=1e-3)
        assert dag.counts().cnot <= most
        assert distance(dag, u) <= 1e-3


def test_more_effort_never_gives_more_cnots():
    for u in qft(3), random_gates(5, 3, 1), haar(3)[:, :3]:
        counts = [auto(u, effort=effort) for effort in range(3)]
        assert counts == sorted(counts, reverse=True)


def test_the_threads_do_not_change_a_peeled_circuit():
    u = random_gates(7, 7, 0)
    one, two = (hhcore.synthesize(u, method="auto", threads=k).lower() for k in (1, 2))
    assert np.array_equal(one.angles, two.angles)


def test_the_attempts_are_logged(caplog):
    with caplog.at_level(logging.DEBUG, "hhcore"):
        hhcore.synthesize(FAMILIES["cat"][0], method="auto", effort=0)
    assert "4 qubits, 16 columns: Clifford: 3 CNOTs, chosen" in caplog.messages
    assert "4 qubits, 16 columns: free fermions: nothing" in caplog.messages


@pytest.mark.parametrize(
    ("u", "drop_tol"),
    [
        *itertools.product([haar(3), qft(5)], [0.3, 1, 2]),
        (haar(5, real=True), 1),
        (controlled(haar(3), 2), 2),
    ],
)
@pytest.mark.usefixtures("without_exact_rival")
def test_a_tolerance_that_makes_anything_look_like_anything(u, drop_tol):
    assert distance(hhcore.synthesize(u, method="auto", drop_tol=drop_tol), u) <= drop_tol + 1e-11
