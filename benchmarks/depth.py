"""Depth beside Qiskit, Cirq and PennyLane, between all pairs and on a line."""

from collections.abc import Iterable, Iterator, Sequence

import cirq
import networkx as nx
import numpy as np
from qiskit import QuantumCircuit, transpile

import hhcore
from benchmarks.common import haar, table
from benchmarks.devices import as_gate, in_qiskit
from benchmarks.families import state
from benchmarks.peers import PEERS, with_cirq, with_pennylane
from hhcore.runtime.arrays import Array, qubits_for


def inputs() -> dict[str, Array]:
    return {
        **{f"Haar, {n} qubits": haar(n) for n in (3, 4, 5, 6)},
        "Toffoli": np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]] + 0j,
        "QFT, 6 qubits": np.fft.ifft(np.eye(64), norm="ortho"),
        "dense state, 10 qubits": state(10),
    }


def depth_of(gates: Iterable[Sequence[object]]) -> int:
    """The two-qubit gates on the longest path, for gates that are given by their qubits."""
    reached: dict[object, int] = {}
    for qubits in gates:
        if len(qubits) == 2:
            reached |= dict.fromkeys(qubits, 1 + max(reached.get(q, 0) for q in qubits))
    return max(reached.values(), default=0)


def qiskit_depth(circuit: QuantumCircuit) -> int:
    return depth_of(each.qubits for each in circuit)


def peer_depths(u: Array) -> list[object]:
    plain = transpile(as_gate(u), basis_gates=["cx", "u"], seed_transpiler=0)
    in_cirq: object = "-"
    if u.ndim == 2:
        ops = cirq.decompose(with_cirq(u), keep=lambda op: len(op.qubits) < 3)
        in_cirq = depth_of(op.qubits for op in ops)
    return [qiskit_depth(plain), in_cirq, depth_of(op.wires for op in with_pennylane(u))]


def rows() -> Iterator[list[object]]:
    choices = {}, {"method": "auto"}, {"method": "auto", "coupling": "line"}
    for name, u in inputs().items():
        *ours, on_line = (hhcore.synthesize(u, **c).metrics().two_qubit_depth for c in choices)
        routed = in_qiskit(as_gate(u), nx.path_graph(qubits_for(len(u))))
        yield [name, *ours, *peer_depths(u), on_line, qiskit_depth(routed)]


def main() -> None:
    header = "input", "default", '"auto"', *PEERS, '"auto", on a line', "Qiskit, on a line"
    table("Two-qubit depth", header, rows())
