"""A circuit of elementary gates, and the functions that make one from others."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from hhcore.gates.fuse import compiled_fuse, plain_fuse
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
from hhcore.runtime.compiled import kernel
from hhcore.runtime.errors import InputError
from hhcore.runtime.files import PathLike, write_or_join
from hhcore.runtime.tolerances import ROUNDING

#: One gate, as iteration gives it.
Row: TypeAlias = tuple[int, int, int, float, float, float]

_ROWS_AT_ONCE = 1 << 14
#: Python takes some milliseconds for so many gates, which spares compiling a kernel.
_LONG = 1000


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GateList:
    """Elementary gates in time order. Gate j is entry j of each array.

    The circuit is their product times exp(i global_phase). Made by `CircuitDAG.lower`.
    """

    #: The number of data qubits.
    n_qubits: int
    #: The number of work qubits, which follow the data qubits.
    work_qubits: int
    #: As in `CircuitDAG.lower`.
    basis: str
    #: A `hhcore.Gate` for each gate.
    kind: Array
    target: Array
    #: The control of a two-qubit gate, and -1 for the others.
    control: Array
    #: Three for each gate, in radians. A rotation uses the first; those not used are 0.
    angles: Real
    global_phase: float
    #: Internal: the rows of the table of gates that depend on `matrix`.
    custom: Custom = ()

    @property
    def matrix(self) -> Complex | None:
        """That of `Gate.MATRIX`, with the control first, if the entangler was given as a matrix."""
        return frozen(self.custom[0].matrix()) if self.custom else None

    def __len__(self) -> int:
        return len(self.kind)

    def counts(self) -> Counts:
        """The gates in this list, where each ROT counts as three rotations."""
        return count_kinds(self.kind)

    def apply(self, state: Any) -> Complex:
        """The gates applied to a state of all qubits, work qubits too, or to each column."""
        states = as_states(state, self.n_qubits + self.work_qubits)
        apply_gates(
            states.reshape(len(states), -1), columns_of(self), self.global_phase, self.custom
        )
        return states

    def layers(self) -> list[int]:
        """For each gate, the earliest time step at which it can act."""
        free = np.zeros(self.n_qubits + self.work_qubits, dtype=np.int64)
        return list(schedule(self.target, self.control, free, 1).tolist())

    def __iter__(self) -> Iterator[Row]:
        """Each gate as its kind, target, control and three angles, in plain Python numbers."""
        columns = self.kind, self.target, self.control, *self.angles.T
        for start in range(0, len(self), _ROWS_AT_ONCE):
            yield from zip(
                *(c[start : start + _ROWS_AT_ONCE].tolist() for c in columns), strict=True
            )

    def with_cz(self) -> "GateList":
        """The same circuit with a CZ for each CNOT. The Hadamards merge into their neighbours."""
        return fused(substituted(self, CNOT_BY_CZ)[0], self.basis)

    def to_qasm(self, path: PathLike | None = None, *, version: int = 3) -> str | None:
        """OpenQASM 3 or 2: written to `path`, or else returned."""
        return write_or_join(path, qasm([self], self.n_qubits, self.work_qubits, version))

    def __repr__(self) -> str:
        qubits, counts = self.n_qubits + self.work_qubits, self.counts()
        return f"<GateList: {qubits} qubits, {counts.cnot} two-qubit, {counts.one_qubit} one-qubit>"


def schedule(target: Array, control: Array, free: Integers, duration: int) -> Integers:
    """When each gate starts, if one on one qubit takes `duration`. It moves `free` on in place."""
    return (_compiled_schedule if len(target) > _LONG else _schedule)(
        target, control, free, duration
    )


def _schedule(target: Array, control: Array, free: Integers, duration: int) -> Integers:
    starts = np.empty(len(target), dtype=np.int64)
    for i in range(len(target)):
        other = control[i] if control[i] >= 0 else target[i]
        starts[i] = max(free[target[i]], free[other])
        free[target[i]] = free[other] = starts[i] + (1 if control[i] >= 0 else duration)
    return starts


_compiled_schedule = kernel(_schedule)


def columns_of(gates: GateList) -> Columns:
    return gates.kind, gates.target, gates.control, gates.angles


def changed(gates: GateList, columns: Iterable[Array] = (), **fields: Any) -> GateList:
    """As `dataclasses.replace`, in a tenth of the time."""
    copy, state = object.__new__(GateList), vars(gates) | fields
    if columns:
        state.update(zip(("kind", "target", "control", "angles"), columns, strict=False))
    object.__setattr__(copy, "__dict__", state)
    return copy


def cnot(control: int, target: int) -> Row:
    return CNOT, target, control, 0.0, 0.0, 0.0


def gate(kind: int, target: int, a: float = 0.0, b: float = 0.0, c: float = 0.0) -> Row:
    return kind, target, -1, a, b, c


def from_rows(n: int, rows: Any, phase: float = 0.0) -> GateList:
    """From a list of rows, or an array of them."""
    table = np.asarray(rows, dtype=np.float64).reshape(-1, 6)
    kind, (target, control) = table[:, 0].astype(np.uint8), table[:, 1:3].T.astype(np.int8, "C")
    columns = kind, target, control, table[:, 3:].copy()
    return changed(_EMPTY, columns, n_qubits=n, global_phase=phase)


_EMPTY = changed(object.__new__(GateList), work_qubits=0, basis="general")
_EMPTY = from_rows(0, [])
CNOT_BY_CZ = from_rows(2, [gate(H, 1), (CZ, 1, 0, 0, 0, 0), gate(H, 1)])


def circuit(n: int, *parts: Row | GateList, phase: float = 0.0) -> GateList:
    """Gates and lists of gates, one after another, on n qubits.

    >>> bell = circuit(2, gate(H, 0), cnot(0, 1))
    >>> [row[:3] for row in circuit(2, bell, inverse(bell))]
    [(7, 0, -1), (0, 1, 0), (0, 1, 0), (7, 0, -1)]
    """
    lists: list[Any] = []
    for kind, group in itertools.groupby(parts, type):
        own = [*group]
        lists += [from_rows(n, own)] if kind is tuple else own
    phase = add_phases([phase, *(each.global_phase for each in lists)])
    columns = map(np.concatenate, zip(*map(columns_of, lists), strict=True))
    customs = {each.custom[0].body: each.custom for each in lists if each.custom}
    if len(customs) > 1:
        raise InputError("one circuit cannot have two entanglers that were given as matrices")
    custom = next(iter(customs.values()), ())
    return changed(_EMPTY, columns, n_qubits=n, global_phase=phase, custom=custom)


def picked(gates: GateList, which: Any, phase: float = 0.0) -> GateList:
    """Some of the gates, by any index of numpy's, with a phase of their own."""
    kind, target, control, angles = columns_of(gates)
    columns = kind[which], target[which], control[which], angles[which]
    return changed(gates, columns, global_phase=phase)


