"""Block encodings, against the corner of Cirq's unitary."""

import cirq
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from helpers import error, haar, reorder

import hhcore
import hhcore_cirq
from hhcore import BlockEncoding, InputError


def gaussian(*shape, seed=0):
    rng = np.random.default_rng([seed, *shape])
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def cnots_of(a, scale=None, tolerance=1e-11, **options):
    """The CNOTs of a circuit whose corner has been compared with the matrix."""
    encoding = BlockEncoding(a, scale)
    dag = hhcore.synthesize(encoding, **options)
    a = a.toarray() if scipy.sparse.issparse(a) else np.reshape(a, (len(a), -1))
    qubits = cirq.LineQubit.range(dag.n_qubits)
    u = hhcore_cirq.to_circuit(dag, qubits).unitary(qubits)
    half = len(u) // 2
    assert half < 2 * max(a.shape)
    wanted = np.pad(a / encoding.scale, [(0, half - side) for side in a.shape])
    assert np.linalg.norm(u[:half, :half] - wanted, 2) < tolerance
    assert hhcore.verify(dag, encoding) < tolerance
    return dag.counts().cnot


@pytest.mark.parametrize(("rows", "most"), [(1, 0), (2, 1), (4, 8), (8, 35), (16, 137)])
def test_dense_matrices(rows, most):
    a = gaussian(rows, rows)
    assert BlockEncoding(a).scale == pytest.approx(scipy.linalg.svdvals(a)[0])
    assert cnots_of(a, method="auto") <= most


AWKWARD = {
    "zero": np.zeros((4, 4)),
    "wide": gaussian(3, 7),
    "tall": gaussian(5, 2).real,
    "vector": gaussian(6),
    "row": gaussian(1, 4),
    "rank 3": gaussian(4, 3) @ gaussian(3, 4),
    "nilpotent": np.eye(8, k=1),
    "projector": np.diag([0, 1, 1, 0]),
    "sparse": scipy.sparse.random(8, 8, 0.2, "csr", random_state=1),
    "sparse row": scipy.sparse.csr_array([[3, 0, 4]]),
    "orthogonal rows": np.diag([1, 2, 3, 0]) @ haar(2),
    "graded": haar(3) @ np.diag(10.0 ** -np.arange(0, 24, 3)) @ haar(3, 1),
    "nearly unitary": haar(2) + 1e-9 * gaussian(4, 4),
    "tiny": 1e-200 * gaussian(4, 4),
    "huge": 1e200 * gaussian(4, 4),
    "whole numbers": [[1, 2], [3, 4]],
}


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("method", ["householder", "rotation", "zxz", "auto"])
def test_awkward_matrices(name, method):
    cnots_of(AWKWARD[name], method=method, effort=0)


@pytest.mark.parametrize("method", ["householder", "auto"])
def test_structure_is_shorter(method):
    flips, values, options = np.arange(16) ^ 5, gaussian(16), {"method": method, "effort": 0}
    assert cnots_of(np.zeros((16, 16)), **options) == 0
    assert cnots_of(np.diag(values), **options) <= 29
    assert cnots_of(1j * np.diag(values.real)[flips], **options) <= 15
    assert cnots_of(scipy.linalg.circulant(values), **options) <= 53
    hidden = 1j * reorder(scipy.linalg.circulant(values), [2, 0, 3, 1])[flips][:, np.arange(16) ^ 6]
    assert cnots_of(hidden, **options) <= 53
    small = gaussian(4, 4)
    assert (
        cnots_of(reorder(np.kron(small, np.eye(4)), [2, 0, 3, 1]), **options)
        <= cnots_of(small, **options) + 2
    )
    assert cnots_of(3 * haar(3), **options) == hhcore.synthesize(haar(3), **options).counts().cnot
    assert (
        cnots_of(gaussian(16, 2) @ gaussian(2, 16), **options)
        < cnots_of(gaussian(16, 16), **options) / 2
    )


def test_a_larger_scale_and_a_tolerance():
    a = gaussian(8, 1) @ gaussian(1, 8) + 1e-6 * gaussian(8, 8)
    exact = cnots_of(a, scale=100.0)
    assert cnots_of(a, drop_tol=1e-4, tolerance=1e-4) < exact / 2


def test_verify_sees_a_wrong_corner():
    a = gaussian(4, 4)
    dag = hhcore.synthesize(BlockEncoding(a))
    assert hhcore.verify(dag, BlockEncoding(-a)) == pytest.approx(2)
    with pytest.raises(InputError, match="has 3 qubits"):
        hhcore.verify(dag, BlockEncoding(a[:2, :2]))


def test_the_matrix_is_copied():
    a = gaussian(2, 2)
    encoding, before = BlockEncoding(a), a.copy()
    a[:] = 0
    hhcore.synthesize(encoding, overwrite=True)
    assert error(encoding.matrix, before) == 0


@pytest.mark.parametrize(
    ("a", "scale", "message"),
    [
        (np.eye(2) * 2, 1.5, r"scale=1.5 is too small.* norm 2.0"),
        (np.eye(2), 0, "above zero"),
        (np.eye(2), 1j, "above zero"),
        ([[1, np.nan]], None, r"entry \(0, 1\)"),
        (np.ones((2, 2, 2)), None, "takes a matrix"),
        ([], None, "empty"),
    ],
)
def test_bad_input(a, scale, message):
    with pytest.raises(InputError, match=message):
        BlockEncoding(a, scale)
