"""Templates: circuits whose gates are fixed, and whose angles come from an array of numbers.

Each angle is a slot,

    angle = constant + factor * numbers[index],

where the constant stands in `gates.angles`, the index in `gates.slots.number`, and the factor in
`gates.slots.factor`. So the work of emitting, routing and converting a circuit is done once for its
shape, and `bind` then gives its gates for any numbers. Fusing gates that have slots, and pushing
rotations, need the values, and come after `bind`.

>>> from hhcore.gates.gate_list import cnot, from_rows, gate, inverse
>>> from hhcore.gates.kinds import RZ, Gate
>>> template = Template.over_angles(from_rows(2, [cnot(0, 1), gate(RZ, 1)]))
>>> gates = template.inverse().bind(np.array([0, 0, 0, 0.5, 0, 0, 0]))
>>> [Gate(kind).name for kind in gates.kind], gates.angles[0, 0].item()
(['RZ', 'CNOT'], -0.5)
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hhcore.gates.gate_list import (
    QUBIT_INDEX,
    GateList,
    Slots,
    changed,
    circuit,
    columns_of,
    empty_columns,
    inverse,
    placed,
    read_only,
    slots_of,
)
from hhcore.gates.kinds import ANGLES
from hhcore.gates.simulate import Columns
from hhcore.runtime.arrays import Array, Integers, Real, add_phases, frozen
from hhcore.runtime.compiled import helper, light_kernel

_NO_SLOTS, _NO_NUMBERS = tuple(map(frozen, Slots.none(0))), np.empty(0)


class Template(NamedTuple):
    """A list of gates whose angles are slots. Make one with `of`, which guards its arrays."""

    #: The gates with their slots. Their angles and their global phase are the constants.
    gates: GateList
    #: The index and the factor of each number that adds to the global phase.
    phase_slots: tuple[tuple[int, float], ...] = ()

    @classmethod
    def of(cls, gates: GateList, phase_slots: Iterable[tuple[int, float]] = ()) -> "Template":
        """Return the template of some gates. Where they have no slots, it is a fixed circuit."""
        return cls(read_only(changed(gates, slots=slots_of(gates))), tuple(phase_slots))

    @classmethod
    def over_angles(cls, gates: GateList) -> "Template":
        """Return the template of these kinds of gate on these qubits, with every angle free.

        Its numbers are three for each gate and then the global phase, as `angles_of` gives them.
        """
        slots = _free_slots(gates.kind)
        free = changed(gates, angles=np.zeros((len(gates), 3)), global_phase=0.0, slots=slots)
        return cls.of(free, [(3 * len(gates), 1.0)])

    def bind(self, numbers: Real) -> GateList:
        """Return the gates for these numbers, in new arrays."""
        out = empty_columns(len(self.gates))
        qubits = np.arange(self.gates.n_qubits + self.gates.work_qubits, dtype=QUBIT_INDEX)
        phase = self.write(numbers, qubits, out, 0)
        return changed(self.gates, out, global_phase=phase, slots=None)

    def write(self, numbers: Real, qubits: Array, out: Columns, start: int) -> float:
        """Write the gates for these numbers into `out`, from `start` on, and return their phase.

        Qubit k of the template becomes `qubits[k]`.
        """
        assert self.gates.slots is not None
        _bind(columns_of(self.gates), tuple(self.gates.slots), numbers, qubits, out, start)
        if not self.phase_slots:
            return self.gates.global_phase
        terms = [factor * numbers.item(index) for index, factor in self.phase_slots]
        return add_phases([self.gates.global_phase, *terms])

    def write_many(self, rows: Real, qubits: Array, out: Columns, starts: Integers) -> Real:
        """Do `write` for each row of numbers with its own start, and return the phases."""
        assert self.gates.slots is not None
        _bind_rows(columns_of(self.gates), tuple(self.gates.slots), rows, qubits, out, starts)
        terms = (factor * rows[:, index] for index, factor in self.phase_slots)
        return sum(terms, np.full(len(rows), self.gates.global_phase))

    def rewritten(self, rewrite: Callable[[GateList], GateList]) -> "Template":
        """Return the template after a function that keeps the unitary and carries slots along."""
        return Template.of(rewrite(self.gates), self.phase_slots)

    def placed(self, qubits: Sequence[int], n: int) -> "Template":
        """Return the template on n qubits, with `qubits[k]` in the place of qubit k."""
        return Template.of(placed(self.gates, qubits, n), self.phase_slots)

    def inverse(self) -> "Template":
        """Return the template of the inverse circuit, for the same numbers."""
        return Template.of(inverse(self.gates), [(i, -factor) for i, factor in self.phase_slots])

    def renumbered(self, places: Integers) -> "Template":
        """Return the template that reads number `places[i]` wherever this one reads number i."""
        slots = slots_of(self.gates)
        number = np.append(places, -1).astype(np.int32)[slots.number]
        gates = changed(self.gates, slots=slots._replace(number=number))
        return Template.of(gates, [(int(places[i]), factor) for i, factor in self.phase_slots])


def joined(n: int, templates: Sequence[Template], basis: str) -> Template:
    """Return templates that read the same numbers, one after another, on n qubits."""
    gates = changed(circuit(n, *(template.gates for template in templates)), basis=basis)
    return Template.of(gates, [slot for template in templates for slot in template.phase_slots])


def copy_gates(gates: GateList, qubits: Array, out: Columns, start: int) -> float:
    """Write read-only gates without slots as `Template.write` does, and return their phase."""
    _bind(columns_of(gates), _NO_SLOTS, _NO_NUMBERS, qubits, out, start)
    return gates.global_phase


def angles_of(gates: GateList) -> Real:
    """Return the numbers for which `Template.over_angles(gates)` gives these gates."""
    return np.concatenate([gates.angles.ravel(), [gates.global_phase]])


def _free_slots(kinds: Array) -> Slots:
    is_used = np.arange(3) < ANGLES[kinds, None]
    number = np.arange(is_used.size, dtype=np.int32).reshape(-1, 3)
    return Slots(np.where(is_used, number, -1), is_used.astype(np.float64))


@helper
def _bind_one(
    gates: Columns,
    slots: tuple[Array, ...],
    numbers: Real,
    qubits: Array,
    out: Columns,
    start: int,
) -> None:
    kind, target, control, constants = gates
    number, factor = slots
    out_kind, out_target, out_control, out_angles = out
    has_slots = len(number) > 0
    for i in range(len(kind)):
        at = start + i
        out_kind[at] = kind[i]
        out_target[at] = qubits[target[i]]
        out_control[at] = qubits[control[i]] if control[i] >= 0 else -1
        for k in range(3):
            angle = constants[i, k]
            if has_slots and number[i, k] >= 0:
                angle += factor[i, k] * numbers[number[i, k]]
            out_angles[at, k] = angle


_bind = light_kernel(_bind_one)


@light_kernel
def _bind_rows(
    gates: Columns,
    slots: tuple[Array, ...],
    rows: Real,
    qubits: Array,
    out: Columns,
    starts: Integers,
) -> None:
    for k in range(len(rows)):
        _bind_one(gates, slots, rows[k], qubits, out, starts[k])
