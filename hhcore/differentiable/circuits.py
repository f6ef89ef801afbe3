"""Circuits whose angles are tensors."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg

from hhcore.differentiable.angles import factor, reflection_numbers
from hhcore.differentiable.fitted import pattern_numbers
from hhcore.differentiable.shape import Shape, node_template, series_template, template
from hhcore.differentiable.twist import best_twist
from hhcore.gates.gate_list import GateList, changed, has_slot, slots_of
from hhcore.gates.template import Template
from hhcore.inputs.checked import check_input
from hhcore.inputs.orthonormal import newton_schulz_steps
from hhcore.ops import Op
from hhcore.ops.angles import AngleOp, Deferred
from hhcore.ops.walsh import walsh_terms
from hhcore.runtime.arrays import Array, Integers, newton_schulz
from hhcore.runtime.libraries import Library, Tensor, library_of
from hhcore.runtime.tolerances import DEFAULT_ATOL

#: The Newton-Schulz steps that remove this defect remove any from which they converge at all.
_WORST_DEFECT = 0.49


class TracedGates(NamedTuple):
    """Gates of which some have tensors as their angles. The other angles are constant."""

    gates: GateList
    #: The indices of the gates whose angles are tensors.
    places: Integers
    #: Gate `places[j]` has the angle `angles[..., j]`.
    angles: Tensor
    #: The global phase, or None if it is always zero.
    global_phase: Tensor | None


@dataclasses.dataclass(frozen=True)
class TracedCircuit:
    """A circuit as its shape, and the tensor of numbers that the shape's template reads."""

    shape: Shape
    numbers: Tensor

    def gates(self) -> TracedGates:
        """Return the circuit's gates on its device."""
        return _bound(template(self.shape), self.numbers)

    def nodes(self) -> Iterator[tuple[Op, Tensor | None]]:
        """Yield each node, with the angles of a multiplexor or the phases of a diagonal.

        Such a node has only its shape, and raises `LookupError` if its own angles are read. The
        other nodes are fixed, and are paired with None.
        """
        library = library_of(self.numbers)
        for op in node_template(self.shape).nodes:
            if not isinstance(op, AngleOp):
                yield op, None
                continue
            span = op.encoding.stored
            assert isinstance(span, Deferred)
            walsh = scipy.linalg.hadamard(span.stop - span.start) * (
                -1.0 if op.encoding.inverted else 1.0
            )
            yield op, self.numbers[..., span.start : span.stop] @ library.constant(walsh)


def series_gates(axis: str | None, values: Tensor) -> TracedGates:
    """Return the gates of a rotation multiplexor with these angles.

    If `axis` is None, they are the gates of a diagonal with these phases.
    """
    library = library_of(values)
    terms = walsh_terms(library, library.widened(values))
    return _bound(series_template(axis, values.shape[-1]), terms)


def _bound(found: Template, numbers: Tensor) -> TracedGates:
    """Return the template's gates, with their angles computed in the library of `numbers`.

    This assumes that a rotation with a slot has no constant part, as holds in all our templates.
    """
    library = library_of(numbers)
    places = np.flatnonzero(has_slot(found.gates))
    index, factors = (table[places, 0] for table in slots_of(found.gates))
    angles = numbers[..., index.astype(np.intp)] * library.constant(factors)
    phase = None
    if found.phase_slots:
        index, factors = map(np.array, zip(*found.phase_slots, strict=True))
        terms = numbers[..., index] * library.constant(factors)
        phase = found.gates.global_phase + library.xp.sum(terms, axis=-1)
    return TracedGates(changed(found.gates, slots=None), places, angles, phase)


def traced_circuit(u: Tensor, shape: Shape, atol: float | None) -> TracedCircuit:
    """Return the circuit for a unitary or a column, or for a batch of them.

    Input that is within `atol` of orthonormal gets the circuit of the nearest exact one, and other
    input is refused. If `atol` is None, the caller vouches that the input is exact.
    """
    library = library_of(u)
    u = library.widened(u) + 0j
    if shape.is_fitted:
        numbers = pattern_numbers(library, u, DEFAULT_ATOL if atol is None else atol)
        return TracedCircuit(shape, numbers)
    if atol is not None:
        u = _checked(library, u, atol)
    if shape.is_state:
        row = library.xp.swapaxes(u, -1, -2)
        return reflection_circuit(row, 0 * library.xp.real(u[..., 0]), shape)

    def moduli(library: Library, u: Tensor, twist: Tensor) -> Tensor:
        return factor(library, u @ _dagger(library, twist)).moduli

    angles, twist = best_twist(library, u, shape.n, moduli)
    vectors, phases, _ = factor(library, u @ _dagger(library, twist))
    return _fill(library, shape, angles, vectors, phases)


def reflection_circuit(vectors: Tensor, phases: Tensor, shape: Shape) -> TracedCircuit:
    """Return the circuit for H_0 H_1 ... diag(exp(i phases)), given one reflector in each row."""
    library = library_of(vectors)

    def moduli(library: Library, vectors: Tensor, twist: Tensor) -> Tensor:
        xp = library.xp
        entries = xp.abs(vectors @ xp.conj(twist))
        return xp.reshape(entries, (*entries.shape[:-2], -1))

    angles, twist = best_twist(library, vectors, shape.n, moduli, not shape.is_state)
    return _fill(library, shape, angles, vectors @ library.xp.conj(twist), phases)


def _fill(
    library: Library, shape: Shape, twist_angles: Tensor, vectors: Tensor, phases: Tensor
) -> TracedCircuit:
    """Return the circuit with its numbers in the order that `Shape` describes."""
    if isinstance(twist_angles, np.ndarray):
        twist_angles = library.constant(twist_angles)
    parts = [walsh_terms(library, phases), reflection_numbers(library, vectors, shape.supports)]
    return TracedCircuit(shape, library.xp.concatenate([twist_angles, *parts], axis=-1))


def _dagger(library: Library, matrices: Tensor) -> Tensor:
    return library.xp.conj(library.xp.swapaxes(matrices, -1, -2))


def _checked(library: Library, u: Tensor, atol: float) -> Tensor:
    """Return `u` made orthonormal to rounding, after refusing a defect above `atol`."""
    defects = []

    def check(matrices: Array) -> None:
        for matrix in matrices.reshape(-1, *matrices.shape[-2:]):
            defects.append(check_input(matrix, overwrite=False, atol=atol).defect)

    library.when_known(check, u)
    # While `u` is being traced its defect is unknown, so the worst that passes is assumed.
    defect = max(defects) if library.to_host(u) is not None else atol
    for _ in range(newton_schulz_steps(min(defect, _WORST_DEFECT))):
        u = newton_schulz(u, _dagger(library, u))
    return u
