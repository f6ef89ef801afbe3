import threading

import numpy as np
import pytest
import scipy.sparse
from helpers import assert_implements, haar, qft, random_state

import hhcore
from hhcore.runtime import threads
from hhcore.synthesis import many

MIXED = [
    haar(2),
    np.eye(4)[[0, 1, 3, 2]],
    haar(3).tolist(),
    random_state(3),
    haar(2, 1).T,
    haar(3)[:, :2],
    qft(3),
    haar(2, 2).astype(np.complex64),
    haar(1),
    {"0" * 20: 0.6, "1" * 20: 0.8},
]


@pytest.mark.parametrize("options", [{}, {"method": "auto"}, {"entangler": "cz"}], ids=str)
def test_the_circuits_are_those_of_single_calls(options):
    dags = hhcore.synthesize_many(iter(MIXED), **options)
    for dag, u in zip(dags, MIXED, strict=True):
        single = hhcore.synthesize(u, **options)
        assert ([*dag.lower()], dag.n_columns) == ([*single.lower()], single.n_columns)
        assert (dag.method, dag.threads) == (single.method, None)


@pytest.mark.parametrize("count", [1, 2])
def test_a_long_stack_in_any_layout(count):
    us = np.array([haar(2, seed) for seed in range(600)]).swapaxes(1, 2)
    us[300] = np.eye(4)[[0, 2, 1, 3]]
    dags = hhcore.synthesize_many(us, method="auto", threads=count)
    singles = (hhcore.synthesize(u, method="auto") for u in us)
    assert [[*dag.lower()] for dag in dags] == [[*dag.lower()] for dag in singles]
    for k in 0, 299, 300, 599:
        assert_implements(dags[k], us[k])


def test_nothing_and_rows_of_states():
    assert hhcore.synthesize_many([]) == hhcore.synthesize_many(np.empty((0, 4, 4), complex)) == []
    states = np.array([random_state(2, seed) for seed in range(4)])
    for dag, state in zip(hhcore.synthesize_many(states), states, strict=True):
        assert_implements(dag, state)


@pytest.mark.parametrize(
    ("bad", "options", "cause"),
    [
        (haar(2) * 1.1, {}, "not unitary"),
        (haar(2) * np.nan, {}, "NaN"),
        (np.eye(3), {}, "power of two"),
        ("text", {}, "numbers"),
        (haar(3), {"coupling": [(0, 1)]}, "misses"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_index_and_nothing_is_lost(bad, options, cause):
    us = [haar(2, 0), haar(2, 1).real * 0 + np.eye(4), bad, haar(2, 2)]
    with pytest.raises(hhcore.InputError, match=f"index 2: .*{cause}"):
        hhcore.synthesize_many(us, overwrite=True, **options)
    assert np.array_equal(us[0], haar(2, 0))
    assert np.array_equal(us[1], np.eye(4))


@pytest.mark.parametrize(
    "one", [haar(2), random_state(2), {"0": 1}, scipy.sparse.eye(4), "u.npy", 1, None], ids=type
)
def test_one_input_is_not_taken_for_many(one):
    with pytest.raises(hhcore.InputError, match=r"one input|a stack or a list"):
        hhcore.synthesize_many(one)


def test_options_are_checked_even_with_no_matrix():
    for options in {"method": "best"}, {"threads": 0}:
        with pytest.raises(hhcore.InputError, match=next(iter(options))):
            hhcore.synthesize_many([], **options)


def test_progress_shows_only_when_asked(capsys):
    for progress in False, True:
        hhcore.synthesize_many([haar(2), qft(2)], progress=progress)
        shown = capsys.readouterr().err
        assert ("100%" in shown) if progress else not shown


@pytest.mark.parametrize(
    ("name", "n", "count"), [("small_circuits", 2, 512), ("synthesize_checked", 3, 2)]
)
def test_it_uses_the_threads(name, n, count, monkeypatch):
    both, real = threading.Barrier(2, timeout=60), getattr(many, name)
    monkeypatch.setattr(threads, "thread_count", lambda: 2)
    monkeypatch.setattr(many, name, lambda *a: (both.wait(), real(*a))[1])
    dags = hhcore.synthesize_many([haar(n)] * count, method="auto")
    assert {dag.counts().cnot for dag in dags} == {3 if n == 2 else 14}


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist])
def test_a_generator_may_reuse_what_it_yields(form):
    def steps():
        buffer = form(np.zeros((4, 4), complex))
        for seed in range(3):
            buffer[:] = form(haar(2, seed))
            yield buffer

    for seed, dag in enumerate(hhcore.synthesize_many(steps())):
        assert_implements(dag, haar(2, seed))
