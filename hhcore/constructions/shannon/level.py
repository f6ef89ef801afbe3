"""One level of the block-ZXZ recursion (Krol and Al-Ars), for a stack of unitaries.

With the first qubit as the target t, and in time order, a unitary is

    W1, RZ multiplexor, H on t, W2, RZ multiplexor, W3, H on t, RZ multiplexor, W4,

where each W acts on the other qubits. The outer multiplexors are open: each lacks the CNOT next to
its H, which has gone into W2 and W3 as a CZ.
"""

import numpy as np

from hhcore.ops.block_diagonal import cosine_sine, upper_cosine_sine
from hhcore.runtime.arrays import Complex, Real, dagger


def unitary_eigen(u: Complex) -> tuple[Real, Complex]:
    """The eigenphases and orthonormal eigenvectors of each unitary, also where they repeat.

    The Cayley transform is Hermitian and has the same eigenvectors. Its pole goes in the widest gap
    between the phases, which the Hermitian part gives up to their signs.
    """
    angles = np.arccos(np.linalg.eigvalsh((u + dagger(u)) / 2).clip(-1, 1))[..., ::-1]
    angles = np.concatenate([-angles[..., :1], angles, 2 * np.pi - angles[..., -1:]], axis=-1)
    widest = np.diff(angles).argmax(axis=-1)[..., None]
    pole = np.take_along_axis(angles[..., 1:] + angles[..., :-1], widest, axis=-1) / 2
    inverse = np.linalg.inv(np.eye(u.shape[-1]) - u * np.exp(-1j * pole)[..., None])
    vectors = np.linalg.eigh(1j * (inverse - dagger(inverse)))[1]
    return np.angle((vectors.conj() * (u @ vectors)).sum(axis=-2)), vectors


def split_pair(zero: Complex, one: Complex) -> tuple[Complex, Real, Complex]:
    """W, the angles of an RZ multiplexor, and V, which in this order make diag(zero, one)."""
    phases, v = unitary_eigen(zero @ dagger(one))
    return np.exp(0.5j * phases)[..., None] * (dagger(v) @ one), -phases, v


def split_unitaries(u: Complex) -> tuple[list[Complex], list[Real]]:
    """The four W and the angles of the three multiplexors."""
    left, angles, right = cosine_sine(u)
    first, opening, v = split_pair(right[:, 0], -1j * right[:, 1])
    children, tables = _finish(left, angles, v, v * _z(v))
    return [first, *children], [opening, *tables]


def split_half(u: Complex) -> tuple[list[Complex], list[Real]]:
    """The same from the first H on, for isometries with half as many columns as rows."""
    right, angles, left = upper_cosine_sine(dagger(u))
    return _finish(dagger(left), -angles, dagger(right), dagger(right))


def _finish(
    left: Complex, angles: Real, zero: Complex, one: Complex
) -> tuple[list[Complex], list[Real]]:
    w, closing, last = split_pair(left[:, 0], 1j * left[:, 1])
    turn = np.exp(-1j * angles)[:, None]
    second, middle, third = split_pair(w * turn @ zero, _z(w)[:, None] * (w / turn @ one))
    return [second, third, last], [middle, closing]


def _z(like: Complex) -> Real:
    return np.repeat([1.0, -1.0], like.shape[-1] // 2)
