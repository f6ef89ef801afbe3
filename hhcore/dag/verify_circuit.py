"""Checking the lowered gates against another circuit."""

from typing import Any

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.reading import Entry, read_circuit
from hhcore.gates.gate_list import GateList, columns_of, placed, used_qubits
from hhcore.gates.paulis import applied
from hhcore.gates.simulate import apply_gates
from hhcore.runtime.arrays import Complex
from hhcore.runtime.errors import InputError
from hhcore.runtime.memory import check_fits
from hhcore.runtime.progress import tracked


class Comparison:
    """A DAG and a circuit, on just the qubits that matter to either.

    Only the inputs that both promise count: those of an isometry's columns, and with zeroed work
    qubits at |0>.
    """

    def __init__(self, dag: CircuitDAG, circuit: Any) -> None:
        n = dag.n_qubits
        other, entries = read_circuit(circuit, n)
        if other.n_qubits != n:
            raise InputError(f"the DAG has {n} qubits, but the circuit has {other.n_qubits}")
        self._sides = read_circuit(dag)[1], entries
        columns = min(dag.n_columns, other.n_columns)
        used = {qubit for side in self._sides for entry in side for qubit in _used_by(entry)}
        qubits = sorted(used.union(range(n)) if columns < 1 << n else used)
        self._places = {qubit: place for place, qubit in enumerate(qubits)}
        work = sum(qubit >= n for qubit in qubits)
        self._shape = 1 << len(qubits) - work, 1 << work
        is_zeroed = "zeroed" in (dag.work_state, other.work_state)
        self._free_shape = min(columns, self._shape[0]), 1 if is_zeroed else 1 << work
        #: The number of amplitudes of a state, and the number of those that an input may have.
        self.size, self.free = 1 << len(qubits), self._free_shape[0] * self._free_shape[1]
        check_fits(160 * self.size, "the states that verify the circuit")

    def difference(self, inputs: Complex, progress: bool) -> Complex:
        """Return the DAG's images less the circuit's, for columns of `free` amplitudes."""
        rows, work_rows = self._free_shape
        start = np.zeros((*self._shape, inputs.shape[1]), dtype=np.complex128)
        start[:rows, :work_rows] = inputs.reshape(rows, work_rows, -1)
        mine, theirs = (
            self._run(side, start.reshape(self.size, -1), progress) for side in self._sides
        )
        return mine - theirs

    def _run(self, entries: list[Entry], start: Complex, progress: bool) -> Complex:
        states = start.copy()
        for qubits, action in tracked(entries, [1] * len(entries), "verifying", progress):
            places = [self._places.get(qubit, 0) for qubit in qubits]
            if isinstance(action, GateList):
                gates = placed(action, places, len(self._places))
                apply_gates(states, columns_of(gates), gates.global_phase, gates.custom)
            elif not places:
                states *= action.item()
            else:
                states = np.ascontiguousarray(applied(action, places, states))
        return states


def _used_by(entry: Entry) -> list[int]:
    if isinstance(entry.action, GateList):
        return [entry.qubits[place] for place in used_qubits(entry.action)]
    return [*entry.qubits]
