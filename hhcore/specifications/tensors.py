"""Canonical forms of a matrix product state. Each tensor has the shape (left, 2, right).

A tensor is *left-canonical* if its columns, over the first two indices, are orthonormal, and
*right-canonical* if its rows over the last two are.
"""

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy.linalg

from hhcore.runtime.arrays import Array
from hhcore.runtime.small_values import negligible

#: The share of a tolerance that goes to dropping Schmidt coefficients. Normalising the state again
#: adds less than a twentieth to that, as no tolerance counts for more than `_MOST_DROPPED`.
DROPPED_SHARE, _MOST_DROPPED = 0.9, 0.6


def right_canonical(tensors: Sequence[Array]) -> tuple[list[Array], float]:
    """Return the normalised state in right-canonical tensors, and the logarithm of its norm.

    That logarithm is minus infinity for the zero state, whose tensors are of no use.
    """
    found, carried, log_norm = list[Array](), np.ones((1, 1)), 0.0
    for tensor in reversed(tensors):
        largest = float(abs(tensor).max()) or 1.0  # The norm of a long chain could overflow.
        rows = (tensor / largest @ carried).reshape(len(tensor), -1)
        q, r = np.linalg.qr(rows.T)
        if not (norm := float(np.linalg.norm(r))):
            return [], -math.inf
        found.append(q.T.reshape(q.shape[1], 2, -1))
        carried, log_norm = r.T / norm, log_norm + math.log(norm) + math.log(largest)
    found[-1] = found[-1] * carried.item()
    return found[::-1], log_norm


def left_canonical(tensors: Sequence[Array], n: int, tolerance: float) -> Iterator[Array]:
    """Yield a state on n sites as left-canonical tensors with the least bonds, normalised.

    The state is given in right-canonical tensors, or as one dense array. Small Schmidt coefficients
    are dropped, which moves it by less than `tolerance`.
    """
    waiting, rest = iter(tensors), np.ones((1, 1))
    # The squares of the coefficients that are dropped may add up to this.
    squares = (DROPPED_SHARE * min(tolerance, _MOST_DROPPED)) ** 2
    for site in range(n):
        if (tensor := next(waiting, None)) is not None:
            rest = rest @ tensor.reshape(rest.shape[1], -1)
        # Each cut that is left gets an equal part, and passes on what it does not use.
        share = math.sqrt(max(squares, 0) / max(n - 2 - site, 1))
        left, rest, dropped = split(rest.reshape(2 * len(rest), -1), share)
        squares -= dropped
        phase = rest.item() / abs(rest.item()) if site == n - 1 else 1
        yield phase * left.reshape(-1, 2, len(rest))


def as_column(tensors: Sequence[Array]) -> Array:
    """Return the state of some tensors as one dense column."""
    return functools.reduce(lambda a, b: np.tensordot(a, b, 1), tensors).reshape(-1, 1)


def split(matrix: Array, tolerance: float) -> tuple[Array, Array, float]:
    """Return the fewest orthonormal columns Q and an R with Q R within `tolerance` of a matrix.

    The third result is the square of that distance, in the Frobenius norm.
    """
    left, values, right = scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
    rank = max(int(np.count_nonzero(~negligible(values, tolerance))), 1)
    return left[:, :rank], values[:rank, None] * right[:rank], float(values[rank:] @ values[rank:])


def distance(a: Sequence[Array], b: Sequence[Array]) -> float:
    """Return the norm of the difference of two states, which an overlap would give only to 1e-8."""
    carried = np.array([[1.0, -1.0]])
    for x, y in zip(a, b, strict=True):
        parts = np.tensordot(carried[:, : len(x)], x, 1), np.tensordot(carried[:, len(x) :], y, 1)
        _, carried = np.linalg.qr(np.concatenate(parts, axis=2).reshape(2 * len(carried), -1))
    return float(np.linalg.norm(carried.sum(axis=1)))
