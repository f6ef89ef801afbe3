"""`coupling` and `entangler` in the core, against the plain simulation of the gates."""

import itertools
import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pytest
import qiskit.qasm2
import qiskit.qasm3
import scipy.linalg
from cirq.contrib.qasm_import import circuit_from_qasm
from helpers import (
    PASSES,
    WORK,
    H,
    X,
    Y,
    Z,
    assert_fits,
    assert_implements,
    controlled,
    entangler_matrix,
    error,
    haar,
    local,
    on,
    qft,
    random_gates,
    random_graph,
    random_state,
    run_gates,
)
from qiskit.quantum_info import Operator

import hhcore
from hhcore import Gate, InputError
from hhcore.adapting import Options, retargeted

NAMES = "cnot", "cz", "iswap", "sqrt_iswap", "sycamore", "rzz", "ecr", "rxx"
METHODS = "householder", "rotation", "zxz", "auto"
SWAP, CNOT = np.eye(4)[[0, 2, 1, 3]], np.eye(4)[[0, 1, 3, 2]]
TOFFOLI, FREDKIN = controlled(CNOT, 1), controlled(SWAP, 1)
GRID = [(0, 1), (1, 2), (3, 4), (4, 5), (0, 3), (1, 4), (2, 5)]


def phase_gate(angle):
    return np.diag([1, 1, 1, np.exp(1j * angle)])


def random_input(rng, n, seed):
    match rng.integers(8):
        case 0:
            return random_state(n, seed)
        case 1:
            return haar(n, seed)[:, : rng.integers(2, 2**n)]
        case 2:
            return np.eye(2**n)[rng.permutation(2**n)]
        case 3:
            return np.diag(np.exp(1j * rng.normal(size=2**n)))
        case 4:
            return random_gates(n, 3, seed, CNOT)
        case 5:
            return on(haar(2, seed), rng.permutation(n)[:2].tolist(), n)
    return haar(n, seed)


def random_case(seed, most=4):
    rng = np.random.default_rng(seed)
    n, work = int(rng.integers(2, most + 1)), WORK[rng.choice([0, 0, 1, 2])]
    coupling = random_graph(rng, n + len(work and [0]))
    options = {
        "method": METHODS[seed % 4],
        "effort": int(rng.random() < 0.3),
        "minimize": rng.choice(["cnots", "cnots", "rotations"]).item(),
        "coupling": [None, "line", coupling, coupling][rng.integers(4)],
        "entangler": [*NAMES, "cnot", haar(2, seed), haar(2, seed)][rng.integers(11)],
    }
    return random_input(rng, n, seed), options | work


def check(u, tolerance=1e-11, **options):
    dag = hhcore.synthesize(u, **options)
    assert_fits(dag, options.get("coupling"), options.get("entangler", "cnot"))
    for basis in "general", "rotations":
        assert_implements(dag, u, basis, tolerance)
    return dag


@pytest.mark.parametrize("seed", range(28))
def test_random_graphs_and_entanglers(seed):
    u, options = random_case(seed)
    dag = check(u, **options)
    assert hhcore.verify(dag, u) < 1e-11
    assert error(dag.to_matrix()[:, : dag.n_columns], np.reshape(u, (len(u), -1))) < 1e-11


@pytest.mark.parametrize(
    ("u", "options", "most"),
    [
        (haar(3), {"coupling": "line"}, 14),
        (haar(4), {"coupling": "line"}, 61),
        (haar(4), {"coupling": [(0, 2), (1, 2), (3, 2)]}, 61),
        (haar(5), {"coupling": "line"}, 340),
        (haar(6), {"coupling": [(5 * a % 6, 5 * b % 6) for a, b in GRID]}, 1400),
        (random_state(10), {"coupling": "line"}, 760),
        (np.diag(np.exp(1j * haar(6)[0].real)), {"coupling": "line", "effort": 0}, 115),
        (TOFFOLI, {"coupling": "line"}, 8),
        (FREDKIN, {"coupling": "line"}, 8),
        (qft(5), {"coupling": "line"}, 32),
        (haar(6), {"coupling": "line", "method": "householder"}, 10500),
        (haar(3), {"entangler": "sqrt_iswap"}, 12),
        (haar(4), {"entangler": "sqrt_iswap"}, 51),
        (haar(3), {"entangler": "sycamore"}, 14),
        (haar(3), {"entangler": "rzz"}, 11),
        (haar(3), {"entangler": "rxx"}, 11),
        (haar(4), {"entangler": "ecr", "coupling": [(1, 0), (1, 2), (3, 1)]}, 61),
        (haar(2), {"entangler": "sqrt_iswap", "method": "zxz"}, 3),
        (SWAP @ CNOT, {"entangler": "iswap"}, 1),
        (phase_gate(0.3), {"entangler": "rzz", "method": "householder"}, 1),
        (CNOT, {"entangler": phase_gate(np.pi / 3)}, 3),
    ],
)
def test_counts(u, options, most):
    options = {"method": "auto"} | options
    dag = hhcore.synthesize(u, **options)
    assert_fits(dag, options.get("coupling"), options.get("entangler", "cnot"))
    assert dag.counts().cnot <= most
    state = random_state(dag.n_qubits) if u.ndim == 2 else np.eye(len(u))[0]
    assert error(run_gates(dag.lower(), state), u @ state if u.ndim == 2 else u) < 1e-12


