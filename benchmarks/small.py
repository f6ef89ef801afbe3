"""Many small matrices, as hooks meet them: in a loop, in one call, and in a framework's circuit."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import cirq
import numpy as np
import pennylane as qml
import scipy.linalg
import scipy.stats
from qiskit.synthesis import qs_decomposition, two_qubit_cnot_decompose

import hhcore
import hhcore_cirq
import hhcore_pennylane
from benchmarks.common import haar, race_on, table
from benchmarks.peers import PENNYLANE_GATES
from hhcore.runtime.arrays import Array

ROUNDS = 7
#: The qubits, the kind of matrix, the matrices in a round, and the options.
LOOPS: list[tuple[int, str, int, dict[str, Any]]] = [
    (2, "Haar", 5000, {"method": "auto"}),
    (2, "real", 5000, {"method": "auto"}),
    (2, "structured", 5000, {"method": "auto"}),
    (2, "Haar", 5000, {}),
    (3, "Haar", 1000, {}),
    (3, "Haar", 1000, {"method": "auto", "effort": 0}),
    (4, "Haar", 300, {}),
    (4, "Haar", 300, {"method": "zxz"}),
    (5, "Haar", 100, {}),
    (5, "Haar", 100, {"method": "zxz"}),
    (6, "Haar", 30, {}),
]


def real(n: int, seed: int) -> Array:
    return np.asarray(scipy.stats.ortho_group.rvs(1 << n, random_state=seed), dtype=complex)


def structured(n: int, seed: int) -> Array:
    """Return in turn a controlled gate, a diagonal, a product, and a product with a swap."""
    rest = haar(n - 1, seed)
    product = np.kron(haar(1, seed + 1), rest)
    swap = np.kron(np.eye(4)[[0, 2, 1, 3]], np.eye(1 << n - 2))
    controlled = scipy.linalg.block_diag(np.eye(len(rest)), rest)
    diagonal = np.diag(np.exp(1j * np.angle(product.sum(axis=0) + product.diagonal())))
    return np.asarray((controlled, diagonal, product, swap @ product)[seed % 4])


KINDS = {"Haar": haar, "real": real, "structured": structured}


@functools.lru_cache(maxsize=1)
def stack(n: int, count: int, turn: int, kind: str = "Haar") -> Array:
    return np.array([KINDS[kind](n, turn * count + k) for k in range(count)])


def loop(n: int, kind: str, count: int, options: dict[str, Any]) -> list[object]:
    peer = two_qubit_cnot_decompose if n == 2 else qs_decomposition
    jobs: list[Callable[[Any], object]] = [
        lambda us: [peer(u) for u in us],
        lambda us: [hhcore.synthesize(u, **options).lower() for u in us],
        lambda us: [dag.lower() for dag in hhcore.synthesize_many(us, **options)],
    ]
    times = race_on(jobs, lambda turn: stack(n, count, turn, kind), ROUNDS)
    theirs, single, many = (1e6 * each / count for each in times)
    return [n, kind, options, theirs, single, theirs / single, many, theirs / many]


def transforms(n: int, count: int, **options: Any) -> Iterator[list[object]]:
    """The matrices lie on a line of 10 qubits."""
    places = [range(start := k * n % (11 - n), start + n) for k in range(count)]

    def circuit(turn: int) -> cirq.Circuit:
        gates = map(cirq.MatrixGate, stack(n, count, turn))
        return cirq.Circuit(
            g.on(*map(cirq.LineQubit, on)) for g, on in zip(gates, places, strict=True)
        )

    def tape(turn: int) -> Any:
        return qml.tape.QuantumScript([*map(qml.QubitUnitary, stack(n, count, turn), places)])

    contests: dict[str, tuple[Any, ...]] = {
        "Cirq": (
            circuit,
            lambda given: cirq.Circuit(map(cirq.decompose_once, given.all_operations())),
            lambda given: hhcore_cirq.decompose_matrix_gates(given, **options),
        ),
        "PennyLane": (
            tape,
            lambda given: qml.transforms.decompose(given, gate_set=PENNYLANE_GATES),
            lambda given: hhcore_pennylane.decompose_unitaries(given, **options),
        ),
    }
    for name, (make, *jobs) in contests.items():
        theirs, ours = race_on(jobs, make, 3)
        yield [name, count, n, options, theirs, ours, theirs / ours]


def main() -> None:
    ours = "in a loop", "times faster", "together", "times faster"
    header = "n", "kind", "options", "Qiskit, us", *ours
    table("To lower(), for each matrix", header, (loop(*each) for each in LOOPS))
    header = "framework", "matrices", "n", "options", "its own, s", "ours", "times faster"
    table("A circuit of matrices", header, [*transforms(2, 1000), *transforms(3, 100, effort=0)])
