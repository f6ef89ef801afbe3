"""The pass that forms SU(2) multiplexors, and merges those of neighbouring reflections.

H = P D_G P^H holds for any P that prepares the reflector v. Let F, the frame, be a block-diagonal
unitary that is owed to the circuit but not yet emitted, and prepare F^H v as M Q: M is the
largest b rungs of a ladder, and Q, the others, acts on the qubits outside the blocks. Then

    H F = F M Q D_G Q^H M^H,

so M^H, Q^H, D_G and Q are emitted, and F M is the next frame. M costs most, and appears once.
"""

import functools

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.reflection import Block, Mirrored, Reflection
from hhcore.ops import XLayer
from hhcore.ops.angles import Deferred
from hhcore.ops.block_diagonal import block_diagonal_circuit, block_diagonal_nodes
from hhcore.reflections.frames import absorb_reflection, advance_frame, diagonal_frame, frame_blocks
from hhcore.reflections.ladder import ladder_links, su2_ladder
from hhcore.reflections.paper import LastRow, PaperReflection
from hhcore.reflections.plan import follow_cheapest_plan
from hhcore.reflections.rungs import su2_rungs
from hhcore.reflections.runs import Cube, Run, rewrite_runs
from hhcore.reflections.sweep import Sweep
from hhcore.runtime.arrays import Integers, Real, qubits_for
from hhcore.runtime.errors import check_count
from hhcore.runtime.threads import run_split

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
    """The paper's SU(2) circuit: whole multiplexors, merged where the largest two meet."""
    return carry_frames(dag, frame_qubits=1, trim=False)


def frame_sizes(n: int) -> list[int]:
    """The values of b among which the pass chooses on n qubits."""
    return list(range(1, min((n + 1) // 2, _MOST_FRAME_QUBITS) + 1))


def _rewrite(run: Run, frame_qubits: int | None, trim: bool, cache: LastRow) -> list[Block]:
    k = len(run.cube.qubits)
    if frame_qubits is None:
        sizes = frame_sizes(k)
    else:
        sizes = [min(frame_qubits, k)] if frame_qubits and k else []
    costs = [[_cost_alone(reflection, trim) for reflection in run.reflections]]
    centers = np.array([reflection.center.counts().cnot for reflection in run.reflections])
    supports = run.cube.supports(run.reflections)
    for b in sizes:
        m = _rounded(supports, b, trim)
        rungs = [((m - 1) >> level) * (1 if level <= b else 2) for level in range(1, k + 1)]
        costs.append(np.where(_swallowed(run, m, b, trim), -centers, sum(rungs)).tolist())
    closing = [((1 << b) - 1) * ((1 << k - 1) - 1) + (1 << k) - 2 for b in sizes]
    return follow_cheapest_plan(
        run,
        np.array(costs).T,
        [0, *closing],
        lambda reflection: [_alone(reflection, trim, cache)],
        lambda part, choice: _FrameSweep(part, sizes[choice - 1], trim).nodes(),
    )


def _rounded(supports: Integers, b: int, trim: bool) -> Integers:
    """The supports in a frame, which fills their last blocks."""
    if not trim:
        supports = np.array([1 << qubits_for(m) for m in supports.tolist()])
    return -(-supports >> b) << b


def _swallowed(run: Run, supports: Integers, b: int, trim: bool) -> np.ndarray:
    return (supports == 1 << b) & (trim and run.cube.is_everything)


def _own_support(reflection: Reflection, trim: bool) -> int:
    """The support of a reflector in its own cube."""
    first, varying = reflection.support.first, reflection.support.varying
    size, leading_zeros = 1, 0
    while varying:
        leading_zeros += size * bool(first & varying & -varying)
        size, varying = 2 * size, varying & (varying - 1)
    return size - leading_zeros if trim else size


def _ladder_cost(m: int) -> int:
    return 2 * (ladder_links(m) - qubits_for(m))


def _cost_alone(reflection: Reflection, trim: bool) -> int:
    return min(reflection.cnots(), _ladder_cost(_own_support(reflection, trim)))


def _alone(reflection: Reflection, trim: bool, cache: LastRow) -> Reflection:
    """The reflection with a whole ladder on each side, unless it has something as cheap."""
    m = _own_support(reflection, trim)
    if reflection.cnots() <= _ladder_cost(m) and not isinstance(reflection, PaperReflection):
        return reflection
    cube = Cube(reflection)
    unprepare = su2_rungs(cube.qubits, m, _Ladder(reflection, m, cache), 0)
    layer = [XLayer(cube.flipped)] if cube.flipped else []
    return Mirrored([*layer, *unprepare], reflection.center, reflection.vector)


class _Ladder:
    """The angles of one reflection that shares nothing."""

    def __init__(self, reflection: Reflection, m: int, cache: LastRow) -> None:
        self._reflection, self._m, self._cache = reflection, m, cache

    def row(self, index: int) -> Real:
        return self._cache.get(self._compute)

    def _compute(self) -> Real:
        links = np.empty(2 * ladder_links(self._m))
        su2_ladder(Cube(self._reflection).vector(self._reflection), self._m, links)
        return links


class _FrameSweep(Sweep):
    def __init__(self, run: Run, b: int, trim: bool) -> None:
        super().__init__(run, _rounded(run.cube.supports(run.reflections), b, trim))
        self.b = b
        self.swallowed = _swallowed(run, self.supports, b, trim)

    def nodes(self) -> list[Block]:
        qubits, nodes = self.run.cube.qubits, list[Block]()
        for i in np.flatnonzero(~self.swallowed).tolist():
            rungs = su2_rungs(qubits, int(self.supports[i]), self, i)
            nodes += rungs[: self.b]
            nodes.append(Mirrored(rungs[self.b :], self.run.reflections[i].center))
        closing = functools.partial(Deferred, self, len(self.supports))
        return [*nodes, *block_diagonal_nodes(qubits, self.b, closing)]

    def open(self) -> Real:
        return diagonal_frame(self.run.cube.phases(self.run.diagonal), 1 << self.b)

    def advance(self, frame: Real, first: int, stop: int) -> list[Real]:
        reflections, supports = self.run.reflections[first:stop], self.supports[first:stop].tolist()
        vectors = [self.run.cube.vector(reflection) for reflection in reflections]
        rows = [np.zeros(2 * ladder_links(m)) for m in supports]
        for i, reflection in enumerate(reflections):
            if self.swallowed[first + i]:
                absorb_reflection(frame, vectors[i][: supports[i]], reflection.center.phase)
            else:
                advance_frame(frame, vectors[i], supports[i], rows[i])
        left = [m >> self.b for m in supports]

        def finish(start: int, stop: int) -> None:  # Q is independent of the other reflections.
            for i in range(start, stop):
                su2_ladder(vectors[i], left[i], rows[i][2 * (supports[i] - left[i]) :])

        run_split(finish, np.cumsum([0, *left]))
        return rows

    def close(self, frame: Real) -> Real:
        return block_diagonal_circuit(frame_blocks(frame))
