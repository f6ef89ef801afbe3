"""Block encodings, channels, POVMs and matrix product states, beside PennyLane and Qiskit."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pennylane as qml
import qiskit
import scipy.linalg

import hhcore
from benchmarks.common import haar, table
from benchmarks.peers import PENNYLANE_GATES, with_qiskit
from hhcore.runtime.arrays import Array, dagger, qubits_for
from hhcore.specifications.base import in_whole_qubits
from hhcore.specifications.tensors import right_canonical

OURS = '`"auto"`', "s", "default", "s"
#: FABLE drops smaller rotations, which are only rounding.
FABLE_TOL = 1e-12
#: A circuit that is further than this from its input ends the benchmark.
MOST_ERROR = 1e-10


def timed(job: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    """The result of a job, and its CPU time on all threads."""
    start = time.process_time()
    return job(*arguments, **options), time.process_time() - start


def ours(given: Any) -> Iterator[object]:
    """The CNOTs and the CPU time of "auto", and then those of the default method."""
    for method in "auto", "householder":
        dag, seconds = timed(hhcore.synthesize, given, method=method, threads=1)
        if not (error := hhcore.verify(dag, given)) < MOST_ERROR:
            raise RuntimeError(f"the circuit of {given!r} is off by {error:.1g}")
        yield from (dag.counts().cnot, seconds)


def pennylane_cnots(op: qml.operation.Operator) -> int:
    (tape,), _ = qml.transforms.decompose(qml.tape.QuantumScript([op]), gate_set=PENNYLANE_GATES)
    return sum(each.name == "CNOT" for each in tape.operations)


def qiskit_cnots(*isometries: Array) -> int:
    """The CNOTs of Qiskit's `Isometry` for all of these, or of `qs_decomposition` for a square."""
    circuits = [with_qiskit(in_whole_qubits(each) + 0j) for each in isometries]
    lowered = (
        qiskit.transpile(each, basis_gates=["cx", "u"], optimization_level=0) for each in circuits
    )
    return sum(each.count_ops().get("cx", 0) for each in lowered)


def gaussian(rng: np.random.Generator, *shape: int) -> Array:
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def matrices(seed: int = 0) -> Iterator[tuple[str, Array]]:
    rng = np.random.default_rng(seed)
    for rows in 4, 8, 16, 32, 64:
        yield f"dense, {rows} rows", gaussian(rng, rows, rows)
    for rank in 1, 4:
        yield f"rank {rank}, 32 rows", rng.normal(size=(32, rank)) @ rng.normal(size=(rank, 32))
    yield "diagonal, 32 rows", np.diag(rng.normal(size=32))
    yield "circulant, 32 rows", scipy.linalg.circulant(rng.normal(size=32))


def with_block_encode(corner: Array) -> str:
    """The CNOTs of `BlockEncode`'s matrix, at the least scale that it leaves as it is."""
    wires = range(1 + qubits_for(len(corner)))
    scale = max(float(qml.BlockEncode(corner, wires).hyperparameters["norm"]), 1) ** 0.5
    # Its square roots lose half the digits at a singular value of 1, so the matrix is projected.
    u, _ = scipy.linalg.polar(qml.matrix(qml.BlockEncode(corner / scale, wires)) + 0j)
    return f"{pennylane_cnots(qml.QubitUnitary(u, wires))} ({scale:.2f})"


def with_fable(a: Array) -> list[object]:
    """The CNOTs, the scale over the least one, and the ancillas of FABLE for a real matrix."""
    n, largest = qubits_for(len(a)), abs(a).max()
    cnots = pennylane_cnots(qml.FABLE(a / largest, range(2 * n + 1), tol=FABLE_TOL))
    return [f"{cnots} ({len(a) * largest / np.linalg.norm(a, 2):.1f})", n + 1]


def block_encodings() -> Iterator[list[object]]:
    for name, a in matrices():
        given = hhcore.BlockEncoding(a)
        corner = a / given.scale
        _, values, right = np.linalg.svd(corner)
        below = dagger(right) * np.sqrt((1 - values**2).clip(0)) @ right
        peers = qiskit_cnots(np.vstack([corner, below])), with_block_encode(corner)
        yield [name, *ours(given), *peers, *with_fable(a.real)]


def channels_and_measurements() -> Iterator[list[object]]:
    damping = np.array([[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]])
    four = haar(4)[:, :4].reshape(4, 4, 4)
    channels = {
        "amplitude damping": damping,
        "4 Kraus operators on two qubits": four,
        "the same channel as 16 operators": np.tensordot(haar(4, 1)[:, :4], four, 1),
    }
    for name, operators in channels.items():
        yield [name, *ours(hhcore.Channel(operators)), qiskit_cnots(np.vstack(operators))]
    thirds = 2 * np.pi * np.arange(3) / 3
    trine = np.column_stack([np.cos(thirds), np.sin(thirds)]) * (2 / 3) ** 0.5
    sic = np.array([[3**0.5, 0], *([1, 2**0.5 * np.exp(1j * a)] for a in thirds)]) / 6**0.5
    for name, rows in ("a qubit's trine", trine), ("a qubit's SIC", sic):
        effects = [np.outer(row.conj(), row) for row in rows]
        yield [name, *ours(hhcore.POVM(effects)), qiskit_cnots(rows)]
    chosen = hhcore.Isometry(haar(4)[:, :4], inputs=[1, 2, 4, 8])
    name = "the images of states 1, 2, 4 and 8 on 4 qubits"
    yield [name, *ours(chosen), qiskit_cnots(chosen.inputs, chosen.columns)]


def random_tensors(sites: int, bond: int) -> list[Array]:
    """A random state in right-canonical tensors, whose bonds are as large as they can be."""
    rng = np.random.default_rng([sites, bond])
    bonds = [min(bond, 2**k, 2 ** (sites - k)) for k in range(sites + 1)]
    return right_canonical([gaussian(rng, bonds[k], 2, bonds[k + 1]) for k in range(sites)])[0]


def states() -> Iterator[list[object]]:
    for sites, bond in (24, 4), (50, 8), (100, 8), (200, 8):
        tensors, work = random_tensors(sites, bond), qubits_for(bond)
        op = qml.MPSPrep(
            [tensors[0][0], *tensors[1:-1], tensors[-1][..., 0]],
            wires=range(sites),
            work_wires=[*range(sites, sites + work)],
        )
        steps = [tensor.reshape(len(tensor), -1).T for tensor in tensors]
        peers = *timed(qiskit_cnots, *steps), *timed(pennylane_cnots, op), work
        yield [sites, bond, *ours(hhcore.MatrixProductState(tensors)), *peers]


def main() -> None:
    for _, a in matrices(seed=1):  # Other matrices of the same kinds load the kernels.
        hhcore.synthesize(hhcore.BlockEncoding(a), method="auto")
        hhcore.synthesize(hhcore.BlockEncoding(a))
    peers = "Qiskit's `Isometry`", "`BlockEncode` (scale)", "`FABLE` (scale)", "its ancillas"
    table("Block encodings", ("matrix", *OURS, *peers), block_encodings())
    header = "input", *OURS, "Qiskit's `Isometry`"
    table("Channels, POVMs and chosen inputs", header, channels_and_measurements())
    peers = "Qiskit's `Isometry`", "s", "`MPSPrep`", "s", "its work qubits"
    table("Matrix product states", ("sites", "bond", *OURS, *peers), states())
