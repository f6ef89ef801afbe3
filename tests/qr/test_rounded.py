import tracemalloc

import numpy as np
import pytest
import scipy.sparse.linalg
from helpers import haar

import hhcore
from hhcore.inputs.checked import check_input

ROUNDED = {
    "single precision": lambda: haar(10).astype(np.complex64).astype(complex),
    "real, by columns": lambda: np.asfortranarray(haar(10, real=True).round(8)),
    "isometry": lambda: haar(10)[:, :600].round(8),
}


def norm(matrix):
    return scipy.sparse.linalg.svds(matrix, 1, tol=1e-2, random_state=0)[1][0]


@pytest.mark.parametrize("name", ROUNDED)
def test_large_rounded_input_is_factored_in_place_within_its_defect(name):
    u = ROUNDED[name]()
    defect, given = norm(u.conj().T @ u - np.eye(u.shape[1])), u.copy(order="K")
    qr = hhcore.factorize(given, overwrite=True)
    assert np.shares_memory(qr._packed, given)
    found = qr.to_matrix()
    assert norm(found - u) < 1.5 * defect
    assert abs(found.conj().T @ found - np.eye(u.shape[1])).max() < 1e-13


def test_rounded_input_needs_no_second_copy():
    u = np.kron(haar(5, real=True), haar(6, real=True)).round(9)
    hhcore.factorize(haar(6, real=True))
    tracemalloc.start()
    hhcore.factorize(u, overwrite=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.75 * u.nbytes


def test_the_rounding_of_a_large_formula_is_left_alone():
    k = np.arange(4096)
    u = np.exp(2j * np.pi * np.outer(k, k) / 4096) / 64
    checked = check_input(u, overwrite=True, atol=1e-5, for_qr=True)
    assert (checked.defect > 1e-12, checked.remaining_defect) == (True, 0)
