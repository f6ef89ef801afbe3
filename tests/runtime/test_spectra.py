import numpy as np
import pytest
import scipy.linalg
from helpers import error, haar

from hhcore.runtime.spectra import cosine_sine, unitary_eigen

#: Those of a stack that the quick form misses are done again with care.
OTHERS = [0, 300]


def assemble(left, angles, right):
    c, s = np.diag(np.cos(angles)), np.diag(np.sin(angles))
    middle = np.block([[c, -s], [s, c]])
    return scipy.linalg.block_diag(*left) @ middle @ scipy.linalg.block_diag(*right)


@pytest.mark.parametrize("others", OTHERS)
@pytest.mark.parametrize(
    "angles",
    [
        [0, 1e-9, 1e-8, 0.3],
        [1e-4, 3e-4, 1.5706, 1.5707],
        [2e-3, 5e-3, 1, 1.57],
        [np.pi / 2] * 3 + [0],
        [0.7] * 4,
    ],
)
def test_cosine_sine_is_stable_at_degenerate_angles(angles, others):
    u = assemble([haar(2, 0), haar(2, 1)], angles, [haar(2, 2), haar(2, 3)])
    stack = np.array([u, *(haar(3, seed) for seed in range(others))])
    left, found, right = cosine_sine(stack)
    assert error([*map(assemble, left, found, right)], stack) < 1e-13
    assert abs(right @ right.conj().swapaxes(2, 3) - np.eye(4)).max() < 1e-14
    assert error(found[0], sorted(angles)) < 1e-14


@pytest.mark.parametrize("others", OTHERS)
@pytest.mark.parametrize(
    "phases",
    [[0, 0, np.pi, np.pi], [1, 1 + 1e-9, 2, -2], [-1.5, -0.5, 2, 3], [-1.5, -0.5 + 1e-7, 2, 3]],
)
def test_eigenvectors_are_orthonormal_where_phases_meet(phases, others):
    u = haar(2) * np.exp(1j * np.array(phases)) @ haar(2).conj().T
    stack = np.array([u, *(haar(2, seed) for seed in range(others))])
    found, vectors = unitary_eigen(stack)
    assert error(stack @ vectors, vectors * np.exp(1j * found)[:, None]) < 1e-14
    assert abs(vectors @ vectors.conj().swapaxes(1, 2) - np.eye(4)).max() < 1e-14
