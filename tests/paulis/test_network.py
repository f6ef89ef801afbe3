"""The searches on schedules, and the way back to gates."""

import itertools

import numpy as np
import pytest
from circuits import assert_same, random_circuit
from helpers import run_gates

from hhcore import Gate
from hhcore.gates.gate_list import circuit, cnot, from_rows, gate, inverse
from hhcore.paulis.network import Network
from hhcore.paulis.phase import phase_of
from hhcore.paulis.schedules import BeamSettings, Device, count_moves, made_anew
from hhcore.paulis.scores import Weights
from hhcore.paulis.windows import polished

KINDS = [Gate.H, Gate.X, Gate.RX, Gate.RY, Gate.RZ]
WEIGHTS = Weights(4.0, 0.8, 0.2, 0.8)


@pytest.mark.parametrize(("cliffords", "on_line"), [*itertools.product([False, True], repeat=2)])
@pytest.mark.parametrize("seed", range(4))
def test_searches_keep_the_unitary(seed, cliffords, on_line):
    n, edges = 5, [(k, k + 1) for k in range(4)] if on_line else None
    gates = random_circuit(seed, n, 50, KINDS if cliffords else [*KINDS, Gate.ROT], edges)
    network, device = Network(gates, cliffords), Device.of(n, edges, cliffords)
    whole = made_anew(
        network.schedule, device, range(n), BeamSettings(WEIGHTS, 16, seed % 2 == 1, 200)
    )
    short = polished(network.schedule, device, 3000, np.random.default_rng(seed))
    assert count_moves(short) < gates.counts().cnot
    for schedule in whole, short:
        new = network.gates_of(schedule)
        assert_same(new, gates, 1e-13)
        assert not on_line or (abs(new.target - new.control)[new.control >= 0] == 1).all()


@pytest.mark.parametrize("cliffords", [False, True])
@pytest.mark.parametrize("kept", [[0, 2, 1, 3], [0, 1, 2], [1, 2, 3], [0, 1, 3], [0, 1, 2, 2, 3]])
def test_a_wrong_schedule_is_refused(kept, cliffords):
    rows = [cnot(0, 1), gate(Gate.RZ, 1, 0.3), cnot(0, 1), gate(Gate.RX, 1, 0.4)]
    network = Network(from_rows(2, rows), cliffords)
    with pytest.raises(RuntimeError, match="changed the circuit"):
        network.gates_of(network.schedule[kept])


def test_steps_that_do_not_commute_may_not_change_places():
    network = Network(from_rows(1, [gate(Gate.RZ, 0, 0.3), gate(Gate.RX, 0, 0.4)]), True)
    with pytest.raises(RuntimeError, match="changed the circuit"):
        network.gates_of(network.schedule[::-1])


@pytest.mark.parametrize("seed", range(10))
def test_the_phase_of_cliffords(seed):
    rng, rows = np.random.default_rng(seed), []
    for kind, target, control, angle, _, _ in random_circuit(seed, 3, 12, KINDS):
        rows.append((kind, target, control, rng.integers(-5, 6) * np.pi / 2 * bool(angle), 0, 0))
    # Some power of a Clifford is a multiple of the identity.
    once = from_rows(3, rows)
    gates, u = once, run_gates(once, np.eye(8))
    while abs(abs(u.trace()) - 8) > 1e-9:
        gates, u = circuit(3, gates, once), run_gates(once, u)
    assert abs(np.exp(1j * phase_of(gates)) - u[0, 0]) < 1e-9


def test_the_phase_on_31_qubits():
    around = random_circuit(0, 31, 600, [Gate.H, Gate.X])
    eighth_turn = from_rows(31, [gate(Gate.H, 30), gate(Gate.RZ, 30, np.pi / 2)] * 3, 3 * np.pi / 4)
    gates = circuit(31, around, eighth_turn, inverse(around))
    assert phase_of(gates) == pytest.approx(np.pi / 4)
    with pytest.raises(RuntimeError, match="differ"):
        phase_of(around)
    with pytest.raises(NotImplementedError):
        phase_of(from_rows(1, [gate(Gate.Z, 0)] * 2))
