"""Circuits of look-ups in Qualtran: its own count of them, and what its own bloqs do."""

import collections
import dataclasses
import pickle

import cirq
import numpy as np
import pytest
import scipy.linalg
from helpers import controlled, haar, qft, random_state
from qualtran import LeftDangle, RightDangle
from qualtran.bloqs.basic_gates import GlobalPhase, Hadamard, SGate, TwoBitCSwap
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean, QROAMCleanAdjoint
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.rotations.phase_gradient import AddIntoPhaseGrad
from qualtran.drawing import GraphvizCallGraph, PrettyGraphDrawer, get_musical_score_data
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

import hhcore
from hhcore import InputError, synthesize_lookups
from hhcore_qualtran import phase_gradient, to_bloq, to_circuit
from hhcore_qualtran.bloqs import LookupBloq

HASH = np.random.default_rng(0).integers(2**48, size=200)


def diagonal(eighths):
    return np.diag(np.exp(0.25j * np.pi * np.array(eighths)))


def in_blocks(found, load_block):
    """Return the same circuit with blocks of entries, which would not pay in so small a table."""
    lookups = [each._replace(load_block=load_block) for each in found.lookups]
    return dataclasses.replace(found, lookups=tuple(lookups), work_qubits=100)


def gradient_state(bits):
    return np.exp(-2j * np.pi * np.arange(2**bits) / 2**bits) / 2 ** (bits / 2)


def matrix_of(found):
    return found.dag.apply(np.eye(2**found.dag.n_qubits))


def toffolis(bloq):
    return get_cost_value(bloq, QECGatesCost()).total_toffoli_only()


def flattened(bloq):
    """Open every bloq, as a classical action may hide signs. These two are Toffolis."""
    return bloq.decompose_bloq().flatten(lambda each: not each.bloq_is((And, TwoBitCSwap)))


class Superposition:
    """Some states on any number of qubits: only the basis states that occur have a row."""

    def __init__(self, values, amplitudes):
        #: The value of each live wire in each row, and the row's amplitude in each state.
        self.values, self.amplitudes = values, amplitudes

    def apply(self, bloq, inputs, outputs):
        if isinstance(bloq, GlobalPhase):
            self.amplitudes = self.amplitudes * bloq.coefficient
        elif isinstance(bloq, Hadamard | SGate):
            # Qualtran's `tensor_contract` would take half a minute to load.
            matrix = cirq.unitary(bloq.as_composite_bloq().to_cirq_circuit())
            self.branch(matrix, *inputs, *outputs)
        else:
            self.permute(bloq, inputs, outputs)

    def branch(self, matrix, before, after):
        bit, others = self.values.pop(before), list(self.values)
        rows, where = distinct([self.values[wire] for wire in others], len(bit))
        amplitudes = np.zeros((2, len(rows), self.amplitudes.shape[1]), complex)
        amplitudes[bit, where] = self.amplitudes
        self.amplitudes = np.concatenate(np.tensordot(matrix, amplitudes, 1))
        self.values = dict(zip(others, np.tile(rows.T, 2), strict=True))
        self.values[after] = np.repeat([0, 1], len(rows))

    def permute(self, bloq, inputs, outputs):
        """Use the bloq's classical action. One that frees a qubit raises unless that is |0>."""
        rows, where = distinct([self.values.pop(wire) for wire in inputs], len(self.amplitudes))
        results = []
        for row in rows.tolist():
            given = {reg.name: np.zeros(reg.shape, int) for reg in bloq.signature.lefts()}
            for wire, value in zip(inputs, row, strict=True):
                given[wire.right.reg.name][wire.right.idx] = value
            given = {name: value if value.ndim else int(value) for name, value in given.items()}
            got = bloq.on_classical_vals(**given)
            results.append([np.asarray(got[wire.left.reg.name])[wire.left.idx] for wire in outputs])
        self.values |= zip(outputs, np.array(results, int)[where].T, strict=True)


def distinct(columns, length):
    """Return the distinct rows of some columns, and the place of each row among them."""
    table = np.array(columns, int).reshape(len(columns), length).T
    hashes = table @ HASH[: len(columns)]
    _, first, where = np.unique(hashes, return_index=True, return_inverse=True)
    assert np.array_equal(table[first][where], table)
    return table[first], where


def simulated(bloq, bits, states):
    """Return the image of some states on the data and the gradient, from the innermost bloqs."""
    flat = flattened(bloq)
    first = {wire.left.reg.name: wire for wire in flat.connections if wire.left.binst is LeftDangle}
    data, gradient = np.divmod(np.arange(len(states)), 2**bits)
    values = {first["data"]: data, first["phase_grad"]: gradient}
    state = Superposition(values, states.astype(complex))
    for instance, inputs, outputs in flat.iter_bloqnections():
        state.apply(instance.bloq, inputs, outputs)
    assert all(wire.right.binst is RightDangle for wire in state.values)
    last = {wire.right.reg.name: values for wire, values in state.values.items()}
    images = np.zeros(states.shape, complex)
    np.add.at(images, last["data"] * 2**bits + last["phase_grad"], state.amplitudes)
    return images


