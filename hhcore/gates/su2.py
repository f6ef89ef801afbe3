"""One-qubit gates as pairs: (a, b) stands for the matrix [[a, -conj(b)], [b, conj(a)]]."""

from hhcore.runtime.compiled import helper


@helper
def abs2(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@helper
def scaled(z: complex, factor: float) -> complex:
    """z times a real number, which Numba would first make complex."""
    return complex(z.real * factor, z.imag * factor)


@helper
def multiply(a1: complex, b1: complex, a2: complex, b2: complex) -> tuple[complex, complex]:
    return a1 * a2 - b1.conjugate() * b2, b1 * a2 + a1.conjugate() * b2
