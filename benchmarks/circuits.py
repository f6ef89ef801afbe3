"""Circuits of the kinds that people write, on 3 to 8 qubits. Their matrices are the input."""

import itertools
from collections.abc import Callable, Iterator

import networkx as nx
import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import library
from qiskit.quantum_info import Operator, SparsePauliOp, random_unitary
from qiskit.synthesis import synth_qft_full

from hhcore.runtime.arrays import Array

Random = np.random.Generator


def _written(n: int, text: str) -> QuantumCircuit:
    """From statements such as "h 0; cx 0 1"."""
    circuit = QuantumCircuit(n)
    for name, *qubits in map(str.split, text.split(";")):
        getattr(circuit, name)(*map(int, qubits))
    return circuit


def _evolved(n: int, terms: list[tuple[str, list[int], float]], steps: int) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    for term in terms * steps:
        circuit.append(
            library.PauliEvolutionGate(SparsePauliOp.from_sparse_list([term], n)), range(n)
        )
    return circuit


def excitations(n: int, doubles: int, rng: Random) -> QuantumCircuit:
    """Unitary coupled cluster with two electrons, in the Jordan-Wigner form."""
    terms = []
    for i, a in [(0, n - 2), (1, n - 1)]:
        angle, string = rng.normal() / 4, "Z" * (a - i - 1)
        terms += [
            (f"{p}{string}{q}", [*range(i, a + 1)], s * angle)
            for p, q, s in [("X", "Y", 1), ("Y", "X", -1)]
        ]
    for a in range(2, 2 + 2 * doubles, 2):
        angle = rng.normal() / 8
        for word in ("XXXY", "XXYX", "XYYY", "YXYY", "XYXX", "YXXX", "YYXY", "YYYX"):
            terms.append(
                (word, [0, 1, a, a + 1], angle if word[:2] == "XX" or word[2:] == "YY" else -angle)
            )
    return _evolved(n, terms, 1)


def orbital_rotation(n: int, rng: Random) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    for layer in range(n):
        for q in range(layer % 2, n - 1, 2):
            circuit.append(library.XXPlusYYGate(*rng.normal(size=2)), [q, q + 1])
    return circuit


def heisenberg(n: int, steps: int, rng: Random) -> QuantumCircuit:
    bonds = [*range(0, n - 1, 2), *range(1, n - 1, 2)]
    circuit = QuantumCircuit(n)
    for _, q in itertools.product(range(steps), bonds):
        bond = SparsePauliOp(["XX", "YY", "ZZ", "ZI"], [0.3, 0.3, 0.2, rng.normal() / 3])
        circuit.unitary(library.HamiltonianGate(bond.to_matrix(), 1).to_matrix(), [q, q + 1])
    return circuit


def qaoa(graph: nx.Graph, layers: int, rng: Random) -> QuantumCircuit:
    circuit = QuantumCircuit(len(graph))
    circuit.h(circuit.qubits)
    for gamma, beta in rng.uniform(0.3, 1.2, size=(layers, 2)):
        for a, b in graph.edges:
            circuit.rzz(gamma, a, b)
        circuit.rx(beta, circuit.qubits)
    return circuit


def phase_estimation(bits: int, system: int, rng: Random) -> QuantumCircuit:
    gate = library.PhaseGate(rng.uniform(0, 6)) if system == 1 else library.CPhaseGate(2.2)
    circuit = QuantumCircuit(bits + system)
    circuit.h(range(bits))
    for k in range(bits):
        circuit.append(gate.power(2**k).control(), [k, *range(bits, bits + system)])
    return circuit.compose(synth_qft_full(bits, do_swaps=False).inverse(), range(bits))


def variational(n: int, layers: int, entanglement: str, rng: Random) -> QuantumCircuit:
    circuit = library.efficient_su2(n, reps=layers, entanglement=entanglement)
    return circuit.assign_parameters(rng.uniform(0, 6, circuit.num_parameters))


def brickwork(n: int, layers: int) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    for layer in range(layers):
        for q in range(layer % 2, n - 1, 2):
            circuit.unitary(random_unitary(4, seed=n * layer + q), [q, q + 1])
    return circuit


def w_state(n: int) -> QuantumCircuit:
    circuit = _written(n, "x 0")
    for q in range(n - 1):
        circuit.cry(2 * np.arccos((n - q) ** -0.5), q, q + 1)
        circuit.cx(q + 1, q)
    return circuit


def fourier_adder(bits: int) -> QuantumCircuit:
    circuit, fourier = QuantumCircuit(2 * bits), synth_qft_full(bits, do_swaps=False)
    circuit.compose(fourier, range(bits, 2 * bits), inplace=True)
    for j, k in itertools.combinations_with_replacement(range(bits), 2):
        circuit.cp(np.pi / 2 ** (k - j), j, bits + k)
    return circuit.compose(fourier.inverse(), range(bits, 2 * bits))


