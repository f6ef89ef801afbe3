"""From spelled operations to a sketch, and from hhcore's answer back to operations.

A rotation whose angle is not constant goes into the sketch as a *slot*: an index into a list that
stays here. The sketch never holds its angle or its weight, so a change of those needs no search.
"""

import dataclasses
import functools
import itertools
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
from pennylane.operation import Operator

from hhcore import Gate, GateList
from hhcore.adapting import (
    CircuitSketch,
    ResynthesisOptions,
    add_phases,
    in_kinds,
    pairs_among,
    resynthesize_sketch,
)
from hhcore_pennylane.convert.gates import GlobalPhase, gate_ops, within_one_turn
from hhcore_pennylane.convert.matrices import may_vary
from hhcore_pennylane.resynthesis.parameters import Role
from hhcore_pennylane.resynthesis.spelling import (
    OperatorSpeller,
    SpelledOperator,
    WordRotation,
    cnot_count,
)

#: The entanglers that take an angle.
_ENTANGLER_NAMES = {qml.IsingZZ: "rzz", qml.IsingXX: "rxx"}
#: Nothing on any wire crosses these operations, whichever wires they name.
_ACROSS_ALL_WIRES = qml.Snapshot, qml.allocation.Allocate, qml.allocation.Deallocate


class MarkedOperator(NamedTuple):
    """An operation of the shortened circuit."""

    op: Operator
    #: Whether each of its parameters is trainable.
    is_trainable: Sequence[bool]

    @classmethod
    def kept(cls, spelled: SpelledOperator) -> "MarkedOperator":
        """Return an operation that stays as it is."""
        roles = spelled.origin.roles_of(spelled.op)
        return cls(spelled.op, [role is Role.TRAINABLE for role in roles])

    @classmethod
    def constant(cls, op: Operator) -> "MarkedOperator":
        """Return an operation that has no trainable parameter."""
        return cls(op, [False] * len(op.data))


class _WallSource(NamedTuple):
    """The source of a wall in the sketch."""

    ops: list[MarkedOperator]
    #: For a snapshot, which sees the global phase: the operations since the snapshot before it.
    preceding: list[SpelledOperator] | None = None


