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
hhcore.synthesize(np.linalg.qr(a[0] + 1j * a[1])[0], method={!r}).lower()
"""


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
    def run(cache: str, method: str) -> float:
        start = time.perf_counter()
        command = sys.executable, "-c", FIRST_CALL.format(method)
        subprocess.run(command, env={**os.environ, "NUMBA_CACHE_DIR": cache}, check=True)
        return time.perf_counter() - start

    for method in "householder", "auto":
        times = []
        for _ in range(3):
            with tempfile.TemporaryDirectory() as cache:
                times.append([run(cache, method), run(cache, method)])
        first, later = np.median(times, axis=0)
        yield method, first, later, first / later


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
    header = "method", "first ever, s", "later, s", "ratio"
    table("A new process: import, then 3 qubits", header, start_up())
    table("The command", ("--help, s", "import numpy, s", "ratio"), help_text())
