"""`hhcore.resynthesize`, against a simulation in plain numpy."""

import itertools

import networkx as nx
import numpy as np
import pytest
from circuits import (
    ANY_GATE,
    CLIFFORD_T,
    assert_same,
    qft_gates,
    random_circuit,
    toffoli,
    toffoli_ladder,
    two_qubit_depth,
)
from helpers import (
    assert_consistent,
    assert_fits,
    error,
    haar,
    on,
    random_dag,
    random_graph,
    run_gates,
)

import hhcore
from hhcore import Gate, InputError, resynthesize
from hhcore.gates.gate_list import circuit, cnot, from_rows, gate, inverse, placed
from hhcore.gates.metrics import t_cost
from hhcore.ops import PauliRotation
from hhcore.paulis.merging import with_rotations_merged


def cnots(circuit):
    return circuit.counts().cnot


def dag_t_cost(dag):
    return dag.metrics().t + 50 * dag.metrics().rotations


@pytest.mark.parametrize("seed", range(12))
def test_any_gates_keep_their_unitary(seed):
    gates = random_circuit(seed, 2 + seed % 6, 40, ANY_GATE)
    dag = resynthesize(gates, effort=0)
    assert_same(dag.lower(), gates)
    assert_fits(dag)
    assert_consistent(dag)


@pytest.mark.parametrize("seed", range(6))
def test_a_dag_of_any_nodes_is_never_dearer(seed):
    given = random_dag(seed, 4)
    dag = resynthesize(given, effort=0)
    assert error(dag.to_matrix(), given.to_matrix()) < 1e-11
    assert cnots(dag) <= cnots(given)


def test_a_sequence_of_nodes_and_matrices():
    two, three = haar(2), np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]
    turn = PauliRotation("XY", [3, 1], 0.4)
    given = [(two, [2, 0]), turn, (three, (3, 0, 1)), (haar(1).tolist(), [2]), ([[1j]], [])]
    u = on(haar(1), [2], 4) @ on(three, [3, 0, 1], 4) @ on(turn.to_matrix(), [3, 1], 4)
    dag = resynthesize(iter(given), effort=0)
    assert error(dag.to_matrix(), 1j * u @ on(two, [2, 0], 4)) < 1e-12
    assert hhcore.verify(dag, given) < 1e-12


@pytest.mark.parametrize("work_state", ["borrowed", "zeroed"])
def test_a_dag_keeps_its_work_qubits_and_columns(work_state):
    u = haar(4)[:, :2]
    given = hhcore.synthesize(u, work_qubits=1, work_state=work_state)
    dag = resynthesize(given, effort=0)
    assert (dag.n_qubits, dag.work_qubits, dag.work_state, dag.n_columns) == (4, 1, work_state, 2)
    assert hhcore.verify(dag, u) < 1e-11
    assert hhcore.verify(dag, given) < 1e-11
    assert cnots(dag) <= cnots(given)


def test_empty_and_trivial_circuits():
    assert len(resynthesize([])) == 0
    gates = random_circuit(0, 5, 60)
    dag = resynthesize(circuit(5, gates, inverse(gates), phase=0.5), effort=0)
    assert cnots(dag) == 0
    assert error(dag.to_matrix(), np.exp(0.5j) * np.eye(32)) < 1e-12


@pytest.mark.parametrize("seed", range(3))
def test_toffoli_ladders_lose_two_fifths_in_any_numbering_and_stay_clifford_t(seed):
    rng = np.random.default_rng(seed)
    flips = [gate(Gate.X, qubit) for qubit in range(9) if rng.random() < 0.5]
    gates = circuit(9, *flips, placed(toffoli_ladder(5), rng.permutation(9), 9), *flips)
    dag = resynthesize(gates, effort=0)
    assert_same(dag.lower(basis="clifford_t"), gates)
    assert cnots(dag) <= 0.62 * cnots(gates)
    assert dag.metrics()[3:] == (31, 0)


