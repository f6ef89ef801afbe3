"""What all nodes have in common."""

import abc
import enum
import functools
import operator
from collections.abc import Callable, Hashable, Iterable
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np

from hhcore.gates.gate_list import QUBIT_INDEX, GateList, columns_of, empty_columns, from_columns
from hhcore.gates.kinds import Counts, Custom, gate_count
from hhcore.gates.simulate import Columns
from hhcore.gates.template import Template
from hhcore.runtime.arrays import Array, Complex, Qubits, Real
from hhcore.runtime.errors import InputError

#: Writes a node's gates on the given qubits into arrays, from a place on, and returns their phase.
Writer: TypeAlias = Callable[[Array, Columns, int], float]


class Form(enum.IntEnum):
    """How the numbers of a multiplexor or a diagonal spell its circuit."""

    #: The Walsh terms of an RY multiplexor, an RZ multiplexor or a diagonal; see `walsh.py`.
    RY_SERIES = 1
    RZ_SERIES = 2
    PHASE_SERIES = 3
    #: The Euler angles of an SU(2) multiplexor; see `ucg.py`.
    UCG = 4


class Op:  # Not an ABC, which would make each isinstance several times slower.
    """A node: a unitary on `qubits`, the first of which is the most significant.

    Two nodes are equal if they lower to the same gates. The kinds of node are fixed, so do not
    subclass this.
    """

    __slots__ = ("_counts", "_qubits")
    _counts: Counts
    _qubits: Qubits

    #: "multiplexor", "diagonal", "dg", "x_layer", "pauli_rotation" or "subcircuit".
    kind: ClassVar[str]

    @property
    def qubits(self) -> Qubits:
        """Every qubit that the node touches, a work qubit last."""
        return self._qubits

    @property
    def data_qubits(self) -> Qubits:
        """The node's `qubits`, less any work qubit."""
        return self._qubits

    @property
    @abc.abstractmethod
    def label(self) -> str:
        """A name short enough for a diagram."""

    def counts(self) -> Counts:
        """Count the gates that lowering emits for this node. No angle is computed."""
        return self._counts

    @abc.abstractmethod
    def adjoint(self) -> Self:
        """Return the inverse, as a node of the same kind."""

    def to_matrix(self) -> Complex:
        """Return the unitary on `data_qubits`, in their order."""
        count = len(self.data_qubits)
        matrix = np.eye(1 << count, dtype=np.complex128)
        self.act(matrix, tuple(range(count)), count)
        return matrix

    @abc.abstractmethod
    def act(self, states: Complex, qubits: Qubits, n: int) -> None:
        """Internal: apply the node in place to columns of n qubits.

        The node's data qubits are at `qubits`.
        """

    def moved_to(self, qubits: Qubits) -> Self:
        """Internal: return the same node with `qubits` in the places of its own."""
        return self if qubits == self._qubits else self._copy(_qubits=qubits)

    # A node's gates are a template, bound to the node's numbers. `rotations` picks the basis of
    # rotations over the general one. The template's qubits are numbered by their places.

    @property
    def shape(self) -> Hashable:
        """Internal: a key that is equal only for nodes that have the same templates."""
        raise NotImplementedError

    def template(self, rotations: bool) -> Template:
        """Internal: return the node's gates with slots for their angles."""
        raise NotImplementedError

    def numbers(self, rotations: bool) -> Real:
        """Internal: return the numbers that fill the template's slots."""
        return np.empty(0)

    def part_templates(self, rotations: bool) -> list[Template]:
        """Internal: return the template in the pieces that are routed one by one."""
        return [self.template(rotations)]

    @property
    def batch_shape(self) -> Hashable:
        """Internal: `shape` if binding the template is all that `writer` does, and else None."""
        return None

    def writer(self, rotations: bool) -> Writer:
        """Internal: compute the numbers now, and return a function that writes the gates.

        That function may run on any thread.
        """
        return functools.partial(self.template(rotations).write, self.numbers(rotations))

    @property
    def custom(self) -> Custom:
        """Internal: the rows of the table of gates for an entangler that was given as a matrix."""
        return ()

    def local_gates(self, rotations: bool = False) -> GateList:
        """Internal: return the node's gates, on qubits that are numbered by their places."""
        n, basis = len(self.qubits), "rotations" if rotations else "general"
        out = empty_columns(gate_count(self.counts(), basis))
        phase = self.writer(rotations)(np.arange(n, dtype=QUBIT_INDEX), out, 0)
        return from_columns(n, out, global_phase=phase, basis=basis, custom=self.custom)

    # A compound node stands for several others, which are only made if someone looks at them.
    # `CircuitDAG.ops` has these parts in its place.

    def parts(self) -> "list[Op] | None":
        """Internal: return the parts of a compound node, and None for any other."""
        return None

    @property
    def node_count(self) -> int:
        """Internal: the number of nodes that stand for this node in `CircuitDAG.ops`."""
        return 1

    @property
    def center_count(self) -> int:
        """Internal: the number of D_G nodes that this node puts into `CircuitDAG.ops`."""
        return 0

    def _copy(self, **changes: Any) -> Self:
        """Return a copy of the node with some slots changed."""
        copy = object.__new__(type(self))
        _, slots = self.__getstate__()  # type: ignore[misc]
        for name, value in {**slots, **changes}.items():  # type: ignore[has-type]
            setattr(copy, name, value)
        return copy

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Op):
            return NotImplemented
        if self is other:
            return True
        if (self.kind, self.qubits, self.counts()) != (other.kind, other.qubits, other.counts()):
            return False
        return self._has_gates_of(other)

    def _has_gates_of(self, other: Any) -> bool:
        """Compare with a node of the same kind and size, on the same qubits."""
        mine, theirs = self.local_gates(), other.local_gates()
        return (
            all(map(np.array_equal, columns_of(mine), columns_of(theirs)))
            and mine.global_phase == theirs.global_phase
            and [row.body for row in mine.custom] == [row.body for row in theirs.custom]
        )

    def __hash__(self) -> int:
        return hash((self.kind, self.qubits, self.counts()))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.label} on {self.qubits}: {self.counts().cnot} CNOTs>"


def checked_qubits(qubits: Iterable[int]) -> Qubits:
    """Return a caller's qubits as a tuple, or refuse them."""
    try:
        result = tuple(map(operator.index, qubits))
    except TypeError as error:
        raise InputError(f"qubits are a sequence of integers, not {qubits!r}") from error
    if len(set(result)) != len(result) or min(result, default=0) < 0:
        raise InputError(f"qubits must be distinct and not negative, got {result}")
    return result


def checked_angles(angles: Any) -> Real:
    """Return a copy of a caller's angles in double precision, or refuse them."""
    array = np.asarray(angles)
    if array.dtype.kind not in "biuf" or not np.isfinite(array).all():
        raise InputError("angles must be finite real numbers")
    return array.astype(np.float64)
