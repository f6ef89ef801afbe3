import numpy as np
import pytest
import scipy.linalg
from helpers import H, X, Y, Z, assert_consistent, assert_implements, controlled, haar, qft, reorder

import hhcore
from hhcore.constructions import shannon
from hhcore.constructions.shannon import dense, leaves, recursion
from hhcore.runtime import memory


@pytest.mark.parametrize(("n", "cnots"), [(2, 3), (3, 19), (4, 95), (5, 423), (6, 1783)])
def test_counts(n, cnots):
    dag = hhcore.synthesize(haar(n), method="zxz")
    assert (dag.method, dag.lower().counts().cnot) == ("zxz", cnots)
    assert_implements(dag, haar(n))


Q = np.pi / 4
COORDINATES = {
    0: [(0, 0, 0), (2 * Q, 0, -2 * Q)],
    1: [(Q, 0, 0), (0, -Q, 0), (2 * Q, 0, 3 * Q)],
    2: [(Q, Q, 0), (0, 0.3, 0), (0.2, 2 * Q, 0.2), (1e-9, 0, 0), (Q - 1e-9, 0, 0), (Q, 1e-9, 0)],
    3: [(Q, Q, Q), (0.3, 0.3, 0.3), (1e-9, 1e-9, 1e-9), (Q, Q, 1e-9), (0.1, 0.2, -0.3)],
}


@pytest.mark.parametrize(("cnots", "point"), [(c, p) for c in COORDINATES for p in COORDINATES[c]])
def test_two_qubit_gates_get_their_least_count(cnots, point):
    middle = scipy.linalg.expm(
        1j * sum(t * np.kron(p, p) for t, p in zip(point, (X, Y, Z), strict=True))
    )
    for seed in range(6):
        left, right = (np.kron(haar(1, seed + k), haar(1, seed + k + 1)) for k in (0, 10))
        u = left @ middle @ right if seed else middle
        dag = hhcore.synthesize(u, method="zxz")
        assert dag.counts().cnot == cnots
        assert_implements(dag, u)


@pytest.mark.parametrize("size", [1e-3, 1e-6, 1e-9, 1e-11])
def test_nearly_degenerate_matrices_keep_their_digits_and_their_count(size):
    nudge = scipy.linalg.expm(1j * size * (haar(4) + haar(4).conj().T))
    for start in np.eye(16), qft(4), np.kron(np.kron(H, H), haar(2)), np.roll(np.eye(16), 3, 0):
        dag = hhcore.synthesize(start @ nudge, method="zxz")
        assert dag.method == "zxz"
        assert dag.counts().cnot <= 95
        assert_implements(dag, start @ nudge)


@pytest.mark.parametrize(
    ("u", "most"),
    [
        (controlled(X, 2), 6),
        (controlled(haar(3), 3), 93),
        (controlled(haar(3), 1), 45),
        (scipy.linalg.block_diag(*(haar(3, seed) for seed in range(4))), 105),
        (scipy.linalg.block_diag(*(haar(1, seed) for seed in range(8))), 21),
        (scipy.linalg.block_diag(*(haar(2, seed) for seed in range(32))), 315),
    ],
)
def test_controls_skip_levels_wherever_they_are(u, most):
    n = len(u).bit_length() - 1
    for order in range(n), np.random.default_rng(0).permutation(n):
        dag = hhcore.synthesize(reorder(u, order), method="zxz")
        assert dag.counts().cnot <= most
        assert_implements(dag, reorder(u, order))
    if n < 5:
        assert_consistent(dag)


@pytest.mark.parametrize("method", ["zxz", "auto"])
@pytest.mark.parametrize("fault", ["wrong", "raises"])
def test_a_bad_result_falls_back_with_a_warning(monkeypatch, fault, method):
    def broken(u, length):
        if fault == "raises":
            raise np.linalg.LinAlgError("no convergence")
        return u * np.exp(1e-9j)

    for module in dense, leaves:
        monkeypatch.setattr(module, "pass_diagonals_on", broken)
    with pytest.warns(RuntimeWarning, match="Householder"):
        dag = hhcore.synthesize(haar(3), method=method, effort=0)
    assert dag.method == "householder"
    assert_implements(dag, haar(3))


def test_auto_builds_only_what_it_picks(monkeypatch):
    mixed = np.kron(haar(3), 2 / 32 - np.eye(32))
    assert hhcore.synthesize(mixed, method="auto").counts().cnot <= 14 + 28
    monkeypatch.delattr(recursion.Recursion, "finish")
    assert hhcore.synthesize(2 / 32 - np.eye(32), method="auto").counts().cnot <= 28


def test_without_the_memory_zxz_is_refused_and_auto_avoids_it(monkeypatch):
    monkeypatch.setattr(shannon, "BYTES_PER_ENTRY", memory.memory_limit())
    with pytest.raises(hhcore.InputError, match="iB of memory"):
        hhcore.synthesize(haar(7), method="zxz")
    assert hhcore.synthesize(haar(7), method="auto", effort=0).method == "householder"