def _around(n: int, qubits: range, inner: str) -> QuantumCircuit:
    layer = ";".join(f"h {q}" for q in qubits)
    return _written(n, f"{layer};{inner};{layer}")


_MAJORITY = "cx {2} {1}; cx {2} {0}; ccx {0} {1} {2};"
_UNMAJORITY = "ccx {0} {1} {2}; cx {2} {0}; cx {0} {1};"
_RIPPLE = (_MAJORITY.format(0, 1, 2) + _MAJORITY.format(2, 3, 4) + "cx 4 5;") + (
    _UNMAJORITY.format(2, 3, 4) + _UNMAJORITY.format(0, 1, 2)[:-1]
)
_CLAUSES = "x 0; ccx 0 1 3; x 0; ccx 1 2 4"
_STEANE = "h 0; h 1; h 3; cx 2 4; cx 2 5; cx 0 2; cx 0 4; cx 0 6;"
_STEANE += "cx 1 2; cx 1 5; cx 1 6; cx 3 4; cx 3 5; cx 3 6"

CIRCUITS: dict[str, Callable[[Random], QuantumCircuit]] = {
    "coupled cluster, 4": lambda rng: excitations(4, 1, rng),
    "coupled cluster, 6": lambda rng: excitations(6, 2, rng),
    "orbital rotation, 8": lambda rng: orbital_rotation(8, rng),
    "Heisenberg step, 8": lambda rng: heisenberg(8, 1, rng),
    "2 Heisenberg steps, 6": lambda rng: heisenberg(6, 2, rng),
    "Steane encoder, 7": lambda rng: _written(7, _STEANE),
    "encoder of a magic state, 7": lambda rng: _written(7, f"h 2; t 2; {_STEANE}"),
    "bit-flip correction, 5": lambda rng: _written(
        5, "cx 0 3; cx 1 3; cx 1 4; cx 2 4; ccx 3 4 1; x 4; ccx 3 4 0; x 4; x 3; ccx 3 4 2; x 3"
    ),
    "phase estimation, 5": lambda rng: phase_estimation(4, 1, rng),
    "phase estimation, 8": lambda rng: phase_estimation(7, 1, rng),
    "phase estimation of a CZ power, 6": lambda rng: phase_estimation(4, 2, rng),
    "QAOA, 3-regular, 8": lambda rng: qaoa(nx.random_regular_graph(3, 8, 0), 1, rng),
    "QAOA, complete, 6": lambda rng: qaoa(nx.complete_graph(6), 1, rng),
    "QAOA, ring, 2 layers, 7": lambda rng: qaoa(nx.cycle_graph(7), 2, rng),
    "QAOA, 3-regular, 2 layers, 6": lambda rng: qaoa(nx.random_regular_graph(3, 6, 0), 2, rng),
    "Bernstein-Vazirani, 8": lambda rng: _around(8, range(8), "cx 0 7; cx 2 7; cx 3 7; cx 6 7"),
    "Simon, 6": lambda rng: _around(
        6, range(3), "cx 0 3; cx 1 4; ccx 0 1 5; cx 2 5; cx 1 3; ccx 1 2 4"
    ),
    "Deutsch-Jozsa, 5": lambda rng: _around(5, range(5), "ccx 0 1 4; cx 2 4; ccx 1 3 4"),
    "clause oracle, 6": lambda rng: _written(6, f"{_CLAUSES}; ccx 3 4 5; {_CLAUSES}"),
    "Grover iteration, 5": lambda rng: _around(
        5, range(3), f"{_CLAUSES}; cz 3 4; {_CLAUSES}"
    ).compose(_written(5, "ccz 0 1 2; h 0; h 1; h 2")),
    "ripple adder, 6": lambda rng: _written(6, _RIPPLE),
    "Fourier adder, 6": lambda rng: fourier_adder(3),
    "multiplier, 8": lambda rng: _written(
        8, "ccx 0 2 4; ccx 0 3 5; ccx 1 2 6; ccx 5 6 7; cx 6 5; ccx 1 2 6; ccx 1 3 6; cx 7 6"
    ),
    "swap test, 7": lambda rng: _around(7, range(1), "cswap 0 1 4; cswap 0 2 5; cswap 0 3 6"),
    "W state, 6": lambda rng: w_state(6),
    "variational, line, 2 layers, 6": lambda rng: variational(6, 2, "linear", rng),
    "variational, line, 3 layers, 4": lambda rng: variational(4, 3, "linear", rng),
    "variational, ring, 2 layers, 5": lambda rng: variational(5, 2, "circular", rng),
    "variational, full, 1 layer, 5": lambda rng: variational(5, 1, "full", rng),
    "brickwork, 4 layers, 7": lambda rng: brickwork(7, 4),
}


def matrices() -> Iterator[tuple[str, Array, int]]:
    """Each circuit's name, its matrix, and its CNOTs as written."""
    for name, make in CIRCUITS.items():
        circuit = make(np.random.default_rng(0))
        gates = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
        yield name, Operator(gates).data, gates.count_ops()["cx"]
