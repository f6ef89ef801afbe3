import numpy as np
import pytest
from helpers import haar

import hhcore
from hhcore.inputs import orthonormal


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (np.eye(6), "6 rows.*power of two.*pad=True"),
        (np.eye(2, 4), "more columns"),
        (np.zeros((0, 0)), "empty"),
        ([], "empty"),
        (np.ones((2, 2, 2)), "shape"),
        ([[1, 0], [0]], "ragged"),
        ("text", "numbers"),
        (None, "numbers"),
        ([[1, 0], [np.nan, 1]], "row 1, column 0 is NaN"),
        ([0, np.inf], "row 1, column 0 is infinite"),
        ([[1e200, 0], [0, 1]], "not unitary"),
        (2 * np.eye(4), r"not unitary.* 3, above"),
        (np.ones((4, 2)), "not an isometry"),
        ([1, 1], "not normalised"),
    ],
)
def test_refusals_name_the_cause(value, message):
    with pytest.raises(hhcore.InputError, match=message):
        hhcore.factorize(value)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("fault", [1e-3, np.nan, np.inf])
def test_probes_catch_one_bad_entry_and_change_nothing(order, fault):
    u = haar(8).copy(order=order)
    u[200, 17] += fault
    before = u.copy()
    with pytest.raises(hhcore.InputError, match=r"is 0\.001|row 200, column 17"):
        hhcore.factorize(u, overwrite=True)
    np.testing.assert_array_equal(u, before)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("shape", [(2048, 1), (2048, 2), (2048, 40)])
def test_the_strips_of_a_large_matrix_add_up_to_its_defect(order, kind, shape, monkeypatch):
    monkeypatch.setattr(orthonormal, "_LARGE_MATRIX", 0)
    parts = np.random.default_rng(0).normal(size=(2, *shape))
    u = np.linalg.qr(parts[0] + 1j * parts[1] if kind is complex else parts[0])[0].copy(order)
    assert orthonormal.measure_defect(u) < 1e-13
    u[-1, 0] += 0.1
    exact = np.linalg.norm(u.conj().T @ u - np.eye(shape[1]), 2)
    assert orthonormal.measure_defect(u) == pytest.approx(exact, rel=1e-6)
