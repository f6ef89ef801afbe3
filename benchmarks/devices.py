"""Two-qubit gates on a device, beside each framework's own synthesis and routing."""

import functools
import itertools
import statistics
import time
from collections.abc import Iterator
from typing import Any

import cirq
import networkx as nx
import numpy as np
import pennylane as qml
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

import hhcore
import hhcore_qiskit
from benchmarks.circuits import matrices
from benchmarks.common import haar, seconds, table
from benchmarks.peers import with_cirq, with_pennylane, with_qiskit
from hhcore.runtime.arrays import Array, qubits_for

GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(2, 3))
auto = functools.partial(hhcore.synthesize, method="auto")


def in_qiskit(circuit: QuantumCircuit, graph: nx.Graph, **more: Any) -> QuantumCircuit:
    coupling = CouplingMap(list(graph.to_directed().edges))
    return transpile(
        circuit, coupling_map=coupling, basis_gates=["cx", "u"], seed_transpiler=0, **more
    )


def as_gate(u: Array) -> QuantumCircuit:
    if u.ndim == 1:
        return with_qiskit(u)
    circuit = QuantumCircuit(qubits_for(len(u)))
    circuit.unitary(u, circuit.qubits)
    return circuit


def in_cirq(u: Array, graph: nx.Graph) -> int:
    ops = cirq.decompose(with_cirq(u), keep=lambda op: len(op.qubits) < 3)
    device = nx.relabel_nodes(graph, cirq.LineQubit)
    routed = cirq.RouteCQC(device)(cirq.Circuit(op for op in ops if len(op.qubits) == 2))
    return sum(3 if op.gate == cirq.SWAP else 1 for op in routed.all_operations())


def in_pennylane(u: Array, graph: nx.Graph) -> int:
    tape = qml.tape.QuantumScript([op for op in with_pennylane(u) if op.name == "CNOT"])
    (routed,), _ = qml.transforms.transpile(tape, coupling_map=list(graph.edges))
    return sum(3 if op.name == "SWAP" else 1 for op in routed.operations)


def on_graphs() -> Iterator[list[object]]:
    state = np.random.default_rng(0).normal(size=2048).view(complex)
    inputs = {
        **{f"line, Haar, {n} qubits": haar(n) for n in range(3, 8)},
        "2 x 3 grid, Haar": haar(6),
        "line, state, 10 qubits": state / np.linalg.norm(state),
        "line, diagonal, 6 qubits": np.diag(np.exp(1j * np.angle(haar(6)[0]))),
        "line, Toffoli": np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]] + 0j,
        "line, Fredkin": np.eye(8)[[0, 1, 2, 3, 4, 6, 5, 7]] + 0j,
        "line, QFT, 6 qubits": np.fft.ifft(np.eye(64), norm="ortho"),
    }
    for name, u in inputs.items():
        graph = GRID if "grid" in name else nx.path_graph(qubits_for(len(u)))
        ours = [auto(u, coupling=coupling).counts().cnot for coupling in (None, graph)]
        hooks = {"init_method": "householder"}, {}
        theirs = [in_qiskit(as_gate(u), graph, **hook).count_ops()["cx"] for hook in hooks]
        is_quick = len(u) <= 64
        others = (count(u, graph) if is_quick else "-" for count in (in_cirq, in_pennylane))
        yield [name, *ours, *theirs, *others]


def in_entanglers() -> Iterator[list[object]]:
    for entangler, n in itertools.product(["sqrt_iswap", "sycamore", "iswap", "rzz"], (3, 4, 6)):
        peer: object = "-"
        if entangler == "sqrt_iswap":
            gateset = cirq.SqrtIswapTargetGateset()
            circuit = cirq.optimize_for_target_gateset(with_cirq(haar(n)), gateset=gateset)
            peer = f"Cirq {sum(len(op.qubits) == 2 for op in circuit.all_operations())}"
        elif entangler != "sycamore":
            gates = transpile(as_gate(haar(n)), basis_gates=[entangler, "u"], seed_transpiler=0)
            peer = f"Qiskit {gates.num_nonlocal_gates()}"
        yield [entangler, n, auto(haar(n), entangler=entangler).counts().cnot, peer]


def of_circuits() -> Iterator[list[object]]:
    ratios = []
    for name, u, _ in matrices():
        start, plain = time.perf_counter(), auto(u)
        middle, dag, n = time.perf_counter(), auto(u, coupling="line"), plain.n_qubits
        slower = (time.perf_counter() - middle) / (middle - start)
        routed = in_qiskit(
            hhcore_qiskit.to_circuit(plain), nx.path_graph(n), initial_layout=[*range(n)]
        )
        ends = routed.layout.final_index_layout()
        back = 3 * sum(a > b for a, b in itertools.combinations(ends, 2))
        counts = [plain.counts().cnot, dag.counts().cnot, routed.count_ops()["cx"] + back]
        ratios.append([*(count / counts[0] for count in counts), slower])
        yield [name, *counts, slower]
    yield [
        "geometric mean of the ratios",
        *map(statistics.geometric_mean, zip(*ratios, strict=True)),
    ]


def _lowered(u: Array, **options: Any) -> hhcore.GateList:
    return hhcore.synthesize(u, **options).lower()


def times() -> Iterator[list[object]]:
    """The first call of each kind finds the routes, which later ones reuse."""
    devices: list[dict[str, str]] = [{}, {"coupling": "line"}, {"entangler": "sqrt_iswap"}]
    for method, n in [
        ("auto", 3),
        ("auto", 4),
        ("auto", 6),
        ("zxz", 8),
        ("householder", 6),
        ("householder", 10),
    ]:
        jobs = [functools.partial(_lowered, method=method, **more) for more in devices]
        first, *later = ([seconds(job, haar(n, seed)) for job in jobs] for seed in range(4))
        plain, line, other = np.min(later, axis=0).tolist()
        count = jobs[1](haar(n)).counts().cnot
        yield [method, n, count, plain, line / plain, other / plain, first[1]]


def main() -> None:
    auto(
        np.eye(16)[::-1][np.argsort(haar(4)[0].real)], coupling="line", entangler="iswap"
    )  # It compiles.
    header = "method", "n", "CNOTs on a line", "s, all pairs", "line", "sqrt_iswap", "first s, line"
    table("Time, over that for all pairs and CNOT", header, times())
    peers = "Qiskit with hhcore", "Qiskit", "Cirq", "PennyLane"
    table("CNOTs on a graph", ("input", "all pairs", "hhcore", *peers), on_graphs())
    table("Other entanglers, Haar", ("entangler", "n", "hhcore", "peer"), in_entanglers())
    header = "input", "all pairs", "line", "all pairs, routed by Qiskit", "time over all pairs"
    table("Matrices of circuits on a line", header, of_circuits())
