"""`python -m benchmarks.large N` takes one dense matrix to its last gate, and prints JSON.

The matrix is D3 F D2 F D1, with Fourier transforms F and random phases D. It is built in place, and
its action on a state is known without it.
"""

import argparse
import json
import resource
import signal
import sys
import time
from pathlib import Path

import numpy as np
import scipy.fft

import hhcore
from hhcore.runtime.arrays import Array

STAGES = "check and factorization", "passes", "angles and gates"


def transform(rows: Array) -> Array:
    """The matrix applied to each row."""
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random((3, rows.shape[1])))
    rows = rows * phases[0]
    for more in phases[1:]:
        rows = scipy.fft.fft(rows, norm="ortho", overwrite_x=True)
        rows *= more
    return rows


def dense_unitary(n: int) -> Array:
    u = np.empty((2**n, 2**n), dtype=np.complex128, order="F")
    for start in range(0, 2**n, 64):
        u.T[start : start + 64] = transform(np.eye(min(64, 2**n), 2**n, start))
    return u


class Pauses:
    """The longest that a signal, such as Ctrl-C, had to wait for Python."""

    def __init__(self) -> None:
        self.longest, self._last = 0.0, time.perf_counter()
        signal.signal(signal.SIGALRM, self._note)
        signal.setitimer(signal.ITIMER_REAL, 0.1, 0.1)

    def _note(self, *_: object) -> None:
        now = time.perf_counter()
        self.longest, self._last = max(self.longest, now - self._last), now

    def stop(self) -> float:
        signal.setitimer(signal.ITIMER_REAL, 0)
        return self.longest


def peak_bytes() -> int:
    """Linux's `ru_maxrss` would include the peak of the process that started this one."""
    if sys.platform == "linux":
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def run(n: int, check: bool, progress: bool) -> dict[str, float]:
    hhcore.synthesize(dense_unitary(7)).lower()  # Compiles or loads the kernels.
    u, pauses = dense_unitary(n), Pauses()
    start = time.perf_counter()
    dag = hhcore.synthesize(u, overwrite=True, progress=progress)
    cnots, planned = dag.counts().cnot, time.perf_counter()
    gates, simulating = 0, 0.0
    inputs = np.random.default_rng(1).normal(size=(2**n, 4)).view(complex)
    states = inputs = inputs / np.linalg.norm(inputs, axis=0)
    for chunk in dag.stream(progress=progress):
        gates, begun = gates + len(chunk), time.perf_counter()
        states = chunk.apply(states) if check else states
        simulating += time.perf_counter() - begun
    passes = sum(record.seconds for record in dag.history)
    return {
        "n": n,
        STAGES[0]: planned - start - passes,
        STAGES[1]: passes,
        STAGES[2]: time.perf_counter() - planned - simulating,
        "simulation": simulating,
        "error": np.linalg.norm(states - transform(inputs.T).T, axis=0).max() if check else np.nan,
        "cnots": cnots,
        "gates": gates,
        "pause": pauses.stop(),
        "matrix": u.nbytes,
        "peak": peak_bytes(),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.large", description=__doc__)
    parser.add_argument("n", type=int, help="qubits; 15 needs 18 GiB")
    parser.add_argument("--check", action="store_true", help="run the gates on two random states")
    arguments = parser.parse_args()
    print(json.dumps(run(arguments.n, arguments.check, sys.stderr.isatty())))
