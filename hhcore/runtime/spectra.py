"""Decompositions of stacks of unitaries.

Each has a careful form, which is stable on any matrix. A stack first gets a quick form, which
takes one Hermitian eigenproblem and a correction. That is as exact where the values lie well
apart, as nearly all do. The other matrices are then done again with care.
"""

from collections.abc import Callable

import numpy as np

from hhcore.runtime.arrays import Array, Complex, Real, dagger

#: A correction is to first order, so its square must be rounding.
_SLIGHT = 1e-8
#: The most that the quick form may move an entry.
_MOVED = 2e-14
_SIGNS = np.array([[1.0], [-1.0]])


def unitary_eigen(u: Complex) -> tuple[Real, Complex]:
    """The eigenphases and orthonormal eigenvectors of each unitary, also where they repeat."""
    phases, vectors = _either(_quick_eigen, _careful_eigen, u)
    return phases, vectors


def cosine_sine(u: Complex) -> tuple[Complex, Real, Complex]:
    """Write each u as diag(L0, L1) [[C, -S], [S, C]] diag(R0, R1); return L, the angles and R."""
    h = u.shape[-1] // 2
    left = np.empty((len(u), 2, h, h), dtype=np.complex128)
    left[:, 0], angles, right = upper_cosine_sine(u)
    both, turns = u[:, h:].reshape(-1, h, 2, h).swapaxes(1, 2) @ dagger(right), angles[:, None]
    left[:, 1] = both[:, 0] * np.sin(turns) + both[:, 1] * np.cos(turns)
    return left, angles, right


def upper_cosine_sine(u: Complex) -> tuple[Complex, Real, Complex]:
    """L0, the angles and R, which the upper half of the rows decides."""
    h = u.shape[-1] // 2
    if h == 1:  # LAPACK would spend all its time on starting.
        moduli, phases = abs(u[:, 0]), np.exp(1j * np.angle(u[:, 0] * (1, -1)))
        angles = np.arctan2(moduli[:, 1:], moduli[:, :1])
        return np.ones((len(u), 1, 1), dtype=np.complex128), angles, phases[..., None, None]
    blocks = u[:, :h].reshape(-1, h, 2, h).swapaxes(1, 2)
    left, angles, right = _either(_quick_cosine_sine, _careful_cosine_sine, blocks)
    return left, angles, right


def _polar(matrices: Complex) -> tuple[Complex, Complex]:
    """The factors S (positive) and W (unitary) of each matrix S W."""
    left, values, right = np.linalg.svd(matrices, full_matrices=False)
    return (left * values[..., None, :]) @ dagger(left), left @ right


def _either(
    quick: Callable[[Complex], list[Array]], careful: Callable[[Complex], list[Array]], u: Complex
) -> list[Array]:
    """The last result of `quick` says for which matrices the others hold."""
    if u.ndim == 2:
        return careful(u)
    with np.errstate(all="ignore"):
        *parts, holds = quick(u)
    if np.count_nonzero(holds) < holds.size:
        for part, mended in zip(parts, careful(u[~holds]), strict=True):
            part[~holds] = mended
    return parts


def _careful_eigen(u: Complex) -> list[Array]:
    """The Cayley transform is Hermitian and has the same eigenvectors."""
    pole = _pole(np.arccos(np.linalg.eigvalsh((u + dagger(u)) / 2).clip(-1, 1))[..., ::-1])
    inverse = np.linalg.inv(np.eye(u.shape[-1]) - u * np.exp(-1j * pole)[..., None])
    vectors = np.linalg.eigh(1j * (inverse - dagger(inverse)))[1]
    return [np.angle((vectors.conj() * (u @ vectors)).sum(axis=-2)), vectors]


def _pole(angles: Real) -> Real:
    """The middle of the widest gap between phases that are known, in order, up to their signs."""
    angles = np.concatenate([-angles[..., :1], angles, 2 * np.pi - angles[..., -1:]], axis=-1)
    widest = np.diff(angles).argmax(axis=-1)[..., None]
    return np.take_along_axis(angles[..., 1:] + angles[..., :-1], widest, axis=-1) / 2


def _quick_eigen(u: Complex) -> list[Array]:
    """So has the Hermitian part of any multiple, but there two eigenvalues may come close."""
    turned = u * np.exp(1j)
    folded, vectors = np.linalg.eigh(turned + dagger(turned))
    inner = dagger(vectors) @ (u @ vectors)
    values = _diagonals(inner).copy()
    inner /= values[..., None, :] - values[..., None]
    _diagonals(inner)[...] = 0
    vectors += vectors @ ((inner - dagger(inner)) / 2)
    holds = _are_apart(folded).all(axis=-1) & (abs(inner).max(axis=(-2, -1)) < _SLIGHT)
    phases = np.angle(values)
    order = np.argsort((phases - _pole(np.sort(abs(phases)))) % (2 * np.pi))
    vectors = np.take_along_axis(vectors, order[..., None, :], axis=-1)
    return [np.take_along_axis(phases, order, axis=-1), vectors, holds]


def _careful_cosine_sine(blocks: Complex) -> list[Array]:
    """The positive polar factors of the two blocks commute.

    Their difference has the eigenvalues sin - cos, which separate two angles as well as the angles
    themselves do. So this is stable at repeated and extreme angles.
    """
    (cosines, sines), (w0, w1) = _polar(blocks.swapaxes(0, 1))
    differences, left = np.linalg.eigh(sines - cosines)
    angles = np.arcsin(differences / np.sqrt(2)) + np.pi / 4
    return [left, angles, np.stack([dagger(left) @ w0, -dagger(left) @ w1], axis=1)]


def _quick_cosine_sine(blocks: Complex) -> list[Array]:
    """L0 from the squared sines. Of two rows that are then not orthogonal, the shorter yields."""
    h, second = blocks.shape[-1], blocks[:, 1]
    values, left = np.linalg.eigh(second @ dagger(second))
    rows = dagger(left)[:, None] @ blocks
    overlaps = rows @ dagger(rows)
    squares = (diagonals := _diagonals(overlaps)).real.copy()
    diagonals.fill(0)
    overlaps /= squares[..., None] + squares[..., None, :]
    change, lengths = overlaps @ rows, np.sqrt(squares)
    holds = abs(change) < np.minimum(_MOVED, lengths * (_SLIGHT / h))[..., None]
    holds[:, 0, 1:, 0] &= _are_apart(values)
    right = (rows - change) * (_SIGNS / lengths)[..., None]
    angles = np.arctan2(lengths[:, 1], lengths[:, 0])
    return [left, angles, right, holds.all(axis=(1, 2, 3))]


def _diagonals(matrices: Complex) -> Complex:
    """A view that can be written to."""
    return matrices.reshape(*matrices.shape[:-2], -1)[..., :: matrices.shape[-1] + 1]


def _are_apart(values: Real) -> Array:
    return values[..., 1:] - values[..., :-1] > _SLIGHT
