"""The circuit of a reduction against the product of its parts."""

import numpy as np
import pytest
from helpers import haar, on

import hhcore
from hhcore.constructions.base import Construction
from hhcore.constructions.reduction import Precision, Reduction, reduced_circuit
from hhcore.synthesis.methods import METHODS

SWAP = np.eye(4)[[0, 2, 1, 3]]
BEFORE, AFTER = [((0, 2), haar(2, 1))], [((0, 1), haar(2, 2))]


def product(core):
    return on(haar(2, 2), (0, 1), 3) @ on(core, (1, 2), 3) @ on(haar(2, 1), (0, 2), 3)


def synthesized(monkeypatch, u, reduction):
    class Given(Construction):
        name, origins, final = "given", ("given",), True

        def plan(self, task):
            return task.offer(reduced_circuit(task, reduction)) if task.n == 3 else None

        def may_suit(self, stack, size):
            return True

    row = METHODS["zxz"]
    monkeypatch.setitem(METHODS, "given", row._replace(constructions=(Given(), *row.constructions)))
    return hhcore.synthesize(u, method="given")


@pytest.mark.parametrize("precision", Precision)
@pytest.mark.parametrize("is_swapped", [False, True])
def test_the_parts_are_joined_in_order_with_their_phase(monkeypatch, precision, is_swapped):
    core = np.exp(0.4j) * haar(2, 3)
    u = on(SWAP, (0, 1), 3) @ product(core) if is_swapped else product(core)
    ends = [1, 0, 2] if is_swapped else None
    dag = synthesized(monkeypatch, u, Reduction(BEFORE, core, AFTER, (1, 2), ends, precision))
    assert "given" in dag.method
    assert dag.counts().cnot == 9  # The last gate absorbs the swap.
    assert np.linalg.norm(dag.to_matrix() - u, 2) < 1e-11


def test_a_core_that_is_not_unitary_gives_no_circuit(monkeypatch):
    u = product(haar(2, 3))
    dag = synthesized(monkeypatch, u, Reduction(BEFORE, haar(2, 3) / 2, AFTER, (1, 2)))
    assert "given" not in dag.method
    assert np.linalg.norm(dag.to_matrix() - u, 2) < 1e-11
