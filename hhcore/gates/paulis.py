"""Pauli matrices, rotations about them, and small matrices acting on states."""

import functools
from collections.abc import Sequence

import numpy as np

from hhcore.runtime.arrays import Array, Complex, Real, frozen

#: I, X, Y and Z. Up to a phase, the index of a product is the XOR of its factors' indices.
PAULIS: Complex = np.array(
    [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]
)
#: Entry 4 a + b is Pauli a on the first qubit and Pauli b on the second.
PAULI_PAIRS: Complex = np.array([np.kron(first, second) for first in PAULIS for second in PAULIS])
SWAP: Complex = np.eye(4, dtype=np.complex128)[[0, 2, 1, 3]]


def along(axis: Real) -> Complex:
    """Return the Pauli operator along a unit vector of the Bloch sphere."""
    return np.asarray(np.tensordot(axis, PAULIS[1:], 1))


def pauli_string(letters: str) -> Complex:
    """Return the matrix of a Pauli string such as "XIZ"."""
    return functools.reduce(np.kron, [PAULIS["IXYZ".index(letter)] for letter in letters])


def rotation(pauli: Complex, angle: float | Real) -> Complex:
    """Return exp(-i angle pauli / 2), or a stack of them for an array of angles."""
    half = np.asarray(angle)[..., None, None] / 2
    return np.asarray(np.cos(half) * np.eye(len(pauli)) - 1j * np.sin(half) * pauli)


def applied(gate: Array, qubits: Sequence[int], states: Array) -> Complex:
    """Return a state, or each column of an array, after a small matrix on some of its qubits."""
    if len(qubits) == 1:
        return np.asarray(gate @ states.reshape(1 << qubits[0], 2, -1)).reshape(states.shape)
    count = len(qubits)
    tensor = np.moveaxis(states.reshape((2,) * (max(qubits) + 1) + (-1,)), qubits, range(count))
    result = (gate @ tensor.reshape(len(gate), -1)).reshape(tensor.shape)
    return np.moveaxis(result, range(count), qubits).reshape(states.shape)


@functools.lru_cache(maxsize=2)  # Several constructions ask for it in turn, at each size.
def probe(size: int) -> Complex:
    """Return a random state, the same at every call.

    A linear identity that holds on it holds, almost surely, on all states.
    """
    state = np.random.default_rng(0).standard_normal(2 * size).view(np.complex128)
    return frozen(state / np.linalg.norm(state))
