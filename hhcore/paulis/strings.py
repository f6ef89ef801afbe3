"""Pauli strings as integers.

A string has one base-4 digit for each qubit, with qubit 0 as the highest: 0 for I, 1 for X, 2 for Y
and 3 for Z. These are the indices of `gates.paulis.PAULIS`, and the whole integer is the string's
index among the 4^n coefficients of an operator. Up to a phase, a product of strings is their XOR.

A set of qubits is encoded as the string with X on each of them. In Python a string has any width.
In a kernel it is one machine integer, and so has at most `MOST_KERNEL_QUBITS` digits.

>>> letters(string_of("XIZ") ^ string_of("YYZ"), 3)
'ZYI'
"""

from typing import Any, NamedTuple

import numpy as np
from numba import extending

from hhcore.runtime.arrays import Qubits
from hhcore.runtime.compiled import count_ones, helper, trailing_zeros

X, Y, Z = 1, 2, 3
MOST_KERNEL_QUBITS = 31


def all_qubits(n: int) -> int:
    """Return the set of all n qubits."""
    return (1 << 2 * n) // 3


_KERNEL_QUBITS = all_qubits(MOST_KERNEL_QUBITS)
#: An AND with this is as quick as one with a set of the string's own width, which is slow to make.
_MANY_QUBITS = all_qubits(1 << 15)


@helper
def on_qubit(pauli: Any, qubit: Any, n: int) -> Any:
    """Return the string on n qubits that has one Pauli on one qubit. It takes arrays too."""
    return pauli << 2 * (n - 1 - qubit)


@helper
def pauli_on(string: int, qubit: int, n: int) -> int:
    """Return the Pauli that a string on n qubits has on one of them."""
    return string >> 2 * (n - 1 - qubit) & 3


def string_of(text: str) -> int:
    """Return the string with these letters."""
    return int(text.translate(str.maketrans("IXYZ", "0123")), 4)


def letters(string: int, n: int) -> str:
    """Return the letters of a string on n qubits."""
    return "".join("IXYZ"[pauli_on(string, qubit, n)] for qubit in range(n))


def qubits_in(string: int, n: int) -> Qubits:
    """Return the qubits, of n, on which a string is not the identity."""
    return tuple(qubit for qubit in range(n) if pauli_on(string, qubit, n))


def _covering(string: Any) -> Any:
    """Return a set of qubits that includes those of a string, however wide that is."""
    if type(string) is int and string < _MANY_QUBITS:
        return _MANY_QUBITS
    if isinstance(string, np.ndarray):
        return _KERNEL_QUBITS
    return all_qubits(int(string).bit_length() + 1 >> 1)


def size_of(qubits: int) -> int:
    """Return the number of qubits in a set."""
    return int(qubits).bit_count()


# Kernels have their own forms of these two, for machine integers.
extending.overload(_covering)(lambda string: lambda string: _KERNEL_QUBITS)
extending.overload(size_of)(lambda qubits: lambda qubits: count_ones(qubits))


@helper
def support(string: Any) -> Any:
    """Return the set of qubits on which a string is not the identity. It takes arrays too."""
    return (string | string >> 1) & _covering(string)


@helper
def clashes(a: Any, b: Any) -> Any:
    """Return the set of qubits on which two strings anticommute. It takes arrays too."""
    digits = a >> 1 & b ^ b >> 1 & a
    return digits & _covering(digits)


@helper
def anticommute(a: int, b: int) -> bool:
    """Return whether two strings anticommute."""
    return size_of(clashes(a, b)) & 1 == 1


@helper
def product_power(a: int, b: int) -> int:
    """Return the power of i, modulo 4, by which the product of two strings differs from a ^ b.

    A qubit gives i if b has the Pauli after a's in the cycle X, Y, Z, and -i if the one before.
    """
    differing = clashes(a, b)
    forward = differing & (~(a >> 1) & ~b | a >> 1 & (a ^ b >> 1))
    return 2 * size_of(forward) - size_of(differing) & 3


@helper
def moved(string: int, move: tuple[int, int]) -> int:
    """Return a string, without its sign, after a *move*: a CNOT in any Pauli bases.

    The move (P, Q) of two one-qubit strings applies Q on the -1 eigenspace of P, so (Z, X) is the
    CNOT itself. Each move is its own inverse.
    """
    p, q = move
    return string ^ (q if clashes(string, p) else 0) ^ (p if clashes(string, q) else 0)


@helper
def image_of(string: int, images: Any) -> int:
    """Return a string, without its sign, after a Clifford that takes `1 << b` to `images[b]`."""
    image = 0
    while string:
        image ^= images[trailing_zeros(string)]
        string &= string - 1
    return image


class Masks(NamedTuple):
    """A Pauli operator as it acts on amplitudes: Z on the bits of `z`, X on `x`, and i^power."""

    x: int
    z: int
    power: int = 0


def from_masks(x: int, z: int) -> int:
    """Return the string, up to a phase, of X on the bits of x and Z on the bits of z."""
    return X * int(f"{x:b}", 4) ^ Z * int(f"{z:b}", 4)


class Pauli(NamedTuple):
    """A string times i^power."""

    string: int
    power: int = 0

    def times(self, other: "Pauli") -> "Pauli":
        """Return this operator times another."""
        power = self.power + other.power + product_power(self.string, other.string)
        return Pauli(self.string ^ other.string, power & 3)

    def masks(self) -> Masks:
        """Return the same operator as bit masks."""
        bits = f"{self.string:b}"[::-1]
        low, z = (int(bits[start::2][::-1] or "0", 2) for start in (0, 1))
        x = low ^ z
        return Masks(x, z, self.power + size_of(x & z) & 3)  # Each Y is i X Z.
