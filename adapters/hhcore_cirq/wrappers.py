"""Reaching the matrices inside Cirq's wrappers, so that each is synthesized in its final form.

A wrapper is of one of two kinds. Tags, classical conditions and a positive number of repetitions
do not change a gate, so they are taken off and put back around the new gates. A qubit map, an
inverse, a parameter binding and a quantum control do change it, and would move finished gates off
the device. They are applied to the matrix before it is synthesized.
"""

from collections.abc import Callable
from typing import Any

import cirq
import sympy

from hhcore_cirq.ancillas import SpareQubits

#: The operations that replace an operation, or None if it stays as it is.
Parts = list[cirq.Operation] | None


def under_labels(
    op: cirq.Operation,
    replace: Callable[[cirq.Operation], Parts],
    tags_to_ignore: tuple[Any, ...] = (),
) -> Parts:
    """Return what `replace` makes of the bare operation, with the tags and conditions put back."""
    if op.tags:
        if any(tag in tags_to_ignore for tag in op.tags):
            return None
        parts = under_labels(op.untagged, replace, tags_to_ignore)
        return parts and [part.with_tags(*op.tags) for part in parts]
    if conditions := tuple(op.classical_controls):
        parts = under_labels(op.without_classical_controls(), replace, tags_to_ignore)
        return parts and [cirq.ClassicallyControlledOperation(part, conditions) for part in parts]
    if isinstance(op, cirq.ControlledOperation) and (inner := op.sub_operation).tags:
        bare = cirq.ControlledOperation(op.controls, inner.untagged, op.control_values)
        return under_labels(bare.with_tags(*inner.tags), replace, tags_to_ignore)
    return replace(op)


class Walk:
    """One pass over a circuit that offers `take` every operation, from the outside inwards.

    An operation that `take` leaves is opened if it may hold a matrix, unless `keep` is true of it.
    """

    def __init__(
        self,
        take: Callable[[cirq.Operation], Parts],
        keep: Callable[[cirq.Operation], bool],
        settings: cirq.TransformerContext,
        spare: SpareQubits,
    ) -> None:
        self._take = take
        self._keep = keep
        self._settings = settings
        self._spare = spare
        #: The replacement of each operation that has been taken so far.
        self._taken: list[list[cirq.Operation]] = []

    def circuit(self, circuit: cirq.AbstractCircuit) -> cirq.Circuit:
        """Return a copy of the circuit with the replacements in it."""

        def replace(op: cirq.Operation) -> list[cirq.Operation]:
            parts = under_labels(op, self._bare_operation, self._settings.tags_to_ignore)
            return [op] if parts is None else parts

        return _mapped(circuit, replace)

    def _bare_operation(self, op: cirq.Operation) -> Parts:
        """Return the replacement of an operation without tags or conditions, if it has one."""
        parts = self._take(op)
        if parts is not None:
            self._taken.append(parts)
            return parts
        before = len(self._taken)
        inner = op.sub_operation if isinstance(op, cirq.ControlledOperation) else op
        if isinstance(inner, cirq.CircuitOperation):
            parts = self._subcircuit(inner, op) if self._settings.deep else None
        elif _may_hold_a_matrix(op) and not self._keep(op):
            context = cirq.DecompositionContext(self._spare)
            opened = cirq.Circuit(cirq.decompose_once(op, (), context=context))
            with self._spare.reserving(opened.all_qubits().difference(op.qubits)):
                parts = list(self.circuit(opened).all_operations())
        return parts if len(self._taken) > before else None

    def _subcircuit(self, op: cirq.CircuitOperation, outer: cirq.Operation) -> Parts:
        """Return the subcircuits that replace `outer`, which is `op` with any quantum controls."""
        before = len(self._taken)

        def may_be_inverted() -> bool:
            made = (part for parts in self._taken[before:] for part in parts)
            return all(part.gate in (cirq.CNOT, cirq.CZ) for part in made if len(part.qubits) == 2)

        return with_final_body(op, outer, self.circuit, may_be_inverted)


def subcircuit_in(op: cirq.Operation) -> cirq.CircuitOperation | None:
    """Return the subcircuit under an operation's tags, conditions and quantum controls, if any."""
    if isinstance(op, cirq.TaggedOperation | cirq.ControlledOperation):
        return subcircuit_in(op.sub_operation)
    if op.classical_controls:
        return subcircuit_in(op.without_classical_controls())
    return op if isinstance(op, cirq.CircuitOperation) else None


