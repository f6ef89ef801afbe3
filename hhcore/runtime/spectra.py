"""Eigendecompositions and cosine-sine decompositions of stacks of unitaries.

Each has a careful algorithm, which is stable on any matrix, and a quick one, which takes one
Hermitian eigenproblem and a correction. The quick one is as exact where the eigenvalues lie well
apart, as nearly all do. So a stack goes through it first, and the matrices on which it fails are
done again by the careful one.
"""

from collections.abc import Callable

import numpy as np

from hhcore.runtime.arrays import Array, Complex, Real, dagger

#: The quick algorithms correct to first order, so a correction's square must be rounding.
_MOST_CORRECTION = 1e-8
#: The most by which the quick cosine-sine decomposition may change an entry.
_MOST_ENTRY_CHANGE = 2e-14
#: Eigenvalues that are closer than this are left to the careful algorithms.
_LEAST_GAP = 1e-8
_SIGNS = np.array([[1.0], [-1.0]])


def unitary_eigen(u: Complex) -> tuple[Real, Complex]:
    """Return the eigenphases and eigenvectors of each unitary.

    The eigenvectors are orthonormal also where eigenvalues repeat.
    """
    phases, vectors = _quick_or_careful(_quick_eigen, _careful_eigen, u)
    return phases, vectors


def cosine_sine(u: Array) -> tuple[Array, Real, Array]:
    """Write each u as diag(L0, L1) [[C, -S], [S, C]] diag(R0, R1); return L, the angles and R.

    The factors of a real u of 4 rows or more are real.
    """
    h = u.shape[-1] // 2
    left = np.empty((len(u), 2, h, h), dtype=u.dtype)
    left[:, 0], angles, right = upper_cosine_sine(u)
    # The two lower blocks become L1 S and L1 C.
    lower = u[:, h:].reshape(-1, h, 2, h).swapaxes(1, 2) @ dagger(right)
    left[:, 1] = lower[:, 0] * np.sin(angles[:, None]) + lower[:, 1] * np.cos(angles[:, None])
    return left, angles, right


def upper_cosine_sine(u: Complex) -> tuple[Complex, Real, Complex]:
    """Return L0, the angles and R of `cosine_sine`, which depend only on the upper rows."""
    h = u.shape[-1] // 2
    if h == 1:  # For 1 x 1 blocks, a call of LAPACK would be all overhead.
        moduli, phases = abs(u[:, 0]), np.exp(1j * np.angle(u[:, 0] * (1, -1)))
        angles = np.arctan2(moduli[:, 1:], moduli[:, :1])
        return np.ones((len(u), 1, 1), dtype=np.complex128), angles, phases[..., None, None]
    blocks = u[:, :h].reshape(-1, h, 2, h).swapaxes(1, 2)
    left, angles, right = _quick_or_careful(_quick_cosine_sine, _careful_cosine_sine, blocks)
    return left, angles, right


