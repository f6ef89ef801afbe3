"""PyTorch and JAX arrays, on the CPU."""

import numpy as np
import pytest
import scipy.linalg
from helpers import error, haar, random_state

import hhcore
from hhcore.qr import on_device
from hhcore.runtime import libraries

U = haar(9)
WIDTH = 192


@pytest.fixture(autouse=True)
def several_panels(monkeypatch):
    monkeypatch.setattr(on_device, "WIDTH", WIDTH)


@pytest.fixture(params=["torch", "jax"])
def place(request):
    library = pytest.importorskip(request.param)
    return library.tensor if request.param == "torch" else library.numpy.array


@pytest.mark.parametrize(
    "u", [U, haar(9, real=True), U[:, :300], np.roll(np.eye(512), 7, 0), U[:, 0]]
)
def test_the_same_factors_as_on_the_host(place, u):
    array = place(u)
    qr, expected = hhcore.factorize(array), hhcore.factorize(u)
    for i in {0, qr.n_reflectors // 2, -1}:
        assert error(qr.reflector(i), expected.reflector(i)) < 1e-12
    assert error(qr.diagonal, expected.diagonal) < 1e-12
    assert error(qr.to_matrix(), u.reshape(512, -1)) < 1e-13
    assert error(array, u) == 0


def test_only_small_blocks_visit_the_host(place, monkeypatch):
    sizes, array = [], place(U)
    kind = type(libraries.library_of(array))
    to_host = kind.to_host
    monkeypatch.setattr(
        kind, "to_host", lambda s, t: sizes.append(np.prod(t.shape)) or to_host(s, t)
    )
    qr = hhcore.factorize(array)
    assert max(sizes) == WIDTH**2
    dag = hhcore.optimize(hhcore.build_dag(qr))
    assert error(dag.apply(random_state(9)), U @ random_state(9)) < 1e-12


def test_inexact_input(place):
    for u, options in (U.astype(np.complex64), {}), (U.round(2), {"project": True}):
        nearest = scipy.linalg.polar(u.astype(complex))[0]
        assert error(hhcore.factorize(place(u), **options).to_matrix(), nearest) < 1e-13


@pytest.mark.parametrize(("entry", "cause"), [(0.5, "not unitary"), (np.nan, "row 400 is NaN")])
def test_refusals(place, entry, cause):
    u = U.copy()
    u[400, 3] = entry
    array = place(u)
    with pytest.raises(hhcore.InputError, match=cause):
        hhcore.factorize(array, overwrite=True)
    assert np.array_equal(array, u, equal_nan=True)


def test_torch_works_in_place_only_where_that_is_safe():
    torch = pytest.importorskip("torch")
    plain, trained = torch.tensor(U), torch.tensor(U, requires_grad=True)
    for tensor in plain, trained:
        assert error(hhcore.factorize(tensor, overwrite=True).to_matrix(), U) < 1e-13
    assert error(plain, U) > 0 == error(trained.detach(), U)


def test_jax_in_its_default_single_precision():
    jax = pytest.importorskip("jax")
    jax.config.update("jax_enable_x64", False)
    try:
        qr = hhcore.factorize(jax.numpy.array(U.astype(np.complex64)))
        assert error(qr.to_matrix(), U) < 1e-7
        assert error(qr.to_matrix().conj().T @ qr.to_matrix(), np.eye(512)) < 1e-13
    finally:
        jax.config.update("jax_enable_x64", True)
