"""Spelling a Cirq operation in steps, or finding that it is a wall."""

import cmath
import math
from collections.abc import Hashable, Iterable
from typing import Any

import cirq
import numpy as np
import sympy

from hhcore.adapting import CLEAN
from hhcore_cirq.gate import HouseholderGate
from hhcore_cirq.resynthesis.steps import MatrixStep, PowerStep, Step, moved, phase_step
from hhcore_cirq.wrappers import final_body, is_cirqs

#: The steps of an operation, or None if it is a wall.
Spelling = list[Step] | None

#: Cirq's powers of a Pauli string: the number of controls, which come first, and the string.
_POWERS = {
    cirq.XPowGate: (0, "X"),
    cirq.YPowGate: (0, "Y"),
    cirq.ZPowGate: (0, "Z"),
    cirq.XXPowGate: (0, "XX"),
    cirq.YYPowGate: (0, "YY"),
    cirq.ZZPowGate: (0, "ZZ"),
    cirq.CXPowGate: (1, "X"),
    cirq.CYPowGate: (1, "Y"),
    cirq.CZPowGate: (1, "Z"),
    cirq.CCXPowGate: (2, "X"),
    cirq.CCYPowGate: (2, "Y"),
    cirq.CCZPowGate: (2, "Z"),
}

#: The methods by which a gate tells Cirq's simulators how it acts, apart from its decomposition.
_ACTIONS = "_unitary_", "_apply_unitary_", "_mixture_", "_kraus_"
#: A decomposition on up to this many qubits is checked against the gate's own unitary.
_MOST_CHECKED_QUBITS = 10
#: The largest matrix that is made, of 256 MB. Its circuit may have millions of gates.
_MOST_DENSE_QUBITS = 12


def is_protected(op: cirq.Operation, tags_to_ignore: tuple[Hashable, ...]) -> bool:
    """Return whether a tag makes an operation a wall. Cirq's noise models use the virtual tag."""
    return any(tag in tags_to_ignore or isinstance(tag, cirq.VirtualTag) for tag in op.tags)


def spelled(op: cirq.Operation, tags_to_ignore: tuple[Hashable, ...]) -> Spelling:
    """Return the steps of an operation, with its global phase, or None if it is or holds a wall."""
    if is_protected(op, tags_to_ignore) or op.classical_controls:
        return None
    op = op.untagged
    gate = op.gate
    if isinstance(gate, cirq.WaitGate) or any(qubit.dimension != 2 for qubit in op.qubits):
        return None
    if isinstance(gate, cirq.ControlledGate) and isinstance(op, cirq.GateOperation):
        op = gate.on(*op.qubits)
    if isinstance(op, cirq.ControlledOperation):
        return _controlled(op, tags_to_ignore)
    if is_cirqs(gate) and (steps := _as_powers(gate)) is not None:
        return steps
    if isinstance(op, cirq.CircuitOperation):
        return _unrolled(op, tags_to_ignore)

    is_symbolic = cirq.is_parameterized(op)
    if not is_symbolic and not cirq.has_unitary(op):
        return None
    is_small = is_cirqs(gate) and len(op.qubits) <= 2 and hasattr(gate, "_unitary_")
    if not is_symbolic and (is_small or isinstance(gate, cirq.MatrixGate | HouseholderGate)):
        return _as_matrix(op)
    parts = cirq.decompose_once(op, default=None)
    own = set(op.qubits)
    if parts is not None and all(own.issuperset(part.qubits) for part in parts):  # No ancilla.
        steps = _joined(parts, op.qubits, tags_to_ignore)
        if steps is None:
            return None
        if (phase := _missing_phase(op, parts)) is not None:
            return [*steps, phase_step(phase / math.pi)]
    return None if is_symbolic else _as_matrix(op)


def _as_matrix(op: cirq.Operation) -> Spelling:
    """Return the step for an operation's unitary, unless that is too large to synthesize."""
    if len(op.qubits) > _MOST_DENSE_QUBITS:
        return None
    matrix = cirq.unitary(op).astype(np.complex128)
    if not op.qubits:
        return [phase_step(cmath.phase(matrix[0, 0]) / math.pi)]
    return [MatrixStep(matrix, tuple(range(len(op.qubits))))]


def _as_powers(gate: Any) -> list[Step] | None:
    """Return the steps of one of Cirq's own gates, if it is made of powers of a Pauli string."""
    family = next((kind for kind in type(gate).__mro__ if kind in _POWERS), None)
    if family is not None:
        count, letters = _POWERS[family]
        places, exponent = tuple(range(count + len(letters))), _plain(gate.exponent)
        power = PowerStep(letters, places[count:], exponent, controls=places[:count])
        if count:
            return [power, phase_step(exponent, gate.global_shift)]
        return [power._replace(shift=power.shift + gate.global_shift)]
    if isinstance(gate, cirq.IdentityGate):
        return []
    if isinstance(gate, cirq.PauliStringPhasorGate):
        return _phasor(gate)
    if isinstance(gate, cirq.CSwapGate):
        cnot = PowerStep("X", (1,), controls=(2,))
        return [cnot, PowerStep("X", (2,), controls=(0, 1)), cnot]
    if isinstance(gate, cirq.GlobalPhaseGate) and cirq.is_parameterized(gate):
        return _symbolic_phase(gate.coefficient)
    return None


