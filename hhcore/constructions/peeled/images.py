"""Where a unitary takes the Paulis of each qubit.

The *image* of a Pauli s is U s U^H, here as its 4^n real coefficients on the Pauli strings. Its
*Pauli weight* on qubit j is that of the strings that touch j. One-qubit gates after U do not change
it, and all that a gate on two qubits does to it follows from one 16 x 16 Gram matrix.
"""

import numpy as np

from hhcore.gates.su2 import scaled
from hhcore.runtime.arrays import Complex, Real, dagger
from hhcore.runtime.compiled import kernel
from hhcore.runtime.tolerances import ROUNDING


def images_of(u: Complex, qubit: int) -> Real:
    """Return the images of a qubit's X, Y and Z as rows. An index has two bits for each qubit."""
    zero, one = u.reshape(len(u), 1 << qubit, 2, -1).transpose(2, 0, 1, 3).reshape(2, len(u), -1)
    raising, projector = (_coefficients(zero @ dagger(other)) for other in (one, zero))
    projector[0] = 0
    return 2 * np.array([raising.real, raising.imag, projector.real])


@kernel
def _coefficients(matrix: Complex) -> Complex:
    """Return the coefficients of a matrix on all Pauli strings, by a fast transform."""
    size = len(matrix)
    spaced = np.zeros(size, dtype=np.int64)  # Entry x is x with a zero between its bits.
    for x in range(1, size):
        spaced[x] = spaced[x >> 1] << 2 | x & 1
    values = np.empty(size * size, dtype=np.complex128)
    for row in range(size):
        for column in range(size):
            values[2 * spaced[row] + spaced[column]] = scaled(matrix[row, column], 1 / size)
    step = 1
    while step < len(values):
        for start in range(0, len(values), 4 * step):
            for x in range(start, start + step):
                a, b, c, d = values[x], values[x + step], values[x + 2 * step], values[x + 3 * step]
                values[x], values[x + step] = a + d, b + c
                values[x + 2 * step], values[x + 3 * step] = 1j * (b - c), a - d
        step *= 4
    return values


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