def with_final_body(
    op: cirq.CircuitOperation,
    outer: cirq.Operation,
    rewrite: Callable[[cirq.Circuit], cirq.Circuit],
    may_be_inverted: Callable[[], bool],
) -> list[cirq.Operation]:
    """Return subcircuits that equal `outer`, which is `op` with any quantum controls.

    Args:
        rewrite: gives an equivalent of the `final_body`.
        may_be_inverted: says, after `rewrite` has run, whether a negative number of repetitions
            would leave its gates on the device.
    """

    def repeated(count: Any, is_inverse: bool) -> cirq.CircuitOperation:
        body = rewrite(final_body(op, outer, is_inverse))
        return op.replace(
            circuit=cirq.FrozenCircuit(body.moments, tags=op.circuit.tags),
            repetitions=count,
            qubit_map={},
            param_resolver=None,
            repeat_until=cirq.resolve_parameters(op.repeat_until, op.param_resolver, False),
        )

    count: Any = op.repetitions
    if not isinstance(count, sympy.Expr):
        return [repeated(abs(count), is_inverse=count < 0)]
    forwards = repeated(count, is_inverse=False)
    if count.is_nonnegative or may_be_inverted() or not _is_invertible(op):
        return [forwards]
    # A negative count would invert the entanglers. So each sign gets a circuit of its own, and
    # one of the two runs zero times. Cirq's JSON can store this form of |count|, but not Abs.
    size = sympy.sqrt(count**2)
    return [
        forwards.replace(repetitions=(size + count) / 2),
        repeated((size - count) / 2, is_inverse=True),
    ]


def _is_invertible(op: cirq.Operation) -> bool:
    """Return whether Cirq can invert an operation, for all values of its symbolic counts."""
    op = op.untagged
    if isinstance(op, cirq.ControlledOperation):
        return _is_invertible(op.sub_operation)
    if isinstance(op, cirq.CircuitOperation):
        return all(map(_is_invertible, op.circuit.all_operations()))
    return _inverse(op) is not None


def _inverse(value: Any) -> Any:
    """Return Cirq's inverse of a value, or None if it has none."""
    try:
        return cirq.inverse(value, None)
    except (TypeError, ValueError):  # Subcircuits and tagged operations raise despite the default.
        return None


def final_body(op: cirq.CircuitOperation, outer: cirq.Operation, is_inverse: bool) -> cirq.Circuit:
    """Return one repetition of a subcircuit, with every wrapper applied that changes its gates."""

    def changed(part: cirq.Operation) -> Parts:
        if op.qubit_map:
            part = part.with_qubits(*(op.qubit_map.get(qubit, qubit) for qubit in part.qubits))
        if is_inverse:
            part = cirq.inverse(part)
        if op.param_resolver:
            part = cirq.resolve_parameters(part, op.param_resolver, recursive=False)
        if isinstance(outer, cirq.ControlledOperation):
            part = part.controlled_by(*outer.controls, control_values=outer.control_values)
        return [part]

    # Cirq's own methods would drop the tags, and with them `tags_to_ignore`.
    circuit = op.circuit[::-1] if is_inverse else op.circuit
    return _mapped(circuit, lambda part: under_labels(part, changed) or [])


def _mapped(
    circuit: cirq.AbstractCircuit, replace: Callable[[cirq.Operation], list[cirq.Operation]]
) -> cirq.Circuit:
    """Return a copy of the circuit with `replace(op)` in the place of each operation."""
    return cirq.map_operations_and_unroll(
        circuit, lambda op, _: replace(op), raise_if_add_qubits=False
    ).unfreeze(copy=False)


def is_cirqs(value: object) -> bool:
    """Return whether a type, or the type of any other value, is one that Cirq itself defines."""
    kind = value if isinstance(value, type) else type(value)
    return kind.__module__.partition(".")[0] == "cirq"


def _may_hold_a_matrix(op: cirq.Operation) -> bool:
    """Return whether an operation is a custom gate or a matrix, under any controls or inverse.

    A channel counts too if it is wrapped, as by `cirq.ParallelGate`.
    """
    core: Any = op
    for name in "sub_operation", "gate", "sub_gate":
        while (inner := getattr(core, name, None)) is not None:
            core = inner
    if isinstance(core, cirq.MatrixGate) or not is_cirqs(core):
        return True
    if not isinstance(core, cirq.Gate):
        return False
    if core is not op.gate and not cirq.has_unitary(core) and cirq.has_kraus(core):
        return True
    return not is_cirqs(_inverse(core) or core)
