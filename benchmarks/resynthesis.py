"""Whole circuits, shortened by `hhcore.resynthesize` and by the peers that are installed.

`python -m benchmarks.resynthesis [SECTION ...]` prints some of the tables, and takes options.
"""

import argparse
import concurrent.futures
import itertools
import multiprocessing
import statistics
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

import hhcore
from benchmarks import optimizers, workloads
from benchmarks.common import table
from benchmarks.large import Pauses, peak_bytes
from benchmarks.optimizers import Optimizer, Outcome, as_it_is, at_efforts, is_installed, timed
from hhcore.gates.metrics import non_cliffords

#: BQSKit takes minutes for each circuit, so it gets only so many of the shortest.
CIRCUITS_FOR_BQSKIT = 4
#: The qubits and the CNOTs of the long circuits.
LONG_CIRCUITS = (100, 10_000), (100, 100_000), (1000, 10_000), (1000, 100_000)

#: For each circuit, the outcome of each optimizer. The first is the baseline of the others.
Outcomes = Iterable[tuple[str, dict[str, Outcome]]]


class Request(NamedTuple):
    """What the sections are to measure."""

    circuits: dict[str, QuantumCircuit]
    efforts: list[int]


def compare(title: str, outcomes: Outcomes) -> None:
    """Print the two-qubit gates, their depth and the seconds, and then a summary of each."""
    rows = dict(outcomes)
    names = list(next(iter(rows.values())))

    def cell(outcome: Outcome) -> str:
        size = f"{outcome.two_qubit} / {outcome.two_qubit_depth}"
        return f"{size} / {outcome.seconds:.2g} s" if outcome.seconds else size

    def mean_ratio(name: str, field: str) -> float:
        # A circuit that vanishes counts as one gate, so that it does not make the mean zero.
        sizes = (
            [max(getattr(row[each], field), 1) for each in (name, names[0])]
            for row in rows.values()
        )
        return statistics.geometric_mean(size / baseline for size, baseline in sizes)

    lines: list[list[object]] = [[name, *map(cell, row.values())] for name, row in rows.items()]
    for label, field in ("gates", "two_qubit"), ("depth", "two_qubit_depth"):
        ratios = (mean_ratio(name, field) for name in names)
        lines.append([f"**{label} over {names[0]}, geometric mean**", *ratios])
    totals = (sum(row[name].seconds for row in rows.values()) for name in names)
    lines.append(["**seconds for all**", *(total or "" for total in totals)])
    table(f"{title}: two-qubit gates / their depth / time", ["circuit", *names], lines)


def _by_each(circuits: dict[str, QuantumCircuit], rivals: dict[str, Optimizer]) -> Outcomes:
    for name, circuit in circuits.items():
        yield name, {rival: run(circuit) for rival, run in ({"source": as_it_is} | rivals).items()}


def counts(request: Request) -> None:
    rivals = at_efforts(request.efforts) | optimizers.installed_peers()
    for run in rivals.values():  # A first call loads the optimizer's plugins.
        run(workloads.elementary(workloads.toffoli_ladder(2)))
    compare("Whole circuits", _by_each(request.circuits, rivals))


def bqskit(request: Request) -> None:
    by_length = sorted(request.circuits.items(), key=lambda item: as_it_is(item[1]).two_qubit)
    rivals = at_efforts(request.efforts) | {"BQSKit": optimizers.by_bqskit}
    compare("Beside BQSKit", _by_each(dict(by_length[:CIRCUITS_FOR_BQSKIT]), rivals))


def t_gates(request: Request) -> None:
    def rows() -> Iterator[list[object]]:
        for name, circuit in request.circuits.items():
            gates = workloads.to_gate_list(circuit)
            t, rotations = non_cliffords([gates])
            if t and not rotations:
                dags = (
                    hhcore.resynthesize(gates, effort=effort, minimize="rotations")
                    for effort in request.efforts
                )
                pyzx = optimizers.t_gates_by_pyzx(circuit) if is_installed("pyzx") else "-"
                yield [name, t, *(dag.metrics().t for dag in dags), pyzx]

    header = ["circuit", "source", *at_efforts(request.efforts), "PyZX"]
    table('T gates of Clifford+T circuits, with `minimize="rotations"`', header, rows())


