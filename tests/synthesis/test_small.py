"""Small unitaries, which get the two-qubit kernel or a template in place of a contest."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg
from helpers import EXACT, WORK, assert_implements, error, haar, random_state

import hhcore
from hhcore.dag.content import Content
from hhcore.gates.two_qubit import canonical
from hhcore.ops import XLayer
from hhcore.synthesis.general import synthesize_checked
from hhcore.synthesis.options import Options
from hhcore.synthesis.small import small_circuits

METHODS = [{}, {"method": "zxz"}, {"method": "auto", "effort": 0}]


def general(u, **given):
    options = Options(**given)
    return synthesize_checked(options.check(u, to_synthesize=True), options, None, False)


def skips_the_contest(u, **options):
    return small_circuits(np.array([u], dtype=complex), Options(**options), None)[0] is not None


def assert_same(dag, other, tolerance=0):
    assert (dag.counts(), dag.method, len(dag)) == (other.counts(), other.method, len(other))
    for basis in "general", "rotations", "named":
        a, b = dag.lower(basis=basis), other.lower(basis=basis)
        assert error([*a], np.array([*b])) <= tolerance
        assert abs(np.exp(1j * a.global_phase) - np.exp(1j * b.global_phase)) <= tolerance + 1e-14
        assert (a.basis, a.n_qubits, a.work_qubits) == (b.basis, b.n_qubits, b.work_qubits)
    assert [record[:5] for record in dag.history] == [record[:5] for record in other.history]


@pytest.mark.parametrize("n", [2, 3, 4, 5])
@pytest.mark.parametrize("options", [*METHODS, *WORK[1:]], ids=str)
def test_one_call_a_batch_and_the_contest_agree(n, options):
    us = [haar(n, seed) for seed in range(3)]
    for dag, u in zip(hhcore.synthesize_many(us, **options), us, strict=True):
        assert skips_the_contest(u, **options)
        assert_same(dag, hhcore.synthesize(u, **options))
        assert_same(dag, hhcore.synthesize(u.tolist(), **options))
        assert_same(dag, dag.with_content(Content(dag.nodes()), None))
        if n == 2 and options.get("method") == "auto":  # The contest's is then pushed.
            assert dag.counts()[::2] == general(u, **options).counts()[::2]
        else:
            assert_same(dag, general(u, **options), 1e-9)
    assert_implements(dag, u, tolerance=2e-13)


def between_gates(a, b, c):
    before, after = (np.kron(haar(1, seed), haar(1, seed + 1)) for seed in (0, 2))
    return after @ canonical(np.array([a, b, c])) @ before


def reflections(*vectors):
    u = np.diag(np.exp(1j * np.arange(len(vectors[0])) ** 1.5))
    for v in vectors[::-1]:
        u = u - 2 * np.outer(v, v.conj() @ u) / np.vdot(v, v)
    return u


def leading(vector, zeros):
    """As QR would find it: with zeros, and then the largest entry."""
    return np.concatenate([np.zeros(zeros), [3], vector[zeros + 1 :]])


HIDDEN = {
    "two CNOTs": between_gates(0.5, 0, 0.2),
    "nearly two CNOTs": between_gates(0.5, 1e-13, 0.2),
    "a T gate inside": between_gates(0.5, 0.1, np.pi / 8),
    "determinant 1": haar(2) / np.linalg.det(haar(2)) ** 0.25,
    "real": haar(3, real=True) + 0j,
    "rounded": haar(3).round(9),
    "product": np.kron(haar(2, 1), haar(2, 2)),
    "rank 2 of 4": haar(2) * np.exp([0, 0, 1j, 2j]) @ haar(2).conj().T,
    "rank 3 of 16": haar(4) * np.exp(1j * np.pad([1, 2, 3], (0, 13))) @ haar(4).conj().T,
    "three reflections": reflections(*(leading(random_state(4, k), k) for k in range(3))),
    "a product reflector": reflections(
        np.kron(leading(random_state(1), 0), leading(random_state(2), 0)),
        *(leading(random_state(3, k), k) for k in range(1, 7)),
    ),
    "nearly the identity": scipy.linalg.expm(1e-5j * (haar(3) + haar(3).conj().T)),
}


@pytest.mark.parametrize("name", HIDDEN)
@pytest.mark.parametrize("options", METHODS, ids=str)
def test_structure_that_shows_in_no_entry_keeps_its_circuit(name, options):
    dag = hhcore.synthesize(HIDDEN[name], **options)
    assert dag.counts().cnot == general(HIDDEN[name], **options).counts().cnot
    assert_implements(dag, HIDDEN[name], tolerance=1e-7 if name == "rounded" else EXACT)


def test_what_depends_on_the_angles_goes_to_the_contest():
    for options in (
        {"method": "auto"},
        {"method": "rotation"},
        {"coupling": "line"},
        {"entangler": "iswap"},
        {"minimize": "rotations"},
        {"drop_tol": 0.1},
    ):
        assert not skips_the_contest(haar(3), **options)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e200, 0.5])
def test_bad_input_is_refused_as_ever(bad):
    u = haar(2)
    u[1, 2] = bad
    with pytest.raises(hhcore.InputError, match=r"row 1, column 2|not unitary"):
        hhcore.synthesize(u, method="auto")
    with pytest.raises(hhcore.InputError, match="not unitary"):
        hhcore.synthesize(haar(2) * (1 + 1e-13), atol=1e-14)


def test_a_bound_template_is_a_dag_like_any_other(tmp_path):
    u = haar(3)
    dags = [hhcore.synthesize(u) for _ in range(4)]
    u[...] = 0
    dags[0].lower().angles[...] = dags[0].lower().kind[...] = 0
    dags[1].save(tmp_path / "dag")
    for dag in dags[0], hhcore.load(tmp_path / "dag"), pickle.loads(pickle.dumps(dags[2])):
        assert_same(dag, hhcore.synthesize(haar(3)))
    assert_same(copy.deepcopy(dags[2]), dags[0])
    assert hhcore.verify(dags[3], haar(3)) < 1e-13 < 1 < hhcore.verify(dags[3], haar(3, 1))
    assert max(map(len, dags[3].stream(max_gates=40))) <= 40
    dags[3].graph.add_node("last", op=XLayer([0]))
    assert error(dags[3].lower().apply(np.eye(8)), np.roll(haar(3), 4, axis=0)) < EXACT
    assert_same(hhcore.synthesize(haar(3)), dags[0])


def test_callers_on_several_threads_share_no_memory():
    def angles(seed):
        return hhcore.synthesize(haar(2, seed), method="auto").lower().angles

    with ThreadPoolExecutor(4) as pool:
        assert all(map(np.array_equal, pool.map(angles, range(300)), map(angles, range(300))))
