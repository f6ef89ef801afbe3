"""Matrix product states, against a contraction of their tensors."""

import functools
import itertools

import numpy as np
import pytest
from helpers import error, run_gates

import hhcore
from hhcore import InputError, MatrixProductState


def random_tensors(bonds, seed=0, real=False):
    """Normalised, but in no canonical form."""
    rng, sizes = np.random.default_rng(seed), [1, *bonds, 1]
    shapes = [(left, 2, right) for left, right in itertools.pairwise(sizes)]
    tensors = [rng.normal(size=s) + (0 if real else 1j * rng.normal(size=s)) for s in shapes]
    overlap = np.ones((1, 1))
    for k, tensor in enumerate(tensors):
        overlap = np.einsum("ab,asc,bsd->cd", overlap, tensor, tensor.conj())
        norm = abs(overlap.trace())
        tensors[k], overlap = tensor / np.sqrt(norm), overlap / norm
    return tensors


def contracted(tensors):
    return functools.reduce(lambda a, b: np.tensordot(a, b, 1), tensors).ravel()


def state_of(dag):
    return run_gates(dag.lower(), np.eye(1, 2**dag.n_qubits)[0])


@pytest.mark.parametrize(
    "bonds", [[], [2], [7], [2, 2, 2], [3, 5, 1, 2, 6, 3], [2, 4, 8, 8, 8, 4, 2], [9, 9, 9, 9]]
)
@pytest.mark.parametrize("method", ["householder", "zxz", "auto"])
def test_any_gauge_and_any_bonds(bonds, method):
    tensors = random_tensors(bonds, real=len(bonds) == 4)
    state = MatrixProductState(tensors)
    dag = hhcore.synthesize(state, method=method)
    assert (dag.n_qubits, dag.work_qubits, dag.n_columns) == (len(tensors), 0, 1)
    assert error(state_of(dag), contracted(tensors)) < 1e-12
    assert hhcore.verify(dag, state) < 1e-12
    assert hhcore.verify(dag, contracted(tensors)) < 1e-12


def test_the_ends_may_lack_their_outer_index():
    for tensors in random_tensors([2, 3, 2]), random_tensors([]):
        short = [each.squeeze() for each in tensors]
        dag = hhcore.synthesize(MatrixProductState(short))
        assert error(state_of(dag), contracted(tensors)) < 1e-12


def test_a_short_chain_with_full_bonds_is_no_dearer_than_its_vector():
    tensors = random_tensors([2, 4, 8, 4, 2])
    dags = [hhcore.synthesize(x) for x in (MatrixProductState(tensors), contracted(tensors))]
    assert dags[0].counts().cnot == dags[1].counts().cnot


def test_a_long_chain_needs_no_routing_on_a_line():
    state = MatrixProductState(random_tensors([4] * 69))
    dag = hhcore.synthesize(state, method="auto", coupling="line")
    gates = dag.lower()
    assert (abs(gates.target - gates.control)[gates.control >= 0] == 1).all()
    assert dag.counts().cnot <= 8 * 70
    assert hhcore.verify(dag, state) < 1e-11


def test_verify_measures_the_distance_without_a_dense_state():
    tensors, others = random_tensors([3] * 9), random_tensors([3] * 9, seed=1)
    dag = hhcore.synthesize(MatrixProductState(tensors))
    for size in 1e-10, 1e-3, 1:
        moved = [a + size * b for a, b in zip(tensors, others, strict=True)]
        distance = np.linalg.norm(contracted(moved) - contracted(tensors))
        assert hhcore.verify(dag, MatrixProductState(moved)) == pytest.approx(distance, rel=1e-3)


@pytest.mark.parametrize("drop_tol", [1e-2, 0.3, 0.9, 5])
def test_a_tolerance_truncates_the_bonds(drop_tol):
    tensors = [each * 0.1 ** np.arange(each.shape[2]) for each in random_tensors([6] * 9)]
    wanted, state = contracted(tensors), MatrixProductState(tensors)
    exact, loose = (hhcore.synthesize(state, project=True, drop_tol=t) for t in (None, drop_tol))
    assert np.linalg.norm(state_of(loose) - wanted / np.linalg.norm(wanted)) <= drop_tol
    assert loose.counts().cnot < exact.counts().cnot / 2


def test_a_norm_beyond_double_precision_can_be_scaled():
    tensors = random_tensors([2] * 9)
    state = MatrixProductState([1e100 * each for each in tensors])
    with pytest.raises(InputError, match=r"norm 10\^1000.*project=True"):
        hhcore.synthesize(state)
    assert error(state_of(hhcore.synthesize(state, project=True)), contracted(tensors)) < 1e-12


@pytest.mark.parametrize(
    ("shapes", "message"),
    [
        ([(2, 3), (3, 2, 2), (4, 2)], "between sites 1 and 2 does not match.* 2 on .* 4 on"),
        ([(2, 2), (2, 3, 2), (2, 2)], r"tensor 1 has the shape \(2, 3, 2\)"),
        ([(2, 2), (2, 2), (2, 2)], "tensor 1 has the shape"),
        ([(2, 2, 2), (2, 2, 2)], "left bond of tensor 0 is 2"),
        ([(2, 2), (2, 2)], "not normalised.* norm 4"),
        ([], "at least one tensor"),
    ],
)
def test_bad_input(shapes, message):
    with pytest.raises(InputError, match=message):
        hhcore.synthesize(MatrixProductState([*map(np.ones, shapes)]))


def test_the_zero_state_is_refused():
    with pytest.raises(InputError, match="contract to zero"):
        MatrixProductState([np.eye(2) * [1, 0], np.eye(2) * [[0], [1]]])
