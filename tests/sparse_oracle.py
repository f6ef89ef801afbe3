"""An oracle for wide circuits, which keeps a dictionary of amplitudes."""

import collections

import numpy as np
from helpers import one_qubit_matrix


def run(dag, start=0):
    gates, n = dag.lower(), dag.n_qubits
    state = {start: np.exp(1j * gates.global_phase)}
    for kind, target, control, *angles in gates:
        bit, matrix, after = (
            1 << n - 1 - target,
            one_qubit_matrix(kind, *angles),
            collections.Counter(),
        )
        for row, value in state.items():
            is_on = control < 0 or row >> n - 1 - control & 1
            for out, factor in enumerate((matrix if is_on else np.eye(2))[:, int(row & bit > 0)]):
                after[row & ~bit | out * bit] += factor * value
        state = {row: value for row, value in after.items() if abs(value) > 1e-13}
    return state


def assert_same(found, expected):
    assert max(abs(found.get(row, 0) - expected.get(row, 0)) for row in {*found, *expected}) < 1e-12
