"""The pass that shares diagonals between reflections and keeps to RY and RZ multiplexors.

It is `carry_frames` with 1 x 1 blocks: the frame is a diagonal, and M is the D of P = D Y.
"""

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.reflection import Mirrored
from hhcore.ops import Diagonal, Op
from hhcore.ops.angles import Deferred
from hhcore.ops.base import Form
from hhcore.ops.walsh import series_of, sum_series
from hhcore.reflections.ladder import ladder_gates, rotation_ladder
from hhcore.reflections.plan import follow_cheapest_plan
from hhcore.reflections.rungs import rotation_rungs
from hhcore.reflections.runs import Run, rewrite_runs
from hhcore.reflections.sweep import Sweep
from hhcore.runtime.arrays import Real


def carry_phases(dag: CircuitDAG) -> CircuitDAG:
    """Give each reflection one diagonal, and only as many Walsh terms as it has nonzero entries.

    A reflector with m nonzero entries then takes about 3 m CNOTs besides its D_G. A reflection
    whose present nodes are cheaper keeps them.
    """
    return rewrite_runs(dag, _rewrite)


def _rewrite(run: Run) -> list[Op]:
    """Return the cheapest nodes for a run, with each reflection as it is or sharing diagonals."""
    if not run.cube.qubits:
        return [*filter(None, [run.diagonal]), *run.reflections]
    present = [reflection.cnots() for reflection in run.reflections]
    supports = run.cube.supports(run.reflections)
    carried = 3 * (supports - 2)  # This estimate only has to pick the cheaper plan.
    return follow_cheapest_plan(
        run,
        [present, carried.clip(0).tolist()],
        [0, (1 << len(run.cube.qubits)) - 2],
        lambda reflection: [reflection],
        lambda part, _: _PhaseSweep(part, part.cube.supports(part.reflections)).nodes(),
    )


class _PhaseSweep(Sweep[Real]):
    """The source of the angles of a run of reflections whose frame is a diagonal's phases."""

    def nodes(self) -> list[Op]:
        qubits, nodes = self.run.cube.qubits, list[Op]()
        for i, m in enumerate(self.supports.tolist()):
            diagonal, *rungs = rotation_rungs(qubits, m, self, i)
            nodes += diagonal, Mirrored(rungs, self.run.reflections[i].center)
        stored = Deferred(self, len(self.supports), 0, 1 << len(qubits))
        return [*nodes, Diagonal.encoded(Form.PHASE_SERIES, qubits, stored)]

    def open(self) -> Real:
        return self.run.cube.phases(self.run.diagonal)

    def advance(self, frame: Real, first: int, stop: int) -> list[Real]:
        rows = []
        for i in range(first, stop):
            m = int(self.supports[i])
            terms = np.empty(m + ladder_gates(m))
            rotation_ladder(self.run.cube.vector(self.run.reflections[i])[:m].copy(), frame, terms)
            frame += sum_series(terms[:m], len(frame))
            frame -= 2 * np.pi * np.rint(frame / (2 * np.pi))
            rows.append(terms)
        return rows

    def close(self, frame: Real) -> Real:
        return series_of(frame)
