"""The matrix of a block encoding need not be an isometry, so that cannot decide how it is read."""

import io

import numpy as np
import pytest
import scipy.sparse

from hhcore import InputError
from hhcore.cli.reading.read import read_matrix

pytestmark = pytest.mark.filterwarnings("error")


def read(data):
    return read_matrix(io.BytesIO(data), any_matrix=True).tolist()


@pytest.mark.parametrize(
    ("text", "matrix"),
    [
        ("1,2\n3,4", [[1, 2], [3, 4]]),
        ("1,2\n3,5\n5,7\n1,1", [[1, 2], [3, 5], [5, 7], [1, 1]]),
        ("3 4 5", [[3, 4, 5]]),
        ("[[3, 4, 5]]", [[3, 4, 5]]),
        ("[1,0;0,0]", [[1, 0], [0, 0]]),
        ("0 0.6\n1 0.8", [[0, 0.6], [1, 0.8]]),
        ("My matrix\n1 1 0\n2 0 1\n3 0 0", [[1, 1, 0], [2, 0, 1], [3, 0, 0]]),
        (",Title,\n,0,1\n,1,5", [[0, 1], [1, 5]]),
        ("100 1\n1 100", [[100, 1], [1, 100]]),
        ("00 3\n01 4", [[3], [4], [0], [0]]),
        ("1,5;2\n3;4,5", [[1.5, 2], [3, 4.5]]),
        (",0,1,2\n0,1.5,2,3\n1,4,5,6.5", [[1.5, 2, 3], [4, 5, 6.5]]),
        (",a\n0,3.5\n1,4.5", [[3.5], [4.5]]),
        ("   0  1\n0  1  2\n1  3  4", [[1, 2], [3, 4]]),
    ],
)
def test_text(text, matrix):
    assert read(text.encode()) == matrix


def test_numbers_that_may_be_a_header_are_entries_with_a_warning():
    with pytest.warns(UserWarning, match="entries of a 3 x 2 matrix"):
        assert read(b"1 2\n3 4\n5 6") == [[1, 2], [3, 4], [5, 6]]


def test_two_rectangles_are_ambiguous():
    with pytest.raises(InputError, match="ambiguous"):
        read(b"1,5;2,5;3,5\n4,5;5,5;6,5")


def test_a_damaged_first_row_is_no_title():
    with pytest.raises(InputError, match="line 1"):
        read(b"about 4,2,3\n2,1,7\n3,9,1.5")


def test_a_sparse_row_stays_a_row():
    scipy.sparse.save_npz(file := io.BytesIO(), scipy.sparse.csr_array([[3, 0, 4]]))
    assert read(file.getvalue()) == [[3, 0, 4]]
    assert np.shape(read_matrix(io.BytesIO(file.getvalue()))) == (3, 1)