def routed(request: Request) -> None:
    def outcomes() -> Outcomes:
        for name, circuit in request.circuits.items():
            on_device, graph = workloads.on_heavy_hex(circuit)
            rivals = {"Qiskit": as_it_is} | at_efforts(request.efforts, coupling=graph)
            yield name, {rival: run(on_device) for rival, run in rivals.items()}

    compare("After Qiskit has routed them onto heavy-hex at level 3", outcomes())


def coupled_cluster(request: Request) -> None:
    def outcomes() -> Outcomes:
        for spins in "blocked", "alternating":
            for n, electrons in workloads.MOLECULES:
                rotations = workloads.coupled_cluster(n, electrons, np.random.default_rng(0), spins)
                ladders = workloads.as_ladders(n, rotations)
                row = {}
                if is_installed("pytket"):
                    row["TKET greedy"] = optimizers.by_tket_greedy(ladders)
                row["ladders"] = as_it_is(ladders)
                for k in request.efforts:
                    row[f"effort {k}"] = optimizers.rotations_by_hhcore(n, rotations, effort=k)
                yield f"{len(rotations)} rotations, {n} qubits, spins {spins}", row

    compare("Coupled cluster", outcomes())


def long_run(n: int, cnots: int, effort: int) -> list[object]:
    """Return the row of one long circuit. It needs a process of its own, for its peak memory."""
    _warm_up([effort])
    gates = workloads.long_circuit(n, cnots, np.random.default_rng(0))
    before, pauses = peak_bytes(), Pauses()
    dag, seconds = timed(hhcore.resynthesize, gates, effort=effort)
    pause, peak = pauses.stop(), peak_bytes()
    megabytes = round(peak / 1e6), round((peak - before) / 1e6)
    return [n, cnots, effort, dag.counts().cnot, seconds, 1e3 * seconds / cnots, *megabytes, pause]


def growth(request: Request) -> None:
    header = ["qubits", "CNOTs", "effort", "CNOTs left", "s", "ms for each CNOT", "peak, MB"]
    header += ["of which in the call", "longest wait for Ctrl-C, s"]
    runs = [(n, cnots, effort) for effort in request.efforts for n, cnots in LONG_CIRCUITS]
    spawn = multiprocessing.get_context("spawn")
    with concurrent.futures.ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        table("Long circuits", header, (pool.submit(long_run, *run).result() for run in runs))


def _warm_up(efforts: list[int]) -> None:
    """Compile or load the kernels, so that no measurement includes that."""
    gates = workloads.long_circuit(8, 60, np.random.default_rng(0))
    for effort, coupling in itertools.product(efforts, (None, "line")):
        hhcore.resynthesize(gates, effort=effort, coupling=coupling)


SECTIONS = {
    "counts": counts,
    "t-gates": t_gates,
    "routed": routed,
    "coupled-cluster": coupled_cluster,
    "growth": growth,
    "bqskit": bqskit,
}


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.resynthesis", description=__doc__)
    parser.add_argument(
        "sections",
        nargs="*",
        metavar="SECTION",
        help=f"any of {', '.join(SECTIONS)}; by default all but bqskit",
    )
    parser.add_argument("--folder", type=Path, help="take the .qasm files here as the circuits")
    parser.add_argument("--only", default="", metavar="TEXT", help="keep the circuits so named")
    parser.add_argument("--efforts", nargs="+", type=int, choices=range(3), default=[0, 1])
    given = parser.parse_args(arguments)
    sections = given.sections or [name for name in SECTIONS if name != "bqskit"]
    if unknown := set(sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    if "bqskit" in sections and not is_installed("bqskit"):
        parser.error("the section bqskit needs `pip install bqskit`")
    circuits = workloads.circuits_in(given.folder) if given.folder else workloads.built_circuits()
    circuits = {name: circuit for name, circuit in circuits.items() if given.only in name}
    if not circuits:
        parser.error("--folder and --only leave no circuit")
    _warm_up(given.efforts)
    for name in sections:
        SECTIONS[name](Request(circuits, given.efforts))


if __name__ == "__main__":
    main(sys.argv[1:])
