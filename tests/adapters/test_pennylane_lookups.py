"""Circuits of look-ups in PennyLane: whole at a few bits, and on classical values at many."""

import collections
import functools

import numpy as np
import pennylane as qml
import pytest
import scipy.linalg
from helpers import EXACT, haar, random_state

import hhcore
from hhcore import InputError, LookupCircuit, synthesize_lookups
from hhcore.adapting import Addition, Lookup
from hhcore_pennylane import phase_gradient, to_ops

PAULIS = {"I": np.eye(2), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}
#: With these prices the graph decomposes into the fewest Toffolis.
TOFFOLIS = {"TemporaryAND": 100, "CSWAP": 100, "Toffoli": 200}
REVERSIBLE = TOFFOLIS | {"Adjoint(TemporaryAND)": 1, "CNOT": 1, "PauliX": 1, "Identity": 1}


@pytest.fixture
def graph():
    with qml.decomposition.toggle_graph_ctx(True):
        yield


def by_hand(n, work_qubits, controls, *terms):
    """Return one look-up of random tables, and its matrix. A term is bits and a Pauli string."""
    rng, additions, matrix = np.random.default_rng(1), [], np.exp(0.4j) * np.eye(2**n)
    entries = np.zeros(2**n, dtype=int)
    for qubit in controls:
        entries = 2 * entries + (np.arange(2**n) >> n - 1 - qubit & 1)
    for bits, string in terms:
        table = rng.integers(1, 2**bits, size=2 ** len(controls))
        qubits = tuple(k for k in reversed(range(n)) if string[k] != "I")
        additions.append(Addition(table, bits, qubits, "".join(string[k] for k in qubits)))
        pauli = functools.reduce(np.kron, [PAULIS[letter] for letter in string])
        matrix = scipy.linalg.expm(2j * np.pi * table[entries, None] * pauli / 2**bits) @ matrix
    lookup, bits = Lookup(controls, tuple(additions), 0, 0), max(bits for bits, _ in terms)
    return LookupCircuit(0, work_qubits, bits, hhcore.CircuitDAG(n), (lookup,), 0.4), matrix


def synthesized(u):
    found = synthesize_lookups(u, precision=1)
    return found, found.dag.to_matrix()


SMALL = {
    "unitary, with constants": lambda: synthesized(haar(1)),
    "state": lambda: synthesized(random_state(2)),
    "exact": lambda: synthesized(np.diag(1j ** np.array([0, 1, 3, 3, 2, 0, 1, 0]))),
    "one entry": lambda: synthesized(np.diag([-1] + [1] * 7)),
    "shared": lambda: by_hand(4, 10, (3, 1), (3, "YIZI"), (2, "ZIYI")),
    "long string": lambda: by_hand(3, 8, (), (3, "ZYZ")),
    "blocks of two": lambda: by_hand(4, 8, (2, 0, 3), (2, "IYII")),
    "blocks of four": lambda: by_hand(5, 13, (4, 2, 0, 3, 1), (2, "IIIII")),
    "counter wider than the entry": lambda: by_hand(4, 7, (0, 1, 2, 3), (2, "IIII")),
}


def gradient_state(bits):
    return np.exp(-2j * np.pi * np.arange(2**bits) / 2**bits) / 2 ** (bits / 2)


@pytest.mark.parametrize(
    ("device", "with_graph"), [("default.qubit", False), ("lightning.qubit", True)]
)
@pytest.mark.parametrize("name", SMALL)
def test_the_whole_circuit_leaves_the_work_wires_as_they_were(name, device, with_graph):
    found, matrix = SMALL[name]()
    n, state = found.dag.n_qubits, random_state(found.dag.n_qubits)
    wires = [f"w{k}" for k in reversed(range(n + found.work_qubits))]

    @qml.qnode(qml.device(device, wires=wires))
    def circuit():
        qml.StatePrep(state, wires[:n])
        phase_gradient(found, wires)
        to_ops(found, wires)
        return qml.state()

    work = np.kron(gradient_state(found.bits), np.eye(1, 2 ** (found.work_qubits - found.bits))[0])
    with qml.decomposition.toggle_graph_ctx(with_graph):
        assert np.linalg.norm(circuit() - np.kron(matrix @ state, work)) < EXACT


def run_classically(ops, values):
    """Apply reversible gates to `values`, which has a row of bits for each wire."""
    for op in ops:
        *others, last = op.wires
        if op.name == "CSWAP":
            flips = values[others[0]] & (values[others[1]] ^ values[last])
            values[[others[1], last]] ^= flips
        elif op.name != "Identity":
            wanted = getattr(op, "base", op).hyperparameters.get(
                "control_values", [1] * len(others)
            )
            before = values[last].copy()
            values[last] ^= (values[others] == np.reshape(wanted, (-1, 1))).all(axis=0)
            if "TemporaryAND" in op.name:  # Its target starts as 0, and its adjoint's ends as 0.
                assert not (before if op.name == "TemporaryAND" else values[last]).any()


