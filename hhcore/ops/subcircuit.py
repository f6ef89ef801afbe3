"""The node that holds elementary gates."""

import functools
from collections.abc import Hashable
from typing import Any, Self

import numpy as np

from hhcore.gates.blocks import block_places
from hhcore.gates.gate_list import (
    GateList,
    as_rotations,
    changed,
    columns_of,
    from_rows,
    fused,
    inverse,
    narrowed,
    picked,
    placed,
    read_only,
    used_qubits,
)
from hhcore.gates.kinds import ROT, Counts, Custom, Gate
from hhcore.gates.simulate import apply_gates
from hhcore.gates.template import Template, angles_of, copy_gates
from hhcore.ops.base import Op, Writer
from hhcore.ops.diagonal import Diagonal
from hhcore.runtime.arrays import Complex, Qubits, Real


class Subcircuit(Op):
    """Elementary gates that belong together, such as a block on one or two qubits.

    Its matrix is their product. Only hhcore makes these nodes.
    """

    __slots__ = ("_gates", "_general", "_label")
    kind = "subcircuit"
    #: The gates as they were given, and the same in the general basis.
    _gates: GateList
    _general: GateList
    _label: str

    @classmethod
    def encoded(
        cls, label: str, qubits: Qubits, gates: GateList, counts: Counts | None = None
    ) -> Self:
        """Internal: return the node for gates on qubits that are numbered by their places.

        If they are in the basis of rotations, the general basis has them fused.
        """
        op = object.__new__(cls)
        op._label, op._qubits = label, qubits
        op._gates = op._general = read_only(gates)
        op._counts = counts or _counts_of(gates)
        if gates.basis != "general":
            op._general = read_only(fused(gates, is_one_of_many=True))
            op._counts = op._counts._replace(one_qubit=len(op._general) - op._counts.cnot)
        return op

    @property
    def label(self) -> str:
        return self._label

    @property
    def gates(self) -> GateList:
        """The node's gates, read-only, on qubits that are numbered by their places in `qubits`."""
        return self._gates

    @property
    def outline(self) -> GateList:
        """Internal: gates of the same kinds and in the same basis, which take no time to make."""
        return self._gates

    @property
    def is_lazy(self) -> bool:
        """Internal: whether the node is one of many whose gates would not all fit in memory."""
        return False

    def adjoint(self) -> Self:
        return self.encoded(self._label, self._qubits, inverse(self._gates), self._counts)

    def act(self, states: Complex, qubits: Qubits, n: int) -> None:
        gates = placed(self.gates, qubits, n)
        apply_gates(states, columns_of(gates), gates.global_phase, gates.custom)

    @property
    def shape(self) -> Hashable:
        lists = self._gates, self._general
        wires = (column.tobytes() for gates in lists for column in columns_of(gates)[:3])
        return len(self._qubits), self._gates.basis, *wires, *(row.body for row in self.custom)

    def template(self, rotations: bool) -> Template:
        return Template.over_angles(self._gates_in(rotations))

    def numbers(self, rotations: bool) -> Real:
        return angles_of(self._gates_in(rotations))

    def writer(self, rotations: bool) -> Writer:
        return functools.partial(copy_gates, self._gates_in(rotations))

    @property
    def custom(self) -> Custom:
        return self.outline.custom

    def _gates_in(self, rotations: bool) -> GateList:
        if rotations and self._gates.basis == "general":
            return read_only(as_rotations(self._gates))
        return self._gates if rotations else self._general

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        slots = state[1]
        if (rows := slots.pop("_table", None)) is not None:  # The first release kept rows.
            slots["_gates"] = slots["_general"] = from_rows(len(slots["_qubits"]), rows)
        for name, value in slots.items():
            setattr(self, name, read_only(value) if isinstance(value, GateList) else value)


def _counts_of(gates: GateList) -> Counts:
    """Return the counts of a node that holds these gates.

    A node's counts add up to its gates, so a T gate in a saved file counts as a rotation.
    """
    counts = gates.counts()
    t_gates = np.count_nonzero((gates.kind == Gate.T) | (gates.kind == Gate.TDG))
    return counts._replace(rotations=counts.rotations + int(t_gates))


class Stretch(Subcircuit):
    """A compound node of any gates. Its parts are their blocks on one and two qubits."""

    __slots__ = ()

    @classmethod
    def of(cls, gates: GateList) -> Self:
        """Return the node on all data qubits and the work qubits in use. It drops the phase."""
        qubits = tuple(range(gates.n_qubits))
        if max(gates.target.max(), gates.control.max()) >= gates.n_qubits:
            qubits = tuple(sorted({*qubits, *used_qubits(gates)}))
            gates = narrowed(gates, qubits)
        return cls.encoded("U", qubits, changed(gates, global_phase=0.0))

    def parts(self) -> list[Op]:
        """Return a block for each run of gates on a pair, and for each qubit that has none."""
        groups = block_places(self._gates)
        return [self._block(sorted(own, key=self._qubits.__getitem__), at) for own, at in groups]

    @property
    def node_count(self) -> int:
        return len(block_places(self._gates))

    def _block(self, own: list[int], places: list[int]) -> Op:
        gates = picked(self._gates, places)
        target = (gates.target != own[0]).astype(gates.target.dtype)
        control = np.where(gates.control < 0, gates.control, 1 - target)
        gates = changed(gates, target=target, control=control, n_qubits=len(own), work_qubits=0)
        if len(gates) == 1 and gates.kind[0] != ROT:
            label = Gate(gates.kind[0]).name
        else:
            label = "U4" if len(own) == 2 else "U"
        return Subcircuit.encoded(label, tuple(self._qubits[k] for k in own), gates)


def nodes_of(gates: GateList) -> list[Op]:
    """Return a global phase and a stretch for the gates, but neither if it does nothing."""
    phase: list[Op] = [Diagonal((), [gates.global_phase])] if gates.global_phase else []
    return [*phase, Stretch.of(gates)] if len(gates) else phase