def test_a_circuit_and_its_inverse_cancel_in_one_pass():
    layers = [gate(kind, 0, 0.1 * k) for k in range(1, 9) for kind in (Gate.RZ, Gate.RX)]
    gates = from_rows(1, layers)
    assert t_cost([with_rotations_merged(circuit(1, gates, inverse(gates)))]) == 0


def test_fusing_gates_adds_no_rotation():
    gates = from_rows(1, [gate(Gate.RX, 0, 0.3), gate(Gate.RY, 0, 0.4)])
    assert resynthesize(gates).metrics().rotations == 2


def test_t_gates_that_were_printed_with_13_digits_stay_t_gates():
    turn = gate(Gate.RZ, 0, 0.7853981633975)
    gates = from_rows(3, [turn, gate(Gate.SX, 1), *[cnot(0, 1), cnot(1, 2)] * 3, turn])
    dag = resynthesize(gates, effort=0)
    assert dag.metrics()[3:] == (0, 0)
    assert cnots(dag) < 6
    assert_same(dag.lower(), gates)


def test_a_long_run_of_t_gates_stays_clifford_t():
    word = [gate(kind, 0) for kind in [Gate.H, Gate.T] * 200]
    gates = from_rows(2, [*word, cnot(0, 1), *word, cnot(1, 0), cnot(0, 1), *word, cnot(1, 0)])
    dag = resynthesize(gates, effort=0)
    assert dag.metrics().rotations == 0
    assert_same(dag.lower(), gates)


def test_the_qft_takes_one_network_over_all_qubits():
    gates = qft_gates(12)
    dag = resynthesize(gates)
    assert cnots(dag) <= 0.7 * cnots(gates)
    assert_same(dag.lower(), gates)


def test_a_two_qubit_block_takes_its_kak_form():
    assert cnots(resynthesize(random_circuit(0, 2, 80, [Gate.ROT]), effort=0)) == 3


def test_a_long_circuit_on_few_qubits_comes_from_its_matrix():
    gates = random_circuit(0, 3, 160, [Gate.ROT])
    quick, dag = resynthesize(gates, effort=0), resynthesize(gates)
    assert cnots(dag) == 14 < cnots(quick)
    assert_same(dag.lower(), gates)


def test_narrow_windows_of_a_wide_circuit_come_from_their_matrices(monkeypatch):
    from hhcore.resynthesis import shorten
    from hhcore.resynthesis.budgets import MatrixBudget

    only_windows = MatrixBudget(effort=0, whole_qubits=0, window_qubits=(3,), cnots_per_window=50)
    monkeypatch.setattr(shorten, "MATRIX_BUDGETS", [[only_windows]])
    part = random_circuit(0, 3, 160, [Gate.ROT])
    gates = circuit(5, placed(part, [0, 1, 2], 5), cnot(2, 3), placed(part, [4, 3, 0], 5))
    dag = resynthesize(gates, effort=0)
    assert cnots(dag) <= 2 * 19 + 1
    assert_same(dag.lower(), gates)


@pytest.mark.parametrize("n", [40, 90])
def test_a_circuit_too_wide_for_one_region_keeps_its_action_and_phase(n):
    rng, rows = np.random.default_rng(n), []
    bits = rng.integers(2, size=n)
    start = bits.copy()
    for _ in range(n):
        a, b, c = ((rng.integers(n) + rng.permutation(4)[:3]) % n).tolist()
        rows += toffoli(a, b, c)
        bits[c] ^= bits[a] & bits[b]
    gates = from_rows(n, rows, 0.25)
    dag = resynthesize(gates, effort=0)
    assert cnots(dag) < cnots(gates)
    amplitudes = _run_sparse(dag.lower(), start)
    assert amplitudes.keys() == {tuple(bits)}
    assert abs(amplitudes[tuple(bits)] - np.exp(0.25j)) < 1e-10


