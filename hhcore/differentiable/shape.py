"""The shapes of trainable circuits, and the template of each."""

import dataclasses
import functools

from hhcore.constructions.target import Target
from hhcore.dag.circuit import CircuitDAG, center_for
from hhcore.devices.conform import SHORT
from hhcore.devices.rewriting import routed_template
from hhcore.differentiable.fitted import ENTANGLERS, pattern_size, pattern_template
from hhcore.differentiable.twist import twist_ops, twist_size
from hhcore.gates.gate_list import Slots, changed, slots_of
from hhcore.gates.template import Template, joined
from hhcore.ops import Diagonal, Multiplexor, Op, XLayer
from hhcore.ops.angles import NO_ANGLES, AngleOp, unknown
from hhcore.ops.base import Form
from hhcore.ops.compound import NodeTemplate
from hhcore.ops.lower import OPERATION_BYTES
from hhcore.ops.sequence import inverse_ops
from hhcore.ops.templated import Templated, Templates
from hhcore.reflections.rungs import rotation_rungs
from hhcore.runtime.arrays import qubits_for
from hhcore.runtime.memory import check_fits
from hhcore.synthesis.methods import METHODS
from hhcore.synthesis.options import Options

_SERIES = {"y": Form.RY_SERIES, "z": Form.RZ_SERIES}


@dataclasses.dataclass(frozen=True)
class Shape:
    """Which circuit: G, D and a unitary's reflections, or D, G^H, `dense` reflections and G.

    Its numbers are, in this order: G's angles, D's Walsh terms, a row of 2N - 1 terms for each
    reflection in time order, and the terms of the last diagonal.

    For a state it is the P of one dense reflection, and then a G without CNOTs. If `is_fitted`, it
    is the pattern of `fitted.py` instead, with its own numbers.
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
        if not dense:
            return fitted
        return min(fitted, plain, key=lambda shape: node_template(shape).counts.cnot)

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
    """Return the gates of a shape on its device, in the basis of rotations."""
    check_fits(shape.count * OPERATION_BYTES, f"the differentiable circuit on {shape.n} qubits")
    nodes, n = node_template(shape), shape.n + shape.work_qubits
    parts = [part.placed(nodes.qubits, n) for part in nodes.part_templates(rotations=True)]
    if graph := shape.target.coupling:
        whole = routed_template(parts, graph, SHORT)
    else:
        whole = joined(n, parts, "rotations")
    gates = shape.target.gate_set.respelled(whole.gates)
    gates = changed(gates, n_qubits=shape.n, work_qubits=shape.work_qubits)
    return Template.of(gates, whole.phase_slots)


@functools.lru_cache(maxsize=64)
def series_template(axis: str | None, size: int) -> Template:
    """Return the gates of an RY or RZ multiplexor, or with no axis of a diagonal.

    The numbers are its Walsh terms.
    """
    qubits = tuple(range(qubits_for(size) + bool(axis)))
    node, form = (Multiplexor, _SERIES[axis]) if axis else (Diagonal, Form.PHASE_SERIES)
    whole = node.encoded(form, qubits, unknown(0, size)).template(rotations=True)
    if axis or size > 2:
        return whole
    # An adapter puts the global phase between two rotations, so a single one is halved.
    number, factor = slots_of(whole.gates)
    half = Template.of(changed(whole.gates, slots=Slots(number, factor / 2)))
    return Template.of(joined(1, [half, half], "rotations").gates, whole.phase_slots)


def node_template(shape: Shape) -> NodeTemplate:
    """Return the nodes of a shape, each with its span of the numbers that `Shape` lays out."""
    n, size, qubits = shape.n, 1 << shape.n, tuple(range(shape.n))
    if shape.is_fitted:
        pattern = Templates.of(pattern_template(n, shape.is_state))
        return NodeTemplate([Templated("fit", qubits, pattern, unknown(0, shape.count))])

    def diagonal(start: int) -> Diagonal:
        return Diagonal.encoded(Form.PHASE_SERIES, qubits, unknown(start, start + size))

    leading, last = diagonal(twist_size(n)), diagonal(shape.count - size)
    starts = range(twist_size(n) + size, shape.count - size, 2 * size - 1)
    ladders = [
        _ladder(n, qubits_for(m), start)
        for m, start in zip(reversed(shape.supports), starts, strict=True)
    ]
    if shape.is_state:
        prepare = inverse_ops(ladders[0][1:])
        return NodeTemplate([*prepare, last, XLayer(qubits), *twist_ops(n, unknown, False)])

    center = center_for(CircuitDAG(n, work_qubits=shape.work_qubits, work_state=shape.work_state))
    body: list[Op] = [XLayer(qubits)]
    for phases, *rungs in ladders:
        body += phases, *rungs, center, *inverse_ops(rungs)
    body += last, XLayer(qubits)
    twist = twist_ops(n, unknown)
    if shape.dense:
        return NodeTemplate([leading, *inverse_ops(twist), *body, *twist])
    return NodeTemplate([*twist, leading, *body])


def _ladder(n: int, width: int, start: int) -> list[Op]:
    """The diagonal and the rungs of a reflection on the last `width` qubits.

    Its row has room for 2^n, 2^(n-1), ... terms, and each node reads the first of its own.
    """
    nodes: list[Op] = []
    for level, node in enumerate(rotation_rungs(tuple(range(n)), 1 << width, NO_ANGLES, 0)):
        assert isinstance(node, AngleOp)
        nodes.append(node.with_span(unknown(start, start + node.encoding.size)))
        start += 1 << n - level
    return nodes
