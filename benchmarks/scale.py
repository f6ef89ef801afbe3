"""Time and memory as the matrix grows, and the gain from a second thread."""

import itertools
import json
import subprocess
import sys
from collections.abc import Iterator

import numpy as np
import threadpoolctl

import hhcore
from benchmarks.common import figure, race, table
from benchmarks.large import STAGES, dense_unitary
from benchmarks.peers import with_qiskit
from benchmarks.speed import in_place, zgemm, zgeqrf
from hhcore.runtime.arrays import Array


def second_thread() -> Iterator[list[object]]:
    def alone(u: Array) -> None:
        hhcore.factorize(u, overwrite=True, threads=1)

    def zgemm_alone(u: Array) -> None:
        with threadpoolctl.threadpool_limits(1):
            zgemm(u)

    with threadpoolctl.threadpool_limits(2):
        a, b, c, d = race([alone, in_place, zgemm_alone, zgemm], dense_unitary(12), 4)
    yield [a / b, c / d, a / b / (c / d)]


def whole_runs() -> list[dict[str, float]]:
    """Each in a process of its own, for its peak memory."""
    commands = ([sys.executable, "-m", "benchmarks.large", str(n)] for n in range(8, 15))
    return [json.loads(subprocess.check_output(command)) for command in commands]


def total(run: dict[str, float]) -> float:
    return sum(run[stage] for stage in STAGES)


def growth(runs: list[dict[str, float]]) -> Iterator[list[object]]:
    for before, run in itertools.pairwise(runs[3:]):
        sizes = [
            round(size / 1e6) for size in (run["matrix"], run["peak"], 1.25 * run["matrix"] + 5e8)
        ]
        predicted = round(hhcore.estimate(int(run["n"])).stream_bytes / 1e6)
        yield [run["n"], total(run), total(run) / total(before), *sizes, predicted, run["pause"]]


def plots(runs: list[dict[str, float]]) -> None:
    sizes = [run["n"] for run in runs]
    peers = {"ZGEQRF": (zgeqrf, 13), "ZGEMM": (zgemm, 13), "Shannon (Qiskit)": (with_qiskit, 10)}
    with figure("scale", panels=2) as (times, shares):
        times.plot(sizes, [total(run) for run in runs], "o-", label="hhcore, every gate")
        times.plot(sizes, [run[STAGES[0]] for run in runs], "o-", label="hhcore, " + STAGES[0])
        for name, (job, most) in peers.items():
            own = range(8, most + 1)
            times.plot(
                own,
                [race([job], dense_unitary(n), 1 + (n < 10))[0] for n in own],
                "s--",
                label=name,
            )
        times.set(yscale="log", xlabel="qubits", ylabel="seconds", title="Time")
        times.legend(fontsize=8)
        below = np.zeros(len(runs))
        for stage in STAGES:
            share = [100 * run[stage] / total(run) for run in runs]
            shares.bar(sizes, share, bottom=below, label=stage)
            below += share
        shares.set(xlabel="qubits", ylabel="%", ylim=(0, 100), title="Share of each stage")
        shares.legend(fontsize=8, loc="upper left", framealpha=1)


def main() -> None:
    table("Gain from a second thread, n = 12", ("factorize", "ZGEMM", "ratio"), second_thread())
    runs = whole_runs()
    header = ["n", "s", "times n - 1", "matrix, MB", "peak, MB", "1.25 x matrix + 500"]
    table("To the last gate", [*header, "`estimate`", "longest wait for Ctrl-C, s"], growth(runs))
    plots(runs)
