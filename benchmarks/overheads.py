"""What comes on top of a Haar matrix's synthesis: rounding, verification and the first start."""

import collections
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator

import numpy as np

import hhcore
from benchmarks.common import haar, seconds, table
from benchmarks.speed import in_place, lower
from hhcore.runtime.arrays import Array

FIRST_CALL = """
import hhcore, numpy as np
a = np.random.default_rng(0).normal(size=(2, 8, 8))
dense, toffoli = np.linalg.qr(a[0] + 1j * a[1])[0], np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]
hhcore.synthesize({}).lower()
"""
FIRST_COMMANDS = {
    "3 dense qubits, default method": ("-c", FIRST_CALL.format("dense")),
    '3 dense qubits, "auto"': ("-c", FIRST_CALL.format("dense, method='auto'")),
    'a Toffoli, "auto"': ("-c", FIRST_CALL.format("toffoli, method='auto'")),
    "hhcore compile": ("-m", "hhcore", "compile"),
}


def stream(u: Array) -> None:
    collections.deque(hhcore.synthesize(u, overwrite=True).stream(), maxlen=0)


def peak(u: Array) -> int:
    """The most memory in arrays, the matrix included."""
    tracemalloc.start()
    try:
        stream(u.copy())
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def rounding(n: int = 12) -> Iterator[tuple[object, ...]]:
    u, k = haar(n), np.arange(2**n)
    inputs = {
        "Haar": u,
        "exp(2j * pi * outer(k, k) / N) / sqrt(N)": np.exp(2j * np.pi * np.outer(k, k) / 2**n),
        "Haar, rounded to single precision": u.astype(np.complex64).astype(np.complex128),
        "Haar, rounded to 8 digits": u.round(8),
    }
    for matrix in inputs.values():
        matrix /= np.linalg.norm(matrix[0]).round()
    rounds = [
        [[seconds(job, v.copy()) for job in (in_place, stream)] for v in inputs.values()]
        for _ in range(2)
    ]
    costs = np.column_stack([np.min(rounds, axis=0), [peak(v) for v in inputs.values()]])
    for name, row in list(zip(inputs, costs / costs[0], strict=True))[1:]:
        yield name, *row


def verification() -> Iterator[tuple[object, ...]]:
    for n in (3, 5, 7, 8, 10, 12):
        u, times = haar(n), []
        for _ in range(2 if n > 10 else 5):
            dag = hhcore.synthesize(u)
            checks = [seconds(lambda u, dag=dag: hhcore.verify(dag, u), u) for _ in range(2)]
            times.append([seconds(lower, u), *checks])
        made, first, again = np.min(times, axis=0)
        yield n, made, first / made, again / made


def start_up() -> Iterator[tuple[object, ...]]:
    def run(cache: str, arguments: tuple[str, ...]) -> float:
        start, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.run(
            [sys.executable, *arguments], env=environment, check=True, capture_output=True
        )
        return time.perf_counter() - start

    for name, arguments in FIRST_COMMANDS.items():
        with tempfile.TemporaryDirectory() as cache:
            yield name, run(cache, arguments), run(cache, arguments)


def help_text() -> Iterator[tuple[object, ...]]:
    def run(arguments: tuple[str, ...]) -> None:
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    commands = ("-m", "hhcore", "--help"), ("-c", "import numpy")
    ours, theirs = np.min([[seconds(run, each) for each in commands] for _ in range(7)], axis=0)
    yield ours, theirs, ours / theirs


def main() -> None:
    header = "input", "factorization", "all gates", "memory"
    table("Rounding at 12 qubits, over a Haar matrix", header, rounding())
    header = "n", "all gates, s", "verify, over that", "once the angles are known"
    table("Verification", header, verification())
    table("A new process", ("call", "with no kernel compiled, s", "later, s"), start_up())
    table("The command", ("--help, s", "import numpy, s", "ratio"), help_text())
