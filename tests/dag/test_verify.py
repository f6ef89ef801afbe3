import copy
import itertools

import numpy as np
import pytest
from helpers import WORK, haar, run_gates

import hhcore
from hhcore import Gate
from hhcore.choices import ENTANGLERS
from hhcore.gates.gate_list import circuit, gate
from hhcore.gates.template import Template
from hhcore.ops import DG, Subcircuit, compound
from hhcore.runtime.memo import Memo


@pytest.mark.parametrize("work", WORK)
def test_it_is_the_spectral_norm_for_few_qubits(work):
    dag, other = hhcore.synthesize(haar(5), **work), haar(5) * np.exp(1e-6j * np.arange(32))
    assert hhcore.verify(dag, haar(5)) < 1e-12
    assert hhcore.verify(dag, other) == pytest.approx(np.linalg.norm(other - haar(5), 2), rel=1e-6)


def test_random_states_see_one_wrong_entry_and_a_wrong_phase():
    u = haar(8, real=True)
    dag = hhcore.synthesize(u, work_qubits=40)
    assert hhcore.verify(dag, u) < 1e-11
    assert hhcore.verify(dag, u * np.exp(1e-3j), states=1) == pytest.approx(1e-3, rel=1e-4)
    u[3, 200] += 1e-6
    assert 1e-9 < hhcore.verify(dag, u) <= 1e-6


def test_states_isometries_and_padding():
    for u in haar(3)[:, 0], haar(3)[:, :3], np.eye(3)[[1, 2, 0]], [0.6, 0, 0.8]:
        assert hhcore.verify(hhcore.synthesize(u, pad=True), u) < 1e-13


@pytest.mark.parametrize("u", [haar(2), np.full((2, 2), np.nan), "text"])
def test_a_matrix_that_does_not_fit(u):
    with pytest.raises(hhcore.InputError):
        hhcore.verify(hhcore.synthesize(haar(1)), u)


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize("kind", [Gate.RZ, Gate.RX])
def test_it_runs_the_gates_of_a_repeated_node_and_not_its_matrix(kind, work, monkeypatch):
    """D_G is given a wrong gate, which leaves it a diagonal or does not."""
    template = DG.template

    def wrong(self, rotations):
        gates = copy.deepcopy(template(self, rotations).gates)
        row = np.flatnonzero(gates.control < 0)[-1]
        gates.kind[row], gates.angles[row, 0] = kind, 0.1
        return Template.of(gates)

    monkeypatch.setattr(DG, "template", wrong)
    monkeypatch.setattr(compound, "_templates", Memo())
    dag = hhcore.optimize(hhcore.build_dag(hhcore.factorize(haar(5)), **work))
    spare = np.eye(2**dag.work_qubits)[:, : 1 if dag.work_state == "zeroed" else None]
    found = run_gates(dag.lower(), np.kron(np.eye(32), spare))
    expected = np.linalg.norm(found - np.kron(haar(5), spare), 2)
    assert expected > 0.1
    assert hhcore.verify(dag, haar(5)) == pytest.approx(expected)


@pytest.mark.parametrize("entangler", [*ENTANGLERS, "matrix"])
def test_a_wide_ghz_state_in_any_entangler(entangler):
    entangler = haar(2, 3) if entangler == "matrix" else entangler
    bits, flipped = "011010" * 5, "100101" * 5
    one_way = ",".join(f"{k}>{k + 1}" if k % 2 else f"{k + 1}>{k}" for k in range(29))
    for a, b, coupling in (0.28, 0.96j, None), (0.5**0.5, -(0.5**0.5), one_way):
        dag = hhcore.synthesize({bits: a, flipped: b}, entangler=entangler, coupling=coupling)
        assert hhcore.verify(dag, {bits: a, flipped: b}) < 1e-11
        assert hhcore.verify(dag, {bits: a, flipped: -b}) == pytest.approx(2 * abs(b))


def routed_through(work, u, **options):
    """The circuit of a two-qubit matrix whose qubits are the ends of a line of work qubits."""
    line = itertools.pairwise([0, *range(2, work + 2), 1])
    return hhcore.synthesize(u, method="zxz", work_qubits=work, coupling=[*line], **options)


@pytest.mark.parametrize("options", [{"work_state": "zeroed"}, {}, {"entangler": "iswap"}])
def test_gates_that_are_routed_through_many_work_qubits(options):
    u = haar(2, 4)
    dag = routed_through(33, u, **options)
    assert len(dag.used_work()) == 33
    assert hhcore.verify(dag, u) < 1e-11
    assert hhcore.verify(dag, u * np.exp(1e-3j)) == pytest.approx(1e-3, rel=1e-4)
    assert np.linalg.norm(dag.to_matrix() - u) < 1e-11
    states = np.array([[0, 1, 2j, 3], [0, 0, 0, 0]]).T * 1e-30
    assert np.linalg.norm(dag.apply(states) - u @ states) < 1e-40
    assert np.linalg.norm(dag.apply(states[:, 0]) - u @ states[:, 0]) < 1e-40


def test_a_sample_of_the_states_of_borrowed_qubits_shows_a_wrong_phase_on_one():
    dag = routed_through(20, haar(2))
    z = Subcircuit.encoded("Z", (9,), circuit(1, gate(Gate.Z, 0)))
    assert hhcore.verify(dag.with_ops([*dag.ops, z]), haar(2)) > 0.5


def test_too_many_work_qubits_to_simulate():
    dag = routed_through(64, np.eye(4)[[0, 1, 3, 2]])
    for simulate in dag.to_matrix, lambda: hhcore.verify(dag, np.eye(4)):
        with pytest.raises(hhcore.InputError, match="at most 63 qubits"):
            simulate()
