import itertools

import numba
import numpy as np
import pytest

from hhcore.paulis.scores import PENDING, Scoring, Trees, Weights, estimated_change, tabulate
from hhcore.paulis.strings import moved, qubits_in


@numba.njit
def fill(pending, weights, table):
    return tabulate(
        pending, 0, Scoring(Trees(len(table) // 4, True, 0, 0, 0), weights, False), table
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_table_gives_each_move_s_change_in_letters(seed):
    n, decay = 5, 0.8
    strings = np.random.default_rng(seed).integers(1, 4**n, size=10).tolist()
    pending = np.zeros(len(strings) + n, PENDING)
    pending["first"][: len(strings)] = strings
    table = np.empty((4 * n, 4 * n))
    fill(pending, Weights(0.0, decay, 0.0, 1.0), table)
    for (a, b), p, q in itertools.product(itertools.combinations(range(n), 2), *[(1, 2, 3)] * 2):
        move = p << 2 * a, q << 2 * b
        changes = [len(qubits_in(moved(s, move), n)) - len(qubits_in(s, n)) for s in strings]
        wanted = changes @ decay ** np.arange(len(strings))
        assert estimated_change(4 * a + p, 4 * b + q, table) == pytest.approx(wanted, abs=1e-12)
