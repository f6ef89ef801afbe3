"""Matrices as people have them."""

from fractions import Fraction

import numpy as np
import pennylane as qml
import pytest
import scipy.linalg
import scipy.sparse
from helpers import assert_implements, haar, qft, random_state, run_gates
from qiskit.circuit.library import CCXGate, CRYGate, HGate, iSwapGate
from qiskit.quantum_info import Operator

import hhcore
from hhcore.synthesis.methods import METHODS

REAL = np.kron(np.eye(2), scipy.linalg.hadamard(4) / 2)[[3, 1, 4, 0, 5, 2, 7, 6]]
COMPLEX = REAL * [1, 1j, 1, -1j, 1, 1, 1j, -1]


def read_only(u):
    u = u.copy()
    u.flags.writeable = False
    return u


FORMS = {
    "list": lambda u: u.tolist(),
    "complex64": lambda u: u.astype(np.complex64),
    "big-endian": lambda u: u.astype(">c16"),
    "long double": lambda u: u.astype(np.clongdouble),
    "objects": lambda u: u.astype(object),
    "read-only": read_only,
    "Fortran": np.asfortranarray,
    "strided": lambda u: np.repeat(u, 2, axis=1)[:, ::2],
    "np.matrix": lambda u: u.view(np.matrix),
    "csr": scipy.sparse.csr_array,
    "coo": scipy.sparse.coo_matrix,
    "pennylane": lambda u: qml.numpy.array(u, requires_grad=True),
    "qiskit": Operator,
    "jax": lambda u: pytest.importorskip("jax").numpy.array(u),
    "torch": lambda u: pytest.importorskip("torch").tensor(u.conj(), requires_grad=True).conj(),
    "torch sparse": lambda u: pytest.importorskip("torch").tensor(u).to_sparse(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_circuit(form):
    for u in REAL, COMPLEX:
        assert hhcore.synthesize(FORMS[form](u)).ops == hhcore.synthesize(u + 0j).ops


@pytest.mark.parametrize("gate", [HGate(), iSwapGate(), CCXGate(), CRYGate(0.4)])
def test_a_qiskit_gate_is_read_as_its_matrix(gate):
    assert_implements(hhcore.synthesize(gate), Operator(gate).data)


def test_integers_fractions_and_mapped_files(tmp_path):
    shift = np.roll(np.eye(8), 1, axis=0)
    np.save(tmp_path / "u.npy", shift)
    mapped = np.load(tmp_path / "u.npy", mmap_mode="r")
    for form in shift.astype(np.uint8), shift.astype(bool), shift.astype(int) * Fraction(1), mapped:
        assert hhcore.synthesize(form, overwrite=True).ops == hhcore.synthesize(shift + 0j).ops


@pytest.mark.parametrize("method", METHODS)
def test_one_entry_is_a_global_phase(method):
    dag = hhcore.synthesize([[1j]], method=method)
    assert (dag.n_qubits, len(dag.lower())) == (0, 0)
    assert_implements(dag, [[1j]])


def test_pad():
    u = scipy.linalg.dft(6, scale="sqrtn")
    with pytest.raises(hhcore.InputError, match="pad=True"):
        hhcore.synthesize(u)
    assert_implements(hhcore.synthesize(u, pad=True), scipy.linalg.block_diag(u, np.eye(2)))
    assert_implements(
        hhcore.synthesize(u[:, :2], pad=True), np.vstack([u[:, :2], np.zeros((2, 2))])
    )
    assert hhcore.factorize(u, pad=True).shape == (8, 8)


NEAR = {
    "8 digits": haar(4).round(8),
    "10 digits, degenerate": qft(3).round(10),
    "12 digits": haar(6).round(12),
    "single precision": haar(6).astype(np.complex64),
    "long product": np.linalg.matrix_power(haar(4), 10**6),
    "state": random_state(6).round(7)[:, None],
    "isometry": haar(5)[:, :5].round(7),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", NEAR)
def test_nearly_unitary_input_is_within_its_defect(name, method):
    u = NEAR[name].astype(complex)
    defect = np.linalg.norm(u.conj().T @ u - np.eye(u.shape[1]), 2)
    found = run_gates(hhcore.synthesize(NEAR[name], method=method).lower(), np.eye(*u.shape))
    assert np.linalg.norm(found - u, 2) <= 10 * defect


@pytest.mark.parametrize("u", [haar(3).round(3), haar(3).round(4), 50 * haar(3).round(1)])
def test_coarse_input_is_refused_with_the_way_out(u):
    copy = u.copy()
    way_out = "project=True" if abs(u).max() < 1 else "BlockEncoding"
    with pytest.raises(hhcore.InputError, match=rf"is \d.*atol=.*{way_out}"):
        hhcore.synthesize(copy, overwrite=True)
    assert np.array_equal(copy, u)
    nearest = scipy.linalg.polar(u)[0]
    assert_implements(hhcore.synthesize(u, project=True), nearest)
    assert np.abs(hhcore.factorize(u, atol=1e4).to_matrix() - nearest).max() < 1e-13


def test_one_bad_entry_among_sixteen_million():
    u = scipy.linalg.hadamard(4096, dtype=float) / 64
    u[1234, 4000] += 1e-4
    with pytest.raises(hhcore.InputError, match="not unitary"):
        hhcore.synthesize(u, overwrite=True)


@pytest.mark.parametrize("project", [False, True])
@pytest.mark.parametrize(
    ("u", "cause"),
    [
        ([[1, 0], [0, np.inf]], "row 1, column 1 is infinite"),
        ([1, np.nan], "NaN"),
        ([], "empty"),
        ([[1, 0], [0]], "ragged: row 1 has 1"),
        ([["1", "0"], ["0", "1"]], "numbers"),
        (None, "numbers"),
        (np.zeros((2, 2)), "singular|not unitary"),
        (np.full((2, 2), 1e200), "singular|not unitary"),
        (np.ma.masked_equal(np.eye(2), 0), "masked"),
        (scipy.sparse.coo_array((2**24, 2**24)), "stores only 0"),
        (scipy.sparse.eye_array(2**24, k=2**24 - 1, format="coo"), "4 PiB"),
        (np.broadcast_to(1j, (2**24, 2**24)), "4 PiB"),
    ],
)
def test_bad_input_is_named(u, cause, project):
    with pytest.raises(hhcore.InputError, match=cause):
        hhcore.synthesize(u, project=project)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [1e-17, 1e-99, 1e-160, 1e-308, 5e-324])
def test_tiny_amplitudes_and_pivots(size, method):
    u = np.roll(np.eye(8), 3, axis=0) + size * (1 + 1j) * np.sign(haar(3).real)
    for part in u, u[:, 0], u[:, :3]:
        for drop_tol in None, 0:
            # The searches take seconds, so they get the one size whose
            # squares underflow.
            effort = int(size == 1e-160)
            dag = hhcore.synthesize(part, method=method, effort=effort, drop_tol=drop_tol)
            assert_implements(dag, part)