def _run_sparse(gates, bits):
    """Follow a basis state through one-qubit gates and CNOTs, keeping idle qubits apart.

    Each qubit's one-qubit gates wait until a CNOT needs them.
    """
    groups = {q: ([q], np.eye(2)[bit] + 0j) for q, bit in enumerate(bits)}
    for kind, target, control, *angles in gates:
        own, state = groups[target]
        if control >= 0 and control not in own:
            own, state = own + groups[control][0], np.kron(state, groups[control][1])
        row = kind, own.index(target), own.index(control) if control >= 0 else -1, *angles
        state = from_rows(len(own), [row]).apply(state)
        for qubit in [target, control] if control >= 0 else []:
            split = np.moveaxis(state.reshape([2] * len(own)), own.index(qubit), 0).reshape(2, -1)
            left, values, right = np.linalg.svd(split, full_matrices=False)
            if len(own) > 1 and values[1] < 1e-11:
                groups[qubit] = [qubit], left[:, 0]
                own, state = [q for q in own if q != qubit], right[0]
        groups.update(dict.fromkeys(own, (own, state)))
    assert all(len(own) == 1 for own, _ in groups.values())
    states = [groups[q][1] for q in range(len(bits))]
    amplitude = np.prod([state[abs(state).argmax()] for state in states])
    return {
        tuple(abs(state).argmax() for state in states): amplitude * np.exp(1j * gates.global_phase)
    }


def test_more_effort_never_costs_more_and_threads_change_nothing():
    gates = random_circuit(1, 8, 70)
    quick, one, two = (
        resynthesize(gates, effort=e, threads=t) for e, t in [(0, 1), (1, 1), (1, 2)]
    )
    assert cnots(one) <= cnots(quick) < cnots(gates)
    assert one.ops == two.ops


@pytest.mark.parametrize("seed", range(6))
def test_fewest_rotations_never_raises_the_t_cost(seed):
    gates = random_circuit(seed, 2 + seed % 3, 60, CLIFFORD_T + [Gate.RZ] * (seed % 2))
    dag = resynthesize(gates, effort=0, minimize="rotations")
    assert dag_t_cost(dag) <= t_cost([gates])
    assert cnots(dag) <= cnots(gates)
    assert_same(dag.lower(), gates)


@pytest.mark.parametrize("n", [6, 10, 45])
def test_the_depth_can_be_kept(n):
    layers = [range(k % 2, n - 1, 2) for k in range(4)]
    terms = [PauliRotation(p * 2, [q, q + 1], 0.1 + q) for own in layers for q in own for p in "XY"]
    given = hhcore.CircuitDAG(n, terms + [PauliRotation("ZZZ", [0, 2, 4], 0.3)] * 2).lower()
    assert two_qubit_depth(
        resynthesize(given, effort=0, keep_depth=True).lower()
    ) <= two_qubit_depth(given)


def test_keeping_the_depth_has_a_price():
    gates = qft_gates(9)
    free, kept = (resynthesize(gates, effort=0, keep_depth=keep).lower() for keep in (False, True))
    assert two_qubit_depth(kept) <= two_qubit_depth(gates) < two_qubit_depth(free)
    assert_same(kept, gates)


@pytest.mark.parametrize(
    ("seed", "entangler"), [*enumerate(["cnot", "cz", "ecr", "iswap", "sqrt_iswap", "rzz", "rxx"])]
)
def test_devices(seed, entangler):
    graph = nx.Graph(random_graph(np.random.default_rng(seed), 5))
    gates = random_circuit(seed, 5, 30)
    dag = resynthesize(gates, effort=0, coupling=graph, entangler=entangler)
    assert_fits(dag, graph.to_directed().edges, entangler)
    assert_same(dag.lower(), gates)
    again = resynthesize(dag, effort=0, coupling=graph, entangler=entangler, keep_depth=True)
    assert cnots(again) <= cnots(dag)
    assert again.metrics().two_qubit_depth <= dag.metrics().two_qubit_depth
    assert_same(again.lower(), gates)


