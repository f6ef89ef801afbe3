"""Channels and POVMs, against Cirq's density matrix simulator and outcome probabilities."""

import itertools

import cirq
import numpy as np
import pytest
from helpers import error, haar

import hhcore
import hhcore_cirq
from hhcore import POVM, Channel, InputError

DAMPING = np.array([[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]])
RANK_4 = haar(4)[:, :4].reshape(4, 4, 4)
TRINE = [np.outer(v, v) * 2 / 3 for v in ([1, 0], [0.5, 0.75**0.5], [0.5, -(0.75**0.5)])]
SIC = [np.diag([0.5, 0])] + [
    np.outer(v, v.conj()) / 6
    for v in np.array([[1, 2**0.5 * np.exp(2j * np.pi * k / 3)] for k in range(3)])
]


def random_rho(size):
    columns = haar(4)[:size, :3]
    return columns @ columns.conj().T / np.linalg.norm(columns) ** 2


def final_rho(dag, rho):
    qubits = cirq.LineQubit.range(dag.n_qubits)
    start = np.pad(rho, (0, 2**dag.n_qubits - len(rho)))
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
    circuit = hhcore_cirq.to_circuit(dag, qubits)
    return simulator.simulate(circuit, qubit_order=qubits, initial_state=start).final_density_matrix


def kraus_from(count, outputs, inputs):
    columns = np.linalg.qr(haar(5)[: count * outputs, :inputs])[0]
    return columns.reshape(count, outputs, inputs)


@pytest.mark.parametrize(
    ("operators", "ancillas", "most"),
    [
        (DAMPING, 1, 2),
        (RANK_4, 2, 26),
        (np.tensordot(haar(4, 1)[:, :4], RANK_4, 1), 2, 26),
        ([0.6 * haar(1), np.zeros((2, 2)), 0.8j * haar(1)], 0, 0),
        (cirq.kraus(cirq.depolarize(0.1)), 2, 6),
        (kraus_from(3, 2, 4), 2, 10),
        (kraus_from(2, 4, 2), 1, 6),
        (kraus_from(2, 3, 3), 1, 10),
    ],
)
@pytest.mark.parametrize("method", ["householder", "auto"])
def test_channels(operators, ancillas, most, method):
    channel = Channel(operators)
    dag = hhcore.synthesize(channel, method=method)
    assert channel.n_ancillas == ancillas
    assert method != "auto" or dag.counts().cnot <= most
    rho, size = random_rho(operators[0].shape[1]), 2 ** (dag.n_qubits - ancillas)
    found = np.einsum("aiaj", final_rho(dag, rho).reshape(2**ancillas, size, -1, size))
    wanted = sum(k @ rho @ k.conj().T for k in operators)
    assert error(found, np.pad(wanted, (0, size - len(wanted)))) < 1e-12
    assert hhcore.verify(dag, channel) < 1e-12


def test_verify_compares_channels_and_not_their_operators():
    dag = hhcore.synthesize(Channel(DAMPING))
    assert hhcore.verify(dag, Channel(np.tensordot(haar(1), DAMPING, 1))) < 1e-12
    assert hhcore.verify(dag, Channel(DAMPING[:, ::-1, ::-1])) > 0.1


def test_rounded_operators_keep_their_rank():
    many = np.tensordot(haar(3)[:, :2], DAMPING, 1)
    assert hhcore.synthesize(Channel(many.astype(np.complex64))).n_qubits == 2
    with pytest.raises(InputError, match=r"do not preserve the trace.*project=True"):
        hhcore.synthesize(Channel(1.001 * DAMPING))
    dag = hhcore.synthesize(Channel(1.001 * DAMPING), project=True)
    assert hhcore.verify(dag, Channel(DAMPING)) < 1e-12


@pytest.mark.parametrize(
    ("effects", "n", "most"),
    [
        (TRINE, 2, 2),
        (SIC, 2, 2),
        (np.array(SIC, dtype=np.complex64), 2, 2),
        ([np.diag([1, 0, 0, 1]), np.zeros((4, 4)), np.diag([0, 1, 1, 0])], 2, 2),
        ([k.conj().T @ k for k in kraus_from(3, 2, 2)], 3, 6),
        ([k.conj().T @ k for k in kraus_from(5, 1, 3)], 3, 10),
    ],
)
@pytest.mark.parametrize("method", ["householder", "auto"])
def test_povms(effects, n, most, method):
    povm = POVM(effects)
    dag = hhcore.synthesize(povm, method=method)
    assert dag.n_qubits == n
    assert method != "auto" or dag.counts().cnot <= most
    rho, found = random_rho(len(effects[0])), np.zeros(len(effects))
    chances = final_rho(dag, rho).diagonal().real
    for index, bits in enumerate(itertools.product([0, 1], repeat=n)):
        assert povm.outcome(bits) == povm.outcome(index) == povm.outcome(f"{index:0{n}b}")
        found[povm.outcome(np.array(bits))] += chances[index]
    tolerance = 1e-6 if np.asarray(effects).dtype == np.complex64 else 1e-12
    assert error(found, [np.trace(effect @ rho).real for effect in effects]) < tolerance
    assert hhcore.verify(dag, povm) < tolerance


def test_verify_sees_effects_in_another_order():
    assert hhcore.verify(hhcore.synthesize(POVM(TRINE)), POVM(TRINE[::-1])) > 0.1


@pytest.mark.parametrize("bits", ["1", [0, 2], 4, -1, "ab", None])
def test_bad_bits(bits):
    with pytest.raises(InputError, match="expected 2 bits"):
        POVM(TRINE).outcome(bits)


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        (Channel, DAMPING[:1], r"do not preserve the trace.* 0.64 in row 1, column 1"),
        (Channel, [np.eye(2), np.eye(4)], r"operator 1 has the shape \(4, 4\)"),
        (Channel, np.eye(2), "a list of matrices"),
        (Channel, [], "at least one"),
        (Channel, 1e200 * DAMPING, "do not preserve"),
        (Channel, [np.eye(2), [[0, np.inf], [0, 0]]], r"\(0, 1\) of Kraus operator 1"),
        (POVM, [np.diag([1.5, 0]), np.diag([-0.5, 1])], "effect 1 is not positive.* -0.5"),
        (POVM, TRINE[:2], "do not sum to the identity"),
        (POVM, [[[1, 1], [0, 0]], [[0, -1], [0, 1]]], "effect 0 is not Hermitian"),
        (POVM, np.ones((2, 2, 4)), "square"),
    ],
)
def test_bad_input(kind, given, message):
    with pytest.raises(InputError, match=message):
        kind(given)
