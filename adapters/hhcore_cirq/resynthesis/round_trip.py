"""From a flat list of Cirq operations to the core's sketch, and from its answer back again."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple, cast

import cirq
import numpy as np
import sympy

from hhcore import Gate, GateList
from hhcore.adapting import (
    CircuitSketch,
    Entangler,
    ResynthesisOptions,
    add_phases,
    resynthesize_sketch,
)
from hhcore_cirq.device import is_native
from hhcore_cirq.operations import operations_and_phase
from hhcore_cirq.phases import BASES_THAT_HOLD_A_PHASE, with_phase
from hhcore_cirq.resynthesis.spelling import is_protected, spelled
from hhcore_cirq.resynthesis.steps import (
    GateListStep,
    GateStep,
    MatrixStep,
    PlainStep,
    PowerStep,
    without_controls,
)
from hhcore_cirq.wrappers import subcircuit_in

#: The elementary gate that turns about each of these Pauli strings.
_ROTATIONS = {"X": Gate.RX, "Y": Gate.RY, "Z": Gate.RZ, "XX": Gate.RXX, "ZZ": Gate.RZZ}
#: For each one-qubit rotation, Cirq's gate by an angle, and its gate by an exponent and a shift.
_SYMBOLIC_GATES: dict[int, tuple[Any, Any]] = {
    Gate.RX: (cirq.rx, cirq.XPowGate),
    Gate.RY: (cirq.ry, cirq.YPowGate),
    Gate.RZ: (cirq.rz, cirq.ZPowGate),
}


class SpelledOperation(NamedTuple):
    """An operation, and its steps, which are None for a wall."""

    op: cirq.Operation
    steps: list[PlainStep] | None


class OperationReader:
    """Spells the operations of a circuit for one device. Each gate object is spelled once."""

    def __init__(
        self, options: ResynthesisOptions, entangler: Any, tags_to_ignore: tuple[Hashable, ...]
    ) -> None:
        self._device = {"coupling": options.coupling, "entangler": entangler}
        self._entangler = Entangler.of(options.entangler)
        self._tags_to_ignore = tags_to_ignore
        #: The steps by the `id` of a gate, which is kept too so that the `id` stays its own. Cirq's
        #: equality would not do, as it can ignore a global phase.
        self._known: dict[int, tuple[object, list[PlainStep] | None]] = {}

    def read(self, op: cirq.Operation) -> SpelledOperation:
        """Return an operation with its steps. A subcircuit is a wall."""
        bare = op.untagged
        if is_protected(op, self._tags_to_ignore) or subcircuit_in(bare) is not None:
            return SpelledOperation(op, None)
        if self._entangler.has_angle and cirq.is_parameterized(op) and is_native(op, self._device):
            return SpelledOperation(op, None)  # The core would give two entanglers for this one.
        owner = bare.gate if isinstance(bare, cirq.GateOperation) else bare
        if id(owner) not in self._known:
            self._known[id(owner)] = owner, self._steps(bare)
        return SpelledOperation(op, self._known[id(owner)][1])

    def _steps(self, op: cirq.Operation) -> list[PlainStep] | None:
        entangler = self._entangler
        if op.gate is cirq.H:  # It is too common to go by its matrix.
            return [GateStep(Gate.H, (0,))]
        if not entangler.has_angle and is_native(op, {"entangler": self._device["entangler"]}):
            if entangler.kind == Gate.MATRIX:
                return [GateListStep(entangler.gate(), (0, 1))]
            return [GateStep(entangler.kind, (0, 1))]
        steps = spelled(op, self._tags_to_ignore)
        if steps is None:
            return None
        return [plain for step in steps for plain in without_controls(step)]


class RoundTrip:
    """The resynthesis of one list of operations.

    The core gets no global phase of a Pauli power. A symbolic one returns as the `global_shift` of
    its own rotation. The others are summed over the operations that the core has replaced.
    """

    def __init__(
        self, operations: Sequence[SpelledOperation], options: ResynthesisOptions, is_body: bool
    ) -> None:
        self._operations = operations
        used = {qubit for op, steps in operations if steps is not None for qubit in op.qubits}
        labels = sorted(used)
        options, spare = options.placed(labels)
        self._qubits = [*labels, *cast(list[cirq.Qid], spare)]
        self._place_of = {qubit: place for place, qubit in enumerate(self._qubits)}
        #: The symbolic power behind each slot.
        self._slots: list[PowerStep] = []
        #: Each phase that the sketch lacks, in half turns, after the index of its operation.
        self._phases: list[tuple[int, Any]] = []
        #: The indices of the operations that do nothing that would be worth a new circuit.
        self._trivial: set[int] = set()
        sketch = CircuitSketch(len(self._qubits), is_body)
        for index in range(len(operations)):
            self._add_operation(sketch, index)
        self.result = resynthesize_sketch(sketch, options)

    def operations(self, entangler: Any) -> list[cirq.Operation] | None:
        """Return the new operations, or None if the given ones are to stay as they are."""
        kept = {part for part in self.result.parts if not isinstance(part, GateList)}
        if len(kept) + len(self._trivial) == len(self._operations):
            return None
        operations: list[cirq.Operation] = []
        phases: list[float] = []
        holders: list[int] = []  # The places of the operations that may take the global phase.
        for part in self.result.parts:
            if not isinstance(part, GateList):
                operations.append(self._operations[part].op)
                continue
            own, phase = operations_and_phase(part, self._qubits, entangler)
            is_symbolic = np.zeros(len(part), dtype=bool)
            if part.slots is not None:
                is_symbolic = part.slots.number[:, 0] >= 0
            for row in np.flatnonzero(is_symbolic).tolist():
                own[row], excess = self._symbolic_rotation(part, row)
                phases.append(-excess)
            if part.basis in BASES_THAT_HOLD_A_PHASE:
                holders += (len(operations) + np.flatnonzero(~is_symbolic)).tolist()
            operations += own
            phases.append(phase)
        half_turns = [phase for index, phase in self._phases if index not in kept]
        symbolic = [phase for phase in half_turns if isinstance(phase, sympy.Basic)]
        phases += (math.pi * (phase % 2) for phase in half_turns if isinstance(phase, float))
        operations = self._with_phase(operations, add_phases(phases), holders)
        return [*self._symbolic_phase(symbolic), *operations]

    def _add_operation(self, sketch: CircuitSketch, index: int) -> None:
        """Add an operation to the sketch, with its index as its source."""
        op, steps = self._operations[index]
        places = [self._place_of[qubit] for qubit in op.qubits if qubit in self._place_of]
        if steps is None:
            sketch.add_wall(index, places)
            return
        if any(step.qubits for step in steps):
            sketch.begin(index, places)
        elif len(places) < 2:
            self._trivial.add(index)
        for step in steps:
            own = [places[k] for k in step.qubits]
            if isinstance(step, GateStep):
                sketch.add_gate(step.kind, own)
            elif isinstance(step, GateListStep):
                sketch.add_gates(step.gates, own)
            elif isinstance(step, MatrixStep):
                sketch.add_matrix(step.matrix, own)
            elif step.is_symbolic and own:
                factor = -math.tau * step.weight
                sketch.add_pauli_rotation(step.letters, own, slot=len(self._slots), factor=factor)
                self._slots.append(step)
            else:
                if step.shift:
                    self._phases.append((index, step.exponent * step.shift))
                if step.letters in _ROTATIONS:
                    sketch.add_gate(_ROTATIONS[step.letters], own, _angle_of(step))
                elif step.letters:
                    sketch.add_pauli_rotation(step.letters, own, _angle_of(step))

    def _symbolic_rotation(self, gates: GateList, row: int) -> tuple[cirq.Operation, float]:
        """Return the operation for a gate with a slot, and the constant phase that it adds."""
        assert gates.slots is not None
        power = self._slots[gates.slots.number[row, 0]]
        constant, scale = float(gates.angles[row, 0]), float(gates.slots.factor[row, 0]) / math.pi
        exponent = _tidy(scale) * power.exponent + _tidy(constant / math.pi)
        by_angle, by_exponent = _SYMBOLIC_GATES[int(gates.kind[row])]
        shift = power.shift / scale  # The phase, in units of the new angle.
        if shift:
            gate = by_exponent(exponent=exponent, global_shift=shift - 0.5)
        else:
            gate = by_angle(sympy.pi * exponent)
        return gate.on(self._qubits[gates.target[row]]), shift * constant

    def _with_phase(
        self, operations: list[cirq.Operation], phase: float, holders: list[int]
    ) -> list[cirq.Operation]:
        """Return the operations times exp(i phase).

        If no holder can take the phase, its operation comes first, so that it follows no terminal
        measurement.
        """
        candidates = [operations[place] for place in holders]
        shifted = with_phase(candidates, phase, self._qubits, may_change_gates=True)
        for place, operation in zip(holders, shifted, strict=False):
            operations[place] = operation
        return [*shifted[len(holders) :], *operations]

    def _symbolic_phase(self, half_turns: Iterable[sympy.Expr]) -> list[cirq.Operation]:
        """Return an operation for the symbolic phases that belong to no rotation, if any is left.

        It is on a qubit, as one on none would stop the density matrix simulator.
        """
        angle = sympy.pi * sympy.Add(*half_turns)
        return [cirq.DiagonalGate([angle, angle]).on(self._qubits[0])] if angle != 0 else []


def _angle_of(step: PowerStep) -> float:
    """Return the angle t of the rotation exp(-i t P / 2) in a power that has no symbols."""
    return -math.tau * step.weight * float(step.exponent)


def _tidy(number: float) -> Any:
    """Return a whole number as an integer, by which sympy leaves no "1.0*" in an expression."""
    return int(number) if number.is_integer() else number
