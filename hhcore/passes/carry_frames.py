"""The pass that forms SU(2) multiplexors, and merges those of neighbouring reflections.

H = P D_G P^H holds for any P that prepares the reflector v. Let F, the frame, be a block-diagonal
unitary that is owed to the circuit but not yet emitted, and prepare F^H v as M Q: M is the
largest b rungs of a ladder, and Q, the others, acts on the qubits outside the blocks. Then

    H F = F M Q D_G Q^H M^H,

so M^H, Q^H, D_G and Q are emitted, and F M is the next frame. M costs most, and appears once.
"""

import functools
import itertools
import math

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.reflection import Mirrored, Reflection
from hhcore.ops import Op, XLayer
from hhcore.ops.angles import NO_ANGLES, Deferred, unknown
from hhcore.ops.block_diagonal import block_diagonal_circuit, block_diagonal_nodes
from hhcore.ops.compound import Instance, NodeTemplate
from hhcore.ops.dg import DG
from hhcore.ops.sequence import inverse_ops
from hhcore.reflections.frames import Frame
from hhcore.reflections.ladder import ladder_gates, su2_ladder
from hhcore.reflections.paper import LastRow, PaperReflection
from hhcore.reflections.plan import follow_cheapest_plan
from hhcore.reflections.rungs import su2_rungs
from hhcore.reflections.runs import Cube, Run, rewrite_runs
from hhcore.reflections.sweep import Sweep
from hhcore.runtime.arrays import Complex, Qubits, Real, qubits_for
from hhcore.runtime.errors import check_count

#: A frame on b qubits takes b 2^b times the work of reading the reflectors. The seventh qubit
#: would save under 0.5% of the CNOTs up to 15 qubits, and take longer than the factorization.
_MOST_FRAME_QUBITS = 6


def carry_frames(
    dag: CircuitDAG, *, frame_qubits: int | None = None, trim: bool = True
) -> CircuitDAG:
    """Rewrite reflections with SU(2) multiplexors, sharing the largest between neighbours.

    A reflector with m nonzero entries then takes about m (1 + 2^-b) CNOTs besides its D_G. A
    reflection whose present nodes are cheaper keeps them.

    Args:
        frame_qubits: b. By default the cheapest, up to half of the qubits. 0 shares nothing.
        trim: leave out the blocks of a multiplexor that meet only zeros, and let the frame swallow
            reflections that fit in one of its blocks. Without it m rises to a power of two.
    """
    if frame_qubits is not None:
        check_count("frame_qubits", frame_qubits)
    rewrite = functools.partial(_rewrite, frame_qubits=frame_qubits, trim=trim, cache=LastRow())
    return rewrite_runs(dag, rewrite)


def merge_multiplexors(dag: CircuitDAG) -> CircuitDAG:
    """Return the paper's SU(2) circuit: whole multiplexors, merged where the largest two meet."""
    return carry_frames(dag, frame_qubits=1, trim=False)


