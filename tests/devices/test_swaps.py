"""The swap router, its token swapping and its check."""

import itertools

import networkx as nx
import numpy as np
import pytest
from helpers import error, random_graph, random_state, run_gates

from hhcore import Gate
from hhcore.devices import moving
from hhcore.devices.closed_forms import in_bridges
from hhcore.devices.fingerprint import is_rerouting
from hhcore.devices.graph import undirected
from hhcore.devices.route import count
from hhcore.devices.swaps import routed_by_swaps
from hhcore.devices.token_swapping import swaps_home
from hhcore.gates.gate_list import changed, circuit, cnot, from_rows, gate, picked
from hhcore.gates.kinds import ANGLES, RX, RY, RZ, H
from hhcore.gates.template import Template, angles_of

ONE_QUBIT = range(Gate.ROT, Gate.RZZ)


def line(n):
    return undirected(n, nx.path_graph(n).edges)


def grid(side):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    return undirected(side * side, graph.edges)


def zz(a, b, angle):
    return [cnot(a, b), gate(RZ, b, angle), cnot(a, b)]


def random_circuit(rng, n, length, entanglers=(Gate.CNOT,)):
    """Gates of every one-qubit kind, with the fan-outs and ZZ rotations that can commute."""
    rows = []
    for _ in range(length):
        a, b, c = rng.permutation(n)[:3].tolist()
        kind, entangler = int(rng.choice(ONE_QUBIT)), int(rng.choice(entanglers))
        choices = (
            [gate(kind, a, *rng.normal(size=ANGLES[kind]))],
            [(entangler, a, b, rng.normal() * ANGLES[entangler], 0, 0)],
            [cnot(a, b), cnot(a, c)],
            [cnot(a, b), gate(kind, int(rng.choice([a, b])), *[0.5] * ANGLES[kind]), cnot(a, b)],
            zz(a, b, rng.normal()),
        )
        rows += choices[rng.integers(len(choices))]
    return from_rows(n, rows, rng.normal())


def assert_on(gates, graph):
    assert all((min(row[1:3]), max(row[1:3])) in graph.edges for row in gates if row[2] >= 0)


@pytest.mark.parametrize("seed", range(24))
def test_the_unitary_stays_on_any_graph(seed):
    rng, n = np.random.default_rng(seed), 4 + seed % 5
    graph = undirected(n, random_graph(rng, n))
    zeros = int(rng.integers(1, n + 1)) if seed % 2 else 0
    others = [Gate.CZ, Gate.RZZ, Gate.RXX, Gate.ISWAP, Gate.ECR] if seed % 3 == 0 else []
    gates = random_circuit(rng, n, 25, [Gate.CNOT, *others])
    found = routed_by_swaps(gates, graph, zeros=zeros)
    state = random_state(n, seed)
    state[1 << n - zeros :] = 0
    assert_on(found, graph)
    assert error(run_gates(found, state), run_gates(gates, state)) < 1e-13
    assert others or count(found) <= count(in_bridges(gates, graph))


@pytest.mark.parametrize("zeros", [0, 5])
def test_slots_are_carried_along(zeros):
    rng = np.random.default_rng(zeros)
    gates = random_circuit(rng, 5, 20)
    template = Template.over_angles(gates)
    routed = template.rewritten(lambda each: routed_by_swaps(each, line(5), zeros=zeros))
    numbers, state = rng.normal(size=len(angles_of(gates))), np.eye(32)[0]
    new, old = (run_gates(each.bind(numbers), state) for each in (routed, template))
    assert error(new, old) < 1e-13


def test_gates_pass_through_qubits_that_the_circuit_lacks():
    star, gates = undirected(4, [(0, 3), (1, 3), (2, 3)]), circuit(3, *zz(0, 1, 1), *zz(1, 2, 2))
    found, state = routed_by_swaps(gates, star), random_state(4)
    assert_on(found, star)
    assert error(run_gates(found, state), run_gates(changed(gates, n_qubits=4), state)) < 1e-13