@pytest.mark.parametrize("entangler", NAMES[1:])
def test_fixed_gates_cancel_in_a_long_circuit(entangler):
    check(haar(4), method="rotation", entangler=entangler)


def test_a_networkx_graph_a_list_and_a_text_are_the_same():
    both_ways = [[0, 1], [1, 0], [2, 0], [0, 2], [0, 3], [3, 0]]
    forms = nx.star_graph(3), nx.DiGraph(both_ways), both_ways, np.array(both_ways)
    lists = [list(hhcore.synthesize(haar(4), coupling=c).lower()) for c in (*forms, "0-1,0-2,0-3")]
    assert all(gates == lists[0] for gates in lists)


def test_data_qubits_that_only_work_qubits_join(tmp_path):
    coupling = [(0, 5), (5, 1), (1, 2), (2, 3), (3, 4)]
    dag = check(haar(3), coupling=coupling, work_qubits=3, method="zxz")
    dag.save(tmp_path / "c.hhcore")
    for same in dag, hhcore.load(tmp_path / "c.hhcore"), hhcore.passes.push_rotations(dag):
        assert hhcore.verify(same, haar(3)) < 1e-13
        assert error(same.to_matrix(), haar(3)) < 1e-13


def test_idle_work_qubits_are_not_simulated():
    coupling = [(0, 40), (40, 1), *itertools.pairwise(range(1, 40))]
    options = {"method": "auto", "effort": 0, "entangler": "iswap", "work_qubits": 38}
    dag = hhcore.synthesize(haar(3), coupling=coupling, **options)
    assert_fits(dag, coupling, "iswap")
    assert hhcore.verify(dag, haar(3)) < 1e-12
    assert error(dag.to_matrix(), haar(3)) < 1e-12


@pytest.mark.parametrize("entangler", ["cz", "iswap", "sqrt_iswap", "rzz", "ecr", "rxx"])
def test_exact_gates_stay_exact(entangler):
    for minimize in "cnots", "rotations":
        options = {"method": "auto", "coupling": "line", "entangler": entangler}
        ghz = on(CNOT, [0, 2], 3) @ on(H, [0], 3)
        assert check(ghz, effort=0, minimize=minimize, **options).metrics()[3:] == (0, 0)
    assert check(TOFFOLI, minimize="rotations", **options).metrics()[3:] == (7, 0)


def test_clifford_t_needs_a_clifford_entangler():
    dag = hhcore.synthesize(TOFFOLI, method="auto", minimize="rotations", entangler="iswap")
    assert error(run_gates(dag.lower(basis="clifford_t"), np.eye(8)), TOFFOLI) < 1e-13
    dag = hhcore.synthesize(phase_gate(np.pi / 2), entangler="rzz")
    assert error(run_gates(dag.lower(basis="named"), np.eye(4)), phase_gate(np.pi / 2)) < 1e-13
    with pytest.raises(InputError, match="entangler that is a Clifford, not RZZ"):
        dag.lower(basis="clifford_t", precision=1e-3)


