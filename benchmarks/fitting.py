"""Fitted circuits: their counts and times at each effort, and how often a fit falls back."""

import functools
import importlib.util
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.linalg

import hhcore
import hhcore_cirq
from benchmarks.common import haar, race, table
from benchmarks.families import isometry, state
from benchmarks.peers import with_bqskit, with_cirq, with_qiskit
from hhcore.runtime.arrays import Array, dagger

INPUTS_PER_FAMILY = 400


def timed(u: Array, effort: int) -> tuple[int, float]:
    counts = []

    def job(u: Array) -> None:
        counts.append(hhcore.synthesize(u, method="auto", effort=effort).lower().counts().cnot)

    (seconds,) = race([job], u, 1 if effort == 2 or u.size > 1 << 16 else 3)
    return counts[0], seconds


def by_size() -> Iterator[list[object]]:
    inputs = {f"unitary, n = {n}": haar(n) for n in range(3, 11)}
    inputs |= {f"state, n = {n}": state(n) for n in (3, 4, 7, 10, 16)}
    shapes = (3, 2), (3, 4), (4, 4), (4, 8), (6, 4), (8, 4), (8, 16)
    inputs |= {f"{k} columns, n = {n}": isometry(n, k) for n, k in shapes}
    for name, u in inputs.items():
        efforts = range(2 if u.ndim == 1 and len(u) > 1024 else 3)
        cells = [f"{cnots} in {seconds:.2g} s" for cnots, seconds in (timed(u, e) for e in efforts)]
        yield [name, *cells, *["-"] * (3 - len(cells))]


def beside_peers() -> Iterator[list[object]]:
    def lowered(u: Array) -> Any:
        return hhcore.synthesize(u, method="auto").lower()

    def in_cirq(u: Array) -> Any:
        return hhcore_cirq.to_circuit(hhcore.synthesize(u, method="auto"))

    ours, theirs = race([in_cirq, with_cirq], haar(7), 3)
    yield ["cirq.Circuit", 7, ours, "Cirq", theirs, theirs / ours]
    for n in 9, 10:
        ours, theirs = race([lowered, with_qiskit], haar(n), 3)
        yield ["lower()", n, ours, "Qiskit", theirs, theirs / ours]
    if importlib.util.find_spec("bqskit"):
        ours, theirs = race([lowered, with_bqskit], haar(3), 2)
        yield ["lower()", 3, ours, "BQSKit", theirs, theirs / ours]


def _with_phases(n: int, seed: int, phases: Array) -> Array:
    return haar(n, seed) * np.exp(1j * phases) @ dagger(haar(n, seed))


FAMILIES: dict[str, Callable[[int, int, np.random.Generator], Array]] = {
    "Haar": lambda n, seed, rng: haar(n, seed),
    "real": lambda n, seed, rng: scipy.linalg.qr(rng.normal(size=(2**n, 2**n)))[0],
    "degenerate": lambda n, seed, rng: _with_phases(n, seed, rng.choice([0, 1, np.pi], 2**n)),
    "nearly the identity": lambda n, seed, rng: _with_phases(
        n, seed, rng.normal(size=2**n) * 0.1 ** rng.uniform(1, 10)
    ),
    "permutations": lambda n, seed, rng: np.eye(2**n)[rng.permutation(2**n)],
}


def reliability() -> Iterator[list[object]]:
    """Three in four inputs have 3 qubits, and the others 4 and 5 in turn."""
    dense = functools.cache(lambda n: hhcore.estimate(n, method="auto").cnot)
    for name, make in FAMILIES.items():
        longer = fell_back = 0
        worst, most = 0.0, dict.fromkeys((3, 4, 5), 0)
        for seed in range(INPUTS_PER_FAMILY):
            n = (3, 3, 3, 4, 3, 3, 3, 5)[seed % 8]
            u = make(n, seed, np.random.default_rng(seed))
            with warnings.catch_warnings(action="error"):
                dag = hhcore.synthesize(u, method="auto")
            cnots = dag.counts().cnot
            longer += cnots > dense(n)
            fell_back += cnots > dense(n) and "fitted" not in str(dag.method)
            worst, most[n] = max(worst, hhcore.verify(dag, u)), max(most[n], cnots)
        shares = (f"{count / INPUTS_PER_FAMILY:.1%}" for count in (longer - fell_back, fell_back))
        yield [name, *shares, ", ".join(map(str, most.values())), f"{worst:.1e}"]


def main() -> None:
    hhcore.synthesize(haar(3), method="auto")
    table("CNOTs and time", ("input", "effort 0", "effort 1", "effort 2"), by_size())
    table("Effort 1", ("result", "n", "s", "peer", "its s", "times faster"), beside_peers())
    header = "family", "took more links", "fell back", "most CNOTs, n = 3, 4, 5", "largest error"
    table(f"{len(FAMILIES) * INPUTS_PER_FAMILY} seeded inputs", header, reliability())
