"""Shorter recursions for a unitary that only reads some of its qubits, its controls."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hhcore.constructions.one_qubit import one_qubit_nodes
from hhcore.constructions.shannon.leaves import Leaves
from hhcore.constructions.shannon.level import split_pair
from hhcore.constructions.shannon.recursion import Built, Recursion, multiplexors, recursion_counts
from hhcore.constructions.target import Target
from hhcore.gates.kinds import Counts, total
from hhcore.ops import Diagonal
from hhcore.ops.angles import dense_counts
from hhcore.ops.base import Form
from hhcore.ops.block_diagonal import block_diagonal_circuit, block_diagonal_nodes
from hhcore.runtime.arrays import Array, Complex, Qubits, Real, dagger, embedding, qubits_for
from hhcore.runtime.spectra import unitary_eigen
from hhcore.runtime.threads import in_background

#: The gates of one Walsh term.
_TERM = Counts(cnot=1, one_qubit=1, rotations=1)


class Scheme(NamedTuple):
    """One way to decompose a unitary, whose nodes have been counted but not built."""

    counts: Counts
    build: Callable[[], Built]


def controlled_scheme(u: Array, leaves: Leaves, target: Target, tolerance: float) -> Scheme | None:
    """Return the cheapest scheme that uses the controls of u, or None if it has no controls."""
    n, size = qubits_for(len(u)), len(u)
    controls = tuple(qubit for qubit in range(n) if is_control(u, qubit, tolerance / 2 / n))
    if not controls:
        return None
    qubits = (*controls, *(qubit for qubit in range(n) if qubit not in controls))
    c, b = len(controls), n - len(controls)
    places = embedding(qubits, n).reshape(1 << c, 1 << b)
    blocks = u[places[:, :, None], places[:, None, :]].astype(np.complex128)
    diagonal = dense_counts(Form.PHASE_SERIES, size)
    if not b:
        return Scheme(diagonal, lambda: ([Diagonal(qubits, np.angle(blocks.ravel()))], 0.0))
    counts = total([((1 << b) - 1, dense_counts(Form.UCG, size)), (1, diagonal)])
    schemes = [Scheme(counts, functools.partial(_ucgs, blocks, qubits))]
    if b > 1 and (each := recursion_counts(leaves, 1 << c, b)):
        halved = functools.partial(_halved, blocks, qubits, leaves, 2 * tolerance)
        schemes.append(Scheme(total([(c * size // 2, _TERM), (1, each)]), halved))
    both = recursion_counts(leaves, 2, b) if b > 1 else Counts()
    if both and (found := _common_eigenvectors(blocks, tolerance / 2)):
        around = functools.partial(_around_diagonal, *found, qubits, leaves, 2 * tolerance)
        schemes.append(Scheme(total([(size - (1 << b), _TERM), (1, both)]), around))
    return min(schemes, key=lambda scheme: target.price(scheme.counts))


def is_control(u: Array, qubit: int, tolerance: float, *, flipped: bool = False) -> bool:
    """Return whether a unitary keeps a qubit's value, or with `flipped` always changes it."""
    parts = u.reshape(1 << qubit, 2, -1, 1 << qubit, 2, len(u) >> qubit + 1)
    stray = parts[:, int(not flipped), :, :, 0]  # The opposite quarter has the same norm.
    # One column settles it for most matrices.
    return all(np.linalg.norm(part) <= tolerance for part in (stray[..., 0, 0], stray))


def _ucgs(blocks: Complex, qubits: Qubits) -> Built:
    """Return one-qubit multiplexors on the targets, which suit many controls and small blocks."""
    angles, b = block_diagonal_circuit(blocks), qubits_for(blocks.shape[1])
    return block_diagonal_nodes(qubits, b, lambda start, stop: angles[start:stop]), 0.0


def _halved(blocks: Complex, qubits: Qubits, leaves: Leaves, tolerance: float) -> Built:
    """Return a recursion in which each control takes a level with two children, not four."""
    recursion = Recursion(blocks[None], qubits)
    while recursion.unitaries.shape[1] > 1:
        zero, one = np.split(recursion.unitaries, 2, axis=1)
        ((w, angles, v),) = in_background(lambda pair: split_pair(*pair), [(zero, one)])
        recursion.refine([w, v], [multiplexors(angles.reshape(len(w), -1), recursion.wires)])
    recursion.unitaries = recursion.unitaries[:, 0]
    return recursion.finish(leaves, tolerance)


def _common_eigenvectors(blocks: Complex, tolerance: float) -> tuple[Complex, Real, Complex] | None:
    """Return W, phases and V with blocks[x] = V diag(exp(i phases[x])) W, or None.

    They exist for a controlled gate, for example.
    """
    quotients = blocks @ dagger(blocks[0])
    centred = quotients - quotients[:, :1, :1] * np.eye(blocks.shape[1])
    v = unitary_eigen(quotients[np.linalg.norm(centred, axis=(1, 2)).argmax()])[1]
    rotated = dagger(v) @ quotients @ v
    if np.linalg.norm(np.triu(rotated, 1), axis=(1, 2)).max() > tolerance / 2:
        return None
    values = rotated.diagonal(0, 1, 2)
    phases = np.angle(values * np.exp(1e-3j)) - 1e-3  # All of -1 must fall on one side of the cut.
    mean = phases.mean(axis=0)  # The terms on the targets alone go into W.
    return np.exp(1j * mean)[:, None] * (dagger(v) @ blocks[0]), phases - mean, v


def _around_diagonal(
    w: Complex, phases: Real, v: Complex, qubits: Qubits, leaves: Leaves, tolerance: float
) -> Built:
    """Return W on the targets, a diagonal on all qubits, and then V on the targets."""
    diagonal = Diagonal(qubits, phases.ravel())
    if len(w) == 2:
        (before, first), (after, second) = (one_qubit_nodes(m, qubits[-1]) for m in (w, v))
        return [*before, diagonal, *after], first + second
    recursion = Recursion(w[None], qubits)
    recursion.refine([w[None], v[None]], [[diagonal]], used=qubits_for(len(phases)))
    return recursion.finish(leaves, tolerance)
