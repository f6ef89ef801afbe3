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
    """Everything that fixes the gates of a trainable circuit. Its angles do not matter here.

    With G the twist and D the diagonal, the circuit is one of these, in time order:

    - for a unitary: G, D, and the reflections of its factorization;
    - for a product of `dense` reflections: D, G^H, those reflections, and G;
    - for a state: the P of one dense reflection, and then a G without CNOTs;
    - if `is_fitted`: the pattern of `fitted.py`.

    The pattern has numbers of its own. For the others, with N = 2^n, the numbers are G's angles,
    then D's Walsh terms, then a row of 2N - 1 terms for each reflection in time order, and last the
    terms of the diagonal that follows the reflections.
    """

    #: The number of data qubits.
    n: int
    #: The number of reflections if each has full support, or None for those of a factorization.
    dense: int | None = None
    work_qubits: int = 0
    work_state: str = "borrowed"
    is_state: bool = False
    is_fitted: bool = False
    #: The device for which the gates are routed and converted.
    target: Target = Target()  # noqa: RUF009  It is frozen.

    @classmethod
    def of(
        cls, n: int, options: Options, *, dense: int | None = None, is_state: bool = False
    ) -> "Shape":
        """Return the shape with the fewest CNOTs that the options allow."""
        plain = cls(
            n,
            dense=1 if is_state else dense,
            work_qubits=options.work_qubits,
            work_state=options.work_state,
            is_state=is_state,
            target=options.target(n),
        )
        if not METHODS[options.method].fits_gradients or n not in ENTANGLERS:
            return plain
        fitted = dataclasses.replace(plain, dense=None, is_fitted=True)
        if not dense:
            return fitted
        return min(fitted, plain, key=lambda shape: node_template(shape).counts.cnot)

    @property
    def count(self) -> int:
        """How many numbers the template reads."""
        if self.is_fitted:
            return pattern_size(self.n, self.is_state)
        size = 1 << self.n
        return twist_size(self.n) + 2 * size + len(self.supports) * (2 * size - 1)

    @property
    def supports(self) -> list[int]:
        """For each reflector, H_0's first, how many of its last entries can be nonzero."""
        size = 1 << self.n
        return [size] * self.dense if self.dense else list(range(size, 1, -1))


@functools.lru_cache(maxsize=8)
def template(shape: Shape) -> Template:
    """Return the gates of a shape on its device, in the basis of rotations.

    The cache spares emitting, routing and converting them at every step of a training run.
    """
    check_fits(shape.count * OPERATION_BYTES, f"the differentiable circuit on {shape.n} qubits")
    nodes = node_template(shape)
    n = shape.n + shape.work_qubits
    parts = [part.placed(nodes.qubits, n) for part in nodes.part_templates(rotations=True)]
    if graph := shape.target.coupling:
        whole = routed_template(parts, graph, SHORT)
    else:
        whole = joined(n, parts, "rotations")
    gates = shape.target.gate_set.respelled(whole.gates)
    gates = changed(gates, n_qubits=shape.n, work_qubits=shape.work_qubits)
    return Template.of(gates, whole.phase_slots)


def series_template(axis: str | None, size: int) -> Template:
    """Return the gates of an RY or RZ multiplexor, or of a diagonal if `axis` is None.

    The numbers are its Walsh terms.
    """
    width = qubits_for(size)
    terms = unknown(0, size)
    node: Op
    if axis:
        node = Multiplexor.encoded(_SERIES[axis], tuple(range(width + 1)), terms)
    else:
        node = Diagonal.encoded(Form.PHASE_SERIES, tuple(range(width)), terms)
    whole = node.template(rotations=True)
    if axis or size > 2:
        return whole
    # An adapter puts the global phase between two rotations, so a single one is halved.
    number, factor = slots_of(whole.gates)
    half = Template.of(changed(whole.gates, slots=Slots(number, factor / 2)))
    return Template.of(joined(1, [half, half], "rotations").gates, whole.phase_slots)


def node_template(shape: Shape) -> NodeTemplate:
    """Return the nodes of a shape, each with its span of the numbers that `Shape` lays out."""
    n = shape.n
    size = 1 << n
    qubits = tuple(range(n))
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
        twist = twist_ops(n, unknown, entangles=False)
        return NodeTemplate([*prepare, last, XLayer(qubits), *twist])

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
    """Return the diagonal and the rungs of a reflection on the last `width` qubits.

    Its row of numbers begins at `start`. The row has spaces for 2^n, 2^(n-1), ... terms, and each
    node reads as many as it needs from the beginning of its space.
    """
    nodes: list[Op] = []
    for level, node in enumerate(rotation_rungs(tuple(range(n)), 1 << width, NO_ANGLES, 0)):
        assert isinstance(node, AngleOp)
        nodes.append(node.with_span(unknown(start, start + node.encoding.size)))
        start += 1 << (n - level)
    return nodes
