"""The node that holds elementary gates."""

from typing import Self

import numpy as np

from hhcore.gates.simulate import apply_gates
from hhcore.gates.tables import Counts, count_kinds, invert_table, split_rot
from hhcore.ops.base import Form, Op, Recipe
from hhcore.runtime.arrays import Complex, Qubits, Real


class Subcircuit(Op):
    """A stretch of elementary gates that synthesis found whole, such as a two-qubit gate.

    Its matrix is their product. Only hhcore makes these nodes.
    """

    __slots__ = ("_label", "_table")
    kind = "subcircuit"
    _label: str
    _table: Real

    @classmethod
    def encoded(cls, label: str, qubits: Qubits, table: Real, counts: Counts | None = None) -> Self:
        """Internal: `table` numbers its qubits by their places in `qubits`."""
        op = object.__new__(cls)
        op._label, op._qubits, op._table = label, qubits, table
        op._counts = counts or count_kinds(table[:, 0])
        return op

    @property
    def label(self) -> str:
        return self._label

    def adjoint(self) -> Self:
        return self.encoded(self._label, self._qubits, invert_table(self._table), self._counts)

    def act(self, states: Complex, qubits: Qubits, n: int) -> None:
        table, places = self._table, np.array([*qubits, -1], dtype=np.int8)
        target, control = places[table[:, 1].astype(int)], places[table[:, 2].astype(int)]
        apply_gates(
            states,
            table[:, 0].astype(np.uint8),
            target,
            control,
            np.ascontiguousarray(table[:, 3:]),
        )

    def recipe(self, rotations: bool) -> Recipe:
        return Recipe(Form.TABLE, (split_rot(self._table) if rotations else self._table).ravel())
