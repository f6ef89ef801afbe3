"""The option `also` of the hooks: which types it may name, and which operations those stand for."""

from typing import Any

import cirq

from hhcore import InputError
from hhcore_cirq.wrappers import is_cirqs

#: Cirq's types of which no operation is ever taken, under the reason.
_NEVER_TAKEN: dict[str, tuple[type, ...]] = {
    "a gate on at most one qubit is elementary already": (
        cirq.XPowGate,
        cirq.YPowGate,
        cirq.ZPowGate,
        cirq.HPowGate,
        cirq.Pauli,
        cirq.PhasedXPowGate,
        cirq.PhasedXZGate,
        cirq.SingleQubitCliffordGate,
        cirq.SingleQubitPauliStringGateOperation,
        cirq.GlobalPhaseGate,
    ),
    "a measurement or a reset is elementary already": (
        cirq.MeasurementGate,
        cirq.PauliMeasurementGate,
        cirq.ResetChannel,
    ),
    "tags and classical controls are passed on, so name the type of the gate under them": (
        cirq.TaggedOperation,
        cirq.ClassicallyControlledOperation,
    ),
}
#: Cirq finds a unitary or Kraus operators through one of these methods, or not at all.
_DEFINING_METHODS = (
    "_unitary_",
    "_apply_unitary_",
    "_decompose_",
    "_decompose_with_context_",
    "_kraus_",
    "_mixture_",
    "_apply_channel_",
    "__getattr__",
)
#: These types and their bases, such as `cirq.Gate`, say nothing of what an operation does.
_CONTAINERS = (
    cirq.GateOperation,
    cirq.ControlledGate,
    cirq.ControlledOperation,
    cirq.CircuitOperation,
)


def checked_types(also: Any) -> tuple[type, ...]:
    """Return the option `also` as a tuple of types, or refuse one that can never be taken."""
    types = tuple(also) if isinstance(also, tuple | list | set) else (also,)
    for each in types:
        if not (isinstance(each, type) and issubclass(each, cirq.Gate | cirq.Operation)):
            raise InputError(f"also= takes types of gate or operation, not {each!r}")
        if reason := _why_never_taken(each):
            raise InputError(f"also= cannot take {each.__name__}: {reason}")
    return types


def _why_never_taken(kind: type) -> str | None:
    """Return the reason why no operation of a type can be taken, or None if one may be."""
    if is_cirqs(kind):  # A user's subclass may act otherwise.
        for reason, kinds in _NEVER_TAKEN.items():
            if issubclass(kind, kinds):
                return reason
    return None if _has_an_action(kind) else "it has no unitary, decomposition or Kraus operators"


def _has_an_action(kind: type) -> bool:
    """Return whether a type, or one of its subclasses, tells Cirq what it does."""
    is_defined = any(hasattr(kind, name) for name in _DEFINING_METHODS)
    return is_defined or any(map(_has_an_action, kind.__subclasses__()))


def names_unitary(types: tuple[type, ...], op: cirq.Operation) -> bool:
    """Return whether `also` names the type of a unitary operation, or that of its inverse.

    One-qubit gates, CNOT and CZ are never taken.
    """
    if not types or len(op.qubits) < 2 or op.gate in (cirq.CNOT, cirq.CZ):
        return False
    is_named = isinstance(op, types) or isinstance(op.gate, types)
    if not is_named and op.gate is not None and is_cirqs(op.gate):
        is_named = isinstance(cirq.inverse(op.gate, None), types)
    return is_named and not cirq.is_parameterized(op) and cirq.has_unitary(op)


def names_channel(types: tuple[type, ...], op: cirq.Operation) -> bool:
    """Return whether `also` names an operation that has Kraus operators, but no unitary.

    A channel costs ancillas, and may only model noise. So `cirq.Gate` and the like do not name it.
    """
    own = tuple(kind for kind in types if not any(issubclass(each, kind) for each in _CONTAINERS))
    if not (isinstance(op, own) or isinstance(op.gate, own)):
        return False
    if cirq.is_parameterized(op) or cirq.has_unitary(op):
        return False
    # An operation would try `_apply_channel_` on 16^n entries even if its gate has no such method.
    return bool(cirq.kraus(op.gate or op, ()))
