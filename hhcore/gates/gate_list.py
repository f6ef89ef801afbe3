"""A circuit of elementary gates."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hhcore.gates.qasm import qasm
from hhcore.gates.simulate import apply_gates
from hhcore.gates.tables import CNOT, CZ, Counts, H, count_kinds, fuse
from hhcore.inputs.convert import as_states
from hhcore.runtime.arrays import Array, Complex, Real
from hhcore.runtime.files import PathLike, write_or_join

_ROWS_AT_ONCE = 1 << 14


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GateList:
    """Elementary gates in time order. Gate j is entry j of each array.

    The circuit is their product times exp(i global_phase). Made by `CircuitDAG.lower`.
    """

    #: The number of data qubits.
    n_qubits: int
    #: The number of work qubits, which follow the data qubits.
    work_qubits: int
    #: "general" or "rotations".
    basis: str
    #: A `hhcore.Gate` for each gate.
    kind: Array
    target: Array
    #: The control of a two-qubit gate, and -1 for the others.
    control: Array
    #: Three for each gate, in radians. A rotation uses the first; those not used are 0.
    angles: Real
    global_phase: float

    def __len__(self) -> int:
        return len(self.kind)

    def counts(self) -> Counts:
        """The gates in this list, where each ROT counts as three rotations."""
        return count_kinds(self.kind)

    def apply(self, state: Any) -> Complex:
        """The gates applied to a state of all qubits, work qubits too, or to each column."""
        states = as_states(state, self.n_qubits + self.work_qubits)
        columns = states.reshape(len(states), -1)
        apply_gates(columns, self.kind, self.target, self.control, self.angles)
        return states * np.exp(1j * self.global_phase)

    def layers(self) -> list[int]:
        """For each gate, the earliest time step at which it can act."""
        free = [0] * (self.n_qubits + self.work_qubits)
        layers = []
        for target, control in zip(self.target.tolist(), self.control.tolist(), strict=True):
            layer = free[target]
            if control >= 0:
                layer = max(layer, free[control])
                free[control] = layer + 1
            free[target] = layer + 1
            layers.append(layer)
        return layers

    def __iter__(self) -> Iterator[tuple[int, int, int, float, float, float]]:
        """Each gate as its kind, target, control and three angles, in plain Python numbers."""
        columns = self.kind, self.target, self.control, *self.angles.T
        for start in range(0, len(self), _ROWS_AT_ONCE):
            yield from zip(
                *(c[start : start + _ROWS_AT_ONCE].tolist() for c in columns), strict=True
            )

    def with_cz(self) -> "GateList":
        """The same circuit with a CZ for each CNOT. The Hadamards merge into their neighbours."""
        is_cnot = self.kind == CNOT
        repeats = np.where(is_cnot, 3, 1)
        table = np.repeat(table_of_gates(self), repeats, axis=0)
        rows = np.flatnonzero(np.repeat(is_cnot, repeats)).reshape(-1, 3)
        table[rows, 0] = H, CZ, H
        table[rows[:, ::2], 2] = -1
        table, quarter_turns = fuse(
            table, self.n_qubits + self.work_qubits, self.basis == "general"
        )
        return with_table(self, table, self.global_phase + quarter_turns * math.pi / 2)

    def to_qasm(self, path: PathLike | None = None, *, version: int = 3) -> str | None:
        """OpenQASM 3 or 2: written to `path`, or else returned."""
        return write_or_join(path, qasm([self], self.n_qubits, self.work_qubits, version))

    def __repr__(self) -> str:
        qubits, counts = self.n_qubits + self.work_qubits, self.counts()
        return f"<GateList: {qubits} qubits, {counts.cnot} two-qubit, {counts.one_qubit} one-qubit>"


def table_of_gates(gates: GateList) -> Real:
    return np.column_stack([gates.kind, gates.target, gates.control, gates.angles])


def with_table(gates: GateList, table: Real, global_phase: float) -> GateList:
    """Other gates on the same qubits."""
    return dataclasses.replace(
        gates,
        kind=table[:, 0].astype(np.uint8),
        target=table[:, 1].astype(np.int8),
        control=table[:, 2].astype(np.int8),
        angles=table[:, 3:].copy(),
        global_phase=global_phase,
    )
