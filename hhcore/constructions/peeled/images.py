"""Where a unitary takes the Paulis of each qubit.

The *image* of a Pauli s is U s U^H, here as its 4^n real coefficients on the Pauli strings. Its
*Pauli weight* on qubit j is that of the strings that touch j. One-qubit gates after U do not change
it, and all that a gate on two qubits does to it follows from one 16 x 16 Gram matrix.
"""

import functools

import numpy as np

from hhcore.gates.paulis import PAULIS
from hhcore.runtime.arrays import Complex, Integers, Real, dagger, embedding, frozen, qubits_for
from hhcore.runtime.compiled import kernel
from hhcore.runtime.tolerances import ROUNDING

#: This takes the four entries of a one-qubit matrix to its coefficients on I, X, Y and Z.
_TO_PAULIS = PAULIS.reshape(4, 4).conj().T / 2


def images_of(u: Complex, qubit: int) -> Real:
    """Return the images of a qubit's X, Y and Z as rows. An index has two bits for each qubit."""
    halves = u.reshape(len(u), 1 << qubit, 2, -1).transpose(2, 0, 1, 3).reshape(2, len(u), -1)
    projector, raising = _coefficients(halves[0] @ dagger(halves))
    projector[0] = 0
    return 2 * np.array([raising.real, raising.imag, projector.real])


def _coefficients(stack: Complex) -> Complex:
    """Return the coefficients of each matrix on all Pauli strings, by a fast transform.

    Each step transforms the leading qubit's row and column bit, and moves them to the end.
    """
    count, n = len(stack), qubits_for(stack.shape[1])
    values = stack.reshape(count, -1).take(_interleaved(n), axis=1)
    for _ in range(n):
        values = values.reshape(count, 4, -1).swapaxes(1, 2) @ _TO_PAULIS
    return values.reshape(count, -1)


@functools.lru_cache(maxsize=4)  # A peeling asks for it at every step.
def _interleaved(n: int) -> Integers:
    """Return the order of a matrix's entries in which each row bit stands before its column bit."""
    return frozen(embedding([place for q in range(n) for place in (q, n + q)], 2 * n))


def weight_forms(images: Real, n: int) -> Real:
    """Return for each qubit the 3 x 3 form that gives the weight on it of any axis's image."""
    idle = (images.reshape(3, 4**j, 4, -1)[:, :, 0].reshape(3, -1) for j in range(n))
    whole = images @ images.T
    return np.array([whole - part @ part.T for part in idle])


def pauli_weights(u: Complex, n: int) -> Real:
    """Return the matrix whose entry [i, j] is the mean weight on j of the images of qubit i.

    It is a permutation matrix just if u is one-qubit gates and swaps. Haar matrices have 3 / 4.
    """
    return np.array([weight_forms(images_of(u, i), n).trace(0, 1, 2) / 3 for i in range(n)])


@kernel
def pair_grams(image: Real, n: int) -> Real:
    """Return for each pair of qubits the 16 x 16 Gram matrix of an image's coefficients.

    Its rows and columns are the Paulis on the pair, and the sum runs over the strings on the other
    qubits. The pairs come in lexicographic order.
    """
    grams, row, pair = np.zeros((n * (n - 1) // 2, 16, 16)), np.empty(16), 0
    for j in range(n):
        for k in range(j + 1, n):
            high, low, gram = 1 << 2 * (n - 1 - j), 1 << 2 * (n - 1 - k), grams[pair]
            for rest in range(len(image) // 16):
                at = rest + 3 * (rest & -low)
                at += 3 * (at & -high)
                for p in range(16):
                    row[p] = image[at + (p >> 2) * high + (p & 3) * low]
                for p in range(16):
                    if abs(row[p]) > ROUNDING:
                        for q in range(16):
                            gram[p, q] += row[p] * row[q]
            pair += 1
    return grams
