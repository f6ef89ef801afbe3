"""Whole circuits for resynthesis to shorten, and their translation into hhcore's input."""

import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import library
from qiskit.synthesis import adder_ripple_c04, adder_ripple_v95, synth_qft_full
from qiskit.transpiler import CouplingMap

from benchmarks.circuits import Random, fourier_adder, phase_estimation, qaoa, variational
from hhcore import Gate, GateList
from hhcore.gates.gate_list import cnot, from_rows, gate

#: The one-qubit gates in which every optimizer gets a circuit, by their names in Qiskit.
ONE_QUBIT_GATES = {
    "h": Gate.H,
    "x": Gate.X,
    "s": Gate.S,
    "sdg": Gate.SDG,
    "t": Gate.T,
    "tdg": Gate.TDG,
    "rx": Gate.RX,
    "ry": Gate.RY,
    "rz": Gate.RZ,
}


def elementary(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit in CNOTs and `ONE_QUBIT_GATES`, with no optimization."""
    return transpile(
        circuit,
        basis_gates=["cx", *ONE_QUBIT_GATES],
        optimization_level=0,
        qubits_initially_zero=False,
    )


def to_gate_list(circuit: QuantumCircuit) -> GateList:
    """Return the gates of an `elementary` circuit. Each qubit keeps its number."""
    rows = []
    for instruction in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in instruction.qubits]
        if instruction.name == "cx":
            rows.append(cnot(*qubits))
        else:
            rows.append(gate(ONE_QUBIT_GATES[instruction.name], *qubits, *instruction.params))
    return from_rows(circuit.num_qubits, rows, circuit.global_phase)


def toffoli_ladder(controls: int) -> QuantumCircuit:
    """Return a multi-controlled X as a ladder of Toffolis, which uncomputes its work qubits."""
    partial_products = [0, *range(controls, 2 * controls - 1)]
    rungs = [(partial_products[k - 1], k, partial_products[k]) for k in range(1, controls)]
    circuit = QuantumCircuit(2 * controls - 1)
    for rung in [*rungs, *reversed(rungs[:-1])]:
        circuit.ccx(*rung)
    return circuit


def polynomial_multiplier(bits: int) -> QuantumCircuit:
    """Return the Toffolis that add the product of two polynomials over GF(2) to a third."""
    circuit = QuantumCircuit(4 * bits - 1)
    for j, k in itertools.product(range(bits), repeat=2):
        circuit.ccx(j, bits + k, 2 * bits + j + k)
    return circuit


def reversible_logic(n: int, gates: int, rng: Random) -> QuantumCircuit:
    """Return random Toffolis, CNOTs and X gates."""
    circuit = QuantumCircuit(n)
    for size in rng.choice([1, 2, 3], size=gates, p=[0.1, 0.4, 0.5]):
        add = (circuit.x, circuit.cx, circuit.ccx)[size - 1]
        add(*rng.choice(n, size, replace=False).tolist())
    return circuit


def trotter_steps(graph: nx.Graph, axes: str, steps: int, rng: Random) -> QuantumCircuit:
    """Return Trotter steps of spins in a field along X, coupled along each of the `axes`."""
    circuit = QuantumCircuit(len(graph))
    bonds = {"X": circuit.rxx, "Y": circuit.ryy, "Z": circuit.rzz}
    strengths = dict(zip(axes, rng.uniform(0.1, 0.5, len(axes)), strict=True))
    field = rng.uniform(0.1, 0.5)
    for _ in range(steps):
        for (a, b), axis in itertools.product(graph.edges, axes):
            bonds[axis](strengths[axis], a, b)
        circuit.rx(field, circuit.qubits)
    return circuit


def grover_iteration(n: int) -> QuantumCircuit:
    """Return one iteration of a search for the state with every bit set."""
    oracle = QuantumCircuit(n)
    oracle.append(library.ZGate().control(n - 1, annotated=False), oracle.qubits)
    return library.grover_operator(oracle)


class PauliRotation(NamedTuple):
    """The rotation exp(-i angle P / 2), where P has the `letters` on the `qubits`."""

    letters: str
    qubits: tuple[int, ...]
    angle: float


def coupled_cluster(
    n: int, electrons: int, rng: Random, spins: str = "blocked"
) -> list[PauliRotation]:
    """Return one Trotter step of UCCSD on n spin orbitals, in the Jordan-Wigner form.

    The `spins` are "blocked", with the up spins on the first half of the qubits, or "alternating".
    Each excitation conserves them. The single excitations come before the double ones.
    """
    orbitals = list(range(n))  # By energy, with the spins alternating.
    by_qubit = {"alternating": orbitals, "blocked": orbitals[::2] + orbitals[1::2]}[spins]
    occupied = [q for q in range(n) if by_qubit[q] < electrons]
    virtual = [q for q in range(n) if by_qubit[q] >= electrons]

    def down_spins(qubits: tuple[int, ...]) -> int:
        return sum(by_qubit[q] % 2 for q in qubits)

    rotations = []
    for rank in (1, 2):
        choices = (itertools.combinations(qubits, rank) for qubits in (occupied, virtual))
        for sources, targets in itertools.product(*choices):
            if down_spins(sources) == down_spins(targets):
                rotations += _excitation(sources + targets, rng.normal() / 4)
    return rotations


def _excitation(orbitals: tuple[int, ...], amplitude: float) -> Iterator[PauliRotation]:
    """Yield the commuting rotations that move electrons to the second half of the orbitals."""
    rank = len(orbitals) // 2
    ends = sorted(orbitals)
    pairs = zip(ends[::2], ends[1::2], strict=True)
    parity_string = {q: "Z" for low, high in pairs for q in range(low + 1, high)}
    for word in map("".join, itertools.product("XY", repeat=2 * rank)):
        # A fermion is removed by (X + iY) / 2 and added by (X - iY) / 2. The imaginary terms stay.
        sign = (1j ** word[:rank].count("Y") * (-1j) ** word[rank:].count("Y")).imag
        if sign:
            string = parity_string | dict(zip(orbitals, word, strict=True))
            qubits = tuple(sorted(string))
            letters = "".join(string[q] for q in qubits)
            yield PauliRotation(letters, qubits, sign * amplitude / 4 ** (rank - 1))


def as_ladders(n: int, rotations: list[PauliRotation]) -> QuantumCircuit:
    """Return each rotation as an RZ between two ladders of CNOTs."""
    circuit = QuantumCircuit(n)
    for letters, qubits, angle in rotations:
        ladder = QuantumCircuit(n)
        for letter, qubit in zip(letters, qubits, strict=True):
            if letter == "Y":
                ladder.sdg(qubit)
            if letter != "Z":
                ladder.h(qubit)
        for pair in itertools.pairwise(qubits):
            ladder.cx(*pair)
        circuit.compose(ladder, inplace=True)
        circuit.rz(angle, qubits[-1])
        circuit.compose(ladder.inverse(), inplace=True)
    return circuit


#: The qubits and electrons of circuits with 144, 360 and 1,000 Pauli rotations.
MOLECULES = (10, 2), (10, 4), (14, 4)


def _grid(side: int) -> nx.Graph:
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))


CIRCUITS: dict[str, Callable[[Random], QuantumCircuit]] = {
    "Toffoli ladder, 4 controls": lambda rng: toffoli_ladder(4),
    "Toffoli ladder, 10 controls": lambda rng: toffoli_ladder(10),
    "Cuccaro adder, 6 bits": lambda rng: adder_ripple_c04(6),
    "Vedral adder, 5 bits": lambda rng: adder_ripple_v95(5),
    "Fourier adder, 5 bits": lambda rng: fourier_adder(5),
    "polynomial multiplier, 4 bits": lambda rng: polynomial_multiplier(4),
    "reversible logic": lambda rng: reversible_logic(6, 40, rng),
    "Grover iteration": lambda rng: grover_iteration(6),
    "QFT, 8 qubits": lambda rng: synth_qft_full(8),
    "QFT without swaps, 20 qubits": lambda rng: synth_qft_full(20, do_swaps=False),
    "phase estimation": lambda rng: phase_estimation(7, 1, rng),
    "QAOA, 3-regular, 3 layers": lambda rng: qaoa(nx.random_regular_graph(3, 12, 0), 3, rng),
    "QAOA, complete, 1 layer": lambda rng: qaoa(nx.complete_graph(10), 1, rng),
    "Ising grid, 3 steps": lambda rng: trotter_steps(_grid(4), "Z", 3, rng),
    "Heisenberg line, 5 steps": lambda rng: trotter_steps(nx.path_graph(4), "XYZ", 5, rng),
    "Heisenberg ring, 2 steps": lambda rng: trotter_steps(nx.cycle_graph(10), "XYZ", 2, rng),
    "variational, full, 3 layers": lambda rng: variational(8, 3, "full", rng),
    "UCCSD, 2 electrons": lambda rng: as_ladders(6, coupled_cluster(6, 2, rng)),
}


def built_circuits() -> dict[str, QuantumCircuit]:
    """Return the `elementary` form of each of `CIRCUITS`."""
    return {name: elementary(make(np.random.default_rng(0))) for name, make in CIRCUITS.items()}


def circuits_in(folder: Path) -> dict[str, QuantumCircuit]:
    """Return the `elementary` form of each OpenQASM 2 file, without its final measurements."""
    circuits = {}
    for path in sorted(folder.glob("*.qasm")):
        circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
        circuit.remove_final_measurements()
        circuit.data = [each for each in circuit.data if each.name != "barrier"]
        circuits[path.stem] = elementary(circuit)
    return circuits


def on_heavy_hex(circuit: QuantumCircuit) -> tuple[QuantumCircuit, nx.Graph]:
    """Return the circuit as Qiskit routes it at level 3, and the smallest graph that holds it."""
    devices = map(CouplingMap.from_heavy_hex, itertools.count(3, 2))
    device = next(each for each in devices if each.size() >= circuit.num_qubits)
    routed = transpile(
        circuit,
        coupling_map=device,
        basis_gates=["cx", "rz", "rx"],
        optimization_level=3,
        qubits_initially_zero=False,
        seed_transpiler=0,
    )
    return routed, nx.Graph(list(device.get_edges()))


def long_circuit(n: int, cnots: int, rng: Random) -> GateList:
    """Return so many CNOTs, with their one-qubit gates, on a ring of n qubits.

    The circuit is made of Toffolis, controlled phases, Pauli rotations and CNOTs, each on random
    qubits that are near one another. So it has as much to save in one place as in any other.
    """
    toffoli = to_gate_list(elementary(toffoli_ladder(2)))
    phase = QuantumCircuit(2)
    phase.cp(1.0, 0, 1)
    rotation = as_ladders(4, [PauliRotation("XZZY", (0, 1, 2, 3), 1.0)])
    pieces = [toffoli, *(to_gate_list(elementary(each)) for each in (phase, rotation))]
    pieces.append(from_rows(2, [cnot(0, 1)]))
    rows = []
    while cnots:
        piece = pieces[rng.integers(len(pieces))]
        if piece.counts().cnot > cnots:
            continue
        cnots -= piece.counts().cnot
        nearby = rng.integers(n) + rng.permutation(min(n, 6))[: piece.n_qubits]
        places = [*(nearby % n).tolist(), -1]  # A one-qubit gate keeps its control of -1.
        scale = rng.uniform(0.1, 3)
        for kind, target, control, angle, *_ in piece:
            rows.append((kind, places[target], places[control], scale * angle, 0.0, 0.0))
    return from_rows(n, rows)
