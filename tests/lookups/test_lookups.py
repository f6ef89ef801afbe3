"""Circuits of look-ups, against their inputs and against their own tables."""

import functools

import numpy as np
import pytest
import scipy.linalg

import hhcore
from hhcore import InputError, estimate_lookups, synthesize_lookups

PAULIS = {"I": np.eye(2), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}


def haar(n, columns=None, *, real=False, seed=0):
    rng, shape = np.random.default_rng(seed), (1 << n, columns or 1 << n)
    return np.linalg.qr(rng.normal(size=shape) + (0 if real else 1j * rng.normal(size=shape)))[0]


def disguised(u, seed=0):
    """Return a unitary with its qubits shuffled, X gates after it, and a phase."""
    rng, n = np.random.default_rng(seed), len(u).bit_length() - 1
    order = np.arange(len(u)).reshape((2,) * n).transpose(rng.permutation(n)).ravel()
    return np.exp(0.7j) * u[order[:, None] ^ int(rng.integers(1, len(u))), order]


def with_low_rank(n, rank):
    vectors = haar(n, rank)
    change = np.exp(1j * np.linspace(1, 3, rank)) - 1
    return np.exp(0.3j) * (np.eye(1 << n) + vectors * change @ vectors.conj().T)


def applied_by_tables(found, states):
    """Return the image of some states, from the integers in the tables alone."""
    n, indices = found.dag.n_qubits, np.arange(len(states))
    for lookup in found.lookups:
        entry = np.zeros_like(indices)
        for qubit in lookup.controls:
            entry = 2 * entry + (indices >> n - 1 - qubit & 1)
        for table, bits, qubits, paulis in lookup.additions:
            assert not set(qubits) & set(lookup.controls)
            assert 0 <= table.min() <= table.max() < 2**bits <= 2**found.bits
            flipped = states.reshape((2,) * n + (-1,))
            for qubit, pauli in zip(qubits, paulis, strict=True):
                flipped = np.moveaxis(np.tensordot(PAULIS[pauli], flipped, (1, qubit)), 0, qubit)
            phases = 2 * np.pi * table[entry, None] / 2**bits
            states = np.cos(phases) * states + 1j * np.sin(phases) * flipped.reshape(states.shape)
    return np.exp(1j * found.global_phase) * states


def check(u, precision=1e-6, **options):
    """Return the circuit of a matrix, once its tables and its DAG have met that matrix."""
    before, found = u.copy(), synthesize_lookups(u, precision=precision, **options)
    inputs = np.eye(*u.shape)
    images = applied_by_tables(found, inputs)
    assert np.linalg.norm(images - u, 2) <= precision
    assert np.linalg.norm(found.dag.apply(inputs) - images, 2) < 1e-12
    assert {op.kind for op in found.dag.ops} <= {"multiplexor", "diagonal"}
    assert found.dag.n_columns == u.shape[1]
    assert np.array_equal(u, before)
    return found


def numbers(found):
    return found.toffolis, found.work_qubits, found.bits


@pytest.mark.parametrize("precision", [0.5, 1e-3, 1e-10])
@pytest.mark.parametrize(
    ("n", "columns"), [(1, 1), (1, 2), (2, 4), (3, 1), (3, 3), (4, 16), (5, 4), (5, 5), (9, 1)]
)
def test_dense_input_is_within_the_precision_and_real_input_is_cheaper(n, columns, precision):
    found = check(haar(n, columns), precision)
    assert check(1j * haar(n, columns, real=True), precision).toffolis < found.toffolis


@pytest.mark.parametrize(
    ("n", "columns", "most"), [(6, 64, 5900), (10, 1, 1300), (16, 1, 10_800), (10, 8, 18_700)]
)
def test_the_counts_at_real_sizes(n, columns, most):
    found = check(haar(n, columns))
    assert found.toffolis <= most
    assert numbers(found) == numbers(estimate_lookups(n, columns))


def test_turns_on_different_qubits_share_a_look_up_in_a_large_unitary():
    u = haar(8)
    found = synthesize_lookups(u)
    assert numbers(found) == numbers(estimate_lookups(8))
    assert found.toffolis < 42_000  # A look-up for each pair of multiplexors would take 51,722.
    state = haar(8, 1, seed=1)
    assert np.linalg.norm(applied_by_tables(found, state) - u @ state) < 1e-6
    assert estimate_lookups(10).toffolis < 300_000


