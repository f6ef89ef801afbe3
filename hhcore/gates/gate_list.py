"""A circuit of elementary gates, and the functions that make one such list from others.

The functions that only move, copy, invert or replace gates carry a template's slots along. See
`template.py`.
"""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hhcore.gates.fuse import compiled_fuse, fuse
from hhcore.gates.kinds import (
    ANGLES,
    AXES,
    CNOT,
    CZ,
    INVERSES,
    ROTATIONS,
    Counts,
    Custom,
    H,
    count_kinds,
)
from hhcore.gates.qasm import qasm
from hhcore.gates.simulate import Columns, apply_gates
from hhcore.inputs.convert import as_states
from hhcore.runtime.arrays import Array, Complex, Integers, Real, add_phases, frozen
from hhcore.runtime.compiled import light_kernel
from hhcore.runtime.errors import InputError
from hhcore.runtime.files import PathLike, write_or_join
from hhcore.runtime.tolerances import ROUNDING

#: One gate, as iteration gives it: its kind, its target, its control and three angles.
Row: TypeAlias = tuple[int, int, int, float, float, float]

#: The type of the arrays `target` and `control`, and so the most qubits that a circuit can have.
QUBIT_INDEX = np.int16
MOST_QUBITS = int(np.iinfo(QUBIT_INDEX).max)

#: Iteration converts this many gates to Python numbers at a time.
_ROWS_AT_ONCE = 1 << 14
#: Up to this many gates fusing runs as Python, in some milliseconds, which spares compiling it.
_MOST_UNCOMPILED = 1000


class Slots(NamedTuple):
    """Where the angles of a template's gates come from. Both arrays have the shape of `angles`."""

    #: The index of the number that each angle depends on, or -1 if the angle is a constant.
    number: Array
    #: The factor of that number.
    factor: Real

    @classmethod
    def none(cls, gates: int) -> "Slots":
        """Return the slots of so many gates whose angles are all constants."""
        return cls(np.full((gates, 3), -1, dtype=np.int32), np.zeros((gates, 3)))


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GateList:
    """Elementary gates in time order. Gate j is entry j of each array.

    The circuit is their product times exp(i global_phase). `CircuitDAG.lower` makes such a list.
    """

    #: The number of data qubits.
    n_qubits: int
    #: The number of work qubits, which follow the data qubits.
    work_qubits: int
    #: The basis of the gates, by its name in `CircuitDAG.lower`.
    basis: str
    #: A `hhcore.Gate` for each gate.
    kind: Array
    #: The qubit of a one-qubit gate, and the second qubit of a two-qubit gate.
    target: Array
    #: The control of a two-qubit gate, and -1 for the others.
    control: Array
    #: Three for each gate, in radians. A rotation uses the first; those not used are 0.
    angles: Real
    global_phase: float
    #: Internal: the rows of the table of gates that depend on `matrix`.
    custom: Custom = ()
    #: Internal: in the gates of a template, what is added to each of `angles`.
    slots: Slots | None = None

    @property
    def matrix(self) -> Complex | None:
        """The matrix of `Gate.MATRIX`, control first, if the entangler was given as a matrix."""
        return frozen(self.custom[0].matrix()) if self.custom else None

    def __len__(self) -> int:
        return len(self.kind)

    def counts(self) -> Counts:
        """Count the gates in this list. Each ROT counts as three rotations."""
        return count_kinds(self.kind)

    def apply(self, state: Any) -> Complex:
        """Return the gates applied to a state of all qubits, work qubits too, or to each column."""
        check_bound(self)
        states = as_states(state, self.n_qubits + self.work_qubits)
        apply_gates(
            states.reshape(len(states), -1), columns_of(self), self.global_phase, self.custom
        )
        return states

    def layers(self) -> list[int]:
        """Return, for each gate, the earliest time step at which it can act."""
        free = np.zeros(self.n_qubits + self.work_qubits, dtype=np.int64)
        return list(schedule(self.target, self.control, free, 1).tolist())

    def __iter__(self) -> Iterator[Row]:
        """Yield each gate as its kind, target, control and three angles, in Python numbers."""
        columns = self.kind, self.target, self.control, *self.angles.T
        for start in range(0, len(self), _ROWS_AT_ONCE):
            yield from zip(
                *(c[start : start + _ROWS_AT_ONCE].tolist() for c in columns), strict=True
            )

    def with_cz(self) -> "GateList":
        """Return the circuit with a CZ for each CNOT. The Hadamards merge into their neighbours."""
        return fused(substituted(self, CNOT_BY_CZ), self.basis)

    def to_qasm(self, path: PathLike | None = None, *, version: int = 3) -> str | None:
        """Write OpenQASM 3 or 2 to `path`, or return it if there is no path."""
        return write_or_join(path, qasm([self], self.n_qubits, self.work_qubits, version))

    def __repr__(self) -> str:
        qubits, counts = self.n_qubits + self.work_qubits, self.counts()
        return f"<GateList: {qubits} qubits, {counts.cnot} two-qubit, {counts.one_qubit} one-qubit>"


