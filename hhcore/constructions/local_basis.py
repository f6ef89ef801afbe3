"""A matrix that a local change of basis makes sparse: a diagonal, a multiplexor or a permutation.

A qubit whose axis the matrix conserves gets that axis as its Z. The others get theirs, one at a
time and on each side, to make the sum of the entries' fourth powers largest.
"""

import math
from typing import TypeAlias

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.gates.paulis import PAULIS, along, applied, probe
from hhcore.inputs.orthonormal import without_noise
from hhcore.runtime.arrays import Array, Complex, Real, dagger, qubits_for
from hhcore.runtime.blas import product
from hhcore.runtime.tolerances import ROUNDING

#: A sweep over the qubits reads the whole matrix 2n times. Beyond this size none is made.
_MOST_QUBITS_SWEPT = 10
_MOST_SWEEPS = 12

#: For some qubits, the gates that take their axes to Z: before the matrix, and after it.
Basis: TypeAlias = dict[int, tuple[Complex, Complex]]


class LocalBasis(Construction):
    # The searches after it are blind to one-qubit gates, and get their turn on its part.
    name, origins, efforts, final = "turned axes", ("turned",), (1,), True

    def plan(self, task: Task) -> Plan | None:
        u, n, slack = task.matrix, task.n, task.zero
        if not task.is_square or n < 3 or not task.is_worth_joining:
            return None
        axes = _conserved_axes(u, n, slack)
        options = [axes] if axes else []
        if len(axes) < n <= _MOST_QUBITS_SWEPT:
            options.append(
                axes | _sparsest_axes(_in_basis(u, axes), sorted(set(range(n)) - set(axes)))
            )
        # Sweeps may add a few zeros by chance, and spoil what the other qubits had.
        best, most = None, np.count_nonzero(abs(u) > slack) if options else 0
        for option in options:
            changed = _in_basis(u, option)
            if 1.5 * (count := np.count_nonzero(abs(changed) > slack)) <= most:
                best, most = (option, changed), count
        if best is None:
            return None
        before, after = (
            [((qubit,), dagger(both[1]) if side else both[0]) for qubit, both in best[0].items()]
            for side in (0, 1)
        )
        core, error = without_noise(best[1], task.tolerance)
        middle = task.after(error).solve_part(core, tuple(range(n)), task.limit)
        return task.offer(task.join([task.from_blocks(before), middle, task.from_blocks(after)]))


def _conserved_axes(u: Array, n: int, slack: float) -> Basis:
    """Of each qubit that has an axis whose Pauli u takes to a Pauli on the same qubit."""
    state, axes = probe(len(u)), {}
    states = [applied(pauli, [qubit], state) for qubit in range(n) for pauli in PAULIS[1:]]
    image, *images = product(u, np.column_stack([state, *states])).T
    for qubit in range(n):
        rows = [
            *images[3 * qubit : 3 * qubit + 3],
            *(-applied(p, [qubit], image) for p in PAULIS[1:]),
        ]
        left, values, _ = np.linalg.svd(np.array(rows).view(np.float64), full_matrices=False)
        if values[-1] <= slack:
            before, after = left[:, -1].reshape(2, 3)
            flip = PAULIS[int(_is_up(before) != _is_up(after))]  # so that the qubit only controls
            axes[qubit] = _to_z(before), flip @ _to_z(after)
    return axes


def _sparsest_axes(u: Array, qubits: list[int]) -> Basis:
    """Jacobi's method. The best axis of one qubit is the main axis of the pairs' Bloch vectors."""
    n, entries = qubits_for(len(u)), u.reshape(-1).astype(np.complex128)
    frames = {place: PAULIS[0] for qubit in qubits for place in (n + qubit, qubit)}
    for sweep in range(_MOST_SWEEPS):
        moved = False
        for place, frame in frames.items():
            x, y = entries.reshape(1 << place, 2, -1).swapaxes(0, 1).reshape(2, -1)
            cross = 2 * x.conj() * y
            bloch = np.array([cross.real, cross.imag, (x.conj() * x - y.conj() * y).real])
            values, vectors = np.linalg.eigh(spread := bloch @ bloch.T)
            if np.linalg.norm(spread[2] - values[2] * np.eye(3)[2]) > 8 * ROUNDING * values[2]:
                gate, moved = _to_z(vectors[:, 2]), True
                entries, frames[place] = applied(gate, [place], entries), gate @ frame
        # The sum is 2 for a Haar matrix, and N for a permutation.
        if not moved or (sweep and np.sum(abs(entries) ** 4) < min(len(u) / 2, 4)):
            break
    found = {
        place: (PAULIS[1:].conj() * (dagger(frame) @ PAULIS[3] @ frame)).sum(axis=(1, 2)).real / 2
        for place, frame in frames.items()
    }
    return {qubit: (_to_z(found[n + qubit] * [1, -1, 1]), _to_z(found[qubit])) for qubit in qubits}


def _to_z(axis: Real) -> Complex:
    """The half turn that exchanges Z and the line of the axis. For X it is the Hadamard."""
    if math.hypot(*axis[:2]) <= ROUNDING:
        return PAULIS[0]
    middle = (axis if _is_up(axis) else -axis) / np.linalg.norm(axis) + [0, 0, 1]
    return along(middle / np.linalg.norm(middle))


def _is_up(axis: Real) -> bool:
    return bool(axis @ [1e-3, 1e-6, 1] > 0)


def _in_basis(u: Array, axes: Basis) -> Array:
    n, entries = qubits_for(len(u)), u.reshape(-1)
    for qubit, (before, after) in axes.items():
        entries = applied(after, [qubit], applied(before.conj(), [n + qubit], entries))
    return entries.reshape(u.shape)