def test_directed_edges_and_qubits_that_only_the_coupling_names():
    edges = [(0, 3), (3, 1), (2, 3)]
    dag = resynthesize([PauliRotation("XYZ", [0, 1, 2], 0.3)], effort=0, coupling=edges)
    assert dag.n_qubits == 4
    assert {(row[2], row[1]) for row in dag.lower() if row[2] >= 0} <= set(edges)
    assert (
        error(dag.to_matrix(), on(PauliRotation("XYZ", [0, 1, 2], 0.3).to_matrix(), [0, 1, 2], 4))
        < 1e-12
    )


@pytest.mark.parametrize("minimize", ["cnots", "rotations"])
def test_the_tolerance_is_one_bound_for_the_whole_circuit(minimize):
    pairs = [*itertools.combinations(range(5), 2)]
    given = hhcore.CircuitDAG(5, [PauliRotation("ZZ", pair, 1e-3) for pair in pairs])
    counts = []
    for drop_tol in (None, 2.1e-3, 5.1e-3):
        dag = resynthesize(given, effort=0, drop_tol=drop_tol, minimize=minimize)
        assert np.linalg.norm(dag.to_matrix() - given.to_matrix(), 2) <= (drop_tol or 0) + 1e-12
        counts.append((cnots(dag), dag.metrics().rotations))
    assert [rotations for _, rotations in counts] == [10, 6, 0]
    assert counts[0][0] > counts[1][0] > counts[2][0] == 0


def test_the_report_adds_up_and_the_result_can_be_saved(tmp_path, capsys):
    gates = toffoli_ladder(3)
    dag = resynthesize(gates, effort=0, coupling="line", progress=True)
    assert "searching" in capsys.readouterr().err
    steps = dag.history
    assert (steps[0].name, steps[0].cnots_before, steps[-1].cnots_after) == (
        "route",
        18,
        cnots(dag),
    )
    assert all(a.cnots_after == b.cnots_before for a, b in itertools.pairwise(steps))
    assert dag.report()["Cliffords, effort 0"]["cnots_after"] < steps[0].cnots_after
    assert hhcore.compare(gates, dag)["cnot"]["before"] == 18
    dag.save(tmp_path / "short.npz")
    assert (
        error(hhcore.load(tmp_path / "short.npz").to_matrix(), run_gates(gates, np.eye(32))) < 1e-12
    )


def test_verify_tells_circuits_apart():
    gates = random_circuit(0, 12, 60)
    dag = resynthesize(gates, effort=0)
    assert hhcore.verify(dag, gates) < 1e-12
    assert hhcore.verify(dag, circuit(12, gates, phase=0.1)) == pytest.approx(2 * np.sin(0.05))
    assert hhcore.verify(dag, circuit(12, gates, cnot(0, 1))) > 0.5
    with pytest.raises(InputError, match="has 12 qubits"):
        hhcore.verify(dag, random_circuit(0, 13, 60))
    wide = random_circuit(0, 60, 400)
    with pytest.raises(InputError, match="memory"):
        hhcore.verify(resynthesize(wide, effort=0), wide)


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (np.eye(4), {}, "hhcore.synthesize"),
        ("h 0", {}, "not str"),
        ([np.eye(2)], {}, "item 0 .* not ndarray"),
        ([(np.eye(2), [0]), (np.eye(4), [0])], {}, "item 1 .* cannot act on 1 qubits"),
        ([(np.ones((2, 2)), [0])], {}, "item 0 .* unitary"),
        ([(np.eye(4), [1, 1])], {}, "distinct"),
        (from_rows(1, [gate(Gate.RZ, 0, np.nan)]), {}, "finite"),
        ([], {"effort": 3}, "effort"),
        ([], {"keep_depth": "yes"}, "keep_depth"),
        ([], {"drop_tol": -1}, "drop_tol"),
        ([(np.eye(4), [0, 3])], {"coupling": "0-1,2-3"}, "not connected"),
    ],
)
def test_bad_input(given, options, message):
    with pytest.raises(InputError, match=message):
        resynthesize(given, **options)
