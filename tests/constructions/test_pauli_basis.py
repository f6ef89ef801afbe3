"""Codes, Trotter steps, walks and controlled gates, given only as matrices."""

import functools
import itertools

import networkx as nx
import numpy as np
import pytest
import scipy.linalg
from helpers import (
    H,
    X,
    Y,
    Z,
    assert_consistent,
    assert_fits,
    assert_implements,
    controlled,
    error,
    haar,
    on,
    qft,
    random_state,
    reorder,
    rotation,
    run_gates,
)
from qiskit.quantum_info import random_clifford

import hhcore
from hhcore.constructions.clifford.stabilizers import stabilizers
from hhcore.ops import PauliRotation
from hhcore.paulis import strings

PAULIS = {"I": np.eye(2), "X": X, "Y": Y, "Z": Z}


def string(letters):
    return functools.reduce(np.kron, [PAULIS[letter] for letter in letters])


def turn(letters, angle):
    return scipy.linalg.expm(-0.5j * angle * string(letters))


def rotations(n, count, seed, letters="IXYZ"):
    rng, u = np.random.default_rng([n, seed]), np.eye(2**n)
    for _ in range(count):
        u = turn(rng.choice([*letters], n), rng.uniform(-np.pi, np.pi)) @ u
    return u


def clifford(n, seed):
    return random_clifford(n, seed=seed).to_matrix()


def encoder(generators, logical_z, logical_x):
    zero = random_state(len(logical_z))
    for letters in *generators, logical_z:
        zero = zero + string(letters) @ zero
    zero /= np.linalg.norm(zero)
    return np.column_stack([zero, string(logical_x) @ zero])


def graph_state(graph):
    bits = np.arange(2 ** len(graph))
    return (-1.0) ** sum(bits >> a & bits >> b & 1 for a, b in graph.edges) / len(bits) ** 0.5


def excitations():
    u = np.eye(64)
    for qubits, angle in zip(
        [(0, 1, 2, 3), (0, 1, 4, 5), (0, 1, 2, 5), (0, 1, 3, 4)], (1, 2, -1, 0.7), strict=True
    ):
        gate = np.eye(16, dtype=complex)
        gate[np.ix_([3, 12], [3, 12])] = rotation(Y, angle / 2)
        u = on(gate, qubits, 6) @ u
    return u


def walk(steps):
    shift = np.roll(np.eye(32), 1, axis=0)
    step = scipy.linalg.block_diag(shift, shift.T) @ np.kron(H, np.eye(32))
    return np.linalg.matrix_power(step, steps)


def circulant(n):
    return qft(n) * np.exp(1j * np.angle(haar(n)[0])) @ qft(n).conj().T


