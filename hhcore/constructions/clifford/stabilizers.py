"""The Pauli strings that a vector keeps, up to a sign.

Such a string takes entry i to entry i ^ x, times a constant and (-1)^(z.i). Those without an X
follow from where the vector is not zero. Any other takes the largest entry to one as large, and
the signs on a basis of the support then give its z. Each entry on which a candidate fails is tried
on all the others, so few are compared in full.
"""

import numpy as np

from hhcore.paulis.strings import from_masks
from hhcore.runtime.arrays import Array, Integers, qubits_for

#: After this many false candidates the strings found so far must do. They still form a group.
_MOST_MISSES = 100
#: A candidate is compared on a sample of entries first, and then on a larger one. Beyond that a
#: near miss may pass, and is caught when its circuit is checked.
_SAMPLE, _MOST_COMPARED = 1 << 10, 1 << 19


def stabilizers(vector: Array, zero: float) -> list[int]:
    """Return generators of the group of strings that keep a vector, whose entries err by `zero`."""
    sizes = abs(vector)
    top, support = int(sizes.argmax()), np.flatnonzero(sizes > zero)
    support = support[:: len(support) // _MOST_COMPARED | 1]
    basis, duals, even = _span(support ^ top, sizes[support], qubits_for(len(vector)))
    found = [from_masks(0, z) for z in even]
    shifts = np.flatnonzero(sizes >= sizes[top] - 2 * zero) ^ top
    shifts, misses = shifts[shifts != 0], 0
    del sizes

    def signs_of(x: Array) -> Integers:
        """Return, for each X mask, the Z mask that can go with it, up to the masks in `even`."""
        z, first = np.zeros_like(x), vector[top ^ x].conj() * vector[top]
        for step, dual in zip(basis, duals, strict=True):
            z ^= dual * ((vector[top ^ step ^ x] * vector[top ^ step].conj() * first).real < 0)
        return z

    def errors(x: Array, z: Array, entries: Array) -> Array:
        """Return how far the Pauli string of x and z is from keeping the vector, at `entries`."""
        factors = (
            vector[top ^ x] / vector[top] * (1 - 2.0 * (np.bitwise_count((entries ^ top) & z) & 1))
        )
        return np.asarray(abs(vector[entries ^ x] - factors * vector[entries]))

    while len(shifts) and misses < _MOST_MISSES:
        x, z = shifts[:1], signs_of(shifts[:1])
        for entries in support[:: len(support) // _SAMPLE | 1], support:
            if (wrong := errors(x, z, entries)).max() > 4 * zero:
                witness, misses = entries[wrong.argmax()], misses + 1
                shifts = shifts[1:][errors(shifts[1:], signs_of(shifts[1:]), witness) <= 4 * zero]
                break
        else:
            found.append(from_masks(int(x[0]), int(z[0])))
            shifts = shifts[shifts & x & -x == 0]  # It keeps one of each two that differ by x.
    return found


def _span(steps: Integers, sizes: Array, n: int) -> tuple[list[int], list[int], list[int]]:
    """Return three lists that describe the span, over the bits, of some differences of indices.

    The first is a basis among the differences that lead to large entries. The second has, for each
    basis vector, a mask that has an odd overlap with it alone. The third has masks that have an
    even overlap with all basis vectors.
    """
    basis, duals, even, rest = list[int](), list[int](), [1 << k for k in range(n)], steps
    while (is_left := rest != 0).any():
        steps, rest, sizes = steps[is_left], rest[is_left], sizes[is_left]
        step, pivot = int(steps[at := sizes.argmax()]), rest[at]
        odd = next(mask for mask in even if (mask & step).bit_count() & 1)
        even.remove(odd)
        for masks in duals, even:
            masks[:] = [mask ^ odd * ((mask & step).bit_count() & 1) for mask in masks]
        basis.append(step)
        duals.append(odd)
        rest = np.where(rest & pivot & -pivot, rest ^ pivot, rest)
    return basis, duals, even