def frame_sizes(n: int) -> list[int]:
    """Return the values of b among which the pass chooses on n qubits."""
    return list(range(1, min((n + 1) // 2, _MOST_FRAME_QUBITS) + 1))


def _rewrite(run: Run, frame_qubits: int | None, trim: bool, cache: LastRow) -> list[Op]:
    """Return the cheapest nodes for a run, with each reflection alone or in some frame."""
    k = len(run.cube.qubits)
    if frame_qubits is None:
        sizes = frame_sizes(k)
    else:
        sizes = [min(frame_qubits, k)] if frame_qubits and k else []
    costs = [[_cost_alone(reflection, trim) for reflection in run.reflections]]
    supports = run.cube.supports(run.reflections).tolist()
    for b in sizes:
        rounded = (_rounded(m, b, trim) for m in supports)
        swallowed = _swallowed(run, b, trim)
        costs.append(
            [
                -reflection.center.counts().cnot if m == swallowed else _framed_cost(m, b)
                for m, reflection in zip(rounded, run.reflections, strict=True)
            ]
        )
    closing = [((1 << b) - 1) * ((1 << k - 1) - 1) + (1 << k) - 2 for b in sizes]
    return follow_cheapest_plan(
        run,
        costs,
        [0, *closing],
        lambda reflection: [_alone(reflection, trim, cache)],
        lambda part, choice: _FrameSweep(part, sizes[choice - 1], trim).nodes(),
    )


def _rounded(support: int, b: int, trim: bool) -> int:
    """Return a reflector's support in a frame, which is a whole number of blocks of 2^b."""
    if not trim:
        support = 1 << qubits_for(support)
    return -(-support >> b) << b


def _swallowed(run: Run, b: int, trim: bool) -> int | None:
    """Return the support of the reflections that the frame swallows, or None if it takes none."""
    return 1 << b if trim and run.cube.is_everything else None


@functools.lru_cache(maxsize=1024)  # The plan asks for each reflection and each b.
def _framed_cost(m: int, b: int) -> int:
    """Return the CNOTs of a whole ladder for m entries, and again of its rungs after the b-th."""
    return (_ladder_cost(m) + _ladder_cost(m >> b)) // 2


def _own_support(reflection: Reflection, trim: bool) -> int:
    """Return the entries that a reflector's ladder must cover, on the qubits that vary in it."""
    first, varying = reflection.support.first, reflection.support.varying
    if not varying & (varying + 1):  # The last qubits vary, as in QR.
        return varying + 1 - (first & varying if trim else 0)
    size, leading_zeros = 1, 0
    while varying:
        lowest = varying & -varying
        if first & lowest:
            leading_zeros += size
        size *= 2
        varying -= lowest
    return size - leading_zeros if trim else size


def _ladder_cost(m: int) -> int:
    """Return the CNOTs of a ladder for m entries and of its inverse."""
    return 2 * (ladder_gates(m) - qubits_for(m))


def _cost_alone(reflection: Reflection, trim: bool) -> int:
    return min(reflection.cnots(), _ladder_cost(_own_support(reflection, trim)))


def _alone(reflection: Reflection, trim: bool, cache: LastRow) -> Reflection:
    """Return the reflection with a whole ladder on each side, unless its nodes are as cheap."""
    m = _own_support(reflection, trim)
    if reflection.cnots() <= _ladder_cost(m) and not isinstance(reflection, PaperReflection):
        return reflection
    cube = Cube(reflection)
    unprepare = su2_rungs(cube.qubits, m, _Ladder(reflection, m, cache), 0)
    layer = [XLayer(cube.flipped)] if cube.flipped else []
    return Mirrored([*layer, *unprepare], reflection.center, reflection.vector)


class _Ladder:
    """The source of the angles of one reflection that shares no frame."""

    def __init__(self, reflection: Reflection, m: int, cache: LastRow) -> None:
        self._reflection, self._m, self._cache = reflection, m, cache

    def row(self, index: int) -> Real:
        return self._cache.get(self._compute)

    def _compute(self) -> Real:
        return su2_ladder(Cube(self._reflection).vector(self._reflection).copy(), self._m)


class _FrameSweep(Sweep[Frame]):
    """The source of the angles of a run of reflections that share a frame on b qubits."""

    def __init__(self, run: Run, b: int, trim: bool) -> None:
        supports = [_rounded(m, b, trim) for m in run.cube.supports(run.reflections).tolist()]
        super().__init__(run, np.array(supports))
        self.b = b
        self.swallowed = self.supports == (_swallowed(run, b, trim) or 0)

    def nodes(self) -> list[Op]:
        qubits, nodes = self.run.cube.qubits, list[Op]()
        for i, m in enumerate(self.supports.tolist()):
            if not self.swallowed[i]:
                center = self.run.reflections[i].center
                template = _reflection_template(qubits, self.b, m, center, center.phase)
                nodes.append(Instance(template, self, i))
        closing = functools.partial(Deferred, self, len(self.supports))
        return [*nodes, *block_diagonal_nodes(qubits, self.b, closing)]

    def open(self) -> Frame:
        return Frame(self.run.cube.phases(self.run.diagonal)[None], 1 << self.b)

    def advance(self, frame: Frame, first: int, stop: int) -> list[Real]:
        rows = list[Real]()
        for is_swallowed, group in itertools.groupby(range(first, stop), self.swallowed.item):
            these = [*group]
            own = [self.run.reflections[i] for i in these]
            read = functools.partial(self._vectors, own)
            if not is_swallowed:
                rows += (row for (row,) in frame.advance(read, self.supports[these].tolist()))
                continue
            for k, reflection in enumerate(own):
                frame.absorb(read(slice(k, k + 1), 1 << self.b), reflection.center.phase)
                rows.append(np.empty(0))
        return rows

    def _vectors(self, reflections: list[Reflection], which: slice, length: int) -> Complex:
        return np.array([[self.run.cube.vector(each)[:length] for each in reflections[which]]])

    def close(self, frame: Frame) -> Real:
        return block_diagonal_circuit(frame.blocks())[0]


def dense_template(center: DG, b: int) -> NodeTemplate:
    """Return the nodes that the pass gives a dense unitary, with a frame on b qubits.

    The frame swallows the first 2^b - 1 reflections. Each of the others has a support that is the
    next multiple of 2^b.
    """
    qubits, nodes, start = center.data_qubits, list[Op](), 0
    for m in _dense_supports(1 << len(qubits), b):
        nodes += _framed(qubits, b, m, center, start)
        start += 2 * ladder_gates(m)
    closing = block_diagonal_nodes(qubits, b, lambda i, j: unknown(start + i, start + j))
    return NodeTemplate([XLayer(qubits), *nodes, *closing, XLayer(qubits)])


def dense_angles(phases: Real, reflectors: Complex, b: int) -> Real:
    """Return the row of `dense_template` for each of a stack of factorizations."""
    size, vectors = 1 << b, reflectors[:, ::-1, ::-1]
    frame = Frame(phases[:, ::-1], size)
    for k in range(size - 1):
        frame.absorb(vectors[:, k : k + 1, :size].copy(), math.pi)
    framed = vectors[:, size - 1 :]
    rows = frame.advance(lambda which, m: framed[:, which, :m], _dense_supports(phases.shape[1], b))
    return np.concatenate([*rows, block_diagonal_circuit(frame.blocks())], axis=1)


def _dense_supports(rows: int, b: int) -> list[int]:
    size = 1 << b
    return [m for m in range(2 * size, rows + 1, size) for _ in range(size)]


@functools.lru_cache(maxsize=1024)  # It spares a tenth of the time of a dense synthesis.
def _reflection_template(qubits: Qubits, b: int, m: int, center: DG, _phase: float) -> NodeTemplate:
    """Return the template of a reflection with a support of m entries, in a frame on b qubits.

    The center's phase only serves the cache. A node's hash leaves out its angles, so without the
    phase all centers would collide, and be compared gate by gate.
    """
    return NodeTemplate(_framed(qubits, b, m, center, 0))


def _framed(qubits: Qubits, b: int, m: int, center: DG, start: int) -> list[Op]:
    """Return the nodes M^H, Q^H, D_G and Q, whose angles lie in their row from `start` on."""
    rungs = su2_rungs(qubits, m, NO_ANGLES, 0, start)
    return [*rungs, center, *inverse_ops(rungs[b:])]