@pytest.mark.parametrize(
    "entangler",
    [entangler_matrix(Gate.ECR) * np.exp(0.3j), SWAP @ CNOT @ SWAP, SWAP @ CNOT],
    ids=["ECR with a phase", "a reversed CNOT", "a double CNOT"],
)
def test_a_clifford_that_is_given_as_a_matrix_needs_no_approximation(entangler):
    u = on(phase_gate(np.pi / 2), [0, 1], 2) @ on(H, [1], 2)
    options = {"method": "auto", "minimize": "rotations", "coupling": [(1, 0)]}
    gates = check(u, entangler=entangler, **options).lower(basis="clifford_t")
    assert error(run_gates(gates, np.eye(4)), u) < 1e-13
    t_gates = np.isin(gates.kind, [Gate.T, Gate.TDG]).sum()
    assert t_gates == 3
    assert gates.counts().cliffords == gates.counts().one_qubit - t_gates


@pytest.mark.parametrize("entangler", ["cnot", "cz", "ecr", "rzz", haar(2, 7)], ids=range(5))
@pytest.mark.parametrize("n", [3, 4], ids=["short", "long"])
def test_a_direction_costs_no_entangler(n, entangler):
    edges = [(1, 0), (1, 2), (3, 2), (3, 4)][: n - 1]
    dag = check(haar(n), coupling=edges, entangler=entangler)
    free = hhcore.synthesize(haar(n), coupling="line", entangler=entangler)
    assert dag.counts().cnot == free.counts().cnot
    for same in nx.DiGraph(edges), ",".join(f"{a}>{b}" for a, b in edges):
        other = hhcore.synthesize(haar(n), coupling=same, entangler=entangler)
        assert list(other.lower()) == list(dag.lower())


@pytest.mark.parametrize("entangler", ["rzz", "rxx"])
@pytest.mark.parametrize("method", METHODS)
def test_a_block_gets_its_kak_angles(entangler, method):
    generator = 0.07 * np.kron(X, X) - 0.03 * np.kron(Y, Y) + 0.02 * np.kron(Z, Z)
    u = local(2, 1) @ scipy.linalg.expm(1j * generator) @ local(2, 2)
    gates = check(u, method=method, entangler=entangler).lower()
    assert error(np.sort(gates.angles[gates.control >= 0, 0]), [0.04, 0.06, 0.14]) < 1e-12


@pytest.mark.parametrize("entangler", ["rzz", "rxx", "ecr", "sqrt_iswap"])
def test_converting_an_adjoint_keeps_the_device(entangler):
    edges = [(1, 0), (1, 2)]
    dag = hhcore.synthesize(haar(3), method="auto", coupling=edges, entangler=entangler)
    for wanted in entangler, "cnot":
        back = retargeted(dag.adjoint(), wanted)
        assert_fits(back, edges, wanted)
        assert_implements(back, haar(3).conj().T)


def test_qubits_that_are_not_neighbours_are_joined_through_others():
    device = Options(coupling=nx.cycle_graph("abcdefg"), work_state="zeroed", method="zxz")
    assert device.placed("abc") == (device.on("abc"), [])
    options, spare = device.placed("da")
    assert (spare, options.work_state) == (["b", "c"], "borrowed")
    dag = hhcore.synthesize(haar(2), **vars(options))
    assert_fits(dag, [(1, 2), (2, 1), (2, 3), (3, 2), (3, 0), (0, 3)])
    assert_implements(dag, haar(2))
    with pytest.raises(InputError, match="among the operation's own qubits"):
        device.on("da")
    with pytest.raises(InputError, match="not connected"):
        Options(coupling=[(0, 1), (2, 3)]).placed([0, 2])


def test_drop_tol():
    u = on(scipy.linalg.expm(1e-4j * (haar(2) + haar(2).conj().T)), [0, 2], 3) @ TOFFOLI
    options = {"method": "auto", "coupling": "line", "entangler": "cz", "drop_tol": 1e-2}
    dag = check(u, 1e-2, **options)
    assert dag.counts().cnot <= 8
    assert hhcore.verify(dag, u) <= 1e-2


@pytest.mark.parametrize("entangler", ["cnot", "sycamore", haar(2, 5)], ids=["cnot", "syc", "any"])
@pytest.mark.parametrize("n", [3, 5], ids=["short", "long"])
def test_streams_files_passes_and_the_adjoint(n, entangler, tmp_path):
    dag = hhcore.synthesize(haar(n), coupling="line", entangler=entangler)
    gates, state = dag.lower(), random_state(n)
    assert [row for chunk in dag.stream(max_gates=500) for row in chunk] == list(gates)
    dag.save(tmp_path / "c.hhcore")
    loaded = hhcore.load(tmp_path / "c.hhcore")
    assert_fits(loaded, "line", entangler)
    after = [step(dag) for step in PASSES]
    for same in loaded, pickle.loads(pickle.dumps(dag)), dag.with_ops(dag.ops), *after:
        assert same.counts().cnot == dag.counts().cnot
        assert error(same.lower().apply(state), haar(n) @ state) < 1e-12
    assert error(dag.adjoint().lower().apply(haar(n) @ state), state) < 1e-12
    assert error(dag.adjoint().apply(haar(n) @ state), state) < 1e-12


