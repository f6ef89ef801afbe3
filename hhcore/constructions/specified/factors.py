"""A square matrix of norm 1 at most as W S V^H, from which its block encoding is made."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse.csgraph

from hhcore.gates.two_qubit.chains import pass_diagonals_on
from hhcore.inputs.orthonormal import SMALL_DEFECT, make_orthonormal, measure_defect
from hhcore.runtime.arrays import Array, Real, dagger, filled_up
from hhcore.runtime.tolerances import CLEAN, ROUNDING

#: Singular values that differ by less than this are equal, whatever the tolerance.
NOISE = 32 * ROUNDING


class Factors(NamedTuple):
    """A matrix as `left @ diag(values) @ right^H`. A factor that is None is the identity."""

    #: Orthonormal columns, one for each of the first values. The other values are 0.
    left: Array | None
    #: One for each row of the matrix, between -1 and 1.
    values: Real
    right: Array | None


def structured_factors(a: Array, tolerance: float) -> Iterator[Factors]:
    """Yield factorizations that keep the structure which a singular value decomposition hides."""
    if (found := _scaled_columns(a, tolerance)) is not None:
        yield from (Factors(unitary, values, None) for unitary, values in _with_signs(*found))
    elif (found := _scaled_columns(dagger(a), tolerance)) is not None:
        yield Factors(None, found[1], found[0])
    elif (right := _right_vectors_by_blocks(a)) is not None:
        found = _scaled_columns(a @ right, tolerance)
        if found is not None:
            yield Factors(*found, right)


def _right_vectors_by_blocks(a: Array) -> Array | None:
    """Return the right singular vectors of each independent block of a, or None if it is one."""
    pattern = scipy.sparse.csr_array(abs(a) > NOISE)
    graph = scipy.sparse.block_array([[None, pattern], [pattern.T, None]])
    labels = scipy.sparse.csgraph.connected_components(graph)[1].reshape(2, -1)
    if len(shared := np.intersect1d(*labels)) < 2:
        return None
    right = np.eye(len(a), dtype=a.dtype)
    for label in shared:
        rows, columns = (np.flatnonzero(own == label) for own in labels)
        right[np.ix_(columns, columns)] = dagger(scipy.linalg.svd(a[np.ix_(rows, columns)])[2])
    return right


def singular_factors(a: Array, tolerance: float, at_any_rank: bool) -> list[Factors]:
    """Return the singular value decomposition if its rank is low, or `at_any_rank`."""
    left, values, right = scipy.linalg.svd(a)
    values = _snapped(values, tolerance)
    if 0 < 2 * (rank := np.count_nonzero(values)) <= len(a):
        return [Factors(left[:, :rank].copy(), values, dagger(right)[:, :rank].copy())]
    if not at_any_rank:
        return []
    if len(a) == 4:  # A diagonal passes the multiplexor, which saves V its third CNOT.
        right, left = pass_diagonals_on(np.array([right, left], dtype=np.complex128), 2)
    return [Factors(left.copy(), values, dagger(right).copy())]


def _scaled_columns(a: Array, tolerance: float) -> tuple[Array, Real] | None:
    """Return a unitary W and values s with a = W diag(s), or None if there are none.

    A diagonal, a permutation with weights and a multiple of a unitary all have this form.
    """
    values = _snapped(np.linalg.norm(a, axis=0), tolerance / 4)
    is_used = values > 0
    columns = np.where(abs(a) > NOISE, a, 0)[:, is_used] / values[is_used]
    if is_used.any():
        if not (defect := measure_defect(columns)) < SMALL_DEFECT:
            return None
        make_orthonormal(columns, defect)
    unitary = np.empty_like(a)
    unitary[:, is_used], unitary[:, ~is_used] = columns, _other_columns(columns, ~is_used)
    # The columns that do not matter get the phase of those that do.
    unitary[:, ~is_used] *= _phase_of(columns) if is_used.any() else 1
    return (unitary, values) if np.linalg.norm(unitary * values - a, 2) <= tolerance else None


def _with_signs(unitary: Array, values: Real) -> Iterator[tuple[Array, Real]]:
    """Yield the factors. For a permutation with signs, yield them also with those in the values.

    That leaves no gate beside the multiplexor for a real diagonal.
    """
    yield unitary.copy(), values
    sums = unitary.sum(axis=0) / _phase_of(unitary)
    if abs(abs(sums.real) - 1).max() < CLEAN and (sums.real < 0).any():
        yield unitary * np.sign(sums.real), values * np.sign(sums.real)


def _phase_of(matrix: Array) -> Any:
    """Return the phase factor of the largest entry of a matrix's first column."""
    entry = matrix[abs(matrix[:, 0]).argmax(), 0]
    return entry / abs(entry)


def _other_columns(columns: Array, is_missing: Array) -> Array:
    """Return the columns that complete a unitary, and are nearest to those of the identity."""
    size = len(is_missing)
    others = filled_up(columns, size)[:, columns.shape[1] :] if columns.size else np.eye(size)
    if not is_missing.any():
        return others
    left, _, right = scipy.linalg.svd(dagger(others)[:, is_missing])
    return np.asarray(others @ left @ right)


def _snapped(values: Real, tolerance: float) -> Real:
    """Return singular values with those near 0 or 1 made so. Near 1 an arccos magnifies noise."""
    return np.where(values <= tolerance, 0, np.where(values >= 1 - tolerance, 1, values))
