"""The node that holds elementary gates."""

from collections.abc import Iterable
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
    picked,
    placed,
)
from hhcore.gates.kinds import ROT, Counts, Gate
from hhcore.gates.simulate import apply_gates
from hhcore.ops.base import Form, Op, Recipe
from hhcore.ops.diagonal import Diagonal
from hhcore.runtime.arrays import Complex, Qubits, frozen


class Subcircuit(Op):
    """Elementary gates that belong together, such as a block on one or two qubits.

    Its matrix is their product. Only hhcore makes these nodes.
    """

    __slots__ = ("_gates", "_general", "_label")
    kind = "subcircuit"
    _gates: GateList
    _general: GateList
    _label: str

    @classmethod
    def encoded(
        cls, label: str, qubits: Qubits, gates: GateList, counts: Counts | None = None
    ) -> Self:
        """Internal: the node for gates that have no global phase, as `gates` will give them.

        If they are in the basis of rotations, the general basis has them fused.
        """
        op = object.__new__(cls)
        op._label, op._qubits, op._gates = label, qubits, gates
        op._general = gates if gates.basis == "general" else fused(gates, is_one_of_many=True)
        op._counts = counts or _counts_of(gates)
        if op._general is not gates:
            op._counts = op._counts._replace(one_qubit=len(op._general) - op._counts.cnot)
        return op

    @property
    def label(self) -> str:
        return self._label

    @property
    def gates(self) -> GateList:
        """Its gates, read-only, on qubits that are numbered by their places in `qubits`."""
        gates = self.stored
        return changed(gates, map(frozen, columns_of(gates)))

    @property
    def stored(self) -> GateList:
        """Internal: `gates`, without the time that it takes to guard them."""
        return self._gates

    @property
    def sample(self) -> GateList:
        """Internal: gates of the same kinds, which take no time to make."""
        return self._gates

    def adjoint(self) -> Self:
        return self.encoded(self._label, self._qubits, inverse(self._gates), self._counts)

    def act(self, states: Complex, qubits: Qubits, n: int) -> None:
        gates = placed(self.stored, qubits, n)
        apply_gates(states, columns_of(gates), gates.global_phase, gates.custom)

    def recipe(self, rotations: bool) -> Recipe:
        gates = self._gates if rotations else self._general
        gates = as_rotations(gates) if rotations and gates.basis == "general" else gates
        return Recipe(Form.GATES, gates, gates.global_phase)

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        if (rows := state[1].pop("_table", None)) is not None:  # from release 0.1
            self._gates = self._general = from_rows(len(state[1]["_qubits"]), rows)
        for name, value in state[1].items():
            setattr(self, name, value)


def _counts_of(gates: GateList) -> Counts:
    """A node's counts add up to its gates, so a T gate in a saved file counts as a rotation."""
    counts = gates.counts()
    t_gates = np.count_nonzero((gates.kind == Gate.T) | (gates.kind == Gate.TDG))
    return counts._replace(rotations=counts.rotations + int(t_gates))


class Stretch(Subcircuit):
    """Gates that count, lower and run as one node, and become blocks once someone looks."""

    __slots__ = ()

    @classmethod
    def of(cls, gates: GateList) -> Self:
        """On all data qubits, and on the work qubits that the gates touch. It drops their phase."""
        qubits, last = tuple(range(gates.n_qubits)), max(gates.target.max(), gates.control.max())
        if last >= gates.n_qubits:
            qubits = tuple(
                sorted({*qubits, *gates.target.tolist(), *gates.control.tolist()} - {-1})
            )
            gates = placed(gates, np.searchsorted(qubits, range(int(last) + 1)), len(qubits))
        return cls.encoded("U", qubits, changed(gates, global_phase=0.0))

    def blocks(self) -> list[Op]:
        """One for each run on a pair of qubits, and for each qubit that has none."""
        groups = block_places(self._gates)
        return [self._block(sorted(own, key=self._qubits.__getitem__), at) for own, at in groups]

    def _block(self, own: list[int], places: list[int]) -> Op:
        gates = placed(
            picked(self._gates, places), np.arange(len(self._qubits)) != own[0], len(own)
        )
        is_named = len(gates) == 1 and gates.kind[0] != ROT
        label = Gate(gates.kind[0]).name if is_named else "U4" if own[1:] else "U"
        return Subcircuit.encoded(label, tuple(self._qubits[k] for k in own), gates)


def opened(ops: Iterable[Op]) -> list[Op]:
    return [part for op in ops for part in (op.blocks() if isinstance(op, Stretch) else [op])]


def nodes_of(gates: GateList) -> list[Op]:
    """A global phase and a stretch on all qubits, unless they do nothing."""
    phase: list[Op] = [Diagonal((), [gates.global_phase])] if gates.global_phase else []
    return [*phase, Stretch.of(gates)] if len(gates) else phase
