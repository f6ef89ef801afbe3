"""Random and structured lists of gates, for the tests of resynthesis."""

import itertools

import numpy as np
from helpers import error, random_state, run_gates

from hhcore import Gate
from hhcore.gates.gate_list import cnot, from_rows, gate

CLIFFORD_T = [Gate.H, Gate.X, Gate.Y, Gate.S, Gate.SDG, Gate.SX, Gate.T, Gate.TDG, Gate.T]
ANY_GATE = [kind for kind in Gate if kind not in (Gate.MATRIX, Gate.MATRIX_DG)]
_ANGLES = {Gate.ROT: 3, **dict.fromkeys([Gate.RX, Gate.RY, Gate.RZ, Gate.RZZ, Gate.RXX], 1)}


def random_circuit(seed, n, size, kinds=(*CLIFFORD_T, Gate.RZ, Gate.RY), edges=None):
    """Half CNOTs on the edges, by default all pairs, and half gates of the kinds."""
    rng, rows = np.random.default_rng([seed, n]), []
    edges = edges or [*itertools.combinations(range(n), 2)]
    for _ in range(size):
        a, b = rng.permutation(edges[rng.integers(len(edges))]).tolist()
        kind = Gate.CNOT if rng.random() < 0.5 else kinds[rng.integers(len(kinds))]
        angles = [*rng.normal(size=_ANGLES.get(kind, 0)), 0, 0, 0][:3]
        rows.append((kind, b, a if kind <= Gate.CZ or kind >= Gate.RZZ else -1, *angles))
    return from_rows(n, rows, rng.normal())


def toffoli(a, b, c):
    """The textbook's 6 CNOTs and 7 T gates."""
    t, tdg = (lambda q: gate(Gate.T, q)), (lambda q: gate(Gate.TDG, q))
    on_target = [cnot(b, c), tdg(c), cnot(a, c), t(c), cnot(b, c), tdg(c), cnot(a, c), t(c)]
    on_controls = [t(b), cnot(a, b), t(a), tdg(b), cnot(a, b)]
    return [gate(Gate.H, c), *on_target, gate(Gate.H, c), *on_controls]


def toffoli_ladder(controls):
    """A multi-controlled X on 2 * controls - 1 qubits, which uncomputes its work qubits."""
    products = [0, *range(controls, 2 * controls - 1)]
    rungs = [toffoli(products[k - 1], k, products[k]) for k in range(1, controls)]
    return from_rows(2 * controls - 1, [row for own in rungs + rungs[-2::-1] for row in own])


def qft_gates(n):
    """The QFT without its swaps, up to a phase, with two CNOTs for each pair of qubits."""
    rows = []
    for a in range(n):
        rows.append(gate(Gate.H, a))
        for b in range(a + 1, n):
            half = np.pi / 2 ** (b - a + 1)
            rows += gate(Gate.RZ, a, half), gate(Gate.RZ, b, half)
            rows += cnot(b, a), gate(Gate.RZ, a, -half), cnot(b, a)
    return from_rows(n, rows)


def assert_same(new, old, tolerance=1e-11):
    """Two lists of gates act alike on a random state, global phase included."""
    state = random_state(old.n_qubits + old.work_qubits)
    assert error(run_gates(new, state), run_gates(old, state)) < tolerance


def two_qubit_depth(gates):
    times = [0] * (gates.n_qubits + gates.work_qubits)
    for _, target, control, *_ in gates:
        if control >= 0:
            times[target] = times[control] = max(times[target], times[control]) + 1
    return max(times, default=0)
