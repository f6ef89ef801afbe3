"""A block encoding of A = W S V^H, with the ancilla as qubit 0.

    ancilla  ----------- RY(2 arccos S) --------
    data     --- V^H ---------*----------- W ---

Nothing outside the corner matters. So the multiplexor lacks its last CZ, and for rank r the
circuits of W and V need only be right on r columns.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse.csgraph

from hhcore.constructions.base import Task
from hhcore.constructions.fourier import fourier_blocks
from hhcore.constructions.shannon.recursion import open_multiplexor
from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.blocks import inverse_blocks, run_blocks
from hhcore.gates.gate_list import circuit, gate
from hhcore.gates.kinds import KINDS, H, X
from hhcore.gates.two_qubit.chains import pass_diagonals_on
from hhcore.inputs.orthonormal import SMALL_DEFECT, make_orthonormal, measure_defect
from hhcore.ops import Multiplexor, Subcircuit
from hhcore.ops.walsh import series_of
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.runtime.arrays import Array, Real, dagger, filled_up, qubits_of
from hhcore.runtime.tolerances import CLEAN, ROUNDING

#: Singular values that differ by less than this are equal, whatever the tolerance.
_NOISE = 32 * ROUNDING
#: The most layers of X gates that are tried. Nearly any makes a sparse matrix's diagonal constant.
_MOST_FLIPS = 64


class _Factors(NamedTuple):
    """A matrix as `left @ diag(values) @ right^H`. A factor that is None is the identity."""

    #: Orthonormal columns, one for each of the first values. The other values are 0.
    left: Array | None
    #: One for each row of the matrix, between -1 and 1.
    values: Real
    right: Array | None


def corner_circuit(task: Task, corner: Array) -> CircuitDAG:
    """Return the cheapest circuit that is found with this square matrix, of norm 1 at most."""
    options = [*_between_fourier_transforms(task, corner)]
    least = min((dag.counts().cnot for dag in options), default=math.inf)
    options += _circuits(task, corner, least)
    return min(map(task.target.routed, options), key=task.target.price)


def _between_fourier_transforms(task: Task, a: Array) -> Iterator[CircuitDAG]:
    """Yield circuits for a matrix that is a circulant on some qubits, once X gates follow it."""
    n, indices = task.n - 1, np.arange(len(a))
    zero = min(task.tolerance / 8 + _NOISE, CLEAN)
    # Only those X gates are tried that make the diagonal constant, as that of a whole circulant is.
    is_constant = (abs(a[indices[:, None] ^ indices, indices] - a[:, :1]) <= zero).all(axis=1)
    for flips in dict.fromkeys([0, *np.flatnonzero(is_constant)[:_MOST_FLIPS].tolist()]):
        flipped = a[indices ^ flips]
        if blocks := fourier_blocks(flipped, n, zero):
            core = run_blocks(blocks, dagger(run_blocks(blocks, dagger(flipped))))
            on_data = [(tuple(q + 1 for q in qubits), matrix) for qubits, matrix in blocks]
            last = [((q + 1,), KINDS[X].matrix()) for q in qubits_of(flips, n)]
            exact = task._replace(tolerance=0)
            before, after = map(exact.from_blocks, (on_data, inverse_blocks(on_data) + last))
            yield from (task.join([before, middle, after]) for middle in _circuits(task, core))
            return


def _circuits(task: Task, corner: Array, most_cnots: float = math.inf) -> list[CircuitDAG]:
    """Return the circuit of each factorization that may have fewer than so many CNOTs.

    The factorization and its three parts share the tolerance equally.
    """
    each, data = task.after(0, parts=4), tuple(range(1, task.n))
    tolerance = each.tolerance + _NOISE
    dense_cnots = 2 * task.estimate(len(data), len(corner)).counts.cnot if data else 0
    circuits = [_circuit_of(each, factors) for factors in _structured_factors(corner, tolerance)]
    most_cnots = min([most_cnots, *(dag.counts().cnot for dag in circuits)])
    for factors in _singular_factors(corner, tolerance, dense_cnots < most_cnots):
        circuits.append(_circuit_of(each, factors))
    return circuits


def _circuit_of(task: Task, factors: _Factors) -> CircuitDAG:
    data, parts = tuple(range(1, task.n)), [_multiplexor(task, factors.values)]
    if factors.right is not None:
        parts.insert(0, task.solve_part(factors.right, data).adjoint())
    if factors.left is not None:
        parts.append(task.solve_part(factors.left, data))
    return task.join(parts)


def _structured_factors(a: Array, tolerance: float) -> Iterator[_Factors]:
    """Yield factorizations that keep the structure which a singular value decomposition hides."""
    if (found := _scaled_columns(a, tolerance)) is not None:
        yield from (_Factors(unitary, values, None) for unitary, values in _with_signs(*found))
    elif (found := _scaled_columns(dagger(a), tolerance)) is not None:
        yield _Factors(None, found[1], found[0])
    elif (right := _right_vectors_by_blocks(a)) is not None:
        found = _scaled_columns(a @ right, tolerance)
        if found is not None:
            yield _Factors(*found, right)


def _right_vectors_by_blocks(a: Array) -> Array | None:
    """Return the right singular vectors of each independent block of a, or None if it is one."""
    pattern = scipy.sparse.csr_array(abs(a) > _NOISE)
    graph = scipy.sparse.block_array([[None, pattern], [pattern.T, None]])
    labels = scipy.sparse.csgraph.connected_components(graph)[1].reshape(2, -1)
    if len(shared := np.intersect1d(*labels)) < 2:
        return None
    right = np.eye(len(a), dtype=a.dtype)
    for label in shared:
        rows, columns = (np.flatnonzero(own == label) for own in labels)
        right[np.ix_(columns, columns)] = dagger(scipy.linalg.svd(a[np.ix_(rows, columns)])[2])
    return right


def _singular_factors(a: Array, tolerance: float, at_any_rank: bool) -> list[_Factors]:
    """Return the singular value decomposition if its rank is low, or `at_any_rank`."""
    left, values, right = scipy.linalg.svd(a)
    values = _snapped(values, tolerance)
    if 0 < 2 * (rank := np.count_nonzero(values)) <= len(a):
        return [_Factors(left[:, :rank].copy(), values, dagger(right)[:, :rank].copy())]
    if not at_any_rank:
        return []
    if len(a) == 4:  # A diagonal passes the multiplexor, which saves V its third CNOT.
        right, left = pass_diagonals_on(np.array([right, left], dtype=np.complex128), 2)
    return [_Factors(left.copy(), values, dagger(right).copy())]


def _scaled_columns(a: Array, tolerance: float) -> tuple[Array, Real] | None:
    """Return a unitary W and values s with a = W diag(s), or None if there are none.

    A diagonal, a permutation with weights and a multiple of a unitary all have this form.
    """
    values = _snapped(np.linalg.norm(a, axis=0), tolerance / 4)
    is_used = values > 0
    columns = np.where(abs(a) > _NOISE, a, 0)[:, is_used] / values[is_used]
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


def _multiplexor(task: Task, values: Real) -> CircuitDAG:
    """Return a circuit whose corner is diag(values)."""
    angles, wires = 2 * np.arccos(values), (*range(1, task.n), 0)
    whole = task.circuit([Multiplexor("y", wires[:-1], 0, angles)])
    whole = drop_idle_controls(whole, drop_tol=task.tolerance + math.sqrt(len(values)) * _NOISE)
    if whole.counts().cnot < len(values):
        return whole
    # Between two Hadamards an RZ multiplexor turns about X, which gives the same corner. Its last
    # CNOT then acts as a CZ. The open multiplexor lacks that gate, and ends with the second H.
    first = Subcircuit.encoded("H", (0,), circuit(1, gate(H, 0)))
    return task.circuit([first, open_multiplexor(wires, series_of(angles), is_mirrored=False)])