def thin_cosine_sine(v: Array) -> tuple[Array, Real, Array]:
    """Write each isometry as [L0 C; L1 S] R, with R square; return L, the angles and R.

    Each has at least twice as many rows as columns. The factors of a real one are real.
    """
    count, rows, columns = v.shape
    halves = v.reshape(count, 2, rows // 2, columns)
    if columns == 1:
        norms = np.linalg.norm(halves, axis=2, keepdims=True)
        if rows == 2 and not np.iscomplexobj(v):  # The angle can take both signs, so L is 1.
            norms = halves
        left = np.divide(halves, norms, out=np.ones_like(halves), where=norms != 0)
        return left, np.arctan2(norms[:, 1, 0], norms[:, 0, 0]), np.ones((count, 1, 1))
    bases, triangles = np.linalg.qr(halves)
    right, angles, left = upper_cosine_sine(triangles.reshape(count, -1, columns).swapaxes(1, 2))
    return bases @ left.swapaxes(2, 3) * _SIGNS[..., None], angles, right.swapaxes(1, 2)


def _polar(matrices: Complex) -> tuple[Complex, Complex]:
    """Return the polar factors S (positive) and W (unitary) of each matrix S W."""
    left, values, right = np.linalg.svd(matrices, full_matrices=False)
    return (left * values[..., None, :]) @ dagger(left), left @ right


def _quick_or_careful(
    quick: Callable[[Complex], list[Array]], careful: Callable[[Complex], list[Array]], u: Complex
) -> list[Array]:
    """Return the results of `quick`, or of `careful` for the matrices on which it fails.

    `quick` returns one more array than `careful`: a mask of the matrices on which it succeeded.
    """
    if u.ndim == 2:
        return careful(u)
    with np.errstate(all="ignore"):
        *parts, holds = quick(u)
    if np.count_nonzero(holds) < holds.size:
        for part, redone in zip(parts, careful(u[~holds]), strict=True):
            part[~holds] = redone
    return parts


def _careful_eigen(u: Complex) -> list[Array]:
    """Diagonalize the Cayley transform of u, which is Hermitian and has u's eigenvectors."""
    pole = _pole(np.arccos(np.linalg.eigvalsh((u + dagger(u)) / 2).clip(-1, 1))[..., ::-1])
    inverse = np.linalg.inv(np.eye(u.shape[-1]) - u * np.exp(-1j * pole)[..., None])
    vectors = np.linalg.eigh(1j * (inverse - dagger(inverse)))[1]
    return [np.angle((vectors.conj() * (u @ vectors)).sum(axis=-2)), vectors]


def _pole(angles: Real) -> Real:
    """Return a phase far from all eigenphases: the middle of the widest gap between them.

    `angles` has the absolute values of the eigenphases, in ascending order.
    """
    angles = np.concatenate([-angles[..., :1], angles, 2 * np.pi - angles[..., -1:]], axis=-1)
    widest = np.diff(angles).argmax(axis=-1)[..., None]
    return np.take_along_axis(angles[..., 1:] + angles[..., :-1], widest, axis=-1) / 2


def _quick_eigen(u: Complex) -> list[Array]:
    """Diagonalize the Hermitian part of exp(i) u, and correct the eigenvectors to first order.

    That matrix has u's eigenvectors, but distinct eigenvalues of u may come close in it.
    """
    rotated = u * np.exp(1j)
    folded, vectors = np.linalg.eigh(rotated + dagger(rotated))
    inner = dagger(vectors) @ (u @ vectors)
    values = _diagonals(inner).copy()
    inner /= values[..., None, :] - values[..., None]
    _diagonals(inner)[...] = 0
    vectors += vectors @ ((inner - dagger(inner)) / 2)
    holds = _are_apart(folded).all(axis=-1) & (abs(inner).max(axis=(-2, -1)) < _MOST_CORRECTION)
    phases = np.angle(values)
    order = np.argsort((phases - _pole(np.sort(abs(phases)))) % (2 * np.pi))
    vectors = np.take_along_axis(vectors, order[..., None, :], axis=-1)
    return [np.take_along_axis(phases, order, axis=-1), vectors, holds]


def _careful_cosine_sine(blocks: Complex) -> list[Array]:
    """Decompose by the positive polar factors of the two upper blocks, which commute.

    Their difference has the eigenvalues sin - cos, which separate two angles as well as the angles
    themselves do. So this is stable at repeated and extreme angles.
    """
    (cosines, sines), (w0, w1) = _polar(blocks.swapaxes(0, 1))
    differences, left = np.linalg.eigh(sines - cosines)
    angles = np.arcsin(differences / np.sqrt(2)) + np.pi / 4
    return [left, angles, np.stack([dagger(left) @ w0, -dagger(left) @ w1], axis=1)]


def _quick_cosine_sine(blocks: Complex) -> list[Array]:
    """Take L0 from the eigenvectors of the squared sines, and R from the rows of L0^H u.

    Where two of those rows are not quite orthogonal, the shorter one takes most of the correction.
    """
    h, second = blocks.shape[-1], blocks[:, 1]
    values, left = np.linalg.eigh(second @ dagger(second))
    rows = dagger(left)[:, None] @ blocks
    overlaps = rows @ dagger(rows)
    diagonals = _diagonals(overlaps)
    squares = diagonals.real.copy()
    diagonals.fill(0)
    overlaps /= squares[..., None] + squares[..., None, :]
    change, lengths = overlaps @ rows, np.sqrt(squares)
    allowed = np.minimum(_MOST_ENTRY_CHANGE, lengths * (_MOST_CORRECTION / h))
    holds = abs(change) < allowed[..., None]
    holds[:, 0, 1:, 0] &= _are_apart(values)
    right = (rows - change) * (_SIGNS / lengths)[..., None]
    angles = np.arctan2(lengths[:, 1], lengths[:, 0])
    return [left, angles, right, holds.all(axis=(1, 2, 3))]


def _diagonals(matrices: Complex) -> Complex:
    """Return a writable view of the diagonal of each matrix."""
    return matrices.reshape(*matrices.shape[:-2], -1)[..., :: matrices.shape[-1] + 1]


def _are_apart(values: Real) -> Array:
    return values[..., 1:] - values[..., :-1] > _LEAST_GAP
