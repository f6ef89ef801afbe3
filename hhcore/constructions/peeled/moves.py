"""Two-qubit gates that, after a unitary, free a qubit from an image.

The cost of a unitary is the sum of the logarithms of all reaches. For each input qubit it counts
the mean of the three images, and the image of the axis that spreads least: that of a control sees
one layer of gates less. Two kinds of gate can bring a reach to zero, and both have closed forms.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hhcore.constructions.peeled.images import images_of, pair_grams, reach_forms
from hhcore.gates.paulis import PAULI_PAIRS, PAULIS, SWAP, along
from hhcore.gates.two_qubit import cnot_counts
from hhcore.runtime.arrays import Complex, Qubits, Real, dagger

#: A Gram matrix has lost a rank where an eigenvalue is this far below the one before.
_FLAT = 1e-5
#: A move that frees a qubit lowers the cost by more.
_LEAST_GAIN = 3.0
#: Which of the 16 Paulis touch the first qubit, and the second.
_TOUCHES = np.array([np.arange(16) >> 2 > 0, np.arange(16) & 3 > 0], dtype=np.float64)
_EXCHANGED = np.arange(16).reshape(4, 4).T.ravel()


class Move(NamedTuple):
    #: How far it lowers the cost, for each CNOT.
    score: float
    qubits: Qubits
    gate: Complex


def survey(u: Complex, n: int, floor: float) -> tuple[Real, list[Move]]:
    """The reaches, as in `reach_of`, and the best move on each pair that has one.

    A reach below `floor` counts as none.
    """
    reach, grams = np.empty((n, n)), []
    for qubit in range(n):
        images = images_of(u, qubit)
        forms = reach_forms(images, n)
        reach[qubit] = forms.trace(0, 1, 2) / 3
        each = [pair_grams(image, n) for image in _frame(forms, floor) @ images]
        grams += [each[0], sum(each) / 3]
    moves = []
    for pair, own in zip(itertools.combinations(range(n), 2), np.stack(grams, axis=1), strict=True):
        own = own[own[:, 1:, 1:].trace(0, 1, 2) > floor]
        if gates := _candidates(own, floor):
            stack = np.array([np.eye(4), *gates])
            costs = _costs(stack, own, floor)
            loose = 10 * math.sqrt(floor)
            plain, swapped = (cnot_counts(each, loose) for each in (stack, SWAP @ stack))
            gains = costs[0] - costs
            scores = np.where(
                gains > _LEAST_GAIN, gains / np.minimum(plain, swapped + 0.5).clip(1), 0
            )
            if scores[best := int(scores.round(6).argmax())]:
                gate = stack[best] if plain[best] <= swapped[best] else SWAP @ stack[best]
                moves.append(Move(float(scores[best]), pair, gate))
    return reach, moves


def _frame(forms: Real, floor: float) -> Real:
    """Three axes as rows, of which the first spreads least."""
    frames = np.linalg.eigh(np.array([forms.sum(axis=0), *forms]))[1]
    reaches = np.einsum("fs,jst,ft->fj", frames[..., 0], forms, frames[..., 0])
    return np.asarray(frames[np.log(abs(reaches) + floor).sum(axis=1).round(3).argmin()].T)


def _costs(gates: Complex, grams: Real, floor: float) -> Real:
    """That of the two qubits after each gate."""
    moved = gates[:, None] @ PAULI_PAIRS @ dagger(gates)[:, None]
    turns = (moved.reshape(-1, 16, 16) @ dagger(PAULI_PAIRS.reshape(16, 16))).real / 4
    weights = ((grams @ turns[:, None]) * turns[:, None]).sum(axis=2)
    return np.asarray(np.log(abs(weights @ _TOUCHES.T) + floor).sum(axis=(1, 2)))


def _candidates(grams: Real, floor: float) -> list[Complex]:
    exchanged = grams[:, _EXCHANGED][:, :, _EXCHANGED]
    gates = [*_controlled(grams, floor), *(SWAP @ g @ SWAP for g in _controlled(exchanged, floor))]
    return [*gates, *_general(grams, floor)]


def _controlled(grams: Real, floor: float) -> Iterator[Complex]:
    """Where an image has only one axis on the first qubit, it is one operator for each sign of that.

    A gate under that control can free the qubit, by turning the one operator into the other. That
    is the orthogonal Procrustes problem.
    """
    tensors = grams.reshape(-1, 4, 4, 4, 4)
    values, vectors = np.linalg.eigh(tensors[:, 1:, :, 1:].trace(0, 2, 4))
    flat = np.flatnonzero(
        (values[:, 2] > floor) & (values[:, 1] < _FLAT * values[:, 2] + floor / 4)
    )
    for source in flat.tolist():
        axis = vectors[source, :, 2]
        plus, minus = (np.array([1, *sign * axis]) for sign in (1, -1))
        overlaps = np.einsum("a,sapbq,b->spq", plus, tensors[:, :, 1:, :, 1:], minus)
        # The other images on the same axis settle what this one leaves open.
        others = flat[abs(vectors[flat, :, 2] @ axis) > 1 - _FLAT]
        projector = (PAULIS[0] + along(axis)) / 2
        for turn in _turns(overlaps[source], overlaps[others]):
            yield np.kron(projector, PAULIS[0]) + np.kron(PAULIS[0] - projector, turn)


def _turns(overlap: Real, others: Real) -> Iterator[Complex]:
    """One-qubit gates whose rotation O makes tr(O overlap^T) largest.

    As quaternions they are the top eigenvectors of a 4 x 4 form (Davenport's method).
    """
    values, vectors = np.linalg.eigh(_quaternion_form(overlap))
    best = vectors[:, values >= values[-1] - _FLAT * abs(values).max()]
    quaternions = [best[:, -1]]
    if best.shape[1] > 1:  # A half turn takes one CNOT; the least turn is the likeliest otherwise.
        forms = [np.diag([1.0, 0, 0, 0]), *map(_quaternion_form, others)]
        choices = best @ np.linalg.eigh(best.T @ np.array(forms) @ best)[1]
        quaternions = [choices[0, :, 0], *choices[:, :, -1]]
    for real, *vector in quaternions:
        yield real * PAULIS[0] - 1j * along(np.array(vector))


def _quaternion_form(overlap: Real) -> Real:
    form = np.empty((4, 4))
    form[1:, 1:] = overlap + overlap.T - overlap.trace() * np.eye(3)
    form[0, 1:] = form[1:, 0] = (overlap - overlap.T)[[2, 0, 1], [1, 2, 0]]
    form[0, 0] = overlap.trace()
    return form


def _general(grams: Real, floor: float) -> Iterator[Complex]:
    """Where an image has two or three operators on the pair, they may be a qubit's Paulis."""
    values, vectors = np.linalg.eigh(grams[:, 1:, 1:])
    for source in np.flatnonzero(
        (values[:, -2] > floor) & (values[:, -4] < _FLAT * values[:, -2] + floor / 4)
    ):
        x, z = np.tensordot(vectors[source, :, -2:].T, PAULI_PAIRS[1:], 1)
        if np.linalg.norm(x @ z + z @ x) + np.linalg.norm(z @ z - np.eye(4)) < math.sqrt(_FLAT):
            zero = np.linalg.eigh(z)[1][:, 2:]
            left, _, right = np.linalg.svd(np.stack([zero, x @ zero], axis=2).reshape(4, 4))
            yield dagger(left @ right)