@dataclasses.dataclass(frozen=True)
class TapeShortener:
    """Shortens circuits on some wires. The coupling of its options numbers them by place."""

    wires: Sequence[Hashable]
    options: ResynthesisOptions
    speller: OperatorSpeller

    def shortened(
        self, circuit: list[SpelledOperator], is_body: bool = False
    ) -> list[MarkedOperator]:
        """Return operations that equal the circuit. `is_body` is as in `CircuitSketch`."""
        groups = [[*group] for _, group in itertools.groupby(circuit, _condition_key)]
        bodies = sum(_condition_key(group[0]) is not None for group in groups)
        sharing = self._with_share_of_tolerance(1 + bodies)

        places = {wire: place for place, wire in enumerate(self.wires)}
        sketch = CircuitSketch(len(places), is_body)
        slots: list[WordRotation] = []
        since_snapshot: list[SpelledOperator] = []
        for group in groups:
            if _condition_key(group[0]) is not None:
                branch = sharing.conditional(group)
                sketch.add_wall(
                    _WallSource(branch), _wall_qubits([each.op for each in branch], places)
                )
                continue
            for each in group:
                if each.steps is not None and not self._is_varying_entangler(each, places):
                    _add_gates(sketch, each, places, slots)
                    since_snapshot.append(each)
                    continue
                wall = _WallSource([MarkedOperator.kept(each)])
                if isinstance(each.op, qml.Snapshot):
                    wall, since_snapshot = wall._replace(preceding=since_snapshot), []
                sketch.add_wall(wall, _wall_qubits([each.op], places))

        parts = resynthesize_sketch(sketch, sharing.options).parts
        return self._assembled([*parts, _WallSource([], since_snapshot)], slots)

    def _is_varying_entangler(self, spelled: SpelledOperator, places: dict[Hashable, int]) -> bool:
        """Return whether an operation is the device's own gate, by an angle that is not constant.

        It stays as it is, since a slot would come back between two entanglers.
        """
        op = spelled.op
        if _ENTANGLER_NAMES.get(type(op)) != self.options.entangler:
            return False
        if spelled.origin.roles_of(op)[0] is Role.CONSTANT:
            return False
        return self._pairs is None or tuple(places[wire] for wire in op.wires) in self._pairs

    @functools.cached_property
    def _pairs(self) -> frozenset[tuple[int, int]] | None:
        """The pairs of places that the coupling joins, or None if there is no coupling."""
        coupling = self.options.coupling
        return coupling and pairs_among(coupling, range(len(self.wires)), is_whole=True)

    def _with_share_of_tolerance(self, shares: int) -> "TapeShortener":
        if not self.options.drop_tol:
            return self
        options = dataclasses.replace(self.options, drop_tol=self.options.drop_tol / shares)
        return dataclasses.replace(self, options=options)

    def conditional(self, group: list[SpelledOperator]) -> list[MarkedOperator]:
        """Return the replacement of consecutive operations under one condition.

        Where only CNOTs count, the operations stay as they are unless that saves some.
        """
        kept = [*map(MarkedOperator.kept, group)]
        body = [part for op, origin, _ in group for part in self.speller.spelled(op.base, origin)]
        counts_cnots = self.options.minimize == "cnots" and not self.options.shared().has_device
        if counts_cnots and cnot_count(body) < 2:
            return kept
        new = self.shortened(body, is_body=True)
        before = cnot_count(body) + sum(len(each.op.wires) > 1 for each in body if not each.steps)
        if counts_cnots and sum(len(each.op.wires) > 1 for each in new) >= before:
            return kept
        condition = group[0].op.meas_val
        return [each._replace(op=qml.ops.Conditional(condition, each.op)) for each in new]

    def _assembled(self, parts: list[Any], slots: list[WordRotation]) -> list[MarkedOperator]:
        """Return the operations for the parts of a shortened sketch, which end with a snapshot."""
        unchanged = {id(part) for part in parts if isinstance(part, SpelledOperator)}
        done: list[MarkedOperator] = []
        pending: list[MarkedOperator] = []
        phases: list[float] = []
        for part in parts:
            if isinstance(part, GateList):
                gates = within_one_turn(in_kinds(part, [*Gate]))
                pending += _marked_gates(gates, self.wires, slots)
                phases.append(gates.global_phase)
            elif isinstance(part, SpelledOperator):
                pending.append(MarkedOperator.kept(part))
            elif part.preceding is None:
                pending += part.ops
            else:
                replaced = [each for each in part.preceding if id(each) not in unchanged]
                done += _with_phase(pending, add_phases(phases), _phase_slots(replaced)) + part.ops
                pending, phases = [], []
        return done


def _condition_key(spelled: SpelledOperator) -> int | None:
    """Return a key that the operations of one branch of `qml.cond` share, and None for others."""
    return id(spelled.op.meas_val) if isinstance(spelled.op, qml.ops.Conditional) else None


def _wall_qubits(ops: list[Operator], places: dict[Hashable, int]) -> list[int]:
    """Return the qubits on which no gate may cross these operations."""
    if any(map(_is_across_all_wires, ops)):
        return [*places.values()]
    return sorted({places[wire] for op in ops for wire in op.wires})


def _is_across_all_wires(op: Operator) -> bool:
    """Return whether `op` may concern wires that it does not name, as Catalyst's loops do."""
    if isinstance(op, qml.ops.Conditional):
        return not isinstance(op.base, qml.GlobalPhase) and _is_across_all_wires(op.base)
    if isinstance(op, _ACROSS_ALL_WIRES) or type(op).__module__.startswith("catalyst."):
        return True
    work_wires = op.hyperparameters.get("work_wires") or ()
    return not op.wires or any(wire not in op.wires for wire in work_wires)


