"""A matrix that came from rotations about Pauli strings: take them off again, from both ends.

A rotation about P, after a unitary, turns each pair of coefficients (Q, PQ) of its images in which
Q anticommutes with P. Mostly one of the two was zero before, so many pairs show the same angle.
The largest coefficients vote for strings and angles. Of the favourites, the right one empties
coefficients when it is undone, and a wrong one fills them. What is left most often is a Clifford.
"""

import math
from typing import NamedTuple

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.peeled.images import images_of
from hhcore.constructions.resynthesized import resynthesized
from hhcore.ops.base import Op
from hhcore.ops.pauli_rotation import PauliRotation
from hhcore.runtime.arrays import Complex, Integers, Real, dagger, qubits_for
from hhcore.runtime.compiled import count_ones, helper, kernel
from hhcore.runtime.tolerances import CLEAN

#: So many of an image's largest coefficients vote, each with so many as its partner.
_VOTERS, _PARTNERS = 8, 192
#: The favourites on each side that are tried.
_TRIED = 24
#: A rotation must shrink the product of the images' sizes by this logarithm.
_LEAST_GAIN = 0.2
#: All rotations together must take this share off it, or the core is no simpler than the matrix.
_PROGRESS = 0.5
#: Angles are compared from here on, modulo pi / 2, which keeps the usual ones off the cut.
_CUT = -0.7123
#: The most rotations for each qubit.
_MOST_ROTATIONS = 10
#: With more of the coefficients than this in every image, hardly a pair has a zero.
_DENSE = 0.9
_LOW_BITS = 0x5555555555555555


class _Rotation(NamedTuple):
    gain: float
    #: An index of a coefficient, with two bits for each qubit.
    string: int
    angle: float


class PauliRotations(Construction):
    name, origins, efforts, trust = "Pauli rotations", ("paulis",), (1, 2), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        n, budget = task.n, task.budget
        if not task.is_square or not 1 < n <= budget.pauli_qubits or not task.is_worth_joining:
            return None
        u, zero, peelings = task.matrix + 0j, max(task.tolerance / 4, CLEAN), []
        if all(np.mean(abs(images_of(u, q)) > zero, axis=1).min() > _DENSE for q in (0, n - 1)):
            return None
        most = int(min(_MOST_ROTATIONS * n, task.entanglers + 2 * n))
        for seed in range(max(budget.pauli_peelings >> max(n - 5, 0), 1)):
            peelings.append(_peeled(u, zero, most, np.random.default_rng(seed) if seed else None))
            before, core, after, left = min(peelings, key=lambda p: (p[3], len(p[0] + p[2])))
            count = len(before + after)
            if left == 1 or count >= most or not (left or task.target.prices_angles):
                break
        if left > 1 - _PROGRESS or count >= most:
            return None
        middle = task.after(0, 2).solve_part(core, tuple(range(n)), task.limit)
        dag = task.target.routed(task.join([task.circuit(before), middle, task.circuit(after)]))
        return task.offer(resynthesized(task, dag) or dag)


def _peeled(
    u: Complex, zero: float, most: int, rng: np.random.Generator | None
) -> tuple[list[Op], Complex, list[Op], float]:
    """The rotations before, the core, those after, and the share of the images' size that is left.

    With `rng`, the gains are shaken.
    """
    n, ends, sizes = qubits_for(len(u)), (list[Op](), list[Op]()), []
    while True:
        sides = [np.concatenate([images_of(m, q) for q in range(n)]) for m in (dagger(u), u)]
        sizes.append(sum(np.log((abs(each) > zero).sum(axis=1).clip(1)).sum() for each in sides))
        found = [
            (r.gain * (rng.uniform(0.5, 1) if rng else 1), k, r)
            for k, each in enumerate(sides)
            for r in _favourites(each, zero)
            if r.gain > _LEAST_GAIN
        ]
        if not found or len(sizes) > most:
            break
        _, side, (_, string, angle) = max(found)
        angle = min(
            angle,
            angle - math.copysign(math.pi / 2, angle),
            key=lambda a: _weight(sides[side], string, a),
        )
        letters = {q: "IXYZ"[p] for q in range(n) if (p := string >> 2 * (n - 1 - q) & 3)}
        node, m = (
            PauliRotation("".join(letters.values()), letters, -angle),
            np.array(u if side else dagger(u), order="C"),
        )
        node.act(m, node.qubits, n)
        u = m if side else dagger(m)
        ends[side].append(node.adjoint() if side else node)
    return ends[0], np.ascontiguousarray(u), ends[1][::-1], sizes[-1] / sizes[0] if sizes[0] else 1


def _favourites(images: Real, zero: float) -> list[_Rotation]:
    count = min(_PARTNERS, images.shape[1] - 1)
    largest = np.argpartition(-abs(images), count, axis=1)[:, :count]
    order = np.argsort(-abs(np.take_along_axis(images, largest, axis=1)), axis=1, kind="stable")
    strings, angles, weights = _votes(images, np.take_along_axis(largest, order, axis=1), zero)
    order = np.lexsort((angles, strings))
    strings, angles, weights = strings[order], angles[order], weights[order]
    is_new = (np.diff(strings, prepend=-1) != 0) | (np.diff(angles, prepend=0) > 8 * zero)
    groups, strings = np.cumsum(is_new) - 1, strings[is_new]
    votes, means = (
        np.bincount(groups),
        np.bincount(groups, angles * weights) / np.bincount(groups, weights),
    )
    tried = [g for g in np.argsort(-votes, kind="stable")[:_TRIED].tolist() if votes[g] > 1]
    entries = np.flatnonzero(abs(images) > zero)
    return [
        _Rotation(_gain(images, entries, strings[g], means[g], zero), int(strings[g]), means[g])
        for g in tried
    ]


def _weight(images: Real, string: int, angle: float) -> float:
    """The Pauli weight once the rotation is undone. A quarter turn more would do as well, but would
    leave a Clifford that spreads the strings."""
    indices = np.arange(images.shape[1])
    signs, weights = (
        _signs(string, len(indices)),
        np.bitwise_count((indices | indices >> 1) & _LOW_BITS),
    )
    turned = math.cos(angle) * images + math.sin(angle) * signs * images[:, indices ^ string]
    return round(float((turned**2).sum(axis=0) @ (weights * abs(signs))), 6)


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
    """By how much undoing a rotation shrinks the sum of the logarithms of the images' sizes."""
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
