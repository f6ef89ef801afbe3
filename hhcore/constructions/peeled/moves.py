"""Two-qubit gates that, after a unitary, free a qubit from an image.

The cost of a unitary is the sum of the logarithms of all weights. For each input qubit it counts
the mean of the three images, and the image of the axis that spreads least: that of a control sees
one layer of gates less. Two kinds of gate can bring a weight to zero, and both have closed forms.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from hhcore.constructions.peeled.images import images_of, pair_grams, weight_forms
from hhcore.gates.paulis import PAULI_PAIRS, PAULIS, SWAP, probe
from hhcore.gates.two_qubit import cnot_counts
from hhcore.runtime.arrays import Complex, Integers, Qubits, Real, dagger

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


class _Candidates(NamedTuple):
    """Two-qubit gates for all pairs of qubits at once, which spares many calls on tiny arrays."""

    stack: Complex
    #: For each gate, the index of its pair of qubits.
    pairs: Integers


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
    return weight, _best_moves(np.stack(grams, axis=1), n, floor)


def _best_moves(grams: Real, n: int, floor: float) -> list[PeelingMove]:
    """Return the best move on each pair that has one. `grams[p]` has the matrices of pair p."""
    grams[grams[:, :, 1:, 1:].trace(0, 2, 3) <= floor] = 0  # Those images do not reach the pair.
    stack, pairs = candidates = _candidates(grams, floor)
    costs = _costs(candidates, grams, floor)
    gains = costs[np.searchsorted(pairs, pairs)] - costs
    helps = gains > _LEAST_GAIN
    stack, pairs, gains = stack[helps], pairs[helps], gains[helps]
    if not len(stack):
        return []
    both = cnot_counts(np.concatenate([stack, SWAP @ stack]), 10 * math.sqrt(floor))
    plain, swapped = both.reshape(2, -1)
    scores = gains / np.minimum(plain, swapped + 0.5).clip(1)
    moves = []
    for pair, qubits in enumerate(itertools.combinations(range(n), 2)):
        if len(own := np.flatnonzero(pairs == pair)):
            best = own[scores[own].round(6).argmax()]
            gate = stack[best] if plain[best] <= swapped[best] else SWAP @ stack[best]
            moves.append(PeelingMove(float(scores[best]), qubits, gate))
    return moves


def _frame(forms: Real, floor: float) -> Real:
    """Return three orthogonal axes as rows. The image of the first spreads least."""
    frames = np.linalg.eigh(np.array([forms.sum(axis=0), *forms]))[1]
    weights = np.einsum("fs,jst,ft->fj", frames[..., 0], forms, frames[..., 0])
    return np.asarray(frames[np.log(abs(weights) + floor).sum(axis=1).round(3).argmin()].T)


def _costs(gates: _Candidates, grams: Real, floor: float) -> Real:
    """Return the part of the cost that lies on the two qubits, after each gate."""
    stack, paulis = gates.stack, PAULI_PAIRS.reshape(16, 16)
    conjugations = np.einsum("gab,gcd->gbdac", stack, stack.conj()).reshape(-1, 16, 16)
    turns = (paulis @ conjugations @ dagger(paulis)).real / 4
    # These project on the operators that touch the first qubit, or the second, after the gate.
    projectors = (turns[:, None] * _TOUCHES[:, None]) @ turns.swapaxes(1, 2)[:, None]
    by_pair = np.split(projectors, np.searchsorted(gates.pairs, range(1, len(grams))))
    weights = [
        own.reshape(-1, 256) @ gram.reshape(-1, 256).T
        for own, gram in zip(by_pair, grams, strict=True)
    ]
    return np.asarray(np.log(abs(np.concatenate(weights)) + floor).reshape(len(stack), -1).sum(1))


def _candidates(grams: Real, floor: float) -> _Candidates:
    """Return, pair by pair, the identity and then the gates to try, each once."""
    pairs, images = np.nonzero(grams.any(axis=(2, 3)))
    reaching = grams[pairs, images]
    exchanged = _controlled(reaching[:, _EXCHANGED[:, None], _EXCHANGED], pairs, floor)
    kinds = (
        _Candidates(np.tile(PAULI_PAIRS[0], (len(grams), 1, 1)), np.arange(len(grams))),
        _controlled(reaching, pairs, floor),
        exchanged._replace(stack=SWAP @ exchanged.stack @ SWAP),
        _general(reaching, pairs, floor),
    )
    stack = np.concatenate([kind.stack for kind in kinds])
    pairs = np.concatenate([kind.pairs for kind in kinds])
    marks = pairs + 1j * abs(stack.reshape(-1, 16) @ probe(16)).round(9)
    firsts = np.unique(marks, return_index=True)[1]
    firsts = firsts[np.lexsort((firsts, pairs[firsts]))]
    return _Candidates(stack[firsts], pairs[firsts])


def _controlled(grams: Real, pairs: Integers, floor: float) -> _Candidates:
    """Return gates under the control of the first qubit that may free it from an image.

    An image with only one axis on the first qubit is one operator for each sign of that axis. A
    gate under that control frees the qubit if it rotates the one operator into the other. The best
    rotation, as a quaternion, is the top eigenvector of a 4 x 4 form (Davenport's method).
    """
    tensors = grams.reshape(-1, 4, 4, 4, 4)
    values, vectors = np.linalg.eigh(tensors[:, 1:, :, 1:].trace(0, 2, 4))
    flat = (values[:, 2] > floor) & (values[:, 1] < _FLAT * values[:, 2] + floor / 4)
    axes, tensors, pairs = vectors[flat, :, 2], tensors[flat, :, 1:, :, 1:], pairs[flat]
    each = np.arange(len(axes))
    plus, minus = (np.insert(sign * axes, 0, 1, axis=1) for sign in (1, -1))

    def forms(controls: Integers, images: Integers) -> Real:
        """Return the forms of some images, each for the control axis of another."""
        parts = plus[controls], tensors[images], minus[controls]
        return _quaternion_forms(np.einsum("fa,fapbq,fb->fpq", *parts))

    values, vectors = np.linalg.eigh(forms(each, each))
    is_open = values[:, 2] >= values[:, 3] - _FLAT * abs(values).max(axis=1)
    # An operator on one axis leaves a circle of turns. On it are a half turn, which takes one CNOT,
    # the least turn, and the best for each other image that has the same control.
    circles, angle = vectors[:, :, 2:], np.diag([1.0, 0, 0, 0])
    shares_control = (pairs[:, None] == pairs) & (abs(axes @ axes.T) > 1 - _FLAT)
    sources, others = np.nonzero(is_open[:, None] & shares_control)
    opened, closed = each[is_open], each[~is_open]
    wishes = np.concatenate(
        [np.repeat([-angle, angle], len(opened), axis=0), forms(sources, others)]
    )
    sources = np.concatenate([opened, opened, sources])
    choices = np.linalg.eigh(circles[sources].swapaxes(1, 2) @ wishes @ circles[sources])[1]
    quaternions = np.concatenate([(circles[sources] @ choices)[..., 1], vectors[closed, :, 3]])
    turns = np.tensordot(quaternions * [1, -1j, -1j, -1j], PAULIS, 1)
    sources = np.concatenate([sources, closed])
    lower = np.tensordot(minus[sources], PAULIS, 1) / 2
    changes = lower[:, :, None, :, None] * (turns - PAULIS[0])[:, None, :, None, :]
    return _Candidates(np.eye(4) + changes.reshape(-1, 4, 4), pairs[sources])


def _quaternion_forms(overlaps: Real) -> Real:
    """Return for each M the form whose value at the quaternion of a rotation O is tr(O M^T)."""
    forms, mirror = np.empty((*overlaps.shape[:-2], 4, 4)), overlaps.swapaxes(-1, -2)
    forms[..., 0, 0] = overlaps.trace(0, -2, -1)
    forms[..., 1:, 1:] = overlaps + mirror - forms[..., :1, :1] * np.eye(3)
    forms[..., 0, 1:] = forms[..., 1:, 0] = (overlaps - mirror)[..., [2, 0, 1], [1, 2, 0]]
    return forms


def _general(grams: Real, pairs: Integers, floor: float) -> _Candidates:
    """Return gates that bring an image's operators on the pair to one qubit.

    That is possible where an image has two or three operators on the pair that anticommute as the
    Paulis of a qubit do.
    """
    values = np.linalg.eigvalsh(grams[:, 1:, 1:])
    is_flat = (values[:, -2] > floor) & (values[:, -4] < _FLAT * values[:, -2] + floor / 4)
    vectors = np.linalg.eigh(grams[is_flat, 1:, 1:])[1]
    x, z = np.tensordot(vectors[:, :, -2:].transpose(2, 0, 1), PAULI_PAIRS[1:], 1)
    misses = np.linalg.norm([x @ z + z @ x, z @ z - np.eye(4)], axis=(2, 3)).sum(axis=0)
    are_paulis = misses < math.sqrt(_FLAT)
    zero = np.linalg.eigh(z[are_paulis])[1][:, :, 2:]
    left, _, right = np.linalg.svd(np.stack([zero, x[are_paulis] @ zero], axis=3).reshape(-1, 4, 4))
    return _Candidates(dagger(left @ right), pairs[is_flat][are_paulis])
