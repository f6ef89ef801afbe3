"""SU(2) multiplexors up to a diagonal, as chains.

A chain of m links acts on one target. Each link is RZ(phi), then RY(theta), and a CZ joins each
link to the next. The CZ before the last j links has control bit ctz(j), the number of trailing
zeros of j. A chain can give its first m blocks any unitaries, each up to a diagonal on its left.

Blocks are pairs, as in `gates.su2`. The recursion treats a CZ as a controlled iZ, which keeps
everything in SU(2); `block_matrices` puts the missing phases back.
"""

import math

import numpy as np

from hhcore.gates.su2 import abs2, multiply, scaled
from hhcore.ops.walsh import power_of_two_above
from hhcore.runtime.arrays import Complex, Real
from hhcore.runtime.compiled import helper, kernel
from hhcore.runtime.tolerances import TINY


@kernel
def demultiplex(pairs: Complex, m: int, links: Real) -> None:
    """Find the chain for the blocks `pairs[:m]`, and leave its action on all blocks in `pairs`.

    `len(pairs)` is the least power of two from m on. `links` receives phi and theta for each link
    in turn. The recursion, here unrolled into a walk over its leaves, is:

    1. split blocks i and h + i as u v and (diagonal) u iZ v;
    2. find the chain for the v, which take the place of the upper half;
    3. divide the lower half by that chain's action, and find the chain for the quotients;
    4. multiply the two actions.
    """
    start, size = 0, len(pairs)
    for link in range(m):
        while size > 1:
            size //= 2
            if start + size < m:
                _split(pairs, start, size, min(size, m - start - size))
                start += size
        links[2 * link], links[2 * link + 1] = _take_link(pairs, start)
        while size < len(pairs) and not start & size:
            _join(pairs, start, size, m)
            size *= 2
        if start:
            start -= size
            _divide(pairs, start, size)


@helper
def _split(pairs: Complex, start: int, half: int, count: int) -> None:
    for i in range(start, start + count):
        a, b = pairs[i, 0], pairs[i, 1]
        x, y = multiply(pairs[i + half, 0], pairs[i + half, 1], a.conjugate(), -b)
        # (c, s) is u^H up to scale: u diagonalises (x, y) once a diagonal has made that traceless.
        r = math.sqrt(abs2(x))
        c, s = (r + r * r, x * y) if r > TINY else (1.0, y)
        va, vb = scaled(a, c) - s.conjugate() * b, s * a + scaled(b, c)
        scale = 1 / math.sqrt(abs2(va) + abs2(vb))
        pairs[i + half, 0], pairs[i + half, 1] = scaled(va, scale), scaled(vb, scale)


@helper
def _divide(pairs: Complex, start: int, half: int) -> None:
    for i in range(start, start + half):
        a, b = multiply(
            pairs[i, 0], pairs[i, 1], pairs[i + half, 0].conjugate(), -pairs[i + half, 1]
        )
        # One Newton step back onto the unitaries. Without it rounding compounds at each level.
        scale = 1.5 - 0.5 * (abs2(a) + abs2(b))
        pairs[i, 0], pairs[i, 1] = scaled(a, scale), scaled(b, scale)


@helper
def _take_link(pairs: Complex, i: int) -> tuple[float, float]:
    """Drop the last RZ of block i, which leaves RY(theta) RZ(phi)."""
    a, b = pairs[i, 0], pairs[i, 1]
    cos, sin, z = math.sqrt(abs2(a)), math.sqrt(abs2(b)), a * b
    r = cos * sin
    w = 1.0 + 0j  # the square root of z / r, by whichever formula does not cancel
    if r > TINY:
        w = complex(r + z.real, z.imag) if z.real >= 0 else complex(z.imag, r - z.real)
        w = scaled(w, 1 / math.sqrt(abs2(w)))
    pairs[i, 0], pairs[i, 1] = scaled(w, cos), scaled(w, sin)
    return -2 * math.atan2(w.imag, w.real), 2 * math.atan2(sin, cos)


@helper
def _join(pairs: Complex, start: int, half: int, m: int) -> None:
    """The action of: the upper half's chain, a controlled iZ, the lower half's chain."""
    if start + half >= m:  # There is no upper chain, so this control has no effect.
        for i in range(start, start + half):
            pairs[i + half, 0], pairs[i + half, 1] = pairs[i, 0], pairs[i, 1]
        return
    for i in range(start, start + half):
        a1, b1, a2, b2 = pairs[i, 0], pairs[i, 1], pairs[i + half, 0], pairs[i + half, 1]
        aa, bb, ba, ab = a1 * a2, b1.conjugate() * b2, b1 * a2, a1.conjugate() * b2
        pairs[i, 0], pairs[i, 1] = aa - bb, ba + ab
        a, b = aa + bb, ba - ab
        pairs[i + half, 0], pairs[i + half, 1] = complex(-a.imag, a.real), complex(-b.imag, b.real)


@kernel
def block_matrices(pairs: Complex, m: int) -> Complex:
    """The 2 x 2 blocks of a chain of m links: `pairs`, times -i for each CZ that fires."""
    blocks = np.empty((len(pairs), 2, 2), dtype=np.complex128)
    phases = np.empty(len(pairs), dtype=np.complex128)
    phases[0] = 1
    bit = 1
    while bit < len(pairs):
        factor = 1.0 + 0j
        for _ in range((m - 1 + bit) // (2 * bit) % 4):
            factor *= -1j
        for x in range(bit):
            phases[bit + x] = phases[x] * factor
        bit *= 2
    for x in range(len(pairs)):
        a, b = pairs[x, 0], pairs[x, 1]
        # The norm drifts the same way at every link, and a frame would multiply that up.
        phase = scaled(phases[x], 1.5 - 0.5 * (abs2(a) + abs2(b)))
        blocks[x, 0, 0], blocks[x, 0, 1] = phase * a, -phase * b.conjugate()
        blocks[x, 1, 0], blocks[x, 1, 1] = phase * b, phase * a.conjugate()
    return blocks


@kernel
def chain_action(links: Real) -> Complex:
    """The 2 x 2 blocks of a chain, from its angles alone, in O(m log m)."""
    m = len(links) // 2
    pairs = np.empty((power_of_two_above(m), 2), dtype=np.complex128)
    for link in range(m):
        phi, theta = links[2 * link] / 2, links[2 * link + 1] / 2
        w = complex(math.cos(phi), -math.sin(phi))
        pairs[m - 1 - link, 0] = scaled(w, math.cos(theta))
        pairs[m - 1 - link, 1] = scaled(w, math.sin(theta))
    half = 1
    while half < len(pairs):
        for start in range(0, m, 2 * half):
            _join(pairs, start, half, m)
        half *= 2
    return block_matrices(pairs, m)


def chain_for(blocks: Complex) -> tuple[Real, Complex]:
    """A chain for 2^c unitary blocks, and the diagonal, of shape (2^c, 2), that must follow it."""
    determinants = blocks[:, 0, 0] * blocks[:, 1, 1] - blocks[:, 0, 1] * blocks[:, 1, 0]
    pairs = np.ascontiguousarray(blocks[:, :, 0] / np.sqrt(determinants)[:, None])
    links = np.empty(2 * len(blocks))
    demultiplex(pairs, len(blocks), links)
    leftover = (blocks * block_matrices(pairs, len(blocks)).conj()).sum(axis=2)
    return links, leftover / np.abs(leftover)