SIGNS = diagonal([4, 0, 4, 4, 0, 0, 0, 4])
SMALL = {
    "one qubit": lambda: synthesize_lookups(haar(1), precision=1),
    "unitary": lambda: synthesize_lookups(haar(2), precision=1.9),
    "shared": lambda: synthesize_lookups(random_state(5), precision=1),
    "two bits": lambda: synthesize_lookups(SIGNS),
    "blocks": lambda: in_blocks(synthesize_lookups(diagonal([3, 0, 5, 1, 6, 6, 2, 7])), 2),
}


@pytest.mark.parametrize("name", SMALL)
def test_the_whole_bloq_applies_the_dag_and_keeps_the_gradient(name):
    found = SMALL[name]()
    matrix, gradient = matrix_of(found), gradient_state(found.bits)[:, None]
    inputs = np.kron(np.eye(len(matrix)), gradient)
    images = simulated(to_bloq(found), found.bits, inputs)
    assert np.allclose(images, np.kron(matrix, gradient), rtol=0, atol=1e-12)


def test_the_small_circuits_have_every_kind_of_look_up():
    lookups = [(found, each) for found in (f() for f in SMALL.values()) for each in found.lookups]
    additions = [(found, addition) for found, each in lookups for addition in each.additions]
    assert {"", "Y", "Z", "ZY"} <= {addition.paulis for _, addition in additions}
    assert {0, 1, 2, 3} <= {len(each.controls) for _, each in lookups}
    assert any(each.controls and len(each.additions) > 1 for _, each in lookups)
    assert any(addition.bits == 2 for _, addition in additions)
    assert any(addition.bits < found.bits for found, addition in additions)


def test_the_adjoint_undoes_the_circuit_at_the_same_cost():
    found = synthesize_lookups(np.exp(0.4j) * random_state(2), precision=1)
    bloq, gradient = to_bloq(found), gradient_state(found.bits)[:, None]
    images = simulated(bloq.adjoint(), found.bits, np.kron(matrix_of(found), gradient))
    assert np.allclose(images, np.kron(np.eye(4), gradient), rtol=0, atol=1e-12)
    assert toffolis(bloq.adjoint()) == found.toffolis
    assert bloq.adjoint().adjoint() == bloq != bloq.adjoint()


@pytest.mark.parametrize(
    "make",
    [
        SMALL["one qubit"],
        SMALL["two bits"],
        lambda: in_blocks(synthesize_lookups(np.exp(0.3j) * SIGNS), 1),
        lambda: synthesize_lookups(random_state(2), precision=1.5, work_qubits=14),
        lambda: synthesize_lookups(1j * np.eye(4)),
    ],
)
def test_cirq_simulates_the_circuit(make):
    found = make()
    n, circuit = found.dag.n_qubits, to_circuit(found, with_gradient=True)
    qubits = sorted(circuit.all_qubits())
    assert qubits == cirq.LineQubit.range(len(qubits))
    state, zeros = random_state(n, seed=5).ravel(), np.eye(1, 2 ** (len(qubits) - n))[0]
    image = circuit.final_state_vector(initial_state=np.kron(state, zeros), dtype=np.complex128)
    assert np.allclose(image, np.kron(matrix_of(found) @ state, zeros), rtol=0, atol=1e-12)


def test_the_cirq_circuit_takes_the_given_qubits_and_has_the_stated_toffolis():
    found = synthesize_lookups(np.diag(np.random.default_rng(0).choice([1, 1j, -1, -1j], 32)))
    ((controls, additions, block, _),) = found.lookups
    names = cirq.NamedQubit.range(5 + found.work_qubits, prefix="q")[::-1]
    circuit = to_circuit(found, names)
    assert set(names[: 5 + found.bits]) < circuit.all_qubits() <= set(names)
    gates = collections.Counter(
        op.gate == cirq.CSWAP for op in circuit.all_operations() if len(op.qubits) == 3
    )
    assert gates[True] == 2 * additions[0].bits * (2**block - 1) > 0
    assert gates[False] == 4 * (2 ** (len(controls) - block) - 2)


def test_qualtran_converts_draws_and_pickles_the_bloq():
    found = SMALL["two bits"]()
    bloq = to_bloq(found)
    assert [(reg.name, reg.total_bits()) for reg in bloq.signature] == [
        ("data", 3),
        ("phase_grad", 2),
    ]
    assert len(bloq.decompose_bloq().to_cirq_circuit().all_qubits()) == 5
    gates = {type(op.gate) for op in flattened(bloq).to_cirq_circuit().all_operations()}
    assert {And, AddIntoPhaseGrad, QROAMCleanAdjoint} <= gates
    assert "Lookup(8 x 1)" in GraphvizCallGraph(bloq.call_graph()[0]).get_graph().to_string()
    opened = bloq.decompose_bloq().flatten_once()
    assert "QROAMClean" in PrettyGraphDrawer(opened).get_graph().to_string()
    assert "QROAM†" in [line.label.text for line in get_musical_score_data(opened).vlines]
    assert toffolis(opened) == toffolis(pickle.loads(pickle.dumps(bloq))) == found.toffolis


