"""Matrices and states with the kinds of structure that users have."""

import functools

import numpy as np
import scipy.linalg

from benchmarks.common import haar
from hhcore.runtime.arrays import Array


def state(n: int, seed: int = 0) -> Array:
    vector = np.random.default_rng([n, seed]).normal(size=2 << n).view(complex)
    return vector / np.linalg.norm(vector)


def isometry(n: int, k: int) -> Array:
    return np.linalg.qr(np.column_stack([state(n, seed) for seed in range(k)]))[0]


def reorder(u: Array, order: list[int]) -> Array:
    n = len(order)
    return u.reshape((2,) * 2 * n).transpose([*order, *(n + k for k in order)]).reshape(u.shape)


def controlled(u: Array, controls: int) -> Array:
    return scipy.linalg.block_diag(np.eye(len(u) * (2**controls - 1)), u)


def ising(n: int, time: float = 0.7, across: float = 1, along: float = 0) -> Array:
    """exp(-i time H) of an Ising chain, with fields across the coupling and along it."""

    def on(paulis: dict[int, Array]) -> Array:
        return functools.reduce(np.kron, [paulis.get(site, np.eye(2)) for site in range(n)])

    x, z = np.eye(2)[::-1], np.diag([1, -1])
    couplings = sum(on({k: z, k + 1: z}) for k in range(n - 1))
    return scipy.linalg.expm(
        -1j * time * (couplings + sum(on({k: across * x + along * z}) for k in range(n)))
    )


def unitaries(n: int = 8) -> dict[str, Array]:
    size, rng = 2**n, np.random.default_rng(0)
    two_level = np.eye(size, dtype=complex)
    two_level[np.ix_([3, size - 6], [3, size - 6])] = haar(1)
    basis, change = isometry(n, 3), np.exp(1j * np.array([0.7, 1.9, -2.4])) - 1
    return {
        "identity": np.eye(size),
        "diagonal": np.diag(np.exp(2j * np.pi * rng.random(size))),
        "multi-controlled X": controlled(np.eye(2)[::-1], n - 1),
        "Grover's diffusion": 2 / size - np.eye(size),
        "one dense reflection": np.eye(size) - 2 * np.outer(state(n), state(n).conj()),
        "two-level": two_level,
        "rank-3 change of the identity": np.eye(size) + basis * change @ basis.conj().T,
        "random permutation": np.eye(size)[rng.permutation(size)],
        "tensor product, qubits shuffled": reorder(
            np.kron(haar(n // 2, 1), haar(n - n // 2, 2)), rng.permutation(n).tolist()
        ),
        "QFT": scipy.linalg.dft(size, scale="sqrtn").conj(),
        "Ising time evolution": ising(n),
        "real orthogonal": np.linalg.qr(rng.normal(size=(size, size)))[0],
        "Haar": haar(n),
    }


def block_diagonals() -> dict[str, Array]:
    return {
        "3-qubit unitary, 3 controls": controlled(haar(3), 3),
        "the same, qubits shuffled": reorder(controlled(haar(3), 3), [3, 0, 4, 1, 5, 2]),
        "8 blocks of 3 qubits": scipy.linalg.block_diag(*(haar(3, seed) for seed in range(8))),
    }


def states(n: int = 10) -> dict[str, Array]:
    sparse, w = np.zeros(2**n, dtype=complex), np.zeros(2**n)
    sparse[np.random.default_rng(0).permutation(2**n)[:16]] = state(4)
    w[1 << np.arange(n)] = n**-0.5
    return {
        "product state": functools.reduce(np.kron, [state(1, seed) for seed in range(n)]),
        "GHZ state": np.eye(2**n)[[0, -1]].sum(axis=0) / np.sqrt(2),
        "W state": w,
        "state with 16 entries": sparse,
        "dense state": state(n),
    }
