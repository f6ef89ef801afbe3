import numpy as np
import pytest
import scipy.linalg
from helpers import error

from hhcore.ops.walsh import count_dense, count_gates, series_of, sum_series


@pytest.mark.parametrize("m", [1, 2, 3, 5, 8, 11, 27, 32, 43])
def test_series_of_any_length_solves_the_leading_system(m):
    values = np.random.default_rng(m).normal(size=m)
    hadamard = scipy.linalg.hadamard(64)
    terms = series_of(values)
    assert error(terms, np.linalg.solve(hadamard[:m, :m], values)) < 1e-13
    assert error(sum_series(terms, 64), hadamard[:, :m] @ terms) < 1e-13


def test_the_closed_form_counts_the_tour():
    for m in range(1, 300):
        assert count_dense(m) == count_gates(np.ones(m, dtype=bool))