def test_reflections_win_just_above_a_power_of_two():
    found = check(haar(7, 5))
    assert found.toffolis < estimate_lookups(7, 8).toffolis
    # The zeros at the top of each reflector save a few steps that the estimate does not foresee.
    assert 0.99 < found.toffolis / estimate_lookups(7, 5).toffolis <= 1


STRUCTURED = {
    "product": (np.kron(haar(2), haar(3)), 0.3),
    "idle qubits": (np.kron(np.eye(4), haar(3)), 0.2),
    "controlled": (scipy.linalg.block_diag(np.eye(24), haar(3)), 0.3),
    "multiplexed": (scipy.linalg.block_diag(haar(4), haar(4, seed=1)), 0.55),
    "diagonal": (np.diag(np.exp(1j * np.arange(32.0) ** 2)), 0.05),
    "signs": (np.diag((-1.0) ** (np.arange(32) ** 2 // 7)), 0.02),
    "phase": (np.exp(0.4j) * np.eye(32), 0),
    "permutation": (np.eye(32)[np.random.default_rng(0).permutation(32)], 0.5),
    "Fourier": (scipy.linalg.dft(32, "sqrtn"), 1),
}


@pytest.mark.parametrize("name", STRUCTURED)
def test_structure_costs_less_also_in_disguise(name):
    u, share = STRUCTURED[name]
    for each in u, disguised(u):
        assert check(each).toffolis <= share * estimate_lookups(5).toffolis


@pytest.mark.parametrize("rank", [1, 3])
def test_low_rank_costs_two_states_for_each_reflection(rank):
    assert check(with_low_rank(6, rank)).toffolis < 2.3 * rank * estimate_lookups(6, 1).toffolis


def test_a_state_pays_nothing_for_entries_that_it_lacks():
    ghz = {"0" * 12: 0.5**0.5, "1" * 12: -(0.5**0.5)}
    found = synthesize_lookups(ghz)
    assert hhcore.verify(found.dag, ghz) < 1e-12
    assert found.toffolis < 12
    assert found.bits == 3


@pytest.mark.parametrize("seed", range(12))
def test_sparse_isometries_and_unitaries(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.permutation([1, 1, 2, 4, 8])
    blocks = [haar(int(size).bit_length() - 1, real=seed % 2, seed=seed) for size in sizes]
    u = scipy.linalg.block_diag(*blocks)[rng.permutation(16)]
    check(u[:, : rng.choice([1, 2, 3, 5, 8, 16])].copy(), 1e-9)


@pytest.mark.parametrize(("n", "columns"), [(4, 16), (10, 1), (7, 4)])
def test_each_further_work_qubit_buys_no_more_toffolis(n, columns):
    u, free = haar(n, columns), estimate_lookups(n, columns)
    with pytest.raises(InputError, match=r"too few.* need (\d+) work qubits") as refusal:
        synthesize_lookups(u, work_qubits=10)
    least = int(str(refusal.value).split()[-3])
    with pytest.raises(InputError, match=f"need {least} work"):
        estimate_lookups(n, columns, work_qubits=least - 1)
    caps = np.linspace(least, free.work_qubits, 12).astype(int)
    estimates = [estimate_lookups(n, columns, work_qubits=cap) for cap in caps]
    counts = [each.toffolis for each in estimates]
    assert counts == sorted(counts, reverse=True)
    assert counts[0] > counts[-1] == free.toffolis
    for cap, estimate in zip(caps[::4], estimates[::4], strict=True):
        assert estimate.work_qubits <= cap
        assert numbers(check(u, work_qubits=cap)) == numbers(estimate)


def test_estimates_reach_thirty_qubits_and_grow_as_the_four_thirds_power():
    small, large = (estimate_lookups(n).toffolis for n in (24, 30))
    assert 2**8 < large / small < 1.25 * 2**8


def random_chain(n, bond, seed=0, *, real=False):
    rng, bonds = np.random.default_rng(seed), [1, *[bond] * (n - 1), 1]
    shapes = [(bonds[k], 2, bonds[k + 1]) for k in range(n)]
    tensors = [rng.normal(size=s) + (0 if real else 1j * rng.normal(size=s)) for s in shapes]
    return hhcore.MatrixProductState(hhcore.MatrixProductState(tensors).canonical)


SPECIFIED = {
    "block encoding": lambda: hhcore.BlockEncoding(haar(3)[:5, :7] + 0.1),
    "block encoding of rank 1": lambda: hhcore.BlockEncoding(haar(4, 1) @ haar(4, 1, seed=1).T, 2),
    "block encoding of a diagonal": lambda: hhcore.BlockEncoding(np.diag(np.arange(8) - 2.0)),
    "block encoding of a number": lambda: hhcore.BlockEncoding([[0.5j]], 1),
    "block encoding of zero": lambda: hhcore.BlockEncoding(np.zeros((2, 2))),
    "channel": lambda: hhcore.Channel(haar(3, 2).reshape(4, 2, 2)),
    "POVM": lambda: hhcore.POVM([np.outer(row.conj(), row) for row in haar(2, 2)]),
    "few chosen inputs": lambda: hhcore.Isometry(haar(5, 2), haar(5, 2, seed=1)),
    "many chosen inputs": lambda: hhcore.Isometry(haar(3, 5), [7, 0, 2, 5, 1]),
    "chain": lambda: random_chain(14, 3),
    "real chain": lambda: random_chain(14, 4, real=True),
    "short chain": lambda: random_chain(4, 4),
    "product chain": lambda: random_chain(9, 1),
}


@pytest.mark.parametrize("name", SPECIFIED)
def test_the_other_inputs(name):
    given = SPECIFIED[name]()
    found = synthesize_lookups(given, precision=1e-5)
    assert hhcore.verify(found.dag, given) <= 1e-5
    state = np.eye(1 << given.n_qubits, 1)
    assert np.linalg.norm(applied_by_tables(found, state) - found.dag.apply(state)) < 1e-12


def test_a_long_chain_pays_for_two_thirds_of_each_tensor():
    chain = random_chain(60, 8)
    found = synthesize_lookups(chain)
    assert hhcore.verify(found.dag, chain) <= 1e-6
    assert found.toffolis < 0.7 * 60 * estimate_lookups(4, 8, 1e-6 / 60).toffolis


def test_a_chain_is_the_product_of_its_tensors():
    chain = random_chain(12, 2)
    vector = functools.reduce(lambda a, b: np.tensordot(a, b, 1), chain.tensors).reshape(-1, 1)
    images = applied_by_tables(synthesize_lookups(chain), np.eye(len(vector), 1))
    assert np.linalg.norm(images - vector) <= 1e-6


def test_the_precision_covers_the_rounding_of_the_input_or_refuses_it():
    rough = haar(3).round(6)
    assert hhcore.verify(synthesize_lookups(rough, precision=2e-5).dag, rough) <= 2e-5
    with pytest.raises(InputError, match="project=True"):
        synthesize_lookups(rough)
    found = synthesize_lookups(rough, project=True)
    assert hhcore.verify(found.dag, scipy.linalg.polar(rough)[0]) <= 1e-6


def test_padding_progress_and_the_saved_dag(capsys, tmp_path):
    u = np.linalg.qr(haar(3)[:6, :6])[0]
    found = synthesize_lookups(u, pad=True, progress=True, threads=1)
    assert "cosine-sine: 100%" in capsys.readouterr().err
    found.dag.save(tmp_path / "circuit.hhc")
    assert hhcore.verify(hhcore.load(tmp_path / "circuit.hhc"), u) <= 1e-6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"precision": 0}, "precision must be"),
        ({"precision": 1e-12}, "1e-10 or more"),
        ({"precision": float("nan")}, "precision must be"),
        ({"precision": "1e-6"}, "precision must be"),
        ({"work_qubits": -1}, "work_qubits must be"),
        ({"work_qubits": 99.5}, "work_qubits must be"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        synthesize_lookups(haar(2), **arguments)
    with pytest.raises(InputError, match=message):
        estimate_lookups(2, **arguments)


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="not unitary"):
        synthesize_lookups(np.ones((4, 4)))
    with pytest.raises(InputError, match="memory"):
        synthesize_lookups({"0" * 50: 1})
    with pytest.raises(InputError, match="at most 4 columns"):
        estimate_lookups(2, 5)


def test_a_wrong_decomposition_is_never_returned(monkeypatch):
    monkeypatch.setattr("hhcore.lookups.recursion._ZERO", 0.2)
    with pytest.raises(RuntimeError, match="off by"):
        synthesize_lookups(haar(3))
