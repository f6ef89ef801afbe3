"""Families of matrices that have short circuits, and what looking for those costs on dense ones."""

import functools
import time
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
import scipy.linalg
from qiskit.quantum_info import Pauli, random_clifford
from qiskit.synthesis import synth_clifford_greedy

import hhcore
from benchmarks.common import haar, race, table
from benchmarks.families import ising, reorder
from hhcore.runtime.arrays import Array
from hhcore.synthesis.methods import METHODS

SEARCHES = {"Clifford", "free fermions", "permutation", "peeled", "layers"}
SEARCHES |= {"two-level", "Fourier axes", "Pauli rotations", "resynthesis"}
SEARCHES |= {"matrix product state", "local change of basis"}


def random_circuit(n: int, count: int, seed: int, gate: Array | None = None) -> Array:
    """Haar gates on random pairs, or `gate` between random one-qubit gates."""
    rng = np.random.default_rng([n, seed])
    u = functools.reduce(np.kron, [haar(1, k) for k in rng.integers(1 << 30, size=n)])
    for k in rng.integers(1 << 30, size=count).tolist():
        small = haar(2, k) if gate is None else np.kron(haar(1, k), haar(1, k + 1)) @ gate
        u = reorder(np.kron(small, np.eye(2 ** (n - 2))), rng.permutation(n).tolist()) @ u
    return u


def pauli_rotations(n: int, count: int, seed: int) -> Array:
    rng, u = np.random.default_rng([n, seed]), np.eye(2**n)
    for angle in rng.uniform(-np.pi, np.pi, count):
        string = Pauli("".join(rng.choice([*"IXYZ"], n))).to_matrix()
        u = np.cos(angle / 2) * u - 1j * np.sin(angle / 2) * string @ u
    return u


def encoder(stabilizers: list[str], logical_x: str) -> Array:
    zero = haar(len(logical_x))[0]
    for letters in stabilizers:
        zero = zero + Pauli(letters).to_matrix() @ zero
    return np.column_stack([zero, Pauli(logical_x).to_matrix() @ zero]) / np.linalg.norm(zero)


def inputs() -> Iterator[tuple[str, list[Any], object, dict[str, Any]]]:
    """Each family's name, its members, what is known of their CNOTs, and the options."""
    fourier, rng = scipy.linalg.dft(256, scale="sqrtn"), np.random.default_rng(0)
    yield "QFT and its inverse, n = 8", [fourier.conj(), fourier], "68 as written", {}
    cliffords = [random_clifford(n, seed=n) for n in range(8, 4, -1)]
    counts = (synth_clifford_greedy(clifford).count_ops() for clifford in cliffords)
    theirs = " ".join(str(ops["cx"] + 3 * ops.get("swap", 0)) for ops in counts)
    yield "Cliffords, n = 8 to 5", [c.to_matrix() for c in cliffords], f"{theirs} by Qiskit", {}
    five = [*(("XZZXI" * 2)[k : k + 5] for k in range(4)), "Z" * 5]
    shor = [("I" * k + "ZZ").ljust(9, "I") for k in (0, 1, 3, 4, 6, 7)]
    shor += ["XXXXXXIII", "IIIXXXXXX", "X" * 9]
    yield (
        "the five-qubit code and Shor's",
        [encoder(five, "X" * 5), encoder(shor, "Z" * 9)],
        "-",
        {},
    )
    bits, edges = np.arange(4096), nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4)).edges
    signs = (-1.0) ** sum(bits >> a & bits >> b & 1 for a, b in edges)
    yield "the graph state of a 3 x 4 grid", [signs / 64], "17 edges", {}
    sides = [random_clifford(7, seed=seed).to_matrix() for seed in range(2)]
    yield (
        "3 qubits between Cliffords on 7",
        [sides[0] @ np.kron(haar(3), np.eye(16)) @ sides[1]],
        "-",
        {},
    )
    yield (
        "20 Pauli rotations, n = 6",
        [pauli_rotations(6, 20, k) for k in range(3)],
        "140 in ladders",
        {},
    )
    shift = np.roll(np.eye(32), 1, axis=0)
    step = scipy.linalg.block_diag(shift, shift.T) @ np.kron(haar(1), np.eye(32))
    yield "9 steps of a walk on 32 sites", [np.linalg.matrix_power(step, 9)], "-", {}
    column = np.fft.ifft(np.exp(1j * rng.uniform(0, 6, 64)))
    yield "a circulant, n = 6", [scipy.linalg.circulant(column)], "-", {}
    yield (
        "RY with 8 controls",
        [scipy.linalg.block_diag(np.eye(510), [[0.6, -0.8], [0.8, 0.6]])],
        "-",
        {},
    )
    for n, count in (40, 8), (50, 1000):
        strings = (f"{row:0{n}b}" for row in rng.choice(2**n, count, replace=False))
        values = haar(10)[0, :count] / np.linalg.norm(haar(10)[0, :count])
        yield f"{count} amplitudes, n = {n}", [dict(zip(strings, values, strict=True))], "-", {}
    yield "a random permutation, n = 8", [np.eye(256)[rng.permutation(256)]], "-", {}
    left, right = (
        functools.reduce(np.kron, [haar(1, 6 * k + q) for q in range(6)]) for k in (0, 1)
    )
    yield (
        "a diagonal between one-qubit gates, n = 6",
        [left * np.exp(9j * column.real) @ right],
        62,
        {},
    )
    yield "adding 1 modulo 256", [np.roll(np.eye(256), 1, axis=0)], "-", {}
    yield "transverse-field Ising evolution, n = 10", [ising(10)], "-", {}
    for n in range(4, 9):
        yield f"{n} random gates, n = {n}", [random_circuit(n, n, k) for k in range(4)], 3 * n, {}
    for n in range(4, 7):
        members = [random_circuit(n, 2 * n, k, np.diag([1, 1, 1, -1])) for k in range(6)]
        yield f"{2 * n} random CZs, n = {n}, effort 2", members, 2 * n, {"effort": 2}
    roughly, bell = {"drop_tol": 1e-3}, np.exp(-(np.linspace(-4, 4, 1024) ** 2) / 4)
    yield "Ising chain in two fields, n = 6, to 1e-3", [ising(6, 0.5, 0.9, 0.8)], "-", roughly
    yield "a Gaussian state, n = 10, to 1e-3", [bell / np.linalg.norm(bell)], "-", roughly


def families() -> Iterator[list[object]]:
    for name, members, known, options in inputs():
        start = time.perf_counter()
        dags = [hhcore.synthesize(u, method="auto", **options) for u in members]
        seconds = (time.perf_counter() - start) / len(members)
        error = max(hhcore.verify(dag, u) for dag, u in zip(dags, members, strict=True))
        yield [
            name,
            " ".join(str(dag.counts().cnot) for dag in dags),
            known,
            f"{error:.0e}",
            seconds,
        ]


def overheads() -> Iterator[list[object]]:
    row = METHODS["auto"]
    kept = tuple(each for each in row.constructions if each.name not in SEARCHES)
    METHODS["plain"] = row._replace(constructions=kept)
    jobs = [functools.partial(hhcore.synthesize, method=name) for name in ("auto", "plain")]
    yield ["time with them, over time without"] + [
        np.divide(*race(jobs, haar(n), 7 if n < 7 else 2)) for n in range(3, 10)
    ]
    del METHODS["plain"]


def main() -> None:
    table("Families", ("input", "CNOTs", "known", "error", "s, each"), families())
    table("Searches that find nothing", ("n", *range(3, 10)), overheads())
