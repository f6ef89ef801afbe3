"""The options `coupling` and `entangler`, when they name Cirq's qubits and gates."""

from collections.abc import Sequence
from typing import Any, cast

import cirq

from hhcore import InputError
from hhcore.adapting import ROUNDING, Entangler, Options, options_from, read_coupling
from hhcore_cirq.operations import gate_of

#: The entanglers that take an angle, which devices accept from 0 to a quarter turn.
_WITH_AN_ANGLE = {"rzz": cirq.ZZPowGate, "rxx": cirq.XXPowGate}


def for_core(entangler: Any) -> Any:
    """Return a Cirq gate as its matrix, and any other entangler as it is."""
    if not isinstance(entangler, cirq.Gate):
        return entangler
    if not cirq.has_unitary(entangler):
        raise InputError(f"the entangler {entangler!r} is not unitary, or has free parameters")
    return cirq.unitary(entangler)


def checked_entangler(entangler: Any) -> Any:
    """Return a valid entangler: a Cirq gate as it is, and any other as a name or nested tuples."""
    plain = options_from({"entangler": for_core(entangler)}).entangler
    return entangler if isinstance(entangler, cirq.Gate) else plain


def device_options(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options with `coupling` and `entangler` checked, and fit to compare and store."""
    checked = dict(options)
    if "coupling" in checked:
        checked["coupling"] = read_coupling(checked["coupling"])
    if "entangler" in checked:
        checked["entangler"] = checked_entangler(checked["entangler"])
    return checked


def names_qubits(coupling: Any) -> bool:
    """Return whether a checked coupling has Cirq's qubits, and not places among an operation's."""
    if not isinstance(coupling, tuple):
        return False
    return not all(isinstance(qubit, int) for edge in coupling for qubit in edge)


def placed(options: Options, qubits: Sequence[cirq.Qid]) -> tuple[Options, list[cirq.Qid]]:
    """Return the options for a circuit on these qubits, and any others that its routing uses."""
    if not names_qubits(options.coupling):
        return options, []
    options, spare = options.placed(qubits)
    return options, cast(list[cirq.Qid], spare)


def is_native(op: cirq.Operation, options: dict[str, Any]) -> bool:
    """Return whether the device of some `device_options` can run a two-qubit operation as it is."""
    if len(op.qubits) != 2:
        return False
    coupling = options.get("coupling", ())
    entangler = options.get("entangler", "cnot")
    if names_qubits(coupling) and op.qubits not in coupling:
        return False
    if isinstance(entangler, cirq.Gate):
        return bool(op.gate == entangler)
    if entangler in _WITH_AN_ANGLE:
        gate: Any = op.gate
        if not isinstance(op.gate, _WITH_AN_ANGLE[entangler]):
            return False
        # The range of a symbol is the user's choice.
        return cirq.is_parameterized(gate) or bool(-ROUNDING <= gate.exponent <= 0.5 + ROUNDING)
    return bool(op.gate == gate_of(Entangler.of(entangler)))
