"""Families of matrices that have short circuits, and what looking for those costs on dense ones."""

import functools
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.linalg
from qiskit.quantum_info import random_clifford
from qiskit.synthesis import synth_clifford_greedy

import hhcore
from benchmarks.common import haar, race, table
from benchmarks.families import ising, reorder
from hhcore.runtime.arrays import Array
from hhcore.synthesis.methods import METHODS

SEARCHES = {"Clifford", "free fermions", "permutation", "turned axes", "peeled", "layers"}
SEARCHES |= {"conserved parities", "matrix product state", "refitted windows"}


def random_circuit(n: int, count: int, seed: int, gate: Array | None = None) -> Array:
    """Haar gates on random pairs, or `gate` between random one-qubit gates."""
    rng = np.random.default_rng([n, seed])
    u = functools.reduce(np.kron, [haar(1, k) for k in rng.integers(1 << 30, size=n)])
    for k in rng.integers(1 << 30, size=count).tolist():
        small = haar(2, k) if gate is None else np.kron(haar(1, k), haar(1, k + 1)) @ gate
        u = reorder(np.kron(small, np.eye(2 ** (n - 2))), rng.permutation(n).tolist()) @ u
    return u


def families() -> Iterator[list[object]]:
    def row(name: str, inputs: list[Array], known: object, **options: Any) -> list[object]:
        start = time.perf_counter()
        dags = [hhcore.synthesize(u, method="auto", **options) for u in inputs]
        seconds = (time.perf_counter() - start) / len(inputs)
        error = max(hhcore.verify(dag, u) for dag, u in zip(dags, inputs, strict=True))
        return [
            name,
            " ".join(str(dag.counts().cnot) for dag in dags),
            known,
            f"{error:.0e}",
            seconds,
        ]

    fourier, rng = scipy.linalg.dft(256, scale="sqrtn"), np.random.default_rng(0)
    yield row("QFT and its inverse, n = 8", [fourier.conj(), fourier], "68 as written")
    cliffords = [random_clifford(n, seed=n) for n in range(5, 9)]
    counts = (synth_clifford_greedy(clifford).count_ops() for clifford in cliffords)
    theirs = " ".join(str(ops["cx"] + 3 * ops.get("swap", 0)) for ops in counts)
    yield row("Cliffords, n = 5 to 8", [c.to_matrix() for c in cliffords], f"{theirs} by Qiskit")
    yield row("a random permutation, n = 8", [np.eye(256)[rng.permutation(256)]], "-")
    yield row("adding 1 modulo 256", [np.roll(np.eye(256), 1, axis=0)], "-")
    yield row("transverse-field Ising evolution, n = 10", [ising(10)], "-")
    for n in range(4, 9):
        yield row(f"{n} random gates, n = {n}", [random_circuit(n, n, k) for k in range(4)], 3 * n)
    for n in range(4, 7):
        inputs = [random_circuit(n, 2 * n, k, np.diag([1, 1, 1, -1])) for k in range(6)]
        yield row(f"{2 * n} random CZs, n = {n}, effort 2", inputs, 2 * n, effort=2)
    yield row(
        "Ising chain in two fields, n = 6, to 1e-3", [ising(6, 0.5, 0.9, 0.8)], "-", drop_tol=1e-3
    )
    bell = np.exp(-(np.linspace(-4, 4, 1024) ** 2) / 4)
    yield row(
        "a Gaussian state, n = 10, to 1e-3", [bell / np.linalg.norm(bell)], "-", drop_tol=1e-3
    )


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