def _add_gates(
    sketch: CircuitSketch,
    spelled: SpelledOperator,
    places: dict[Hashable, int],
    slots: list[WordRotation],
) -> None:
    """Add an operation to the sketch, and to `slots` those of its rotations that vary."""
    own = spelled.op.wires
    # A phase without wires must still keep its place between snapshots.
    sketch.begin(spelled, [places[wire] for wire in own] if own else range(min(len(places), 1)))
    for step in spelled.steps or ():
        qubits = [places[wire] for wire in step.wires]
        if not isinstance(step, WordRotation):
            if isinstance(step.gates, GateList):
                sketch.add_gates(step.gates, qubits)
            else:
                sketch.add_gate(step.gates, qubits)
        elif step.role is Role.CONSTANT:
            sketch.add_pauli_rotation(step.paulis, qubits, step.factor * float(step.value))
        elif step.paulis:
            sketch.add_pauli_rotation(step.paulis, qubits, slot=len(slots))
            slots.append(step)


def _marked_gates(
    gates: GateList, wires: Sequence[Hashable], slots: list[WordRotation]
) -> Iterator[MarkedOperator]:
    """Yield the operations for gates of at most one angle each, without their global phase."""
    angles, trainable = {}, set()
    if gates.slots is not None:
        for j in np.flatnonzero(gates.slots.number[:, 0] >= 0).tolist():
            step = slots[gates.slots.number[j, 0]]
            factor = gates.slots.factor.item(j, 0) * step.factor
            angles[j] = _affine(gates.angles.item(j, 0), factor, step.value)
            if step.role is Role.TRAINABLE:
                trainable.add(j)
    for j, op in enumerate(gate_ops(gates, wires, traced=angles)):
        if j in trainable:
            yield MarkedOperator(op, [True])
        elif j in angles or not _is_idle(op):
            yield MarkedOperator.constant(op)


def _is_idle(op: Operator) -> bool:
    return isinstance(op, qml.RY | qml.RZ) and op.data[0] == 0


def _affine(constant: float, factor: float, value: Any) -> Any:
    """Return constant + factor * value, with no step that autodiff would record in vain."""
    scaled = value if factor == 1 else value * factor
    return scaled + constant if constant else scaled


def _phase_slots(circuit: list[SpelledOperator]) -> list[WordRotation]:
    """Return the global phases that vary, which the sketch does not hold."""
    steps = (step for each in circuit for step in each.steps or ())
    rotations = (step for step in steps if isinstance(step, WordRotation))
    return [step for step in rotations if not step.paulis and step.role is not Role.CONSTANT]


def _with_phase(
    ops: list[MarkedOperator], constant: float, slots: list[WordRotation]
) -> list[MarkedOperator]:
    """Return the operations with one global phase: exp(i constant) times those of the slots.

    It follows the last gate, on that gate's wire. On a measured wire it would count as a reuse.
    """
    if not (constant or slots):
        return ops
    angle = sum((_affine(0, step.factor / 2, step.value) for step in slots), -constant)
    is_trainable = any(step.role is Role.TRAINABLE for step in slots)
    cut = next((k + 1 for k in reversed(range(len(ops))) if _is_gate(ops[k].op)), 0)
    wires = ops[cut - 1].op.wires[:1] if cut else ()
    phase: list[Operator] = [GlobalPhase(angle, wires)]
    if wires and (is_trainable or may_vary(angle)):
        # A trainable `qml.GlobalPhase` can make `qml.metric_tensor` go wrong. Like a
        # `qml.PhaseShift`, it also makes autograd warn of a cast from complex numbers.
        phase = [qml.RZ(angle * 2, wires), qml.U1(angle * -2, wires)]
    return [*ops[:cut], *(MarkedOperator(op, [is_trainable]) for op in phase), *ops[cut:]]


def _is_gate(op: Operator) -> bool:
    return bool(op.wires) and op.has_matrix and not isinstance(op, qml.ops.Conditional)
