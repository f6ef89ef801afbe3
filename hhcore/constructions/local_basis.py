"""A matrix that a local change of basis makes sparse: a diagonal, a multiplexor or a permutation.

A qubit whose axis the matrix conserves gets that axis as its Z. The others get theirs, one at a
time and on each side, to make the sum of the entries' fourth powers largest.
"""

import math
from typing import TypeAlias

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.reduction import Reduction, reduced_circuit
from hhcore.gates.blocks import Block
from hhcore.gates.paulis import PAULIS, along, applied, probe
from hhcore.runtime.arrays import Array, Complex, Real, dagger, qubits_for
from hhcore.runtime.blas import product
from hhcore.runtime.tolerances import ROUNDING

#: A sweep over the qubits reads the whole matrix 2n times. Beyond this size none is made.
_MOST_QUBITS_SWEPT = 10
_MOST_SWEEPS = 12
#: A basis must divide the number of nonzero entries by this. Sweeps may add a few zeros by chance,
#: and spoil the structure that the other qubits had.
_LEAST_THINNING = 1.5

#: For some qubits, the gates that take their axes to Z: before the matrix, and after it.
Basis: TypeAlias = dict[int, tuple[Complex, Complex]]


class LocalBasis(Construction):
    """Takes one-qubit gates off both ends, if that leaves a much sparser core."""

    name, origins, efforts = "local change of basis", ("turned",), (1,)
    # The searches after it are blind to one-qubit gates, and get their turn on its core.
    final = True

    def plan(self, task: Task) -> Plan | None:
        u, n, zero = task.matrix, task.n, task.zero
        if not task.is_square or n < 3:
            return None
        axes = _conserved_axes(u, n, zero)
        options = [axes] if axes else []
        if len(axes) < n <= _MOST_QUBITS_SWEPT:
            others = [qubit for qubit in range(n) if qubit not in axes]
            options.append(axes | _sparsest_axes(_in_basis(u, axes), others))
        if not options:
            return None
        best, nonzeros = None, np.count_nonzero(abs(u) > zero)
        for basis in options:
            core = _in_basis(u, basis)
            count = np.count_nonzero(abs(core) > zero)
            if _LEAST_THINNING * count <= nonzeros:
                before: list[Block] = [((q,), gate) for q, (gate, _) in basis.items()]
                after: list[Block] = [((q,), dagger(gate)) for q, (_, gate) in basis.items()]
                best, nonzeros = Reduction(before, core, after), count
        return None if best is None else task.offer(reduced_circuit(task, best))


def _conserved_axes(u: Array, n: int, slack: float) -> Basis:
    """Return the basis of each qubit with an axis that u takes to an axis of the same qubit."""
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
            # The flip makes the qubit a mere control.
            flip = PAULIS[int(_is_up(before) != _is_up(after))]
            axes[qubit] = _to_z(before), flip @ _to_z(after)
    return axes


def _sparsest_axes(u: Array, qubits: list[int]) -> Basis:
    """Return the basis of some qubits that makes u sparsest, by Jacobi's method.

    The entries pair up across one bit of their index, and each pair has a Bloch vector. The best
    axis for that bit is the principal axis of those vectors.
    """
    n, entries = qubits_for(len(u)), u.reshape(-1).astype(np.complex128)
    frames = {place: PAULIS[0] for qubit in qubits for place in (n + qubit, qubit)}
    for sweep in range(_MOST_SWEEPS):
        moved = False
        for place, frame in frames.items():
            x, y = entries.reshape(1 << place, 2, -1).swapaxes(0, 1).reshape(2, -1)
            cross = 2 * x.conj() * y
            bloch = np.array([cross.real, cross.imag, (x.conj() * x - y.conj() * y).real])
            spread = bloch @ bloch.T
            values, vectors = np.linalg.eigh(spread)
            if np.linalg.norm(spread[2] - values[2] * np.eye(3)[2]) > 8 * ROUNDING * values[2]:
                gate = _to_z(vectors[:, 2])
                entries = applied(gate, [place], entries)
                frames[place] = gate @ frame
                moved = True
        # The sum is 2 for a Haar matrix, and N for a permutation.
        if not moved or (sweep and np.sum(abs(entries) ** 4) < min(len(u) / 2, 4)):
            break
    found = {
        place: (PAULIS[1:].conj() * (dagger(frame) @ PAULIS[3] @ frame)).sum(axis=(1, 2)).real / 2
        for place, frame in frames.items()
    }
    return {qubit: (_to_z(found[n + qubit] * [1, -1, 1]), _to_z(found[qubit])) for qubit in qubits}


def _to_z(axis: Real) -> Complex:
    """Return the half turn that exchanges Z and the line of the axis: for X, the Hadamard."""
    if math.hypot(*axis[:2]) <= ROUNDING:
        return PAULIS[0]
    middle = (axis if _is_up(axis) else -axis) / np.linalg.norm(axis) + [0, 0, 1]
    return along(middle / np.linalg.norm(middle))


def _is_up(axis: Real) -> bool:
    """Return whether an axis points up. A slight tilt decides for those on the equator."""
    return bool(axis @ [1e-3, 1e-6, 1] > 0)


def _in_basis(u: Array, axes: Basis) -> Array:
    n, entries = qubits_for(len(u)), u.reshape(-1)
    for qubit, (before, after) in axes.items():
        entries = applied(after, [qubit], applied(before.conj(), [n + qubit], entries))
    return entries.reshape(u.shape)
