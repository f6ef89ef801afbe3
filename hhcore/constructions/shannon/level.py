"""One level of the block-ZXZ recursion (Krol and Al-Ars), for a stack of unitaries.

With the first qubit as the target t, and in time order, a unitary is

    W1, RZ multiplexor, H on t, W2, RZ multiplexor, W3, H on t, RZ multiplexor, W4,

where each W acts on the other qubits. The outer multiplexors are open: each lacks the CNOT next to
its H, which has gone into W2 and W3 as a CZ.
"""

import numpy as np

from hhcore.runtime.arrays import Complex, Real, dagger
from hhcore.runtime.spectra import cosine_sine, unitary_eigen, upper_cosine_sine
from hhcore.runtime.threads import in_parts


def split_pair(zero: Complex, one: Complex) -> tuple[Complex, Real, Complex]:
    """Return W, the angles of an RZ multiplexor, and V, which in turn make diag(zero, one)."""
    phases, v = unitary_eigen(zero @ dagger(one))
    return np.exp(0.5j * phases)[..., None] * (dagger(v) @ one), -phases, v


def split_unitaries(u: Complex) -> tuple[list[Complex], list[Real]]:
    """Return the four stacks of W, and the angles of the three multiplexors."""
    left, angles, right = in_parts(cosine_sine, u)
    pairs = np.concatenate([right, left])  # Together, so that even one unitary takes two threads.
    pairs[:, 1] *= np.repeat([-1j, 1j], len(u))[:, None, None]
    (first, w), (opening, closing), (v, last) = (
        (both[: len(u)], both[len(u) :]) for both in in_parts(split_pair, pairs[:, 0], pairs[:, 1])
    )
    second, middle, third = in_parts(_split_middle, w, angles, v, v * _z(v))
    return [first, second, third, last], [opening, middle, closing]


def split_half(u: Complex) -> tuple[list[Complex], list[Real]]:
    """Return W2 to W4 and the angles between them, for isometries with half the columns.

    Their circuit begins at the first H.
    """
    right, angles, left = in_parts(upper_cosine_sine, dagger(u))
    w, closing, last = in_parts(split_pair, dagger(left[:, 0]), 1j * dagger(left[:, 1]))
    second, middle, third = in_parts(_split_middle, w, -angles, dagger(right), dagger(right))
    return [second, third, last], [middle, closing]


def split_flags(u: Complex) -> tuple[list[Complex], list[Real], Complex]:
    """Return W1 and W2, the angles of the multiplexor after each, and a pair of blocks.

    Both multiplexors are open and end in an H. The rest of each unitary is block-diagonal.
    """
    left, angles, right = in_parts(cosine_sine, u)
    first, opening, v = split_pair(right[:, 0], -1j * right[:, 1])
    turn = np.exp(-1j * angles)[..., None]
    second, middle, third = split_pair(turn * v, v * _z(v) / turn)
    pair = np.stack([left[:, 0] @ third, 1j * left[:, 1] @ third * _z(third)], axis=1)
    return [first, second], [opening, middle], pair


def interleaved(children: list[Complex]) -> Complex:
    """Return one stack in which the children of each unitary are next to one another."""
    return np.stack(children, axis=1).reshape(-1, *children[0].shape[1:])


def _split_middle(
    w: Complex, angles: Real, zero: Complex, one: Complex
) -> tuple[Complex, Real, Complex]:
    turn = np.exp(-1j * angles)[:, None]
    return split_pair(w * turn @ zero, _z(w)[:, None] * (w / turn @ one))


def _z(like: Complex) -> Real:
    """Return the diagonal of Z on the first qubit of matrices like these."""
    return np.repeat([1.0, -1.0], like.shape[-1] // 2)