def check_bound(gates: GateList) -> None:
    """Guard a function that needs the values of the angles against the gates of a template."""
    if gates.slots is not None:
        raise TypeError("these gates are a template's: bind it first")


def slots_of(gates: GateList) -> Slots:
    """Return the list's slots, which are all empty if it is no template's."""
    return Slots.none(len(gates)) if gates.slots is None else gates.slots


def has_slot(gates: GateList) -> Array:
    """Return a mask of the gates that have an angle which depends on a template's numbers."""
    if gates.slots is None:
        return np.zeros(len(gates), dtype=bool)
    return np.asarray(gates.slots.number.max(axis=1, initial=-1) >= 0)


def schedule(target: Array, control: Array, free: Integers, duration: int) -> Integers:
    """Return when each gate starts, if a one-qubit gate takes `duration` and the others take 1.

    `free` holds the time from which each qubit is free, and is moved on in place.
    """
    return _schedule(frozen(target), frozen(control), free, duration)


@light_kernel
def _schedule(target: Array, control: Array, free: Integers, duration: int) -> Integers:
    starts = np.empty(len(target), dtype=np.int64)
    for i in range(len(target)):
        other = control[i] if control[i] >= 0 else target[i]
        starts[i] = max(free[target[i]], free[other])
        free[target[i]] = free[other] = starts[i] + (1 if control[i] >= 0 else duration)
    return starts


def columns_of(gates: GateList) -> Columns:
    """Return the four arrays of the list: kind, target, control and angles."""
    return gates.kind, gates.target, gates.control, gates.angles


def empty_columns(size: int) -> Columns:
    """Return uninitialised arrays for so many gates, for a kernel to write."""
    target, control = np.empty(size, dtype=QUBIT_INDEX), np.empty(size, dtype=QUBIT_INDEX)
    return np.empty(size, dtype=np.uint8), target, control, np.empty((size, 3))


def changed(gates: GateList, columns: Iterable[Array] = (), **fields: Any) -> GateList:
    """Return a copy with other leading columns or fields. `dataclasses.replace` is far slower."""
    copy, state = object.__new__(GateList), vars(gates) | fields
    if columns:
        state.update(zip(("kind", "target", "control", "angles"), columns, strict=False))
    object.__setattr__(copy, "__dict__", state)
    return copy


def read_only(gates: GateList) -> GateList:
    """Return the same gates in arrays that cannot be written to, so that they can be shared."""
    slots = gates.slots and Slots(*map(frozen, gates.slots))
    return changed(gates, map(frozen, columns_of(gates)), slots=slots)


def cnot(control: int, target: int) -> Row:
    """Return the row of a CNOT."""
    return CNOT, target, control, 0.0, 0.0, 0.0


