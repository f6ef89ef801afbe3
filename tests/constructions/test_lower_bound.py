"""The lower bound at which the searches stop."""

import itertools
import logging

import cirq
import numpy as np
import pytest
from helpers import assert_implements, haar

import hhcore
from hhcore.constructions.lower_bound import is_unbeatable
from hhcore.inputs.checked import Checked
from hhcore.synthesis.general import task_for
from hhcore.synthesis.options import Options


def matrix_of(n, pairs, gate=cirq.CZ):
    """The unitary of a gate on each of the pairs, between random one-qubit gates."""
    qubits, seeds = cirq.LineQubit.range(n), itertools.count()
    circuit = cirq.Circuit(cirq.MatrixGate(haar(1, next(seeds))).on(q) for q in qubits)
    for pair in pairs:
        own = [qubits[k] for k in pair]
        circuit.append([gate.on(*own), *(cirq.MatrixGate(haar(1, next(seeds))).on(q) for q in own)])
    return cirq.unitary(circuit)


def bound(u, **options):
    n = len(u).bit_length() - 1
    task = task_for(Checked(u, 0), n, Options(method="auto", **options))
    return max(cnots for cnots in range(3 * n) if is_unbeatable(task, cnots))


def ring(n):
    return [(k, (k + 1) % n) for k in range(n)]


@pytest.mark.parametrize("n", range(2, 7))
def test_the_bound_never_exceeds_the_length_of_a_known_circuit(n):
    rng = np.random.default_rng(n)
    for _ in range(12):
        order = rng.permutation(n).tolist()
        tree = [(order[k], order[rng.integers(k)]) for k in range(1, n)]
        more = [rng.permutation(n)[:2].tolist() for _ in range(rng.integers(4))]
        pairs = rng.permutation([*tree, *more]).tolist()
        u = matrix_of(n, pairs)
        for columns in 1, 2, 3, len(u) // 2, len(u):
            assert bound(u[:, :columns]) <= len(pairs)


def test_the_bound_is_tight_for_a_ring_and_sees_more_in_cuts_of_two_qubits():
    assert [bound(matrix_of(n, ring(n))) for n in (3, 4, 5, 6)] == [3, 4, 5, 6]
    assert bound(haar(4)) == 6


def test_the_bound_allows_for_the_tolerance_and_for_a_stronger_entangler():
    weak = matrix_of(4, ring(4)[:3]) @ matrix_of(4, [(0, 3)], cirq.CZ**1e-4)
    assert (bound(weak), bound(weak, drop_tol=1e-3)) == (4, 3)
    assert bound(matrix_of(4, ring(4)[:3], cirq.ISWAP), entangler="iswap") == 3


def test_no_search_follows_a_circuit_that_reaches_the_bound(caplog):
    u = matrix_of(5, ring(5))
    with caplog.at_level(logging.DEBUG, "hhcore"):
        dag = hhcore.synthesize(u, method="auto", effort=2)
    assert dag.counts().cnot == 5
    assert_implements(dag, u)
    attempts = [record.attempt for record in caplog.records if hasattr(record, "attempt")]
    assert [attempt for attempt in attempts if not attempt.depth][-1].is_chosen


def test_three_columns_of_a_tensor_product_are_not_taken_to_be_joined():
    assert bound(matrix_of(3, [])[:, :3]) == 0
