"""T gates and arbitrary rotations, beside the three frameworks and the source circuits."""

import functools
import statistics
import time
from collections.abc import Iterator

import cirq
import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator, get_clifford_gate_names, random_clifford

import hhcore
from benchmarks.circuits import CIRCUITS
from benchmarks.common import haar, table
from benchmarks.peers import with_cirq, with_pennylane, with_qiskit
from hhcore.gates.metrics import T_PER_ROTATION
from hhcore.runtime.arrays import Array

CLIFFORD_T = ["cx", "h", "s", "sdg", "t", "tdg"]
auto = functools.partial(hhcore.synthesize, method="auto")


def counted(angles: list[float], t: int = 0) -> tuple[int, int]:
    """The T gates and the arbitrary rotations. A peer's angle counts as exact to within 1e-7."""
    eighths = np.array(angles, dtype=float) / (np.pi / 4)
    exact = eighths[abs(eighths - eighths.round()) < 1e-7].round()
    return t + int(np.count_nonzero(exact % 2)), len(eighths) - len(exact)


def in_qiskit(circuit: QuantumCircuit, level: int = 0) -> tuple[int, int]:
    basis = [*get_clifford_gate_names(), "t", "tdg", "rz"]
    gates = transpile(circuit, basis_gates=basis, optimization_level=level, seed_transpiler=0)
    t = sum(each.name in ("t", "tdg") for each in gates)
    return counted([each.params[0] for each in gates if each.params], t)


def peers(u: Array) -> list[str]:
    found = [in_qiskit(with_qiskit(u), 2), None]
    if u.ndim == 2:
        gates = cirq.Circuit(op for op in with_cirq(u).all_operations() if op.qubits)
        found[1] = in_qiskit(QuantumCircuit.from_qasm_str(gates.to_qasm(precision=15)))
    ops = [op for op in with_pennylane(u) if op.name != "GlobalPhase"]
    found.append(counted([angle for op in ops for angle in op.data]))
    return ["-" if pair is None else "{}, {}".format(*pair) for pair in found]


def inputs() -> dict[str, Array]:
    real = np.linalg.qr(np.random.default_rng(0).normal(size=(16, 16)))[0]
    state = np.random.default_rng(0).normal(size=256)
    adder = QuantumCircuit(4)
    for a, b in (0, 1), (1, 2):
        adder.ccx(a, b, 3)
        adder.cx(a, b)
    return {
        "Clifford, 4 qubits": random_clifford(4, seed=0).to_matrix(),
        "Toffoli": np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]] + 0j,
        "Fredkin": np.eye(8)[[0, 1, 2, 3, 4, 6, 5, 7]] + 0j,
        "full adder": Operator(adder).data,
        "QFT, 4 qubits": np.fft.ifft(np.eye(16), norm="ortho"),
        **{f"Haar, {n} qubits": haar(n) for n in range(3, 7)},
        "real, 4 qubits": real * np.append(np.linalg.det(real).round(), np.ones(15)) + 0j,
        "real state, 8 qubits": state / np.linalg.norm(state),
    }


def counts() -> Iterator[list[object]]:
    for name, u in inputs().items():
        ours = (auto(u, minimize=goal).metrics() for goal in ("cnots", "rotations"))
        yield [name, *(f"{m.t}, {m.rotations} ({m.two_qubit})" for m in ours), *peers(u)]


def through_qiskit() -> Iterator[list[object]]:
    for name in "Fredkin", "QFT, 4 qubits", "Haar, 3 qubits":
        u = inputs()[name]
        circuit = QuantumCircuit(len(u).bit_length() - 1)
        circuit.unitary(u, circuit.qubits)
        hooks = {"init_method": "householder"}, {"unitary_synthesis_method": "householder"}, {}
        made = (transpile(circuit, basis_gates=CLIFFORD_T, **hook) for hook in hooks)
        own = auto(u, minimize="rotations").lower(basis="clifford_t", precision=1e-8)
        yield [
            name,
            int(np.isin(own.kind, [hhcore.Gate.T, hhcore.Gate.TDG]).sum()),
            *(sum(each.name in ("t", "tdg") for each in gates) for gates in made),
        ]


def over_the_source() -> Iterator[list[object]]:
    ratios, seconds = [], np.zeros(2)
    for name, make in CIRCUITS.items():
        circuit = make(np.random.default_rng(0))
        found = [in_qiskit(circuit)]
        for k, goal in enumerate(("cnots", "rotations")):
            start = time.perf_counter()
            found.append(auto(Operator(circuit).data, minimize=goal).metrics()[3:])
            seconds[k] += (time.perf_counter() - start) / len(CIRCUITS)
        source, *ours = (max(t + T_PER_ROTATION * rotations, 1) for t, rotations in found)
        ratios.append([cost / source for cost in ours])
        yield [name, *("{}, {}".format(*pair) for pair in found)]
    yield ["cost over the source's", 1, *map(statistics.geometric_mean, zip(*ratios, strict=True))]
    yield ["seconds, each", "-", *seconds]


def main() -> None:
    goals = "by default", 'minimize="rotations"'
    table("T gates, rotations (CNOTs)", ("input", *goals, "Qiskit", "Cirq", "PennyLane"), counts())
    header = "input", "lower at 1e-8", "the pass", "the plugin", "Qiskit alone"
    table("T gates in Clifford+T", header, through_qiskit())
    table(
        "Matrices of circuits: T gates, rotations", ("input", "source", *goals), over_the_source()
    )