def gate(kind: int, target: int, a: float = 0.0, b: float = 0.0, c: float = 0.0) -> Row:
    """Return the row of a one-qubit gate with up to three angles."""
    return kind, target, -1, a, b, c


def from_columns(n: int, columns: Iterable[Array], **fields: Any) -> GateList:
    """Return the gates of these four arrays, on n qubits. It does not copy them."""
    return changed(_EMPTY, columns, n_qubits=n, **fields)


def from_rows(n: int, rows: Any, phase: float = 0.0) -> GateList:
    """Return the gates of a list of rows, or of an array of them, on n qubits."""
    table = np.asarray(rows, dtype=np.float64).reshape(-1, 6)
    target, control = table[:, 1:3].T.astype(QUBIT_INDEX, "C")
    columns = table[:, 0].astype(np.uint8), target, control, table[:, 3:].copy()
    return from_columns(n, columns, global_phase=phase)


_EMPTY = GateList(
    n_qubits=0,
    work_qubits=0,
    basis="general",
    kind=np.empty(0, dtype=np.uint8),
    target=np.empty(0, dtype=QUBIT_INDEX),
    control=np.empty(0, dtype=QUBIT_INDEX),
    angles=np.empty((0, 3)),
    global_phase=0.0,
)
CNOT_BY_CZ = read_only(from_rows(2, [gate(H, 1), (CZ, 1, 0, 0, 0, 0), gate(H, 1)]))


def circuit(n: int, *parts: Row | GateList, phase: float = 0.0) -> GateList:
    """Return gates and lists of gates, one after another, on n qubits.

    >>> bell = circuit(2, gate(H, 0), cnot(0, 1))
    >>> [row[:3] for row in circuit(2, bell, inverse(bell))]
    [(7, 0, -1), (0, 1, 0), (0, 1, 0), (7, 0, -1)]
    """
    lists: list[Any] = []
    for kind, group in itertools.groupby(parts, type):
        own = [*group]
        lists += [from_rows(n, own)] if kind is tuple else own
    slots = None
    if any(each.slots is not None for each in lists):
        slots = Slots(*map(np.concatenate, zip(*map(slots_of, lists), strict=True)))
    return from_columns(
        n,
        map(np.concatenate, zip(*map(columns_of, lists), strict=True)),
        global_phase=add_phases([phase, *(each.global_phase for each in lists)]),
        custom=common_custom(each.custom for each in lists),
        slots=slots,
    )


def common_custom(customs: Iterable[Custom]) -> Custom:
    """Return the one entangler matrix that some lists share, as rows of the table of gates."""
    distinct = {custom[0].body: custom for custom in customs if custom}
    if len(distinct) > 1:
        raise InputError("one circuit cannot have two entanglers that were given as matrices")
    return next(iter(distinct.values()), ())


def picked(gates: GateList, which: Any, phase: float = 0.0) -> GateList:
    """Return some of the gates, by any index of numpy's, with a global phase of their own."""
    kind, target, control, angles = columns_of(gates)
    columns = kind[which], target[which], control[which], angles[which]
    slots = gates.slots and Slots(gates.slots.number[which], gates.slots.factor[which])
    return changed(gates, columns, global_phase=phase, slots=slots)


def repeated(gates: GateList, times: Array) -> tuple[GateList, Integers, Integers]:
    """Return a list in which gate j occurs `times[j]` times in a row, and two arrays.

    The arrays hold, for each copy, the index of its gate and how many copies precede it.
    """
    sources = np.repeat(np.arange(len(gates)), times)
    steps = np.arange(len(sources)) - (np.cumsum(times) - times)[sources]
    return picked(gates, sources, gates.global_phase), sources, steps


