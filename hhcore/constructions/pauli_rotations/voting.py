"""Finding the last rotation in the images of a unitary, as `peeled.images` gives them.

A rotation about P turns each pair of coefficients (Q, PQ) in which Q anticommutes with P. Mostly
one of the two was zero before, so many pairs show the same angle. The largest coefficients vote. Of
the favourites, the right one empties coefficients when it is undone, and a wrong one fills them.
"""

import math
from typing import NamedTuple

import numpy as np

from hhcore.runtime.arrays import Integers, Real
from hhcore.runtime.compiled import count_ones, helper, kernel

#: So many of an image's largest coefficients vote, each with so many as its partner.
_VOTERS, _PARTNERS = 8, 192
#: The favourites that are tried.
_TRIED = 24
#: Angles are compared from here on, modulo pi / 2, which keeps the usual ones off the cut.
_CUT = -0.7123
_LOW_BITS = 0x5555555555555555


class Rotation(NamedTuple):
    #: By how much undoing it shrinks the sum of the logarithms of the images' sizes.
    gain: float
    #: An index of a coefficient, with two bits for each qubit.
    string: int
    #: Modulo pi / 2.
    angle: float


def favourites(images: Real, zero: float) -> list[Rotation]:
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
    """With a quarter turn more, if that leaves the images on fewer qubits."""
    indices, (_, string, angle) = np.arange(images.shape[1]), rotation
    signs, weights = _signs(string, len(indices)), (indices | indices >> 1) & _LOW_BITS

    def weight(angle: float) -> float:
        turned = math.cos(angle) * images + math.sin(angle) * signs * images[:, indices ^ string]
        return round(float((turned**2).sum(axis=0) @ (np.bitwise_count(weights) * abs(signs))), 6)

    return min(angle, angle - math.copysign(math.pi / 2, angle), key=weight)


@kernel
def _signs(string: int, count: int) -> Real:
    signs = np.empty(count)
    for index in range(count):
        signs[index] = _sign(string, index)
    return signs


@helper
def _sign(p: int, q: int) -> int:
    """-i P Q is this times a string, if they anticommute, and otherwise it is 0."""
    clashes = (p >> 1 & q ^ q >> 1 & p) & _LOW_BITS
    # A qubit gives i if Q has the Pauli after P's in the cycle X, Y, Z, and -i if the one before.
    forward = count_ones(clashes & (~(p >> 1) & ~q | p >> 1 & (p ^ q >> 1)))
    power = 2 * forward - count_ones(clashes)
    return (2 - (power & 3)) * (power & 1)


@kernel
def _votes(images: Real, largest: Integers, zero: float) -> tuple[Integers, Real, Real]:
    """For each pair: its string, its angle, and its squared length."""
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
