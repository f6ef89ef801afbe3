"""A state as the P of a reflection: at most 2^n - n - 1 CNOTs."""

import numpy as np

from hhcore.constructions.base import Construction, Cost, Plan, Size, Task, Trust
from hhcore.constructions.merged_on_graph import merged_on_graph
from hhcore.ops import Subcircuit
from hhcore.ops.angles import NO_ANGLES
from hhcore.ops.sequence import counts_of, inverse_ops
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.reflections.preparation import unprepare
from hhcore.reflections.rungs import rotation_rungs, su2_rungs
from hhcore.runtime.small_values import negligible

#: The working copies of a state, as measured.
_BYTES_PER_ENTRY = 96


class StateLadder(Construction):
    """Prepares any state with one ladder of multiplexors."""

    name = "ladder"
    trust = Trust.EXACT
    needs_order = True

    def __init__(self, *, rotations: bool = False) -> None:
        """Use only RY and RZ multiplexors if `rotations` is true."""
        self.rotations, self.origins = rotations, ("rotation" if rotations else "householder",)

    def plan(self, task: Task) -> Plan | None:
        if task.columns > 1:
            return None
        state, tolerance = task.matrix[:, 0], task.tolerance
        state = np.where(negligible(state, min(tolerance / 4, 0.5)), 0j, state)
        qubits = tuple(range(task.n))
        found = unprepare(state, qubits, rotations=self.rotations, tolerance=tolerance / 2)
        assert found
        dag = task.circuit(inverse_ops(found.ops), found.phase)
        dag = drop_idle_controls(dag, drop_tol=tolerance / 4)
        if task.target.coupling is None or not any(isinstance(op, Subcircuit) for op in found.ops):
            return task.offer(dag)
        # Merging its entries has beaten the ladder, so merging them along the graph may win.
        indices = np.flatnonzero(state)
        return Plan(
            task.target.price(dag),
            lambda: merged_on_graph(task, indices, state[indices], task.routed(dag)),
        )

    def dense(self, size: Size | Task) -> Cost | None:
        if size.columns > 1:
            return None
        rungs = rotation_rungs if self.rotations else su2_rungs
        counts = counts_of(rungs(tuple(range(size.n)), 1 << size.n, NO_ANGLES, 0))
        return Cost(counts, _BYTES_PER_ENTRY << size.n)
