import itertools
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
import scipy.linalg
from helpers import X, assert_consistent, assert_implements, controlled, haar, qft, reorder

import hhcore
from hhcore.constructions import fitted
from hhcore.constructions.shannon import fitted_leaves
from hhcore.fitting import chains, fit


def auto(u, **options):
    dag = hhcore.synthesize(u, method="auto", **options)
    if len(u) <= 64:
        assert_implements(dag, u)
    else:
        assert hhcore.verify(dag, u) < 1e-11
    return dag


@pytest.mark.parametrize(
    ("n", "columns", "effort", "most"),
    [
        *((n, 2**n, 1, most) for n, most in {3: 14, 4: 61, 5: 290, 6: 1240, 8: 24600}.items()),
        (5, 32, 2, 256),
        *((n, 1, 1, most) for n, most in {3: 3, 4: 7, 6: 35, 10: 680}.items()),
        *[(3, 2, 1, 6), (3, 4, 1, 10), (4, 4, 1, 26), (4, 8, 1, 46), (5, 12, 1, 215)],
        *[(6, 4, 0, 251), (8, 4, 0, 1021), (8, 16, 0, 4277)],
    ],
)
def test_dense_counts_and_their_estimates(n, columns, effort, most):
    dag = auto(haar(n)[:, :columns], effort=effort)
    assert dag.counts().cnot <= most
    guess = hhcore.estimate(n, columns=columns, method="auto", effort=effort)
    assert (guess.cnot, guess.one_qubit) == pytest.approx(dag.counts()[:2], rel=0.05)


def test_estimates_of_larger_sizes():
    def cnots(n, effort):
        return hhcore.estimate(n, method="auto", effort=effort).cnot

    assert cnots(7, 1) <= 5100
    assert cnots(8, 2) <= 20800
    assert all(cnots(n, 1) <= 0.38 * 4**n for n in (9, 10))
    assert cnots(11, 1) == cnots(11, 0)
    assert all(cnots(n, 2) <= 0.325 * 4**n for n in (9, 10))


@pytest.mark.parametrize(("n", "columns"), [(3, 1), (3, 2), (3, 8), (4, 1), (4, 4), (4, 16)])
def test_dense_fits_keep_to_a_line(n, columns):
    dag = auto(haar(n, 1)[:, :columns])
    assert_consistent(dag)
    assert {abs(target - control) for _, target, control, *_ in dag.lower() if control >= 0} == {1}


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_toffoli_and_fredkin(order):
    assert auto(reorder(controlled(X, 2), order)).counts().cnot == 6
    assert auto(1j * reorder(controlled(np.eye(4)[[0, 2, 1, 3]], 1), order)).counts().cnot == 7


@pytest.mark.parametrize("seed", range(6))
def test_permutations_of_three_qubits(seed):
    assert auto(np.eye(8)[np.random.default_rng(seed).permutation(8)]).counts().cnot <= 10


def test_a_full_adder_is_found_from_below():
    images = [
        a << 3 | b << 2 | (a ^ b ^ c) << 1 | d ^ (a + b + c > 1)
        for a, b, c, d in itertools.product(range(2), repeat=4)
    ]
    assert auto(np.eye(16)[:, images]).counts().cnot <= 14


@pytest.mark.parametrize(
    ("u", "most"),
    [
        (controlled(haar(3), 3), 83),
        (scipy.linalg.block_diag(haar(4), haar(4, 1)), 137),
        (scipy.linalg.block_diag(*(haar(3, seed) for seed in range(8))), 201),
        (reorder(np.kron(haar(3), haar(4)), [3, 0, 4, 1, 5, 2, 6]), 75),
    ],
)
def test_blocks_and_factors_get_fitted_leaves(u, most):
    assert auto(u).counts().cnot <= most


@pytest.mark.parametrize("k", [2, 3, 5, 8])
def test_columns_with_zeros_in_them(k):
    for u in np.eye(32)[:, ::-3][:, :k], qft(5)[:, :k], controlled(haar(2), 3)[:, -k:]:
        size = hhcore.synthesize(u).counts().cnot
        assert auto(u, effort=0).counts().cnot <= size


@pytest.mark.parametrize("n", [3, 5])
def test_a_fit_that_does_not_converge_falls_back(n, monkeypatch):
    monkeypatch.setattr(fit, "_MOST_STEPS", 1)
    monkeypatch.setattr(chains, "_MOST_STEPS", 0)
    assert auto(haar(n)).counts().cnot == hhcore.estimate(n, method="zxz").cnot


@pytest.mark.parametrize(("is_hopeless", "cnots"), [(False, range(291)), (True, range(311, 330))])
def test_one_leaf_that_does_not_converge_is_tried_again_and_then_gets_its_closed_form(
    is_hopeless, cnots, monkeypatch
):
    calls, real = itertools.count(), fitted_leaves.chain_fits
    monkeypatch.setattr(fitted_leaves, "chain_fits", lambda *a: real(*a) if next(calls) else [])
    if is_hopeless:
        monkeypatch.setattr(fitted_leaves, "dense_fit", lambda *a: None)
    assert auto(haar(5)).counts().cnot in cnots


def test_a_wrong_fit_is_caught(monkeypatch):
    real = fitted.dense_fit
    monkeypatch.setattr(fitted, "dense_fit", lambda *a: real(*a)._replace(phases=np.ones(4)))
    with pytest.warns(RuntimeWarning, match="fitted circuit was off by"):
        assert auto(haar(3)[:, :4]).method != "fitted"


@pytest.mark.parametrize(("n", "effort"), [(3, 1), (6, 1), (8, 0)])
def test_the_threads_do_not_change_the_circuit(n, effort):
    one, two = (
        hhcore.synthesize(haar(n), method="auto", effort=effort, threads=k).lower() for k in (1, 2)
    )
    assert np.array_equal(one.angles, two.angles)


def test_leaves_run_on_all_threads_and_show_progress(monkeypatch, capsys):
    monkeypatch.setattr(hhcore.runtime.threads, "thread_count", lambda: 2)
    both, real = threading.Barrier(2, timeout=60), fitted_leaves._fit_run
    monkeypatch.setattr(fitted_leaves, "_fit_run", lambda *a: (both.wait(), real(*a))[1])
    hhcore.synthesize(haar(6), method="auto", progress=True)
    assert "fitting: 100%" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_an_interrupt_does_not_wait_for_the_threads():
    program = """
import signal, threading
from hhcore.runtime.threads import in_background
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background job ignores it.
in_background(lambda _: (print(flush=True), threading.Event().wait()), [0])
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


@pytest.mark.parametrize("effort", [-1, 3, 1.5, "1", None])
def test_a_bad_effort(effort):
    with pytest.raises(hhcore.InputError, match="effort"):
        hhcore.synthesize(haar(1), effort=effort)
