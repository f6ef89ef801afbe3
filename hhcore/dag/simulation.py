"""Running a DAG's lowered gates on states."""

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.gate_list import GateList, columns_of, picked, placed
from hhcore.gates.kinds import gate_count
from hhcore.gates.simulate import Columns, apply_gates
from hhcore.ops import DG
from hhcore.ops.lower import stream_with_nodes
from hhcore.ops.sequence import opened
from hhcore.runtime.arrays import Complex, embedding, qubits_for
from hhcore.runtime.tolerances import ROUNDING

_GATES_AT_ONCE = 1 << 18


def run_gates(dag: CircuitDAG, states: Complex, progress: bool) -> None:
    """Apply a DAG's lowered gates in place to states, which are columns.

    The states may leave out trailing work qubits that no gate uses.
    """
    if not any(node.center_count for node in dag.nodes()):
        _run_reversed(dag, states, progress)
        return
    center = _CenterSimulator(states)
    for nodes, gates in stream_with_nodes(dag, "general", _GATES_AT_ONCE, progress):
        done = stop = 0
        for node in opened(nodes, lambda node: node.center_count):
            start, stop = stop, stop + gate_count(node.counts(), "general")
            if isinstance(node, DG):
                _apply(states, picked(gates, slice(done, start)))
                center.apply(node, columns_of(picked(gates, slice(start, stop))))
                done = stop
        _apply(states, picked(gates, slice(done, stop), gates.global_phase))


def _apply(states: Complex, gates: GateList) -> None:
    apply_gates(states, columns_of(gates), gates.global_phase, gates.custom)


def _run_reversed(dag: CircuitDAG, states: Complex, progress: bool) -> None:
    """Apply the gates of a circuit without D_G, with the order of the qubits reversed.

    Such a circuit has most gates on its last qubits. As the first qubits, those pair long runs of
    amplitudes, which fill the vector lanes.
    """
    n = qubits_for(len(states))
    order = embedding(range(n)[::-1], n)
    mirrored = states[order]
    for gates in dag.stream(progress=progress):
        _apply(mirrored, placed(gates, range(n)[::-1], n))
    states[order] = mirrored


class _CenterSimulator:
    """Applies the gates of successive D_G nodes to the states.

    Those gates change their target often, and so take far longer to simulate than all the others.
    But the same gates come again and again. Once they have been seen to multiply out to a diagonal,
    that diagonal is applied instead.
    """

    def __init__(self, states: Complex) -> None:
        self._states = states
        self._last: list[bytes] = []
        self._repeats = 0
        self._diagonal: Complex | None = None

    def apply(self, op: DG, gates: Columns) -> None:
        fingerprint = [array.tobytes() for array in gates]
        if fingerprint != self._last:
            self._last = fingerprint
            self._repeats = 0
            self._diagonal = None
        if self._repeats == 1:
            self._diagonal = self._measure(op, gates)
        self._repeats += 1
        if self._diagonal is None:
            apply_gates(self._states, gates)
        else:
            self._states *= self._diagonal

    def _measure(self, op: DG, gates: Columns) -> Complex | None:
        """Return the diagonal that the gates apply, or None if a random state shows none."""
        rows, columns = self._states.shape
        is_free = np.ones(rows, dtype=bool)
        if op.work_qubit is not None and op.work_state == "zeroed":
            is_free = (np.arange(rows) >> (qubits_for(rows) - 1 - op.work_qubit)) & 1 == 0
        probe = np.exp(2j * np.pi * np.random.default_rng(0).random(rows)) * is_free
        images = np.column_stack([is_free, probe])
        apply_gates(images, gates)
        if abs(images[:, 0] * probe - images[:, 1]).max() > ROUNDING * len(gates[0]):
            return None
        return np.exp(1j * np.angle(images[:, :1]) * is_free[:, None]).repeat(columns, axis=1)
