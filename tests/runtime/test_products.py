import numpy as np
import pytest
from helpers import error

from hhcore.runtime.products import subtract_product


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("imaginary", [1, 1e-20, 0])
def test_three_real_products_make_a_complex_one(order, imaginary):
    real, imag = np.random.default_rng(0).normal(size=(2, 530, 560)) / 16
    whole, workspaces = np.array(real + 1j * imaginary * imag, order=order), []
    expected = whole.copy()
    expected[260:, 260:] -= whole[260:, :260] @ whole[:260, 260:]
    subtract_product(whole[260:, 260:], whole[260:, :260], whole[:260, 260:], workspaces)
    assert len(workspaces) == 1
    assert error(whole, expected) < 2e-15
    assert whole.imag.any() == bool(imaginary)
