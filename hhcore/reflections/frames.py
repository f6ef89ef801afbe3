"""The classical side of carried frames.

A frame F is block diagonal with B x B blocks. What is stored is G = F^H, in the array
`frame[part, block, row * B + column]`. Part 0 is real and part 1 imaginary, so that mixing two
rows becomes SIMD instructions.
"""

import math

import numpy as np

from hhcore.reflections.ladder import su2_rung
from hhcore.runtime.arrays import Complex, Real, dagger
from hhcore.runtime.compiled import kernel


def diagonal_frame(phases: Real, size: int) -> Real:
    """The frame diag(exp(i phases)), with blocks of the given size."""
    frame = np.zeros((2, len(phases) // size, size * size))
    entries = phases.reshape(-1, size)
    frame[:, :, :: size + 1] = np.cos(entries), -np.sin(entries)
    return frame


def frame_blocks(frame: Real) -> Complex:
    """The blocks of F."""
    size = math.isqrt(frame.shape[2])
    return dagger((frame[0] + 1j * frame[1]).reshape(-1, size, size))


def absorb_reflection(frame: Real, vector: Complex, phase: float) -> None:
    """F becomes H F, for a reflection H whose vector fills the first block."""
    block = dagger(frame_blocks(frame[:, :1])[0])
    block += (np.exp(-1j * phase) - 1) * np.outer((block * vector).sum(axis=1), vector.conj())
    frame[:, 0] = block.real.ravel(), block.imag.ravel()


def advance_frame(frame: Real, vector: Complex, m: int, links: Real) -> None:
    """Find the rungs M^H that clear the qubits within a block of F^H v, and turn F into F M.

    `m`, the support of `vector`, is a multiple of B. The m / B entries that are left replace it.
    """
    size = math.isqrt(frame.shape[2])
    into_frame(frame, vector, size, m)
    real, imag = frame.reshape(2, -1)
    for level in range(size.bit_length() - 1):
        apply_rung(real, imag, su2_rung(vector, m, links), size << level)
        links, m = links[m:], m // 2


@kernel
def into_frame(frame: Real, vector: Complex, size: int, m: int) -> None:
    """v becomes G v, on its first m entries."""
    saved = np.empty(size, dtype=np.complex128)
    for block in range(m // size):
        for k in range(size):
            saved[k] = vector[block * size + k]
        for row in range(size):
            real, imag = frame[0, block, row * size :], frame[1, block, row * size :]
            total = 0j
            for k in range(size):
                total += complex(real[k], imag[k]) * saved[k]
            vector[block * size + row] = total


@kernel
def apply_rung(real: Real, imag: Real, gates: Complex, span: int) -> None:
    """G becomes (rung) G. Gate j mixes the 2j-th stretch of `span` entries with the next.

    The gates repeat: a rung acts on every block, also on those that it was not made for.
    """
    for j in range(len(real) // (2 * span)):
        g = j & (len(gates) - 1)
        a, b, c, d = gates[g, 0, 0], gates[g, 0, 1], gates[g, 1, 0], gates[g, 1, 1]
        xr, xi = real[2 * j * span :], imag[2 * j * span :]  # LLVM vectorises only with slices.
        yr, yi = xr[span:], xi[span:]
        for k in range(span):
            p, q, r, s = xr[k], xi[k], yr[k], yi[k]
            xr[k] = a.real * p - a.imag * q + b.real * r - b.imag * s
            xi[k] = a.real * q + a.imag * p + b.real * s + b.imag * r
            yr[k] = c.real * p - c.imag * q + d.real * r - d.imag * s
            yi[k] = c.real * q + c.imag * p + d.real * s + d.imag * r
