"""What all nodes have in common."""

import abc
import enum
import operator
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from hhcore.gates.gate_list import columns_of
from hhcore.gates.kinds import Counts
from hhcore.runtime.arrays import Complex, Qubits, Real
from hhcore.runtime.errors import InputError


class Form(enum.IntEnum):
    """How the numbers of a `Recipe` spell a circuit."""

    GATES = 0  # a GateList, in place of numbers
    RY_SERIES = 1  # Walsh terms; see walsh
    RZ_SERIES = 2
    PHASE_SERIES = 3
    UCG = 4  # Euler angles; see ucg


class Recipe(NamedTuple):
    """All that lowering needs to know of a node, besides its qubits and counts."""

    form: Form
    numbers: Any
    global_phase: float = 0.0
    inverted: bool = False
    #: Whether Walsh terms that are zero make no gate.
    sparse: bool = False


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
        """`qubits`, less any work qubit."""
        return self._qubits

    @property
    @abc.abstractmethod
    def label(self) -> str:
        """A name short enough for a diagram."""

    def counts(self) -> Counts:
        """The gates that lowering emits for this node. No angle is computed."""
        return self._counts

    @abc.abstractmethod
    def adjoint(self) -> Self:
        """The inverse, as a node of the same kind."""

    def to_matrix(self) -> Complex:
        """The unitary on `data_qubits`, in their order."""
        count = len(self.data_qubits)
        matrix = np.eye(1 << count, dtype=np.complex128)
        self.act(matrix, tuple(range(count)), count)
        return matrix

    @abc.abstractmethod
    def act(self, states: Complex, qubits: Qubits, n: int) -> None:
        """Internal: apply it in place to columns of n qubits, with its data qubits at `qubits`."""

    @abc.abstractmethod
    def recipe(self, rotations: bool) -> Recipe:
        """Internal: the node for lowering, in the general basis or as rotations."""

    def moved_to(self, qubits: Qubits) -> Self:
        """Internal: the same node with `qubits` in the places of its own."""
        return self if qubits == self._qubits else self._copy(_qubits=qubits)

    def _copy(self, **changes: Any) -> Self:
        """A copy with some slots changed."""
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
        if (self.kind, self._qubits, self._counts) != (other.kind, other._qubits, other._counts):
            return False
        mine, theirs = self.recipe(False), other.recipe(False)
        if (mine.form, *mine[2:]) != (theirs.form, *theirs[2:]):
            return False
        if mine.form is Form.GATES:
            both = ((*columns_of(r.numbers), r.numbers.matrix) for r in (mine, theirs))
            return all(map(np.array_equal, *both))
        return np.array_equal(mine.numbers, theirs.numbers)

    def __hash__(self) -> int:
        return hash((self.kind, self._qubits, self._counts))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.label} on {self._qubits}: {self._counts.cnot} CNOTs>"


def checked_qubits(qubits: Iterable[int]) -> Qubits:
    try:
        result = tuple(map(operator.index, qubits))
    except TypeError as error:
        raise InputError(f"qubits are a sequence of integers, not {qubits!r}") from error
    if len(set(result)) != len(result) or min(result, default=0) < 0:
        raise InputError(f"qubits must be distinct and not negative, got {result}")
    return result


def checked_angles(angles: Any) -> Real:
    array = np.asarray(angles)
    if array.dtype.kind not in "biuf" or not np.isfinite(array).all():
        raise InputError("angles must be finite real numbers")
    return array.astype(np.float64)
