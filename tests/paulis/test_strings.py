"""The algebra of Pauli strings and the tableau, against matrices."""

import functools
import itertools

import numpy as np
import pytest
from helpers import X, Y, Z, error, run_gates

from hhcore.gates.gate_list import cnot, from_rows, gate
from hhcore.gates.kinds import RX, RY, RZ, Gate
from hhcore.paulis.merging import with_rotations_merged
from hhcore.paulis.strings import Pauli, anticommute, from_masks, letters, on_qubit, string_of
from hhcore.paulis.tableau import Tableau


def matrix(pauli, n):
    factors = [{"I": np.eye(2), "X": X, "Y": Y, "Z": Z}[each] for each in letters(pauli.string, n)]
    return 1j**pauli.power * functools.reduce(np.kron, factors)


def test_products_commutation_and_masks():
    for a, b in itertools.product(map(Pauli, range(16)), [Pauli(k, k & 3) for k in range(16)]):
        first, second = matrix(a, 2), matrix(b, 2)
        assert error(matrix(a.times(b), 2), first @ second) == 0
        assert anticommute(a.string, b.string) == (error(first @ second, second @ first) > 0)
        x, z, power = b.masks()
        signs = (-1.0) ** np.bitwise_count(np.arange(4) & z)
        assert error(1j**power * np.diag(signs)[np.arange(4) ^ x], second) == 0
        assert from_masks(x, z) == b.string


def test_strings_of_any_width():
    a, b = string_of("X" * 1001), string_of("Y" * 1001)
    assert anticommute(a, b)
    assert Pauli(a).times(Pauli(b)) == (string_of("Z" * 1001), 1)


@pytest.mark.parametrize("seed", range(4))
def test_the_tableau_conjugates_as_the_gates_do(seed):
    rng, tableau, rows = np.random.default_rng(seed), Tableau(3), []
    for _ in range(25):
        a, b = rng.permutation(3)[:2].tolist()
        choices = [(kind, a, b, 0, 0, 0) for kind in (Gate.CNOT, Gate.CZ, Gate.ISWAP, Gate.ECR)]
        choices += [gate(kind, a, np.pi / 2 * rng.integers(-3, 4)) for kind in (RX, RY, RZ)]
        rows.append([*choices, gate(Gate.H, a), gate(Gate.SDG, a)][rng.integers(9)])
        tableau.apply(*rows[-1][:4])
    u = run_gates(from_rows(3, rows), np.eye(8))
    for qubit, pauli in itertools.product(range(3), (1, 2, 3)):
        expected = u.conj().T @ matrix(Pauli(on_qubit(pauli, qubit, 3)), 3) @ u
        assert error(matrix(tableau.images[qubit][pauli], 3), expected) < 1e-13


def test_rotations_merge_on_500_qubits_unless_one_between_them_clashes():
    ladder = [cnot(k, k + 1) for k in range(499)]
    turn = [*ladder, gate(RZ, 499, 0.3), *ladder[::-1]]
    for between, expected in (gate(RZ, 7, 0.1), [0, 0.1, 0.6]), (gate(RX, 7, 0.1), [0.3, 0.1, 0.3]):
        merged = with_rotations_merged(from_rows(500, [*turn, between, *turn]))
        assert merged.angles[merged.control < 0, 0].tolist() == expected
