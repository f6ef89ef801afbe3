"""The circuits that compete for a matrix with orthonormal columns."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hhcore.constructions.householder.low_rank import low_rank
from hhcore.constructions.product.factors import tensor_factors
from hhcore.constructions.shannon.controls import is_control
from hhcore.lookups.recursion import recursion, recursion_shape
from hhcore.lookups.reflections import by_eigenvectors, by_factorization, reflections_shape
from hhcore.lookups.sharing import Limits, Sharing
from hhcore.lookups.simplify import simplified
from hhcore.lookups.turns import Run, Turn, global_phase
from hhcore.runtime.arrays import Array, Qubits, embedding, mask_of
from hhcore.runtime.memory import check_fits

#: A construction is built if on dense input it would take at most so many times the Toffolis of
#: the best. Structure, or a limit on the work qubits, may then let it win.
_MOST_HANDICAP = 2
#: The factors of the recursion, the phases, the tables and the DAG, for each entry of the matrix.
_BYTES_PER_ENTRY = 160


class Allowance(NamedTuple):
    """The two parts of a circuit's precision."""

    #: How far the circuit may move by taking near structure as exact.
    structure: float
    #: How far it may move by rounding its angles.
    rounding: float

    def split(self, parts: int) -> "Allowance":
        """Return the allowance of one of so many parts. The whole circuit is rounded as one."""
        return self._replace(structure=self.structure / parts)

    def toffolis(self, run: Run) -> float:
        """Return the Toffolis of a run by itself, with as many work qubits as help."""
        return Sharing(run, self.rounding).total(Limits()).toffolis


class _Sketch(NamedTuple):
    """A construction, before its phases are computed."""

    #: Its turns, as they would be for dense input.
    shape: Run
    build: Callable[[], Run]


def dense_shapes(qubits: Qubits, columns: int) -> tuple[Run, Run]:
    """Return the turns of the recursion and of the reflections for a dense isometry or unitary."""
    count = min(columns, (1 << len(qubits)) - 1)
    return recursion_shape((), qubits, columns), reflections_shape(qubits, count, columns)


def cheapest(u: Array, qubits: Qubits, allowance: Allowance) -> Run:
    """Return the cheapest of the `candidates` for a matrix that is a part of a circuit."""
    found = candidates(u, qubits, allowance)
    return min(found, key=allowance.toffolis) if len(found) > 1 else found[0]


def candidates(u: Array, qubits: Qubits, allowance: Allowance) -> list[Run]:
    """Return simplified circuits for a state, an isometry or a unitary on some qubits."""
    if not qubits:
        return [global_phase(np.angle(u.item()))]
    check_fits(_BYTES_PER_ENTRY * u.size, "the look-ups of this matrix")
    factors, _ = tensor_factors(u, allowance.structure / 2)
    if len(factors) > 1:
        each = allowance.split(2 * len(factors))
        return [tuple(cheapest(m, tuple(qubits[k] for k in own), each) for own, m in factors)]

    # The allowance goes to a real form, to controls or a low rank, and to the simplification.
    tolerance = allowance.structure / 3
    u, phase = _made_real(u, tolerance)
    offers = [*_offers(u, qubits, tolerance)]
    prices = [allowance.toffolis(offer.shape) for offer in offers]
    return [
        simplified((global_phase(phase), offer.build()), tolerance)
        for offer, price in zip(offers, prices, strict=True)
        if price <= _MOST_HANDICAP * min(prices)
    ]


def _offers(u: Array, qubits: Qubits, tolerance: float) -> Iterator[_Sketch]:
    of_recursion, of_reflections = dense_shapes(qubits, u.shape[1])
    if len(u) > u.shape[1]:
        yield _Sketch(of_recursion, functools.partial(recursion, u[None], (), qubits))
    else:
        yield _with_controls(u, qubits, tolerance)
        if (found := low_rank(u, tolerance)) is not None:
            shape = reflections_shape(qubits, len(found.vectors), len(u))
            yield _Sketch(shape, functools.partial(by_eigenvectors, found, qubits))
    yield _Sketch(of_reflections, functools.partial(by_factorization, u, qubits))


def _made_real(u: Array, tolerance: float) -> tuple[Array, float]:
    """Return a real matrix and a phase whose product is u, or else u itself and 0."""
    phase = float(np.angle(np.sum(u * u))) / 2
    turned = u * np.exp(-1j * phase)
    if np.linalg.norm(turned.imag) > tolerance:
        return u, 0.0
    return np.ascontiguousarray(turned.real), phase


def _with_controls(u: Array, qubits: Qubits, tolerance: float) -> _Sketch:
    """Return the recursion for a unitary.

    A qubit whose value the unitary keeps, or always flips, only picks a block of it.
    """
    n = len(qubits)
    flipped = [k for k in range(n) if is_control(u, k, tolerance / 2 / n, flipped=True)]
    places = [k for k in range(n) if k in flipped or is_control(u, k, tolerance / 2 / n)]
    others = [k for k in range(n) if k not in places]
    controls, targets = (tuple(qubits[k] for k in each) for each in (places, others))

    def build() -> Run:
        columns = embedding(places + others, n).reshape(1 << len(places), -1)
        flips = mask_of(flipped, n)
        blocks = u[columns[:, :, None] ^ flips, columns[:, None, :]]
        # A flip is exp(i Y pi / 2), which also gives the sign -1 to a qubit that was |0>.
        signs = (-1.0) ** np.bitwise_count(~columns[:, :1, None] & flips)
        turns = (Turn((), qubits[k], "y", np.array([np.pi / 2])) for k in flipped)
        return recursion(blocks * signs, controls, targets), *turns

    return _Sketch(recursion_shape(controls, targets, 1 << len(targets)), build)
