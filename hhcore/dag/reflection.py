"""A reflection P D_G P^H as one compound node, which is what the paper's passes work on."""

import abc
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from hhcore.dag.support import Support, support_of
from hhcore.gates.gate_list import common_custom
from hhcore.gates.kinds import Custom, gate_count, total
from hhcore.gates.simulate import Columns
from hhcore.ops import DG, Op
from hhcore.ops.base import Writer
from hhcore.ops.compound import Compound
from hhcore.ops.sequence import counts_of, inverse_ops, opened, renumbered
from hhcore.runtime.arrays import Array, Complex, Qubits, add_phases
from hhcore.runtime.small_values import negligible
from hhcore.runtime.tolerances import ROUNDING


class Reflection(Compound):
    """I + (exp(i phase) - 1) v v^H on the qubits of `center`, a D_G with that phase.

    Its parts are the nodes of P^H, the D_G, and the nodes of P, where P|0> = v, the reflector.
    """

    _support: Support | None = None

    def __init__(self, center: DG, vector: Callable[[], Array]) -> None:
        self.center = center
        self._vector = vector

    def vector(self) -> Complex:
        """Return the reflector in a new array."""
        return np.array(self._vector(), dtype=np.complex128)

    def view(self) -> Complex:
        """Return the reflector in an array that must not be changed."""
        return np.ascontiguousarray(self._vector(), dtype=np.complex128)

    @property
    def support(self) -> Support:
        """Where the reflector is not zero."""
        if self._support is None:
            self._support = support_of(self.view())
        return self._support

    @abc.abstractmethod
    def unprepare(self) -> Sequence[Op]:
        """Return the nodes of P^H, which take the reflector to |0>."""

    def cnots(self) -> int:
        """Return the CNOTs of P and P^H."""
        return self.counts().cnot - self.center.counts().cnot

    @property
    def qubits(self) -> Qubits:
        return self.center.qubits

    @property
    def data_qubits(self) -> Qubits:
        return self.center.data_qubits

    @property
    def center_count(self) -> int:
        return 1

    def parts(self) -> list[Op]:
        unprepare = self.unprepare()
        return [*unprepare, self.center, *inverse_ops(unprepare)]

    def adjoint(self) -> Any:
        return Mirrored(self.unprepare(), self.center.adjoint(), self._vector)

    def moved_to(self, qubits: Qubits) -> Any:
        moved = renumbered(self.unprepare(), dict(zip(self.qubits, qubits, strict=True)))
        return Mirrored(moved, self.center.moved_to(qubits), self._vector)

    def writer(self, rotations: bool) -> Writer:
        """Return a function that writes the reflection's gates.

        Reflections seldom share a shape, so each part writes its own gates.
        """
        basis = "rotations" if rotations else "general"
        places = {qubit: k for k, qubit in enumerate(self.qubits)}
        parts = [(part, part.writer(rotations)) for part in self.parts()]

        def write(qubits: Array, out: Columns, start: int) -> float:
            phases = []
            for part, write_part in parts:
                phases.append(write_part(qubits[[places[q] for q in part.qubits]], out, start))
                start += gate_count(part.counts(), basis)
            return add_phases(phases)

        return write


class Mirrored(Reflection):
    """A reflection whose nodes are at hand. Its vector, unless given, comes from running P."""

    def __init__(
        self, unprepare: Sequence[Op], center: DG, vector: Callable[[], Array] | None = None
    ) -> None:
        super().__init__(center, vector or self._run_preparation)
        self._unprepare = unprepare
        self._counts = total([(2, counts_of(unprepare)), (1, center.counts())])

    def unprepare(self) -> Sequence[Op]:
        return self._unprepare

    @property
    def node_count(self) -> int:
        return 1 + 2 * sum(node.node_count for node in self._unprepare)

    @property
    def custom(self) -> Custom:
        return common_custom(node.custom for node in self._unprepare)

    def _run_preparation(self) -> Array:
        qubits = self.center.data_qubits
        state = np.eye(1 << len(qubits), 1, dtype=np.complex128)
        for op in inverse_ops(self._unprepare):
            op.act(state, tuple(map(qubits.index, op.qubits)), len(qubits))
        state[negligible(state[:, 0], 4 * ROUNDING)] = 0
        return state[:, 0] / math.sqrt(np.vdot(state, state).real)


def without_reflections(nodes: Iterable[Op]) -> list[Op]:
    """Return the nodes with the parts of each `Reflection` in its place."""
    return opened(nodes, lambda node: isinstance(node, Reflection))