def test_a_stream_holds_little():
    dag = hhcore.synthesize(haar(9), coupling="line", entangler="cz")
    tracemalloc.start()
    count = sum(len(chunk) for chunk in dag.stream(max_gates=1 << 13))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 27 * count / 2


@pytest.mark.parametrize("entangler", [*NAMES[1:], haar(2, 3)], ids=[*NAMES[1:], "any"])
def test_qasm_has_the_entangler_as_one_gate(entangler):
    dag = hhcore.synthesize(haar(3), method="auto", entangler=entangler)
    loaded = qiskit.qasm3.loads(dag.to_qasm())
    assert loaded.num_nonlocal_gates() == dag.counts().cnot
    assert error(Operator(loaded.reverse_bits()).data, haar(3)) < 1e-12
    assert Operator(qiskit.qasm2.loads(dag.to_qasm(version=2)).reverse_bits()).equiv(haar(3))
    assert Operator(circuit_from_qasm(dag.to_qasm(version=2)).unitary()).equiv(haar(3))
    assert error(circuit_from_qasm(dag.to_qasm()).unitary(), haar(3)) < 1e-12


def test_two_matrices_as_entanglers_do_not_mix():
    first, second = (hhcore.synthesize(haar(2), entangler=haar(2, seed)) for seed in (1, 2))
    with pytest.raises(InputError, match="two entanglers"):
        first.with_ops([*first.ops, *second.ops]).lower()


@pytest.mark.parametrize(
    "entangler",
    [phase_gate(0.2), SWAP @ phase_gate(0.5), scipy.linalg.sqrtm(SWAP), local(2, 0) @ CNOT],
    ids=["weak", "near a swap", "root of a swap", "like a CNOT"],
)
def test_awkward_entanglers(entangler):
    check(haar(3), method="auto", coupling="line", entangler=entangler)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"coupling": [(0, 1), (2, 3)]}, r"not connected: it does not join \[0, 1\] to \[2, 3\]"),
        ({"coupling": nx.empty_graph(4)}, "not connected"),
        ({"coupling": [(0, 1), (1, 2), (2, 3), (3, 7)]}, r"unknown qubits \[7\]"),
        ({"coupling": [(0, 1), (1, 2), (2, "a")]}, r"unknown qubits \['a'\]"),
        ({"coupling": [(0, 1), (1, 2)]}, r"misses the qubits \[3\]"),
        ({"coupling": "0-1,1-2,2-3", "work_qubits": 1}, r"misses the qubits \[4\]"),
        *(({"coupling": bad}, "coupling must be") for bad in ("ring", 3, [1, 2], [(0, 1, 2)])),
        ({"entangler": "swap"}, "entangler must be"),
        ({"entangler": np.eye(2)}, "4 x 4"),
        ({"entangler": 2 * CNOT}, "entangler must be .* unitary"),
        ({"entangler": np.full((4, 4), np.nan)}, "entangler must be"),
        ({"entangler": local(2, 0)}, "cannot entangle"),
        ({"entangler": SWAP @ local(2, 0)}, "cannot entangle"),
        ({"entangler": phase_gate(1e-3)}, "too weak: a CNOT takes 3142"),
        ({"entangler": SWAP @ phase_gate(1e-3)}, "too weak"),
    ],
)
def test_refusals_leave_the_matrix_whole(options, cause):
    u = np.asfortranarray(haar(4) * (1 + 1e-7))
    with pytest.raises(InputError, match=cause):
        hhcore.synthesize(u, overwrite=True, **options)
    assert np.array_equal(u, haar(4) * (1 + 1e-7))


def test_estimate_refuses_a_device():
    every = list(itertools.combinations(range(4), 2))
    assert hhcore.estimate(4, coupling=every, entangler="cnot") == hhcore.estimate(4)
    for options in {"coupling": "line"}, {"entangler": "iswap"}:
        with pytest.raises(InputError, match="between all pairs"):
            hhcore.estimate(4, **options)