def repeating(period, times):
    """Return a diagonal whose second half repeats a few entries."""
    rng = np.random.default_rng(0)
    return diagonal([*rng.integers(8, size=period * times), *[*range(period)] * times])


COUNTED = {
    "dense": lambda: haar(4),
    "real": lambda: haar(3, real=True),
    "isometry": lambda: haar(5)[:, :2],
    "state": lambda: random_state(9),
    "sparse state": lambda: np.isin(np.arange(256), [3, 77, 78, 200]) / 2,
    "repeating blocks": lambda: repeating(2, 32),
    "controlled": lambda: controlled(haar(1), 3),
    "permutation": lambda: np.eye(8)[[3, 1, 4, 0, 5, 7, 2, 6]],
    "fourier": lambda: qft(2),
    "constants": lambda: np.kron(haar(1), scipy.linalg.hadamard(2) / 2**0.5),
    "block encoding": lambda: hhcore.BlockEncoding(haar(2) / 3 + np.eye(4) / 2),
    "matrix product state": lambda: hhcore.MatrixProductState(
        [haar(1, 1).reshape(1, 2, 2) / 2**0.5, haar(2)[:2].reshape(2, 2, 2), haar(1)[..., None]]
    ),
    "identity": lambda: np.eye(4),
}


@pytest.mark.parametrize(
    ("name", "work_qubits"), [*((name, None) for name in COUNTED), ("dense", 90), ("state", 100)]
)
def test_qualtran_counts_the_same(name, work_qubits):
    found = synthesize_lookups(COUNTED[name](), work_qubits=work_qubits)
    bloq, n = to_bloq(found), found.dag.n_qubits
    assert toffolis(bloq) == found.toffolis
    assert n + found.bits <= get_cost_value(bloq, QubitCount()) <= n + found.work_qubits
    preparation = get_cost_value(phase_gradient(found), QECGatesCost())
    assert (preparation.rotation, preparation.t) == (found.gradient_rotations, found.bits > 2)


def in_z(addition):
    return addition._replace(paulis="Z" * len(addition.paulis))


@pytest.mark.parametrize("make", [lambda: random_state(10), lambda: haar(6)])
def test_tables_and_additions_on_classical_values(make):
    """With Z for Y, a look-up adds each entry, or subtracts it where the parity is odd."""
    found, rng = synthesize_lookups(make()), np.random.default_rng(0)
    lookups = [each._replace(additions=tuple(map(in_z, each.additions))) for each in found.lookups]
    bloq = to_bloq(dataclasses.replace(found, lookups=tuple(lookups), global_phase=0))
    n, parities = found.dag.n_qubits, set()
    data = int(rng.integers(2**n))
    values = [data >> n - 1 - qubit & 1 for qubit in range(n)]
    expected = before = int(rng.integers(2**found.bits))
    for controls, additions, _, _ in lookups:
        entry = sum(values[qubit] << k for k, qubit in enumerate(reversed(controls)))
        for table, bits, qubits, _ in additions:
            parity = sum(values[qubit] for qubit in qubits) % 2
            expected += (-1) ** parity * int(table[entry]) << found.bits - bits
            parities.add(parity)
    after = bloq.call_classically(data=data, phase_grad=before)
    assert after == (data, expected % 2**found.bits)
    assert parities == {0, 1}


def test_the_registers_hold_what_qualtran_would_work_out():
    (lookup,) = in_blocks(synthesize_lookups(repeating(4, 2)), 3).lookups
    plain = QROAMClean.build_from_data(lookup.additions[0].table, log_block_sizes=(3,))
    ours = LookupBloq(lookup, 3).load
    assert np.array_equal(ours.batched_data_permuted, plain.batched_data_permuted)


def test_the_gradient_has_the_asked_precision():
    found = SMALL["one qubit"]()
    bloq = phase_gradient(found, precision=1e-4)
    assert bloq.eps == 1e-4
    gates = cirq.Circuit(cirq.decompose(bloq.on(*cirq.LineQubit.range(found.bits))))
    assert np.allclose(gates.final_state_vector(), gradient_state(found.bits))
    identity = synthesize_lookups(np.eye(2))
    assert [reg.name for reg in to_bloq(identity).signature] == ["data"]
    assert not list(phase_gradient(identity).signature)


def test_bad_arguments_are_refused():
    found = SMALL["two bits"]()
    for convert in to_bloq, to_circuit, phase_gradient:
        for wrong in found.dag, hhcore.estimate_lookups(3):
            with pytest.raises(InputError, match="expected a LookupCircuit"):
                convert(wrong)
    for precision in 0, float("nan"), "fine":
        with pytest.raises(InputError, match="precision must be"):
            phase_gradient(found, precision)
    with pytest.raises(InputError, match=f"3 data and {found.work_qubits} work qubits"):
        to_circuit(found, cirq.LineQubit.range(3))
    with pytest.raises(InputError, match="Cirq qubits"):
        to_circuit(found, range(3 + found.work_qubits))