def test_the_order_of_commuting_cnots_does_not_matter():
    n = 12
    targets = np.random.default_rng(0).permutation(range(1, n)).tolist()
    fan_out = from_rows(n, [cnot(0, target) for target in targets])
    # The control walks along the line at two CNOTs a step, and a state need not walk back.
    assert count(routed_by_swaps(fan_out, line(n), zeros=n)) <= 2 * n
    assert count(routed_by_swaps(fan_out, line(n))) <= 5 * n


def test_zz_rotations_commute():
    n, rng = 8, np.random.default_rng(0)
    pairs = rng.permutation([*itertools.combinations(range(n), 2)]).tolist()
    gates = from_rows(n, [row for a, b in pairs for row in zz(a, b, 0.3)])
    # A swap network takes three CNOTs for each pair.
    assert count(routed_by_swaps(gates, line(n), zeros=n)) <= 4 * len(pairs)


def test_a_wide_circuit_of_cnots_keeps_its_linear_map():
    rng, graph = np.random.default_rng(0), grid(20)
    pairs = [(a, a + step) for a, step in rng.integers((0, 1), (350, 50), (600, 2)).tolist()]
    gates = from_rows(graph.n, [cnot(*pair) for pair in pairs])
    found = routed_by_swaps(gates, graph)

    def parities(cnots):
        masks = [1 << qubit for qubit in range(graph.n)]
        for _, target, control, *_ in cnots:
            masks[target] ^= masks[control]
        return masks

    assert_on(found, graph)
    assert parities(found) == parities(gates)


@pytest.mark.parametrize("seed", range(12))
def test_token_swapping(seed):
    rng, n = np.random.default_rng(seed), 16
    graph = (line(n), grid(4), undirected(n, random_graph(rng, n)))[seed % 3]
    homes = [home if home >= 5 * (seed % 2) else None for home in rng.permutation(n).tolist()]
    swaps, held = [*swaps_home(homes, graph)], [*homes]
    for a, b in swaps:
        assert (min(a, b), max(a, b)) in graph.edges
        held[a], held[b] = held[b], held[a]
    assert all(home in (wire, None) for wire, home in enumerate(held))
    if seed % 6 == 0:  # On a line the fewest swaps are the inversions.
        assert len(swaps) == sum(a > b for a, b in itertools.combinations(homes, 2))


@pytest.mark.parametrize("seed", range(4))
def test_the_check_passes_no_change_that_a_simulation_sees(seed):
    rng, state = np.random.default_rng(seed), random_state(4)
    gates = random_circuit(rng, 4, 15, [Gate.CNOT, Gate.CZ, Gate.RXX, Gate.ISWAP])
    expected, every, verdicts = run_gates(gates, state), [*range(len(gates))], set()
    for k in range(len(gates) - 1):
        exchanged = [*every[:k], k + 1, k, *every[k + 2 :]]
        for order in exchanged, every[:k] + every[k + 1 :]:
            other = picked(gates, order, gates.global_phase)
            verdicts.add(is_passed := is_rerouting(other, gates))
            assert not is_passed or error(run_gates(other, state), expected) < 1e-13
    assert verdicts == {False, True}


def test_the_check_reads_angles_and_wires():
    given = circuit(2, gate(RY, 0, 0.1), cnot(0, 1), gate(RX, 1, 0.2))
    assert not is_rerouting(circuit(2, gate(RY, 0, 0.3), cnot(0, 1), gate(RX, 1, 0.2)), given)
    swapped = circuit(2, given, cnot(0, 1), cnot(1, 0), cnot(0, 1))
    assert is_rerouting(swapped, given, permuted=2)
    assert not is_rerouting(swapped, given, permuted=1)


def test_a_wrong_route_is_never_returned(monkeypatch):
    monkeypatch.setattr(moving, "bridge", lambda path: [*itertools.pairwise(path)])
    with pytest.raises(RuntimeError, match="routing changed"):
        routed_by_swaps(circuit(4, gate(H, 0), cnot(0, 3)), line(4))
