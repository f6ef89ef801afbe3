"""Diagonals that mark a few states, dense and sparse, and controls that are flipped."""

import tracemalloc

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from helpers import WORK, assert_fits, assert_implements, haar, reorder
from sparse_oracle import assert_same, run

import hhcore
from hhcore import InputError
from hhcore.ops import DG, XLayer

AUTO = {"method": "auto", "effort": 0}


def entries(n, marks, global_phase=0.0):
    phases = np.full(2**n, global_phase)
    phases[list(marks)] += list(marks.values())
    return np.exp(1j * phases)


def only_marks(n, marks):
    rows = np.array(list(marks))
    values = np.exp(1j * np.array(list(marks.values())))
    return scipy.sparse.coo_array((values, (rows, rows)), shape=(2**n, 2**n))


@pytest.mark.parametrize("options", [{}, {"method": "rotation"}, AUTO], ids=str)
@pytest.mark.parametrize(
    ("marks", "most"),
    [
        ({127: np.pi}, (76, 36, 30)),
        ({0: 0.7}, (76, 76, 30)),
        ({5: np.pi, 90: np.pi}, (40, 40, 40)),
        ({5: 0.3, 6: -2.0}, (106, 106, 60)),
        ({5: np.pi, 13: np.pi, 12: np.pi}, (106, 66, 60)),
    ],
    ids=str,
)
def test_marked_states(marks, most, options):
    u = np.diag(entries(7, marks, 2.5))
    for work, cnots in zip(WORK, most, strict=True):
        dag = hhcore.synthesize(u, **options, **work)
        assert dag.counts().cnot <= cnots
        assert_implements(dag, u)


def test_z_with_nine_controls_costs_what_x_does():
    u = np.diag(entries(10, {1023: np.pi}).real)
    assert [hhcore.synthesize(u, work_qubits=k).counts().cnot for k in (0, 1)] == [212, 68]


@pytest.mark.parametrize("options", [{"coupling": "line"}, {"minimize": "rotations"}], ids=str)
def test_marked_states_for_other_targets(options):
    u = np.diag(entries(6, {9: np.pi, 40: np.pi}, 1.0))
    dag = hhcore.synthesize(u, **options)
    assert_fits(dag, options.get("coupling"), "cnot")
    assert_implements(dag, u)


def test_marks_show_through_rounding_and_a_near_miss_is_not_taken():
    u = np.diag(entries(7, {77: np.pi}, 0.4))
    assert hhcore.synthesize(u.astype(np.complex64), work_qubits=1).counts().cnot == 36
    u[20:22, 20:22] = u[20, 20] * np.array([[1, 1e-8], [-1e-8, 1]])
    assert_implements(hhcore.synthesize(u), u)


@pytest.mark.parametrize("form", ["dia", "csr", "dok"])
def test_a_sparse_diagonal_is_never_made_dense(form):
    marks = {5: np.pi, 4711: 0.3, 6000: -1.1}
    u = scipy.sparse.diags_array(values := entries(13, marks, 2.0), format=form)
    tracemalloc.start()
    dag = hhcore.synthesize(u)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e8
    assert dag.counts().cnot <= 3 * DG(range(13)).counts().cnot
    for row in *marks, 0, 4710:
        assert_same(run(dag, row), {row: values[row]})
    assert hhcore.verify(dag, u) < 1e-12
    assert hhcore.verify(dag, -u) == pytest.approx(2)


def test_forty_qubits_from_the_marked_entries_alone():
    marks = {5: np.pi, 2**39 + 12345: np.pi, 3**25: np.pi}
    dag = hhcore.synthesize(u := only_marks(40, marks), pad=True, method="auto", work_qubits=1)
    assert dag.counts().cnot <= 3 * DG(range(40), work_qubit=40).counts().cnot
    assert hhcore.verify(dag, u, states=1) < 1e-11
    assert hhcore.verify(dag, only_marks(40, marks | {6: 1.0}), states=1) > 1e-3
    assert hhcore.verify(dag.with_ops([*dag.ops, XLayer([7])]), u, states=1) > 1


@pytest.mark.parametrize("n", [1, 2, 5])
def test_pad_fills_a_small_diagonal_too(n):
    dag = hhcore.synthesize(u := only_marks(n, {1: 0.4}), pad=True)
    assert_implements(dag, np.diag(entries(n, {1: 0.4})))
    assert hhcore.verify(dag, u) < 1e-12


def test_other_sparse_diagonals():
    rows = np.arange(2**14)
    idle = np.where(rows & 0b10110000100101 == 0b10010000100100, -1, 1)  # It reads six qubits.
    ising = np.exp(0.3j * np.bitwise_count((rows ^ rows >> 1) % 2**13))
    for values, most in (idle, 48), (ising, 26), (np.full(2**14, 1j), 0):
        dag = hhcore.synthesize(scipy.sparse.diags_array(values + 0j))
        assert dag.counts().cnot <= most
        assert np.allclose(dag.lower().apply(rows + 0j), rows * values, rtol=0, atol=1e-7)
    phase = scipy.sparse.dia_array((np.broadcast_to(1j, (1, 2**40)), [0]), shape=(2**40, 2**40))
    assert_same(run(dag := hhcore.synthesize(phase), 99), {99: 1j})
    assert hhcore.verify(dag, phase) < 1e-12


@pytest.mark.parametrize(
    ("entry", "options", "cause"),
    [
        (0, {}, "not unitary"),
        (0, {"pad": True}, "not unitary"),
        (0, {"project": True}, "has a zero"),
        (1.01, {}, "not unitary"),
        (np.nan, {}, "row 7 is not finite"),
    ],
)
def test_a_bad_entry_is_refused(entry, options, cause):
    values = np.ones(2**13)
    values[7] = entry
    with pytest.raises(InputError, match=cause):
        hhcore.synthesize(scipy.sparse.diags_array(values), **options)


def test_missing_and_stray_entries_are_not_guessed():
    with pytest.raises(InputError, match=r"stores only 1 of .* pad=True"):
        hhcore.synthesize(only_marks(40, {5: np.pi}))
    stray = scipy.sparse.coo_array(([-1, 1], ([5, 6], [5, 7])), shape=(2**40, 2**40))
    with pytest.raises(InputError):
        hhcore.synthesize(stray, pad=True)


@pytest.mark.parametrize("options", [{}, {"method": "zxz"}, AUTO], ids=str)
@pytest.mark.parametrize("flips", [0b10000, 0b01100, 0b11100])
def test_flipped_controls_cost_nothing(flips, options):
    u = scipy.linalg.block_diag(*(haar(2, seed) for seed in range(8)))
    order, rows = np.random.default_rng(flips).permutation(5), np.arange(32) ^ flips
    for flipped, plain in (u[rows], u), (u[:, rows], u[rows][:, rows]):
        dag = hhcore.synthesize(flipped := reorder(flipped, order), **options)
        assert (
            dag.counts().cnot <= hhcore.synthesize(reorder(plain, order), **options).counts().cnot
        )
        assert_implements(dag, flipped)
