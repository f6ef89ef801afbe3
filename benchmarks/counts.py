"""CNOTs beside Qiskit, Cirq and PennyLane, and what they cost in time."""

import functools
import warnings
from collections.abc import Iterator
from typing import Any

import hhcore
from benchmarks import families
from benchmarks.common import figure, haar, race, table
from benchmarks.peers import PEERS, peer_cnots, with_cirq, with_pennylane, with_qiskit
from hhcore.runtime.arrays import Array, qubits_for
from hhcore.synthesis.methods import METHODS

ZEROED: dict[str, Any] = {"work_qubits": 1, "work_state": "zeroed"}
WORK: dict[str, dict[str, Any]] = {
    "no work qubit": {},
    "one borrowed": {"work_qubits": 1},
    "one zeroed": ZEROED,
}


def lowered(u: Array, **options: Any) -> hhcore.GateList:
    return hhcore.synthesize(u, **options).lower()


def by_family() -> Iterator[list[object]]:
    inputs = {
        **families.unitaries(),
        **{f"Haar, {n} qubits": haar(n) for n in (2, 3, 4, 5, 6)},
        **families.block_diagonals(),
        **families.states(),
        **{f"isometry, {k} columns": families.isometry(8, k) for k in (4, 16, 128)},
    }
    for name, u in inputs.items():
        dags = [hhcore.synthesize(u, **options) for options in ({}, ZEROED, {"method": "auto"})]
        error = max(hhcore.verify(dag, u) for dag in dags)
        with warnings.catch_warnings(action="ignore"):
            theirs = peer_cnots(u.astype(complex))
        ours = [dag.lower().counts().cnot for dag in dags]
        yield [name, qubits_for(len(u)), *ours, dags[-1].method, *theirs, f"{error:.0e}"]


def dense_shares() -> Iterator[list[object]]:
    inputs = [haar(n) for n in (6, 8, 10, 12)]
    for name, options in {**WORK, '"rotation"': {"method": "rotation"}}.items():
        row: list[object] = [name]
        for u in inputs:
            counts = hhcore.synthesize(u, **options).counts()
            row.append(f"{counts.cnot / u.size:.3f}, {counts.rotations / u.size:.3f}")
        yield row


def trade_off(n: int = 6) -> None:
    u = haar(n)
    options = {f'"{method}"': {"method": method} for method in list(METHODS)[:3]}
    del options['"zxz"']  # It is effort 0.
    options['"householder", zeroed work qubit'] = ZEROED
    options |= {f'"auto", effort {k}': {"method": "auto", "effort": k} for k in range(3)}
    jobs = [functools.partial(lowered, **each) for each in options.values()]
    times = race([*jobs, with_qiskit, with_cirq, with_pennylane], u, 3)
    cnots = [*(job(u).counts().cnot for job in jobs), *peer_cnots(u)]
    with figure("time_and_cnots") as (axes,):
        for name, taken, count in zip([*options, *PEERS], times, cnots, strict=True):
            axes.plot(
                taken, count, "s" if name in PEERS else "o", color="0.4" if name in PEERS else "C0"
            )
            below = name in ("Cirq", "Qiskit", '"auto", effort 1')
            axes.annotate(
                name, (taken, count), (4, -13 if below else 6), textcoords="offset points"
            )
        axes.set(
            xscale="log", xlabel="seconds", ylabel="CNOTs", ylim=(0, 1.12 * max(map(int, cnots)))
        )
        axes.set(
            xlim=(min(times) / 2, max(times) * 10), title=f"A Haar-random unitary on {n} qubits"
        )


def main() -> None:
    header = "input", "n", "default", "with a zeroed qubit", "auto", "its pick", *PEERS, "our error"
    table("CNOTs", header, by_family())
    table("CNOTs / 4^n, rotations / 4^n", ("", "n = 6", "8", "10", "12"), dense_shares())
    trade_off()
