"""Time beside LAPACK, Qiskit, Cirq and PennyLane, on Haar-random unitaries.

`python -m benchmarks.speed N` is one race with Qiskit on N qubits.
"""

import sys
from collections.abc import Iterator
from typing import Any

from scipy.linalg import blas, lapack

import hhcore
import hhcore_cirq
import hhcore_pennylane
from benchmarks.common import haar, race, table
from benchmarks.families import state
from benchmarks.peers import with_cirq, with_pennylane, with_qiskit
from hhcore.runtime.arrays import Array


def lower(u: Array) -> Any:
    return hhcore.synthesize(u).lower()


def zgeqrf(u: Array) -> Any:
    workspace = int(lapack.zgeqrf_lwork(*u.shape)[0].real)
    return lapack.zgeqrf(u, lwork=workspace, overwrite_a=True)


def zgemm(u: Array) -> Any:
    return blas.zgemm(1, u, u)


def in_place(u: Array) -> Any:
    return hhcore.factorize(u, overwrite=True)


def factorization() -> Iterator[tuple[object, ...]]:
    for n in (10, 11, 12):
        jobs = in_place, hhcore.factorize, lower, zgeqrf, zgemm
        ours, copying, gates, qr, product = race(jobs, haar(n).copy(order="F"), 5)
        # The factorization has a third of a product's operations.
        yield n, ours, copying, qr / ours, product / 3 / ours, gates, gates / copying


def synthesis() -> Iterator[tuple[object, ...]]:
    def lower_rotation(u: Array) -> Any:
        return hhcore.synthesize(u, method="rotation").lower()

    def to_cirq(u: Array) -> Any:
        return hhcore_cirq.to_circuit(hhcore.synthesize(u))

    def to_pennylane(u: Array) -> Any:
        return hhcore_pennylane.to_ops(hhcore.synthesize(u))

    def lower_zxz(u: Array) -> Any:
        return hhcore.synthesize(u, method="zxz").lower()

    contests = [
        (9, 3, "Qiskit", with_qiskit, {'lower(), "zxz"': lower_zxz}),
        (10, 3, "Qiskit", with_qiskit, {"lower()": lower, 'lower(), "rotation"': lower_rotation}),
        (7, 3, "Cirq", with_cirq, {"cirq.Circuit": to_cirq}),
        (7, 3, "PennyLane", with_pennylane, {"PennyLane operations": to_pennylane}),
        (3, 10, "Cirq", with_cirq, {"cirq.Circuit": to_cirq}),
        (3, 10, "PennyLane", with_pennylane, {"PennyLane operations": to_pennylane}),
    ]
    for n, rounds, name, peer, jobs in contests:
        theirs, *ours = race([peer, *jobs.values()], haar(n), rounds)
        for what, taken in zip(jobs, ours, strict=True):
            yield what, n, taken, name, theirs, theirs / taken
    yield "lower(), a state", 20, race([lower], state(20), 2)[0], "-", "-", "-"


def main() -> None:
    header = (
        "n",
        "in place, s",
        "on a copy, s",
        "times faster than ZGEQRF",
        "share of ZGEMM's rate",
        "all gates, s",
        "over the factorization",
    )
    table("Factorization", header, factorization())
    table("From the matrix to", ("result", "n", "s", "peer", "its s", "times faster"), synthesis())


if __name__ == "__main__":
    lower(haar(7))  # Compiling is not timed.
    ours, theirs = race([lower, with_qiskit], haar(int(sys.argv[1])), 1)
    table("All gates", ("s", "Qiskit, s", "times faster"), [(ours, theirs, theirs / ours)])
