"""The Householder factorization and the angles of its reflections, in any array library.

The leading axes of every tensor are a batch.
"""

from typing import NamedTuple

import numpy as np

from hhcore.ops.walsh import walsh_terms
from hhcore.qr.functional import Head, factor_panels
from hhcore.runtime.arrays import qubits_for
from hhcore.runtime.libraries import Library, Tensor


class TracedFactors(NamedTuple):
    """The factors of U = H_0 H_1 ... D, as tensors."""

    #: One reflector in each row, scaled in any way.
    vectors: Tensor
    #: The phases of the diagonal.
    phases: Tensor
    #: The moduli of everything whose phase is taken. The angles are singular where one is zero.
    moduli: Tensor


def factor(library: Library, u: Tensor) -> TracedFactors:
    """Return the reflectors and the diagonal of a unitary, by differentiable operations."""
    xp = library.xp
    size = u.shape[-1]

    def factor_entry(entry: Tensor) -> Head:
        pivot = entry + xp.exp(1j * phase_of(library, entry))
        return Head(pivot, lambda column: column / pivot, lambda row: row)

    panels = factor_panels(u, 1, factor_entry)
    pivots = xp.concatenate([panel.head[..., 0] for panel in panels], axis=-1)
    below = xp.concatenate([panel.below[..., 0] for panel in panels[:-1]], axis=-1)  # type: ignore[index]
    signs = library.constant(np.where(np.arange(size) < size - 1, -1.0, 1.0))
    moduli = xp.concatenate([xp.abs(pivots) - 1, xp.abs(below)], axis=-1)
    vectors = unit_lower_rows(library, below, size - 1, size)
    return TracedFactors(vectors, phase_of(library, signs * pivots), moduli)


def unit_lower_rows(library: Library, entries: Tensor, count: int, size: int) -> Tensor:
    """Return `count` rows of length `size`. Row i has i zeros, a one, and the next `entries`."""
    free = np.triu(np.ones((count, size)), 1)
    places = (np.cumsum(free).reshape(free.shape) - 1).clip(0).astype(int)
    return entries[..., places] * library.constant(free) + library.constant(np.eye(count, size))


def phase_of(library: Library, z: Tensor) -> Tensor:
    """Return the argument of each complex entry, in a form that every library differentiates."""
    return library.xp.arctan2(library.xp.imag(z), library.xp.real(z))


def reflection_numbers(library: Library, vectors: Tensor, supports: list[int]) -> Tensor:
    """Return the Walsh terms of the reflections about `vectors`, as `Shape` lays them out.

    Reflector i is zero except for its last `supports[i]` entries. Each reflector is reversed, and
    repeated to the full length, so that one array holds them all. The terms of a short reflector
    are then the first ones in the space of each rung.
    """
    xp = library.xp
    count, size = vectors.shape[-2:]
    periods = np.array([1 << qubits_for(m) for m in supports])
    places = np.arange(size) % periods[:, None]
    in_support = (places < np.array(supports)[:, None])[::-1].astype(float)
    flat = xp.reshape(vectors, (*vectors.shape[:-2], count * size))
    # The last reflector comes first, because its reflection acts first.
    flat_places = np.arange(count)[:, None] * size + size - 1 - places
    states = flat[..., flat_places[::-1].copy()]

    # Entries that are always zero get a harmless 1 wherever a zero would spoil a derivative.
    phases = phase_of(library, states + library.constant(1 - in_support))
    # The diagonals of neighbouring reflections merge into one, of their difference.
    steps = library.constant(np.eye(count) - np.eye(count, k=-1)) @ phases
    parts = [walsh_terms(library, steps)]
    weights = xp.real(states) ** 2 + xp.imag(states) ** 2
    while weights.shape[-1] > 1:  # Each rung of RY multiplexors gathers pairs of amplitudes.
        roots = xp.sqrt(weights + library.constant(1 - in_support))
        sines = roots[..., 1::2] * library.constant(in_support[:, 1::2])
        parts.append(walsh_terms(library, 2 * xp.arctan2(sines, roots[..., ::2])))
        weights = weights[..., ::2] + weights[..., 1::2]
        in_support = in_support[:, ::2]
    rows = xp.reshape(xp.concatenate(parts, axis=-1), (*vectors.shape[:-2], -1))
    return xp.concatenate([rows, walsh_terms(library, phases[..., -1, :])], axis=-1)