def substituted(gates: GateList, replacement: GateList, which: Array | None = None) -> GateList:
    """Return the gates with a two-qubit circuit for each of the mask `which`, or for each CNOT.

    The gates that are replaced must have no angle. Qubit 0 of the replacement is their control.
    """
    which = gates.kind == CNOT if which is None else which
    result, sources, steps = repeated(gates, np.where(which, len(replacement), 1))
    new = np.flatnonzero(which[sources])
    kind, target, control, angles = (column[steps[new]] for column in columns_of(replacement))
    first, second = result.control[new], result.target[new]
    result.kind[new], result.angles[new] = kind, angles
    result.target[new] = np.where(target, second, first)
    result.control[new] = np.where(control < 0, -1, np.where(control, second, first))
    phase = add_phases([gates.global_phase, replacement.global_phase * np.count_nonzero(which)])
    return changed(result, global_phase=phase, custom=replacement.custom or gates.custom)


def placed(gates: GateList, qubits: Sequence[int] | Array, n: int) -> GateList:
    """Return the gates on n qubits, with `qubits[k]` in the place of qubit k."""
    places = np.array([*qubits, -1], dtype=QUBIT_INDEX)
    columns = gates.kind, places[gates.target], places[gates.control]
    return changed(gates, columns, n_qubits=n, work_qubits=0)


def used_qubits(gates: GateList) -> list[int]:
    """Return the qubits on which some gate acts, in ascending order."""
    return list(np.union1d(gates.target, gates.control[gates.control >= 0]).tolist())


def narrowed(gates: GateList, qubits: Sequence[int]) -> GateList:
    """Return the gates on just these qubits, which are in ascending order, numbered by place."""
    places = np.searchsorted(qubits, range(max(qubits, default=-1) + 1))
    return placed(gates, places, len(qubits))


def inverse(gates: GateList) -> GateList:
    """Return the inverse circuit."""
    back = picked(gates, np.arange(len(gates))[::-1], -gates.global_phase)
    order = (ANGLES[back.kind, None] - 1 - np.arange(3)) % 3

    def reversed_angles(table: Array) -> Array:
        return np.take_along_axis(table, order, axis=1)

    slots = back.slots and Slots(
        reversed_angles(back.slots.number), -reversed_angles(back.slots.factor)
    )
    return changed(
        back, kind=INVERSES[back.kind], angles=0.0 - reversed_angles(back.angles), slots=slots
    )


def fused(
    gates: GateList, basis: str = "general", *, is_one_of_many: bool = False, zero: float = ROUNDING
) -> GateList:
    """Return the gates with neighbours on a qubit merged. Gates with slots stay as they are.

    Args:
        basis: in the general basis any two gates merge, and in the others only those of one kind.
        is_one_of_many: use the compiled loop however short the list is.
        zero: two rotations cancel if their sum is smaller than this.
    """
    run = compiled_fuse if is_one_of_many or len(gates) > _MOST_UNCOMPILED else fuse
    merged = changed(gates, map(np.array, columns_of(gates)), basis=basis)
    is_kept = np.ones(len(gates), dtype=bool)
    n = gates.n_qubits + gates.work_qubits
    phase = run(columns_of(merged), has_slot(gates), is_kept, n, basis == "general", zero)
    return picked(merged, is_kept, gates.global_phase + phase)


def as_rotations(gates: GateList) -> GateList:
    """Return the gates with each one that has several angles split into that many rotations."""
    split, _, steps = repeated(gates, np.maximum(ANGLES[gates.kind], 1))
    new = np.flatnonzero(ANGLES[split.kind] > 1)
    split.kind[new] = ROTATIONS[AXES[split.kind[new], steps[new]]]
    tables: list[tuple[Array, int]] = [(split.angles, 0)]
    if split.slots is not None:
        tables += (split.slots.number, -1), (split.slots.factor, 0)
    for table, unused in tables:
        table[new, 0] = table[new, steps[new]] + 0
        table[new, 1:] = unused
    return changed(split, basis="rotations")
