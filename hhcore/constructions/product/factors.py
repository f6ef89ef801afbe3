"""Splitting a matrix into a tensor product, over any partition of its qubits.

Read the matrix as a polynomial f with one variable for each bit of its row and column index. Two
variables are in different factors just if f f_ij = f_i f_j, where subscripts are derivatives. One
random point decides this for all pairs.
"""

from typing import Any, NamedTuple

import numpy as np

from hhcore.inputs.orthonormal import make_orthonormal, measure_defect
from hhcore.runtime.arrays import Array, Complex, Qubits, embedding, mask_of, qubits_for
from hhcore.runtime.blas import product
from hhcore.runtime.norms import norm_bound
from hhcore.runtime.tolerances import ROUNDING


class Factor(NamedTuple):
    """One factor of a tensor product, and the qubits on which it acts."""

    qubits: Qubits
    matrix: Array


def tensor_factors(u: Array, tolerance: float) -> tuple[list[Factor], float]:
    """Return the finest factors whose product is within `tolerance` of u, and its distance.

    An isometry's columns belong to its last qubits, so a factor on the others is a state.
    """
    n, inputs = map(qubits_for, u.shape)
    may_split = n > 1 and u.shape[1] == 1 << inputs and not is_plainly_whole(u[:, 0], tolerance)
    groups = _groups(u, tolerance) if may_split else []
    if len(groups) > 1:
        pivot = int(np.abs(u[:, 0]).argmax())
        factors, rows, columns = list[Factor](), list[int](), list[int]()
        for group in groups:
            own = [qubit - (n - inputs) for qubit in group if qubit >= n - inputs]
            part = u[
                np.ix_(pivot & ~mask_of(group, n) | embedding(group, n), embedding(own, inputs))
            ]
            part /= np.linalg.norm(part) / np.sqrt(part.shape[1])
            if factors:  # The first factor keeps the phase.
                part /= u[pivot, 0] / abs(u[pivot, 0])
            if (defect := measure_defect(part)) > 0.5:
                return [Factor(tuple(range(n)), u)], 0.0
            make_orthonormal(part, defect)
            factors.append(Factor(group, part))
            rows += group
            columns += own
        places = embedding(rows, n), embedding(columns, inputs)

        def difference(x: Array, adjoint: bool = False) -> Array:
            result = product(u, x, adjoint=adjoint).astype(np.result_type(u, x))
            result[places[adjoint]] -= _apply(factors, x[places[not adjoint]], adjoint)
            return result

        error = norm_bound(difference, lambda x: difference(x, True), u.shape[1], tolerance)
        if error <= tolerance:
            return factors, error
    return [Factor(tuple(range(n)), u)], 0.0


def _apply(factors: list[Factor], vectors: Array, adjoint: bool) -> Array:
    """Return the product of the factors, or its adjoint, applied to some columns.

    Each factor acts on the leading index, which then moves to the end.
    """
    count = vectors.shape[1]
    for _, matrix in factors:
        vectors = product(matrix, vectors.reshape(matrix.shape[not adjoint], -1), adjoint=adjoint).T
    return vectors.reshape(count, -1).T


def is_plainly_whole(column: Array, tolerance: float) -> Any:
    """Return whether a few entries already rule out any split, as they do for a dense matrix.

    That is so if the point 0 links the first qubit with all others. `column` is the first column of
    a matrix, or those of several side by side, which get an answer each.
    """
    upper, lower = column.reshape(2, -1, *column.shape[1:])
    bits = 1 << np.arange(qubits_for(len(upper)))
    return _links(upper[0], lower[0], upper[bits], lower[bits], 4 * tolerance + ROUNDING).all(0)


def _groups(u: Array, tolerance: float) -> list[Qubits]:
    """Return the groups of qubits that are linked at one random point."""
    n, inputs = map(qubits_for, u.shape)
    noise = 4 * tolerance / np.sqrt(len(u))
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(n + inputs))
    bases = np.array([[[1, phase], [1, -phase]] for phase in phases]) / np.sqrt(2)
    left, right = bases[:n], bases[n:]
    linked = _links_within(_in_bases(u[:, :1], left)[0], noise)
    if inputs and len(_components(linked)) > 1:  # Most often one column has settled it.
        bits, own = 1 << np.arange(n)[::-1], slice(n - inputs, n)
        points = _in_bases(np.arange(u.shape[1])[:, None] == [0, *bits[own]], right.swapaxes(1, 2))
        images = _in_bases(product(u, points.T), left)
        first_row = _in_bases(np.eye(len(u), 1), left.swapaxes(1, 2))
        row = _in_bases(product(u, first_row.conj().T, adjoint=True).conj(), right)[0]
        linked |= _links_within(images[0], noise)
        linked[own, own] |= _links_within(row, noise)
        linked[own] |= _links(row[0], images[1:, :1], images[:1, bits], images[1:, bits], noise)
    return _components(linked)


def _in_bases(vectors: Array, bases: Complex) -> Complex:
    """Apply one 2 x 2 matrix to each qubit of some columns, and return them as rows."""
    count = vectors.shape[1]
    for (a, b), (c, d) in bases:
        upper, lower = vectors.reshape(2, -1)
        vectors = np.stack([a * upper + b * lower, c * upper + d * lower], axis=1)
    return vectors.reshape(count, -1)


def _links_within(vector: Complex, noise: float) -> Array:
    """Return for each two qubits whether a vector's entries near index 0 link them."""
    bits = 1 << np.arange(qubits_for(len(vector)))[::-1]
    return _links(vector[0], vector[bits, None], vector[bits], vector[bits[:, None] | bits], noise)


def _links(f: complex, f_i: Any, f_j: Any, f_ij: Any, noise: float) -> Any:
    """Return whether f f_ij and f_i f_j differ by more than the noise can explain."""
    return abs(f * f_ij - f_i * f_j) > noise * (abs(f) + abs(f_i) + abs(f_j) + abs(f_ij))


def _components(linked: Array) -> list[Qubits]:
    """Return the connected components of the graph with this adjacency matrix."""
    reached = linked | linked.T | np.eye(len(linked), dtype=bool)
    for _ in range(qubits_for(len(linked))):
        reached = reached @ reached
    return sorted({tuple(np.flatnonzero(row).tolist()) for row in reached})
