"""The gates of the differentiable circuit, and which number each angle is."""

import dataclasses
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hhcore.constructions.target import Target
from hhcore.dag.circuit import CircuitDAG, center_for
from hhcore.differentiable.pattern import ENTANGLERS, pattern_gates, pattern_size
from hhcore.differentiable.twist import twist_ops, twist_size
from hhcore.gates.gate_list import GateList
from hhcore.ops import Diagonal, Multiplexor, Op, Subcircuit, XLayer
from hhcore.ops.base import Form
from hhcore.ops.lower import OPERATION_BYTES
from hhcore.ops.sequence import inverse_ops
from hhcore.reflections.rungs import rotation_rungs
from hhcore.runtime.arrays import Integers, Real, qubits_for
from hhcore.runtime.memory import check_fits
from hhcore.synthesis.methods import METHODS
from hhcore.synthesis.options import Options

_SERIES = {"y": Form.RY_SERIES, "z": Form.RZ_SERIES}


class Template(NamedTuple):
    """Gate `places[j]` has the angle `scales[j] * numbers[sources[j]]`. The others are fixed."""

    gates: GateList
    places: Integers
    sources: Integers
    scales: Real


@dataclasses.dataclass(frozen=True)
class Shape:
    """Which circuit: G, D and a unitary's reflections, or D, G^H, `dense` reflections and G.

    Its numbers are, in this order: G's angles, D's Walsh terms, a row of 2N - 1 terms for each
    reflection in time order, and the terms of the last diagonal.

    For a state it is the P of one dense reflection, and then a G without CNOTs. If `is_fitted`, it
    is the pattern of `pattern.py` instead, with its own numbers.
    """

    n: int
    dense: int | None = None
    work_qubits: int = 0
    work_state: str = "borrowed"
    is_state: bool = False
    is_fitted: bool = False
    #: Its gates are routed and rebased for this.
    target: Target = Target()  # noqa: RUF009  It is frozen.

    @classmethod
    def of(
        cls, n: int, options: Options, *, dense: int | None = None, is_state: bool = False
    ) -> "Shape":
        """The shortest that the options allow."""
        plain = cls(n, 1 if is_state else dense, options.work_qubits, options.work_state, is_state)
        plain = dataclasses.replace(plain, target=options.target(n))
        if not METHODS[options.method].fits_gradients or n not in ENTANGLERS:
            return plain
        fitted = dataclasses.replace(plain, dense=None, is_fitted=True)
        return (
            min(
                fitted, plain, key=lambda shape: _circuit(shape, np.ones(shape.count)).counts().cnot
            )
            if dense
            else fitted
        )

    @property
    def phase_at(self) -> int:
        """Which number is the global phase. The mean phases of a reflection's diagonals cancel."""
        return -1 if self.is_fitted else -(1 << self.n) if self.is_state else twist_size(self.n)

    @property
    def count(self) -> int:
        if self.is_fitted:
            return pattern_size(self.n, self.is_state)
        size = 1 << self.n
        return twist_size(self.n) + 2 * size + len(self.supports) * (2 * size - 1)

    @property
    def supports(self) -> list[int]:
        size = 1 << self.n
        return [size] * self.dense if self.dense else list(range(size, 1, -1))


@functools.lru_cache(maxsize=8)
def template(shape: Shape) -> Template:
    check_fits(shape.count * OPERATION_BYTES, f"the differentiable circuit on {shape.n} qubits")
    found = _template(lambda numbers: shape.target.routed(_circuit(shape, numbers)), shape.count)
    gates, sources = shape.target.gate_set.respelled(found.gates)
    return found._replace(gates=gates, places=np.flatnonzero(np.isin(sources, found.places)))


@functools.lru_cache(maxsize=64)
def series_template(axis: str | None, size: int) -> Template:
    """That of an RY or RZ multiplexor, or with no axis of a diagonal, from its Walsh terms."""
    qubits = tuple(range(qubits_for(size) + bool(axis)))
    node, form = (Multiplexor, _SERIES[axis]) if axis else (Diagonal, Form.PHASE_SERIES)
    copies = 1 if size > 2 or axis else 2  # A global phase needs two rotations to go between.

    def circuit(terms: Real) -> CircuitDAG:
        return CircuitDAG(len(qubits), [node.encoded(form, qubits, terms / copies)] * copies)

    return _template(circuit, size)


def _template(circuit: Callable[[Real], CircuitDAG], count: int) -> Template:
    """Each angle is a constant or a multiple of one number, so three lowerings find the map."""
    zero, one, ramp = (
        circuit(numbers).lower(basis="rotations")
        for numbers in (np.zeros(count), np.ones(count), np.arange(float(count)))
    )
    places = np.flatnonzero(one.angles[:, 0] != zero.angles[:, 0])
    scales = one.angles[places, 0]
    return Template(zero, places, np.rint(ramp.angles[places, 0] / scales).astype(int), scales)


def numbered_nodes(shape: Shape) -> tuple[Op, ...]:
    """The nodes, where a Walsh term of k + 1, or its negative, stands for number k."""
    return _circuit(shape, np.arange(1.0, shape.count + 1)).ops


def _circuit(shape: Shape, numbers: Real) -> CircuitDAG:
    n, size, qubits = shape.n, 1 << shape.n, tuple(range(shape.n))
    dag = CircuitDAG(n, work_qubits=shape.work_qubits, work_state=shape.work_state)
    if shape.is_fitted:
        gates = pattern_gates(n, shape.is_state, numbers[:-1])
        return dag.with_ops([Subcircuit.encoded("fit", qubits, gates)])
    angles, first, rows, last = np.split(numbers, [twist_size(n), twist_size(n) + size, -size])
    source = _Rows(rows.reshape(-1, 2 * size - 1), shape.supports[::-1])
    if shape.is_state:
        _, *rungs = rotation_rungs(qubits, size, source, 0)
        phases = Diagonal.encoded(Form.PHASE_SERIES, qubits, last)
        return dag.with_ops(
            [*inverse_ops(rungs), phases, XLayer(qubits), *twist_ops(n, angles, False)]
        )
    body: list[Op] = [XLayer(qubits)]
    for i, width in enumerate(source.widths):
        diagonal, *rungs = rotation_rungs(qubits, 1 << width, source, i)
        body += diagonal, *rungs, center_for(dag), *inverse_ops(rungs)
    body += Diagonal.encoded(Form.PHASE_SERIES, qubits, last), XLayer(qubits)
    twist, leading = twist_ops(n, angles), Diagonal.encoded(Form.PHASE_SERIES, qubits, first)
    if shape.dense:
        return dag.with_ops([leading, *inverse_ops(twist), *body, *twist])
    return dag.with_ops([*twist, leading, *body])


class _Rows:
    """Cuts each full-length row down to the terms that its reflection has."""

    def __init__(self, rows: Real, supports: list[int]) -> None:
        self._rows = rows
        self.widths = [qubits_for(m) for m in supports]

    def row(self, index: int) -> Real:
        row, width = self._rows[index], self.widths[index]
        total = len(row) + 1
        starts = [total - (total >> level) for level in range(width + 1)]
        return np.concatenate([row[s : s + (1 << width - k)] for k, s in enumerate(starts)])
