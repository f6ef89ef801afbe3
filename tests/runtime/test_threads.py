import os
import subprocess
import sys
import threading
import time
import types
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl
from helpers import haar

import hhcore
from hhcore.cli.main import main
from hhcore.dag import simulation
from hhcore.inputs import checked
from hhcore.reflections import sweep
from hhcore.runtime import blas, threads
from hhcore.runtime.blas_threads import _libraries
from hhcore.synthesis.methods import METHODS


def blas_threads():
    return [
        pool["num_threads"]
        for pool in threadpoolctl.threadpool_info()
        if pool["user_api"] == "blas"
    ]


def test_calls_from_several_threads_agree_with_calls_from_one():
    def angles(k):
        options = {"method": list(METHODS)[k % 4], "threads": (None, 1, 2)[k % 3]}
        return hhcore.synthesize(haar(5, k % 2), **options).lower().angles

    expected, before = [angles(k) for k in range(24)], blas_threads()
    with ThreadPoolExecutor(6) as pool:
        assert all(map(np.array_equal, pool.map(angles, range(24)), expected))
    assert blas_threads() == before


def test_threads_can_share_one_dag(monkeypatch):
    monkeypatch.setattr(sweep, "_BATCH_ENTRIES", 256)
    expected = hhcore.synthesize(haar(6)).lower().angles
    monkeypatch.setattr(sweep, "_CACHE_BYTES", 20_000)
    dag = hhcore.synthesize(haar(6))
    with ThreadPoolExecutor(4) as pool:
        assert all(
            np.array_equal(g.angles, expected) for g in pool.map(hhcore.CircuitDAG.lower, [dag] * 4)
        )


@pytest.mark.parametrize(
    "make",
    [
        lambda u: hhcore.synthesize(u, threads=1),
        lambda u: hhcore.optimize(hhcore.build_dag(hhcore.factorize(u, threads=1))),
    ],
)
def test_threads_limits_blas_and_the_kernels_of_later_stages(make, monkeypatch):
    seen, routine, u = set(), blas._routine, haar(9)
    monkeypatch.setattr(
        blas, "_routine", lambda name: seen.update(seen or blas_threads()) or routine(name)
    )
    monkeypatch.setattr(threads, "_helpers", None)
    assert len(make(u).lower()) > 400_000
    assert seen == {1}


def test_threads_must_be_positive():
    with pytest.raises(hhcore.InputError, match="threads"):
        hhcore.synthesize(haar(1), threads=0)


def test_a_limit_holds_in_one_thread_after_another():
    def limits():
        with threads.limited(1):
            return blas_threads()

    assert set(limits()) == {1}
    with ThreadPoolExecutor(1) as pool:
        assert set(pool.submit(limits).result()) == {1}


@pytest.mark.parametrize("command", [False, True])
def test_threads_limits_the_check_and_the_verification(command, monkeypatch):
    seen = []
    for module, name in (checked, "measure_defect"), (simulation, "apply_gates"):

        def spy(*arguments, name=name, function=getattr(module, name)):  # noqa: B008
            seen.append((name, max(blas_threads()), threads.thread_count()))
            return function(*arguments)

        monkeypatch.setattr(module, name, spy)
    if command:
        assert main(["synth", "--random", "2", "--threads", "1"]) == 0
    else:
        assert hhcore.verify(hhcore.synthesize(haar(7), threads=1), haar(7)) < 1e-12
    assert set(seen) == {("measure_defect", 1, 1), ("apply_gates", 1, 1)}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_process_gets_helpers_of_its_own():
    program = """
import os, threading
from hhcore.runtime.threads import share
def meet():
    both = threading.Barrier(2, timeout=30)
    share(lambda _: both.wait(), range(2), threads=2)
meet()
if os.fork():
    raise SystemExit(os.wait()[1])
meet()
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_an_error_stops_the_other_threads():
    done = []

    def work(item):
        time.sleep(0.001)
        done.append(1 / item)

    with pytest.raises(ZeroDivisionError):
        threads.share(work, range(1000), threads=2)
    assert len(done) < 999


def test_a_thread_that_outlives_the_main_one_still_gets_help():
    """It imports hhcore only then, when a pool of the standard library could not be imported."""
    program = """
import threading
def work():
    threading.main_thread().join()
    from hhcore.runtime.threads import in_background, share
    both = threading.Barrier(2, timeout=30)
    share(lambda _: both.wait(), range(2), threads=2)
    print(*in_background(abs, [-3, 4]))
threading.Thread(target=work).start()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["3", "4"], "")


def test_the_caller_does_the_work_if_no_thread_can_start(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    monkeypatch.setattr(threads, "_helpers", lambda process: threads._Helpers())
    for run in threads.in_background, threads.on_threads:
        assert run(abs, [-1, 2, -3]) == [1, 2, 3]


class MockLibrary:
    """What threadpoolctl knows of a BLAS that has 8 threads unless it is limited."""

    user_api = internal_api = "blas"

    def __init__(self, name, state):
        self.prefix = self.filepath = name
        self._state = state

    @property
    def num_threads(self):
        return getattr(self._state, "count", 8)

    def set_num_threads(self, count):
        self._state.count = count

    def info(self, **_):
        names = "user_api", "internal_api", "prefix", "filepath", "num_threads"
        return {name: getattr(self, name) for name in names}


@pytest.fixture
def mock_counts(monkeypatch):
    """It gives the threads of a library whose limit is per thread, and of a process-wide one."""
    libraries = [
        MockLibrary("like MKL", threading.local()),
        MockLibrary("like OpenBLAS", types.SimpleNamespace()),
    ]

    def load(controller):
        controller.lib_controllers = libraries

    monkeypatch.setattr(threadpoolctl.ThreadpoolController, "__init__", load)
    monkeypatch.setattr(threads, "_cores", lambda: 8)
    _libraries.cache_clear()
    yield lambda *_: tuple(library.num_threads for library in libraries)
    _libraries.cache_clear()


def test_workers_keep_to_a_limit_that_is_per_thread(mock_counts):
    def in_a_helper_and_here():
        both, seen = threading.Barrier(2, timeout=30), set()
        threads.share(lambda _: (both.wait(), seen.add(mock_counts())), range(2), threads=2)
        return seen

    assert set(threads.in_background(mock_counts, range(4))) == {(1, 1)}
    with threads.limited(3):
        with threads.blas_limited(1):
            assert in_a_helper_and_here() == {(1, 1)}
        assert in_a_helper_and_here() == {(3, 3)}
    assert in_a_helper_and_here() == {(8, 8)}


def test_callers_that_overlap_each_get_their_limit_and_their_threads_back(mock_counts):
    with ThreadPoolExecutor(1) as pool:
        other = threads.limited(2)
        with threads.limited(1):
            pool.submit(other.__enter__).result()
            assert (mock_counts(), pool.submit(mock_counts).result()) == ((1, 1), (2, 1))
        assert (mock_counts(), pool.submit(mock_counts).result()) == ((8, 2), (2, 2))
        pool.submit(other.__exit__, None, None, None).result()
        assert mock_counts() == pool.submit(mock_counts).result() == (8, 8)
