"""A reflection P D_G P^H as one unit: the pattern on which most passes work."""

import abc
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from hhcore.dag.support import scan_support
from hhcore.gates.kinds import Counts
from hhcore.ops import DG, Op
from hhcore.ops.bundle import Bundle, Unit
from hhcore.ops.sequence import inverse_ops
from hhcore.runtime.arrays import Array, Complex
from hhcore.runtime.small_values import negligible
from hhcore.runtime.tolerances import ROUNDING


class Support(NamedTuple):
    """Where a reflector is not zero. Masks and indices are over the qubits of its D_G."""

    nonzeros: int
    first: int
    #: The bits that differ between nonzero entries. The others are as in `first`.
    varying: int
    smallest: float
    #: Whether the largest multiplexor that prepares it seems not to need one of its controls.
    has_idle_control: bool


class Reflection:
    """I + (exp(i phase) - 1) v v^H on the qubits of `center`, a D_G with that phase."""

    _support: Support | None = None

    def __init__(self, center: DG, vector: Callable[[], Array]) -> None:
        self.center = center
        self._vector = vector

    def vector(self) -> Complex:
        """v = P|0>, in a new array."""
        return np.array(self._vector(), dtype=np.complex128)

    def view(self) -> Complex:
        """The same, which must not be changed."""
        return np.ascontiguousarray(self._vector(), dtype=np.complex128)

    @property
    def support(self) -> Support:
        if self._support is None:
            nonzeros, first, varying, smallest, idle = scan_support(self.view()[None])[0].tolist()
            self._support = Support(int(nonzeros), int(first), int(varying), smallest, bool(idle))
        return self._support

    @abc.abstractmethod
    def ops(self) -> list[Op]:
        """The nodes of P^H, D_G and P."""

    @abc.abstractmethod
    def size(self) -> tuple[int, Counts]:
        """The number of nodes, and their gates, without making them."""

    def cnots(self) -> int:
        """The CNOTs of P and P^H."""
        return self.size()[1].cnot - self.center.counts().cnot


class Mirrored(Reflection):
    """A reflection whose nodes are at hand. Its vector, unless given, comes from running P."""

    def __init__(
        self, unprepare: Sequence[Op], center: DG, vector: Callable[[], Array] | None = None
    ) -> None:
        super().__init__(center, vector or self._run_preparation)
        self._unprepare = unprepare

    def ops(self) -> list[Op]:
        return [*self._unprepare, self.center, *inverse_ops(self._unprepare)]

    def size(self) -> tuple[int, Counts]:
        return size_of([*self._unprepare, self.center, *self._unprepare])

    def _run_preparation(self) -> Array:
        qubits = self.center.data_qubits
        state = np.eye(1 << len(qubits), 1, dtype=np.complex128)
        for op in inverse_ops(self._unprepare):
            op.act(state, tuple(map(qubits.index, op.qubits)), len(qubits))
        state[negligible(state[:, 0], 4 * ROUNDING)] = 0
        return state[:, 0] / math.sqrt(np.vdot(state, state).real)


#: A DAG is a sequence of these.
Element: TypeAlias = Op | Reflection


def flatten(elements: Iterable[Element | Bundle]) -> list[Unit]:
    return [unit for b in elements for unit in (b.ops() if isinstance(b, Reflection) else [b])]


def size_of(elements: Iterable[Element | Bundle]) -> tuple[int, Counts]:
    """The number of nodes, and their gates."""
    nodes = cnot = one_qubit = rotations = cliffords = 0
    for element in elements:
        if isinstance(element, Reflection):
            size, (a, b, c, d) = element.size()
        else:
            size = len(element.pattern.ops) if isinstance(element, Bundle) else 1
            a, b, c, d = element.counts()
        nodes, cnot, one_qubit = nodes + size, cnot + a, one_qubit + b
        rotations, cliffords = rotations + c, cliffords + d
    return nodes, Counts(cnot, one_qubit, rotations, cliffords)


def cnots_of(elements: Iterable[Element | Bundle]) -> int:
    return size_of(elements)[1].cnot
