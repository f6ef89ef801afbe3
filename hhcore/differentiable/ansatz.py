"""A parametrization of the unitaries by unconstrained real weights.

The matrix is H_0 H_1 ... D. Reflector i is e_i plus any complex entries below it, and D has -exp(i
w) for each reflector, so zero weights give the identity. The weights run column by column: w, then
the real and imaginary part of each entry. For matrices of size N, the first 2 N k - k^2 weights
therefore set the first k columns.
"""

from typing import Any

import numpy as np

from hhcore.differentiable.angles import unit_lower_rows
from hhcore.differentiable.circuits import TracedGates, reflection_circuit, traced_circuit
from hhcore.differentiable.shape import Shape
from hhcore.qr.factorize import factorize
from hhcore.runtime.arrays import Array, Real
from hhcore.runtime.errors import InputError, check_count
from hhcore.runtime.libraries import Library, Tensor, library_of
from hhcore.synthesis.options import Options


def column_count(n: int, reflections: int | None) -> int:
    """Return how many columns the weights set freely: one for each reflection, or else all."""
    size = 1 << check_count("the number of wires", n, 1)
    if reflections is not None and check_count("reflections", reflections, 1) > size:
        raise InputError(f"{n} wires take at most {size} reflections, not {reflections}")
    return size if reflections is None else reflections


def weight_count(n: int, columns: int) -> int:
    """Return how many weights set this many columns on n qubits."""
    return columns * ((2 << n) - columns)


def ansatz_shape(n: int, columns: int, options: Options) -> Shape:
    """Return the shape of the shortest circuit for the ansatz.

    With few columns that is one dense reflection for each, at 3 N CNOTs apiece. With many it is the
    circuit of a whole unitary, at 2 N^2 CNOTs.
    """
    return Shape.of(n, options, dense=columns if 3 * columns <= 2 << n else None)


def ansatz_matrix(weights: Tensor, n: int, columns: int) -> Tensor:
    """Return the unitary for these weights, or a batch of them, in the weights' own library."""
    library = library_of(weights)
    xp = library.xp
    vectors, phases = _unpack(library, weights, n, columns)
    matrix = xp.exp(1j * phases)[..., None, :] * library.constant(np.eye(1 << n))
    for i in reversed(range(vectors.shape[-2])):
        v = vectors[..., i, :]
        matrix = matrix - 2 * v[..., :, None] * (xp.conj(v)[..., None, :] @ matrix)
    return matrix


def ansatz_gates(weights: Tensor, columns: int, shape: Shape) -> TracedGates:
    """Return the gates of `ansatz_matrix`, with angles that are differentiable in the weights."""
    library = library_of(weights)
    library.when_known(_check_finite, weights)
    if shape.dense:
        return reflection_circuit(*_unpack(library, weights, shape.n, columns), shape).gates()
    return traced_circuit(ansatz_matrix(weights, shape.n, columns), shape, atol=None).gates()


def weights_from(u: Any, reflections: int | None, atol: float) -> Real:
    """Return the weights that give the first `reflections` columns of `u`, by default all."""
    qr = factorize(u, atol=atol)
    size, given = qr.shape
    columns = column_count(qr.n_qubits, given if reflections is None else reflections)
    weights: list[Any] = []
    for i in range(min(columns, given)):
        if i == size - 1:  # The last column has a phase and no reflector.
            weights.append([np.angle(qr.diagonal[i])])
            continue
        vector = qr.reflector(i).astype(np.complex128)
        weights.append([np.angle(-qr.diagonal[i])])
        weights.append((vector[i + 1 :] / vector[i]).view(np.float64))
    found = np.concatenate(weights)
    return np.pad(found, (0, weight_count(qr.n_qubits, columns) - len(found)))


def _unpack(library: Library, weights: Tensor, n: int, columns: int) -> tuple[Tensor, Tensor]:
    """Return the unit reflectors, one in each row, and the phases of D."""
    xp = library.xp
    size = 1 << n
    count = min(columns, size - 1)
    weights = library.widened(weights)
    phase_places = np.array([weight_count(n, i) for i in range(columns)])
    real_places = np.delete(np.arange(weight_count(n, columns)), phase_places)[::2].copy()
    entries = weights[..., real_places] + 1j * weights[..., real_places + 1]
    vectors = unit_lower_rows(library, entries, count, size)
    norms = xp.sqrt(xp.sum(xp.real(vectors) ** 2 + xp.imag(vectors) ** 2, axis=-1))
    phases = weights[..., phase_places] @ library.constant(np.eye(columns, size))
    minus_signs = np.where(np.arange(size) < count, np.pi, 0.0)
    return vectors / norms[..., None], phases + library.constant(minus_signs)


def _check_finite(weights: Array) -> None:
    if weights.dtype.kind == "c" or not np.isfinite(weights).all():
        raise InputError("the weights must be finite real numbers")