def repeated(gates: GateList, times: Array) -> tuple[GateList, Integers, Integers]:
    """Each gate so many times; for each copy, which gate it is, and how many came before it."""
    sources = np.repeat(np.arange(len(gates)), times)
    steps = np.arange(len(sources)) - (np.cumsum(times) - times)[sources]
    return picked(gates, sources, gates.global_phase), sources, steps


def substituted(
    gates: GateList, replacement: GateList, which: Array | None = None
) -> tuple[GateList, Integers]:
    """Put a two-qubit circuit in the place of each gate of the mask `which`, by default each CNOT.

    Qubit 0 of the replacement is the gate's control. Returns the new list and, for each of its
    gates, the index of the old gate that it copies, or -1 if it comes from the replacement.
    """
    which = gates.kind == CNOT if which is None else which
    result, sources, steps = repeated(gates, np.where(which, len(replacement), 1))
    new = np.flatnonzero(which[sources])
    kind, target, control, angles = (column[steps[new]] for column in columns_of(replacement))
    first, second = result.control[new], result.target[new]
    result.kind[new], result.angles[new], sources[new] = kind, angles, -1
    result.target[new] = np.where(target, second, first)
    result.control[new] = np.where(control < 0, -1, np.where(control, second, first))
    phase = add_phases([gates.global_phase, replacement.global_phase * np.count_nonzero(which)])
    return changed(result, global_phase=phase, custom=replacement.custom or gates.custom), sources


def placed(gates: GateList, qubits: Sequence[int] | Array, n: int) -> GateList:
    """With `qubits[k]`, one of n, in the place of qubit k."""
    places = np.array([*qubits, -1], dtype=np.int8)
    columns = gates.kind, places[gates.target], places[gates.control]
    return changed(gates, columns, n_qubits=n, work_qubits=0)


def inverse(gates: GateList) -> GateList:
    back = picked(gates, np.arange(len(gates))[::-1], -gates.global_phase)
    order = (ANGLES[back.kind, None] - 1 - np.arange(3)) % 3
    angles = 0.0 - np.take_along_axis(back.angles, order, axis=1)
    return changed(back, kind=INVERSES[back.kind], angles=angles)


def fused(
    gates: GateList, basis: str = "general", *, is_one_of_many: bool = False, zero: float = ROUNDING
) -> GateList:
    """Neighbours on a qubit merged: any in the general basis, and else those of one kind.

    Two rotations cancel if their sum is below `zero`.
    """
    run = compiled_fuse if is_one_of_many or len(gates) > _LONG else plain_fuse
    given, n = np.ascontiguousarray(gates.angles)[None], gates.n_qubits + gates.work_qubits
    angles, kinds, phase = np.empty_like(given), np.empty(given.shape[:2], np.int64), np.empty(1)
    run(given, angles, kinds, phase, columns_of(gates)[:3], n, basis == "general", zero)
    merged = changed(gates, kind=kinds[0].astype(np.uint8), angles=angles[0], basis=basis)
    return picked(merged, kinds[0] >= 0, gates.global_phase + float(phase[0]))


def as_rotations(gates: GateList) -> GateList:
    """Each gate that has several angles as that many rotations."""
    split, sources, steps = repeated(gates, np.maximum(ANGLES[gates.kind], 1))
    new = np.flatnonzero(ANGLES[split.kind] > 1)
    split.kind[new] = ROTATIONS[AXES[split.kind[new], steps[new]]]
    split.angles[new] = gates.angles[sources[new], steps[new], None] * [1, 0, 0] + 0.0
    return changed(split, basis="rotations")
