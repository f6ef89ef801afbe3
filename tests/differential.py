"""What the differential tests share: matrices, and how many random circuits to run.

`HHCORE_CASES=200 pytest tests/adapters -k agree` runs a wide sample.
"""

import functools
import os

import numpy as np
from helpers import H, X, controlled, haar, qft, reorder


def seeds(quick):
    return range(int(os.environ.get("HHCORE_CASES", quick)))


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_matrix(rng, n):
    """Dense, or of a kind that leaves qubits idle or gets a circuit of its own."""
    size, seed = 2**n, int(rng.integers(1000))
    u = pick(
        rng,
        [
            haar(n, seed),
            haar(n, seed),
            haar(n, seed, real=True),
            np.kron(np.eye(2), haar(n - 1, seed)),
            np.kron(np.eye(size // 2), X),
            np.eye(size),
            np.eye(size)[rng.permutation(size)],
            np.diag(np.exp(7j * rng.random(size))),
            controlled(haar(1, seed), n - 1),
            functools.reduce(np.kron, [H] * n),
            qft(n),
        ],
    )
    return reorder(u, rng.permutation(n)) * pick(rng, [1, 1, -1, np.exp(0.7j)]) + 0j


def random_options(rng):
    return {"method": pick(rng, ["householder", "rotation", "zxz", "auto", "auto"])}