FIVE = [("XZZXI" * 2)[k : k + 5] for k in range(4)]
SHOR = [("I" * k + "ZZ").ljust(9, "I") for k in (0, 1, 3, 4, 6, 7)] + ["XXXXXXIII", "IIIXXXXXX"]
CASES = {
    "five-qubit code": (lambda: encoder(FIVE, "ZZZZZ", "XXXXX"), 8),
    "Shor's code": (lambda: encoder(SHOR, "X" * 9, "Z" * 9), 10),
    "graph state": (lambda: graph_state(nx.petersen_graph()), 15),
    "Pauli rotations": (lambda: rotations(6, 20, 0), 60),
    "excitations": (excitations, 150),
    "walk": (lambda: walk(6), 80),
    "circulant": (lambda: circulant(6), 122),
    "circulant, shuffled and between X gates": (
        lambda: reorder(circulant(4), [2, 0, 3, 1])[np.ix_(*[np.arange(16) ^ 5] * 2)],
        38,
    ),
    "many controls": (lambda: controlled(rotation(Y, 0.7), 8), 44),
    "open controls": (
        lambda: reorder(controlled(rotation(X, 2), 6)[::-1, ::-1], [0, 1, 6, 2, 3, 4, 5]),
        28,
    ),
    "between Cliffords": (lambda: clifford(7, 0) @ on(haar(3), [0, 1, 2], 7) @ clifford(7, 1), 55),
    "a state behind a Clifford": (
        lambda: clifford(7, 2) @ np.kron(random_state(3), np.eye(16)[0]),
        22,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_counts_under_a_phase_in_single_precision(name):
    make, most = CASES[name]
    u = np.exp(0.4j) * make()
    dag = hhcore.synthesize(u.astype(np.complex64), method="auto")
    assert dag.counts().cnot <= most
    u = u.reshape(len(u), -1)
    inputs = (
        np.eye(len(u), 1)
        if u.shape[1] == 1
        else np.eye(*u.shape) @ random_state(9)[: u.shape[1], None]
    )
    assert error(run_gates(dag.lower(), inputs), u @ inputs[: u.shape[1]]) < 1e-6


@pytest.mark.parametrize("minimize", ["cnots", "rotations"])
@pytest.mark.parametrize(
    "u",
    [encoder(FIVE, "ZZZZZ", "XXXXX"), rotations(4, 5, 0), circulant(3), controlled(haar(1), 3)],
    ids=["code", "rotations", "circulant", "controls"],
)
def test_on_a_device(u, minimize):
    dag = hhcore.synthesize(u, method="auto", coupling="line", entangler="cz", minimize=minimize)
    assert_fits(dag, "line", "cz")
    assert_implements(dag, u)
    assert dag.counts().cnot < 60


@pytest.mark.parametrize("seed", range(12))
def test_any_core_of_any_isometry(seed):
    rng, n = np.random.default_rng(seed), 4 + seed % 3
    core = scipy.linalg.block_diag(*(haar(1 + seed % 2, seed + k) for k in range(2)))
    k = int(rng.integers(n + 1))
    u = clifford(n, seed) @ on(core, rng.permutation(n)[: 2 + seed % 2].tolist(), n)
    u = u[:, : 2**k] @ (clifford(k, seed) if k else np.eye(1))
    dag = hhcore.synthesize(u, method="auto", effort=0)
    assert_implements(dag, u)
    assert dag.counts().cnot <= n * n + 10


@pytest.mark.parametrize("seed", range(10))
def test_a_graph_state_takes_no_more_than_its_edges(seed):
    graph = nx.gnp_random_graph(6 + seed % 5, 0.2 + seed / 20, seed)
    state = graph_state(graph) if graph.edges else np.ones(2 ** len(graph)) / 2 ** (len(graph) / 2)
    dag = hhcore.synthesize(state, method="auto", effort=0)
    assert_implements(dag, state)
    assert dag.counts().cnot <= len(graph.edges)


@pytest.mark.parametrize("seed", range(6))
def test_stabilizers_against_every_string(seed):
    near_miss = np.append(np.ones(7), -1) / 8**0.5
    core = [random_state(3), near_miss, np.kron(random_state(2), [1, 0])][seed % 3]
    state = clifford(5, seed) @ np.kron(core, [0, 1, 0, 0])
    kept = [
        letters
        for letters in itertools.product("IXYZ", repeat=5)
        if abs(np.vdot(state, string(letters) @ state)) > 1 - 1e-9
    ]
    found = stabilizers(state, 1e-12)
    assert 2 ** len(found) == len(kept)
    for string_found in found:
        assert tuple(strings.letters(string_found, 5)) in kept


@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_no_more_rotations_than_went_in(n):
    u = rotations(n, 3 * n, 1)
    dag = hhcore.synthesize(u, method="auto", minimize="rotations")
    assert_implements(dag, u)
    assert sum(dag.metrics()[3:]) <= 3 * n


def test_commuting_rotations_are_a_diagonal_between_cliffords():
    u = clifford(5, 0) @ rotations(5, 60, 0, "IZ") @ clifford(5, 0).conj().T
    dag = hhcore.synthesize(u, method="auto", effort=0)
    assert_implements(dag, u)
    assert dag.counts().cnot <= 30 + 2 * 14
    assert dag.metrics().rotations <= 31


@pytest.mark.parametrize("letters", ["X", "Y", "ZY", "XYZ", "YYXZ"])
def test_the_node(letters, tmp_path):
    node = PauliRotation(letters, range(len(letters))[::-1], 0.7)
    assert error(node.to_matrix(), turn(letters, 0.7)) < 1e-15
    assert node.counts().cnot == 2 * (len(letters) - 1)
    dag = hhcore.CircuitDAG(4, [node, hhcore.ops.XLayer([0]), node.adjoint()])
    assert_consistent(dag)
    dag.save(tmp_path / "c.hhcore")
    assert hhcore.load(tmp_path / "c.hhcore").ops == dag.ops
    assert dag.summary()["pauli_rotation"]["nodes"] == 2
    assert_implements(hhcore.passes.push_rotations(dag), dag.to_matrix())


@pytest.mark.parametrize(
    "arguments",
    [("XI", [0, 1], 1), ("X", [0, 1], 1), ("", [], 1), ("X", [0], [1, 2]), ("X", [0], np.nan)],
)
def test_the_node_refuses(arguments):
    with pytest.raises(hhcore.InputError):
        PauliRotation(*arguments)
