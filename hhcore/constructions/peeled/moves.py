"""Two-qubit gates that, after a unitary, free a qubit from an image.

The cost of a unitary is the sum of the logarithms of all weights. For each input qubit it counts
the mean of the three images, and the image of the axis that spreads least: that of a control sees
one layer of gates less. Two kinds of gate can bring a weight to zero, and both have closed forms.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hhcore.constructions.peeled.images import images_of, pair_grams, weight_forms
from hhcore.gates.paulis import PAULI_PAIRS, PAULIS, SWAP, probe
from hhcore.gates.two_qubit import cnot_counts
from hhcore.runtime.arrays import Complex, Qubits, Real, dagger

#: A Gram matrix has lost a rank where an eigenvalue is this far below the one before.
_FLAT = 1e-5
#: A move that frees a qubit lowers the cost by more than this.
_LEAST_GAIN = 3.0
#: Which of the 16 Paulis touch the first qubit, and the second.
_TOUCHES = np.array([np.arange(16) >> 2 > 0, np.arange(16) & 3 > 0], dtype=np.float64)
#: The index of each of the 16 Paulis once the two qubits are exchanged.
_EXCHANGED = np.arange(16).reshape(4, 4).T.ravel()


class PeelingMove(NamedTuple):
    """A two-qubit gate that, applied after the unitary, lowers its cost."""

    #: How far the gate lowers the cost, for each of its CNOTs.
    score: float
    qubits: Qubits
    gate: Complex


def survey(u: Complex, n: int, floor: float) -> tuple[Real, list[PeelingMove]]:
    """Return the weights, as in `pauli_weights`, and the best move on each pair that has one.

    A weight below `floor` counts as none.
    """
    weight, grams = np.empty((n, n)), []
    for qubit in range(n):
        images = images_of(u, qubit)
        forms = weight_forms(images, n)
        weight[qubit] = forms.trace(0, 1, 2) / 3
        each = [pair_grams(image, n) for image in _frame(forms, floor) @ images]
        grams += [each[0], sum(each) / 3]
    moves = []
    for pair, own in zip(itertools.combinations(range(n), 2), np.stack(grams, axis=1), strict=True):
        own = own[own[:, 1:, 1:].trace(0, 1, 2) > floor]
        stack = _candidates(own, floor)
        if len(stack) == 1:
            continue
        costs = _costs(stack, own, floor)
        gains = costs[0] - costs
        stack, gains = stack[gains > _LEAST_GAIN], gains[gains > _LEAST_GAIN]
        if not len(stack):
            continue
        both = cnot_counts(np.concatenate([stack, SWAP @ stack]), 10 * math.sqrt(floor))
        plain, swapped = both.reshape(2, -1)
        scores = gains / np.minimum(plain, swapped + 0.5).clip(1)
        best = int(scores.round(6).argmax())
        gate = stack[best] if plain[best] <= swapped[best] else SWAP @ stack[best]
        moves.append(PeelingMove(float(scores[best]), pair, gate))
    return weight, moves


def _frame(forms: Real, floor: float) -> Real:
    """Return three orthogonal axes as rows. The image of the first spreads least."""
    frames = np.linalg.eigh(np.array([forms.sum(axis=0), *forms]))[1]
    weights = np.einsum("fs,jst,ft->fj", frames[..., 0], forms, frames[..., 0])
    return np.asarray(frames[np.log(abs(weights) + floor).sum(axis=1).round(3).argmin()].T)


def _costs(gates: Complex, grams: Real, floor: float) -> Real:
    """Return the part of the cost that lies on the two qubits, after each gate."""
    moved = gates[:, None] @ PAULI_PAIRS @ dagger(gates)[:, None]
    turns = (moved.reshape(-1, 16, 16) @ dagger(PAULI_PAIRS.reshape(16, 16))).real / 4
    weights = ((grams @ turns[:, None]) * turns[:, None]).sum(axis=2)
    return np.asarray(np.log(abs(weights @ _TOUCHES.T) + floor).sum(axis=(1, 2)))


def _candidates(grams: Real, floor: float) -> Complex:
    """Return the identity and then the gates to try, each once."""
    exchanged = _controlled(grams[:, _EXCHANGED][:, :, _EXCHANGED], floor)
    general = np.array([np.eye(4), *_general(grams, floor)])
    gates = np.concatenate(
        [general[:1], _controlled(grams, floor), SWAP @ exchanged @ SWAP, general[1:]]
    )
    marks = abs(gates.reshape(-1, 16) @ probe(16)).round(9)
    return np.asarray(gates[np.sort(np.unique(marks, return_index=True)[1])])


def _controlled(grams: Real, floor: float) -> Complex:
    """Return gates under the control of the first qubit that may free it from an image.

    An image with only one axis on the first qubit is one operator for each sign of that axis. A
    gate under that control frees the qubit if it rotates the one operator into the other. The best
    rotation, as a quaternion, is the top eigenvector of a 4 x 4 form (Davenport's method).
    """
    tensors = grams.reshape(-1, 4, 4, 4, 4)
    values, vectors = np.linalg.eigh(tensors[:, 1:, :, 1:].trace(0, 2, 4))
    flat = (values[:, 2] > floor) & (values[:, 1] < _FLAT * values[:, 2] + floor / 4)
    if not flat.any():
        return np.empty((0, 4, 4), dtype=np.complex128)
    axes, each = vectors[flat, :, 2], np.arange(flat.sum())
    plus, minus = (np.insert(sign * axes, 0, 1, axis=1) for sign in (1, -1))
    forms = _quaternion_forms(
        np.einsum("fa,sapbq,fb->fspq", plus, tensors[flat, :, 1:, :, 1:], minus)
    )
    values, vectors = np.linalg.eigh(forms[each, each])
    is_open = values[:, 2] >= values[:, 3] - _FLAT * abs(values).max(axis=1)
    # An operator on one axis leaves a circle of turns. On it are a half turn, which takes one CNOT,
    # the least turn, and the best for each other image that has the same control.
    circles, angle = vectors[:, :, 2:], np.diag([1.0, 0, 0, 0])
    sources, others = np.nonzero(is_open[:, None] & (abs(axes @ axes.T) > 1 - _FLAT))
    opened, closed = each[is_open], each[~is_open]
    wishes = np.concatenate(
        [np.repeat([-angle, angle], len(opened), axis=0), forms[sources, others]]
    )
    sources = np.concatenate([opened, opened, sources])
    choices = np.linalg.eigh(circles[sources].swapaxes(1, 2) @ wishes @ circles[sources])[1]
    quaternions = np.concatenate([(circles[sources] @ choices)[..., 1], vectors[closed, :, 3]])
    turns = np.tensordot(quaternions * [1, -1j, -1j, -1j], PAULIS, 1)
    lower = np.tensordot(minus[np.concatenate([sources, closed])], PAULIS, 1) / 2
    changes = lower[:, :, None, :, None] * (turns - PAULIS[0])[:, None, :, None, :]
    return np.asarray(np.eye(4) + changes.reshape(-1, 4, 4))


def _quaternion_forms(overlaps: Real) -> Real:
    """Return for each M the form whose value at the quaternion of a rotation O is tr(O M^T)."""
    forms, mirror = np.empty((*overlaps.shape[:-2], 4, 4)), overlaps.swapaxes(-1, -2)
    forms[..., 0, 0] = overlaps.trace(0, -2, -1)
    forms[..., 1:, 1:] = overlaps + mirror - forms[..., :1, :1] * np.eye(3)
    forms[..., 0, 1:] = forms[..., 1:, 0] = (overlaps - mirror)[..., [2, 0, 1], [1, 2, 0]]
    return forms


def _general(grams: Real, floor: float) -> Iterator[Complex]:
    """Yield gates that bring an image's operators on the pair to one qubit.

    That is possible where an image has two or three operators on the pair that anticommute as the
    Paulis of a qubit do.
    """
    values, vectors = np.linalg.eigh(grams[:, 1:, 1:])
    for source in np.flatnonzero(
        (values[:, -2] > floor) & (values[:, -4] < _FLAT * values[:, -2] + floor / 4)
    ):
        x, z = np.tensordot(vectors[source, :, -2:].T, PAULI_PAIRS[1:], 1)
        if np.linalg.norm(x @ z + z @ x) + np.linalg.norm(z @ z - np.eye(4)) < math.sqrt(_FLAT):
            zero = np.linalg.eigh(z)[1][:, 2:]
            left, _, right = np.linalg.svd(np.stack([zero, x @ zero], axis=2).reshape(4, 4))
            yield dagger(left @ right)
