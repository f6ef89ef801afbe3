import numpy as np
import pytest
import scipy.linalg
from helpers import error, haar, hard_unitaries

import hhcore
from hhcore.qr import in_memory
from hhcore.qr.factorize import factor_checked
from hhcore.runtime import products


@pytest.mark.parametrize("n", [1, 3, 6])
def test_the_documented_product_is_the_matrix(n):
    u = haar(n)
    qr, product = hhcore.factorize(u), np.eye(2**n)
    for i in range(qr.n_reflectors):
        v = qr.reflector(i)
        assert not v[:i].any()
        product = product @ (np.eye(2**n) - 2 * np.outer(v, v.conj()))
    assert error(product * qr.diagonal, u) < 1e-14


def test_real_reflectors_are_lapacks():
    u = haar(7, real=True)
    (packed, _), r = scipy.linalg.qr(u, mode="raw")
    expected = np.tril(packed, -1) + np.eye(128)
    qr = hhcore.factorize(u)
    reflectors = np.array([qr.reflector(i) for i in range(127)]).T
    assert reflectors.dtype == np.float64
    assert error(reflectors, (expected / np.linalg.norm(expected, axis=0))[:, :127]) < 1e-13
    assert error(qr.diagonal, r.diagonal()) < 1e-13


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("columns", [1, 33, 300, 512])
def test_in_place_in_either_order(order, real, columns):
    u = haar(9, real=real)[:, :columns]
    work = u.copy(order=order)
    qr = hhcore.factorize(work, overwrite=True)
    assert error(qr.to_matrix(), u) < 1e-13
    v = qr.reflector(0)
    assert error(work[1:, 0], v[1:] / v[0]) < 1e-15


@pytest.mark.parametrize("shape", [(256, 256), (256, 200), (256, 20)])
@pytest.mark.parametrize("imaginary", [1, 1e-9, 0])
def test_tiles_and_real_products_on_any_threads(shape, imaginary, monkeypatch):
    sizes = {
        "_PANEL": 16,
        "_WIDER_PANELS_FROM": (99, 256),
        "_LARGEST_TRIANGLE": 8,
        "_MOST_ROWS_AT_ONCE": 100,
        "_FEW_ENTRIES": 0,
    }
    for name, value in sizes.items():
        monkeypatch.setattr(in_memory, name, value)
    monkeypatch.setattr(products, "_LEAST_SIDE", 8)
    u = np.linalg.qr(haar(8).real + 1j * imaginary * haar(8).imag)[0][:, : shape[1]]
    works = [np.asfortranarray(u.copy()) for _ in range(2)]
    for count, work in enumerate(works, 1):
        assert error(hhcore.factorize(work, overwrite=True, threads=count).to_matrix(), u) < 1e-13
    assert np.array_equal(*works)
    assert works[0].imag.any() == bool(imaginary)
    assert error(factor_checked(u.round(9), defect=1e-8).to_matrix(), u) < 1e-8


def test_the_input_is_kept_by_default():
    u = haar(6)
    qr = hhcore.factorize(u)
    assert np.array_equal(u, haar(6))
    u[...] = 0
    assert error(qr.to_matrix(), haar(6)) < 1e-13


@pytest.mark.parametrize("name", hard_unitaries())
def test_hard_matrices(name):
    u = hard_unitaries()[name]
    assert error(hhcore.factorize(u).to_matrix(), u) < 1e-13


def test_a_missing_reflector():
    with pytest.raises(IndexError, match="there are 3"):
        hhcore.factorize(haar(2)).reflector(3)
