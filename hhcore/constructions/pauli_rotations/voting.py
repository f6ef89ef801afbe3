"""Finding the last rotation in the images of a unitary, as `peeled.images` gives them.

A rotation about P turns each pair of coefficients (Q, PQ) in which Q anticommutes with P. Mostly
one of the two was zero before, so many pairs show the same angle. The largest coefficients vote. Of
the favourites, the right one empties coefficients when it is undone, and a wrong one fills them.
"""

import math
from typing import NamedTuple

import numpy as np

from hhcore.paulis.strings import product_power, support
from hhcore.runtime.arrays import Integers, Real
from hhcore.runtime.compiled import helper, kernel

#: How many of an image's largest coefficients vote, and among how many each seeks its partners.
_VOTERS, _PARTNERS = 8, 192
#: How many of the rotations with the most votes are tried.
_TRIED = 24
#: Angles are compared from here on, modulo pi / 2, which keeps the usual ones off the cut.
_CUT = -0.7123


class Rotation(NamedTuple):
    """A rotation that may be the last in a unitary."""

    #: By how much undoing it shrinks the sum of the logarithms of the images' sizes.
    gain: float
    #: The Pauli string of its axis.
    string: int
    #: The rotation's angle, which the votes give only modulo pi / 2.
    angle: float


def favourites(images: Real, zero: float) -> list[Rotation]:
    """Return the rotations with the most votes. Coefficients below `zero` count as empty."""
    count = min(_PARTNERS, images.shape[1] - 1)
    largest = np.argpartition(-abs(images), count, axis=1)[:, :count]
    order = np.argsort(-abs(np.take_along_axis(images, largest, axis=1)), axis=1, kind="stable")
    strings, angles, weights = _votes(images, np.take_along_axis(largest, order, axis=1), zero)
    order = np.lexsort((angles, strings))
    strings, angles, weights = strings[order], angles[order], weights[order]
    is_new = (np.diff(strings, prepend=-1) != 0) | (np.diff(angles, prepend=0) > 8 * zero)
    groups, strings = np.cumsum(is_new) - 1, strings[is_new]
    votes = np.bincount(groups)
    means = np.bincount(groups, angles * weights) / np.bincount(groups, weights)
    tried = [g for g in np.argsort(-votes, kind="stable")[:_TRIED].tolist() if votes[g] > 1]
    entries = np.flatnonzero(abs(images) > zero)
    return [
        Rotation(_gain(images, entries, strings[g], means[g], zero), int(strings[g]), means[g])
        for g in tried
    ]


def lightest_angle(images: Real, rotation: Rotation) -> float:
    """Return the rotation's angle, or a quarter turn from it if that leaves lighter images."""
    indices, (_, string, angle) = np.arange(images.shape[1]), rotation
    signs, weights = _signs(string, len(indices)), support(indices)

    def weight(angle: float) -> float:
        undone = math.cos(angle) * images + math.sin(angle) * signs * images[:, indices ^ string]
        return round(float((undone**2).sum(axis=0) @ (np.bitwise_count(weights) * abs(signs))), 6)

    return min(angle, angle - math.copysign(math.pi / 2, angle), key=weight)


@kernel
def _signs(string: int, count: int) -> Real:
    signs = np.empty(count)
    for index in range(count):
        signs[index] = _sign(string, index)
    return signs


@helper
def _sign(p: int, q: int) -> int:
    """Return the sign of the Pauli string -i P Q if P and Q anticommute, and 0 if they commute."""
    power = product_power(p, q)
    return 2 - power if power & 1 else 0


@kernel
def _votes(images: Real, largest: Integers, zero: float) -> tuple[Integers, Real, Real]:
    """Return the string, the angle and the squared length of each voting pair of coefficients."""
    most, at = largest.size * _VOTERS, 0
    strings, angles, weights = np.empty(most, np.int64), np.empty(most), np.empty(most)
    for i in range(len(images)):
        for j in range(_VOTERS):
            for k in range(j + 1, largest.shape[1]):
                q, r = largest[i, j], largest[i, k]
                sign = _sign(q ^ r, q)
                if sign and abs(images[i, r]) > zero:
                    angle = math.atan(sign * images[i, r] / images[i, q])
                    strings[at], angles[at] = q ^ r, (angle - _CUT) % (math.pi / 2) + _CUT
                    weights[at], at = images[i, q] ** 2 + images[i, r] ** 2, at + 1
    return strings[:at], angles[:at], weights[:at]


@kernel
def _gain(images: Real, entries: Integers, string: int, angle: float, zero: float) -> float:
    """Return the `Rotation.gain` of a string and an angle.

    `entries` holds the flat indices of the images' nonzero entries.
    """
    before, after = np.zeros(len(images)), np.zeros(len(images))
    cos, sin = math.cos(angle), math.sin(angle)
    for entry in entries:
        i, q = entry // images.shape[1], entry % images.shape[1]
        a, b = images[i, q], _sign(string, q) * images[i, q ^ string]
        before[i] += 1
        after[i] += abs(cos * a + sin * b) > zero
        after[i] += _sign(string, q) != 0 and abs(b) <= zero and abs(cos * b - sin * a) > zero
    gain = 0.0
    for i in range(len(images)):
        gain += math.log(max(before[i], 1) / max(after[i], 1))
    return gain
