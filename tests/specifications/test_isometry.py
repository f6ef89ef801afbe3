import numpy as np
import pytest
from helpers import error, haar, run_gates

import hhcore
from hhcore import InputError, Isometry


@pytest.mark.parametrize(
    ("n", "inputs", "most"),
    [
        (4, [1, 2, 4, 8], 26),
        (4, [15, 3, 0, 9], 26),
        (4, haar(4, 1)[:, :4], 26),
        (3, [1, 0], 6),
        (3, [0, 1], 6),
        (3, [5], 3),
        (3, haar(3, 1)[:, 0], 3),
        (3, [7, 1, 2, 3, 4, 5], 14),
        (2, [3, 0, 1, 2], 3),
        (1, [1], 0),
    ],
)
@pytest.mark.parametrize("method", ["householder", "auto"])
def test_the_inputs_go_to_the_columns(n, inputs, most, method):
    states = np.eye(2**n)[:, inputs] if isinstance(inputs, list) else inputs.reshape(2**n, -1)
    columns = haar(n)[:, : states.shape[1]]
    isometry = Isometry(columns, inputs)
    dag = hhcore.synthesize(isometry, method=method)
    assert error(run_gates(dag.lower(), states), columns) < 1e-12
    assert hhcore.verify(dag, isometry) < 1e-12
    assert hhcore.verify(dag, Isometry(-columns, inputs)) == pytest.approx(2)
    assert method != "auto" or dag.counts().cnot <= most


def test_rows_that_are_no_power_of_two_need_pad():
    isometry = Isometry(np.eye(3)[:, :2], [2, 0])
    with pytest.raises(InputError, match="pad=True"):
        hhcore.synthesize(isometry)
    u = hhcore.synthesize(isometry, pad=True).to_matrix()
    assert error(u[:, [2, 0]], np.eye(4, 2)) < 1e-12


@pytest.mark.parametrize(
    ("columns", "inputs", "message"),
    [
        (np.eye(4, 2), [1, 1], "inputs 0 and 1 are both the state 1"),
        (np.eye(4, 2), [1, 4], "input 1 is 4"),
        (np.eye(4, 2), [-1, 0], "input 0 is -1"),
        (np.eye(4, 2), [1], "2 columns, but 1 inputs"),
        (np.eye(4, 2), [0.5, 1], "whole numbers"),
        (np.eye(4, 2), np.eye(2, 4), "as columns"),
        (np.eye(4, 2), np.ones((4, 2)) / 2, "inputs are not orthonormal.* row 0, column 1"),
        (2 * np.eye(4, 2), [0, 1], "columns are not orthonormal"),
    ],
)
def test_bad_input(columns, inputs, message):
    with pytest.raises(InputError, match=message):
        Isometry(columns, inputs)