@pytest.mark.parametrize("work_qubits", [None, 70])
def test_at_full_precision_each_entry_is_added_to_the_gradient(work_qubits, graph):
    """The target of a multiplexor about Z picks the sign, so its gates are all classical."""
    phases = np.random.default_rng(0).uniform(-1, 1, size=(64, 1)) * [1, -1]
    found = synthesize_lookups(np.diag(np.exp(1j * phases.ravel())), work_qubits=work_qubits)
    n, bits = 7, found.bits
    tape = qml.tape.QuantumScript([op for op in to_ops(found) if op.name != "GlobalPhase"])
    (tape,), _ = qml.transforms.decompose(tape, gate_set=REVERSIBLE)

    values = np.zeros((n + found.work_qubits, 2**n), dtype=bool)
    values[:n] = np.arange(2**n) >> np.arange(n)[::-1, None] & 1
    values[n : n + bits] = np.random.default_rng(1).integers(2, size=(bits, 2**n))
    before = values.copy()
    run_classically(tape.operations, values)

    added = 2 ** np.arange(bits)[::-1] @ (values.astype(int) - before)[n : n + bits]
    diagonal = np.exp(2j * np.pi * added / 2**bits + 1j * found.global_phase)
    assert abs(diagonal - found.dag.to_matrix().diagonal()).max() < EXACT
    assert abs(diagonal - np.exp(1j * phases.ravel())).max() < 1e-6
    assert np.array_equal(values[:n], before[:n])
    assert not values[n + bits :].any()


@pytest.mark.parametrize(
    ("name", "swaps", "ands"),
    [
        ("blocks of two", 2 * 2, 2 * 1 + 1),
        ("blocks of four", 2 * 6, 2 * 5 + 1),
        ("counter wider than the entry", 0, 2 * 13 + 1),
        ("one entry", 0, 2 * 2 + 1),
    ],
)
def test_the_toffolis_are_two_loads_and_the_adder(name, swaps, ands, graph):
    """M entries of W bits in blocks of L take W (L - 1) swaps and M / L - 3 ANDs to load."""
    tape = qml.tape.QuantumScript(to_ops(SMALL[name]()[0]))
    gate_set = REVERSIBLE | dict.fromkeys(["Hadamard", "S", "Adjoint(S)", "GlobalPhase"], 1)
    (tape,), _ = qml.transforms.decompose(tape, gate_set=gate_set)
    counts = collections.Counter(op.name for op in tape.operations)
    assert (counts["CSWAP"], counts["TemporaryAND"], counts["Toffoli"]) == (swaps, ands, 0)


@pytest.mark.parametrize("convert", [to_ops, phase_gradient])
def test_the_operations_are_queued_once_and_start_with_the_data_wires(convert):
    found = synthesize_lookups(haar(3))
    with qml.queuing.AnnotatedQueue() as queue:
        ops = convert(found)
    assert [*map(id, queue.queue)] == [*map(id, ops)]
    used = qml.tape.QuantumScript(ops).wires.tolist()
    assert used[:3] == [0, 1, 2]
    assert max(used) < 3 + found.work_qubits


def test_the_gradient_takes_the_rotations_that_are_reported():
    found = synthesize_lookups([0.6, 0.8], precision=0.05)
    ops = phase_gradient(found)
    assert sum(op.num_params for op in ops) == found.gradient_rotations > 0
    matrix = qml.matrix(qml.tape.QuantumScript(ops), wire_order=range(1 + found.bits))
    assert np.linalg.norm(matrix[: 2**found.bits, 0] - gradient_state(found.bits)) < EXACT


@pytest.mark.parametrize(
    "option",
    [
        {"level": "blocks"},
        {"basis": "clifford_t"},
        {"precision": 1e-3},
        {"one_qubit": "unitary"},
        {"entangler": np.eye(4)},
    ],
)
def test_an_option_for_gates_is_refused(option):
    with pytest.raises(InputError, match=f"look-ups take no {next(iter(option))}:"):
        to_ops(synthesize_lookups([0.6, 0.8]), **option)


@pytest.mark.parametrize("convert", [to_ops, phase_gradient])
def test_wrong_wires_are_refused(convert):
    found = synthesize_lookups([0.6, 0.8])
    with pytest.raises(InputError, match=f"1 data and {found.work_qubits} work qubits, but got 1"):
        convert(found, "a")
    with pytest.raises(InputError, match="distinct"):
        convert(found, [0, *range(found.work_qubits)])


def test_only_look_ups_have_a_gradient():
    with pytest.raises(InputError, match="expected a LookupCircuit"):
        phase_gradient(synthesize_lookups([0.6, 0.8]).dag)
