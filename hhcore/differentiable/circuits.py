"""Circuits whose angles are tensors."""

import dataclasses
import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg

from hhcore.differentiable.angles import factor, reflection_numbers
from hhcore.differentiable.template import (
    Shape,
    Template,
    numbered_nodes,
    series_template,
    template,
)
from hhcore.differentiable.twist import best_twist, twist_size
from hhcore.gates.gate_list import GateList
from hhcore.inputs.checked import check_input
from hhcore.ops import Op
from hhcore.ops.angles import AngleOp
from hhcore.ops.walsh import walsh_terms
from hhcore.runtime.arrays import Array, Integers
from hhcore.runtime.libraries import Library, Tensor, library_of


class TracedGates(NamedTuple):
    """Gate `places[j]` has the angle `angles[..., j]`. The others are constant."""

    gates: GateList
    places: Integers
    angles: Tensor
    #: None if it is always zero.
    global_phase: Tensor | None


@dataclasses.dataclass(frozen=True)
class TracedCircuit:
    """The circuit of a shape, and its numbers."""

    shape: Shape
    numbers: Tensor

    def gates(self) -> TracedGates:
        found = template(self.shape)
        return _filled(found, self.numbers, found.gates.global_phase + self.mean_phase)

    @property
    def mean_phase(self) -> Tensor:
        """That of D. The mean phases of the reflections' diagonals cancel."""
        return self.numbers[..., twist_size(self.shape.n)]

    def nodes(self) -> Iterator[tuple[Op, Tensor | None]]:
        """Each node, and the angles or phases that it stands for."""
        library = library_of(self.numbers)
        for op in numbered_nodes(self.shape):
            if not isinstance(op, AngleOp):
                yield op, None
                continue
            terms = op.encoding.signed_terms()
            walsh = np.sign(terms)[:, None] * scipy.linalg.hadamard(len(terms))
            sources = np.rint(abs(terms)).astype(int) - 1
            yield op, self.numbers[..., sources] @ library.constant(walsh)


def series_gates(axis: str | None, values: Tensor) -> TracedGates:
    """The gates of a rotation multiplexor with these angles, or with no axis of a diagonal."""
    terms = walsh_terms(library_of(values), library_of(values).widened(values))
    found = series_template(axis, values.shape[-1])
    return _filled(found, terms, None if axis else terms[..., 0])


def _filled(found: Template, numbers: Tensor, phase: Tensor | None) -> TracedGates:
    angles = numbers[..., found.sources] * library_of(numbers).constant(found.scales)
    return TracedGates(found.gates, found.places, angles, phase)


def unitary_circuit(u: Tensor, shape: Shape, atol: float | None) -> TracedCircuit:
    """The circuit for a unitary, or a batch of them, that is checked unless `atol` is None."""
    library = library_of(u)
    if atol is not None:
        library.when_known(functools.partial(_check_each, atol=atol), u)
    u = library.widened(u) + 0j

    def moduli(library: Library, u: Tensor, twist: Tensor) -> Tensor:
        return factor(library, u @ _dagger(library, twist)).moduli

    angles, twist = best_twist(library, u, shape.n, moduli)
    vectors, phases, _ = factor(library, u @ _dagger(library, twist))
    return _fill(library, shape, angles, vectors, phases)


def reflection_circuit(vectors: Tensor, phases: Tensor, shape: Shape) -> TracedCircuit:
    """The circuit for H_0 H_1 ... diag(exp(i phases)), with one reflector in each row."""
    library = library_of(vectors)

    def moduli(library: Library, vectors: Tensor, twist: Tensor) -> Tensor:
        xp = library.xp
        entries = xp.abs(vectors @ xp.conj(twist))
        return xp.reshape(entries, (*entries.shape[:-2], -1))

    angles, twist = best_twist(library, vectors, shape.n, moduli)
    return _fill(library, shape, angles, vectors @ library.xp.conj(twist), phases)


def _fill(
    library: Library, shape: Shape, twist_angles: Tensor, vectors: Tensor, phases: Tensor
) -> TracedCircuit:
    if isinstance(twist_angles, np.ndarray):
        twist_angles = library.constant(twist_angles)
    parts = [walsh_terms(library, phases), reflection_numbers(library, vectors, shape.supports)]
    return TracedCircuit(shape, library.xp.concatenate([twist_angles, *parts], axis=-1))


def _dagger(library: Library, matrices: Tensor) -> Tensor:
    return library.xp.conj(library.xp.swapaxes(matrices, -1, -2))


def _check_each(matrices: Array, atol: float) -> None:
    for matrix in matrices.reshape(-1, *matrices.shape[-2:]):
        check_input(matrix, overwrite=False, atol=atol)
