import pytest
from circuits import assert_same, random_circuit

from hhcore.resynthesis.pieces import joined, regions


@pytest.mark.parametrize("from_end", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_regions_keep_their_limits_and_multiply_to_the_circuit(seed, from_end):
    gates = random_circuit(seed, 8, 150)
    pieces = regions(gates, 3 + seed, 8, 1000, from_end)
    assert all(len(qubits) <= 3 + seed and own.counts().cnot <= 8 for qubits, own in pieces)
    assert len(pieces) < gates.counts().cnot * 0.7
    assert_same(joined(pieces, 8, gates.global_phase), gates, 1e-13)
