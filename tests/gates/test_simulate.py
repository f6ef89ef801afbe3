import numpy as np
import pytest
from helpers import error, haar, run_gates

from hhcore import Gate, GateList
from hhcore.gates.kinds import ANGLES, QUBITS


@pytest.mark.parametrize("columns", [1, 2, 7])
@pytest.mark.parametrize("seed", range(12))
def test_any_gates_in_long_stretches_on_one_target(seed, columns):
    rng, n = np.random.default_rng(seed), 2 + seed % 4
    target = rng.integers(n, size=8).repeat(rng.integers(1, 30, size=8))
    kind = rng.choice(
        [*range(Gate.MATRIX if seed % 3 == 2 else Gate.RZZ), *[Gate.CNOT] * 4], size=len(target)
    )
    control = np.where(QUBITS[kind] == 2, (target + rng.integers(1, n, size=len(target))) % n, -1)
    gates = GateList(
        n_qubits=n,
        work_qubits=0,
        basis="general",
        kind=kind.astype(np.uint8),
        target=target.astype(np.int16),
        control=control.astype(np.int16),
        angles=rng.normal(size=(len(kind), 3)) * (ANGLES[kind, None] > 0),
        global_phase=0.3,
    )
    states = haar(n)[:, :columns]
    assert error(gates.apply(states), run_gates(gates, states)) < 1e-13