def _symbolic_phase(coefficient: sympy.Expr) -> list[Step] | None:
    """Return the step for a coefficient that is a constant to a symbolic power, as exp(i t) is."""
    base, exponent = coefficient.as_base_exp()
    if not base.is_number:
        return None
    half_turns = exponent * (cmath.log(complex(base)) / (1j * math.pi))
    return None if half_turns.has(sympy.I) else [phase_step(_plain(half_turns))]


def _phasor(gate: cirq.PauliStringPhasorGate) -> list[Step] | None:
    """Return the steps of a phasor, unless its string is empty or has an identity in it.

    Cirq's simulators define those by their decomposition, in which an identity acts as a Z.
    """
    letters = "".join("IXYZ"[code] for code in gate.dense_pauli_string.pauli_mask)
    if not letters or "I" in letters:
        return None
    power = PowerStep(letters, tuple(range(len(letters))))
    negative, positive = _plain(gate.exponent_neg), _plain(gate.exponent_pos)
    total = _plain(negative + positive)
    if not isinstance(total, sympy.Basic):
        rotation = power._replace(exponent=negative - positive, shift=0.0)
        return [rotation, phase_step(total / 2)]
    return [power._replace(exponent=negative), power._replace(exponent=positive, weight=0.5)]


def _plain(value: Any) -> Any:
    """Return a parameter as a float, unless it has free symbols."""
    return value if isinstance(value, sympy.Basic) and value.free_symbols else float(value)


def _controlled(op: cirq.ControlledOperation, tags_to_ignore: tuple[Hashable, ...]) -> Spelling:
    """Return the steps of the inner operation under the controls, for each value that they take."""
    inner = spelled(op.sub_operation, tags_to_ignore)
    if inner is None:
        return None
    values = op.control_values
    if isinstance(values, cirq.ProductOfSums):  # A control that takes both values is none.
        cases = [{k: allowed[0] for k, allowed in enumerate(values) if len(allowed) == 1}]
    else:
        cases = [dict(enumerate(bits)) for bits in values.expand()]
    targets = range(len(op.controls), len(op.qubits))
    steps: list[Step] = []
    for case in cases:
        flips = [PowerStep("X", (control,)) for control, bit in case.items() if not bit]
        steps += [*flips, *(moved(step, targets, tuple(case)) for step in inner), *flips]
    return steps


def _unrolled(op: cirq.CircuitOperation, tags_to_ignore: tuple[Hashable, ...]) -> Spelling:
    """Return the steps of a subcircuit within a gate, if it repeats a known number of times."""
    if op.repeat_until or isinstance(op.repetitions, sympy.Basic):
        return None
    body = final_body(op, op, is_inverse=bool(op.repetitions < 0))
    steps = _joined(body.all_operations(), op.qubits, tags_to_ignore)
    return steps and steps * abs(int(op.repetitions))


def _joined(
    parts: Iterable[cirq.Operation],
    qubits: tuple[cirq.Qid, ...],
    tags_to_ignore: tuple[Hashable, ...],
) -> Spelling:
    """Return the steps of several operations on these qubits, or None if any is a wall."""
    place_of = {qubit: place for place, qubit in enumerate(qubits)}
    steps: list[Step] = []
    for part in parts:
        own = spelled(part, tags_to_ignore)
        if own is None:
            return None
        places = [place_of[qubit] for qubit in part.qubits]
        steps += (moved(step, places) for step in own)
    return steps


def _missing_phase(op: cirq.Operation, parts: list[cirq.Operation]) -> float | None:
    """Return the phase that a decomposition lacks, or None if it differs from the gate otherwise.

    Cirq's simulators prefer a gate's own unitary, and its decomposition need only equal that up to
    a phase. Both are applied to a random state. Symbols get random values, and then no phase may be
    missing, as it could depend on them.
    """
    owner = op.gate if isinstance(op, cirq.GateOperation) else op
    has_own_action = any(hasattr(owner, method) for method in _ACTIONS)
    if not has_own_action or len(op.qubits) > _MOST_CHECKED_QUBITS:
        return 0.0
    rng = np.random.default_rng(0)
    values = {name: rng.random() for name in sorted(cirq.parameter_names([op, *parts]))}
    state = rng.normal(size=2 << len(op.qubits)).view(complex)
    state = (state / np.linalg.norm(state)).reshape((2,) * len(op.qubits))

    def image(operations: list[cirq.Operation]) -> Any:
        arguments = cirq.ApplyUnitaryArgs(state.copy(), np.empty_like(state), range(state.ndim))
        return cirq.apply_unitaries(operations, op.qubits, arguments)

    try:
        resolved = cirq.resolve_parameters([op, *parts], values)
    except ValueError:  # The gate refuses these values.
        return None
    if not all(map(cirq.has_unitary, resolved)):
        return None
    whole, by_parts = image(resolved[:1]), image(resolved[1:])
    phase = 0.0 if values else float(np.angle(np.vdot(by_parts, whole)))
    return phase if np.linalg.norm(whole - np.exp(1j * phase) * by_parts) <= CLEAN else None
