"""Decomposing the matrices in existing circuits."""

from collections.abc import Hashable, Sequence
from types import NotImplementedType
from typing import Any

import cirq

from hhcore import InputError
from hhcore.adapting import (
    HOOK_OPTIONS,
    MOST_CONTROLLED_QUBITS,
    Batch,
    Options,
    check_basis,
    key_of,
    remembered,
    uncollected,
)
from hhcore_cirq.device import device_options, for_core, is_native, placed
from hhcore_cirq.gate import HouseholderGate
from hhcore_cirq.operations import to_operations
from hhcore_cirq.wrappers import Parts, Walk, is_cirqs, under_labels


def decomposer(
    op: cirq.Operation,
    *,
    context: cirq.DecompositionContext | None = None,
    also: Any = (),
    min_qubits: int = 1,
    **options: Any,
) -> list[cirq.Operation] | NotImplementedType:
    """An `intercepting_decomposer` or `fallback_decomposer` for `cirq.decompose`.

    It takes matrix gates, custom gates that have a unitary but no decomposition, and the
    controlled forms of both. It leaves all else alone, and that includes all that it returns. Tags
    and classical controls pass to each new operation. Set options with `functools.partial`.

    Args:
        also: more types of gate or operation to take: any that have a unitary, and
            `cirq.StatePreparationChannel`, which becomes resets and a circuit.
        min_qubits: leave smaller operations to Cirq.
        options: as for `HouseholderGate`, `coupling` and `entangler` too. For any other gate
            `method` defaults to "auto". A `HouseholderGate` keeps its own options, except that
            a `coupling` or an `entangler` that is given here replaces the gate's.
    """
    hook = _Hook(also, min_qubits, options, context)
    parts = under_labels(op, hook.parts) if isinstance(op, cirq.Operation) else None
    return NotImplemented if parts is None else parts


class _Hook:
    """Decides which operations are taken, and synthesizes them."""

    def __init__(
        self,
        also: Any,
        min_qubits: int,
        options: dict[str, Any],
        context: cirq.DecompositionContext | None = None,
    ) -> None:
        self._types, self._min_qubits = _types(also), max(min_qubits, 1)
        self._options = device_options(options)
        #: The source of work qubits.
        self.context = context
        #: The transformer's batch. Until it has run, each matrix stays as it is.
        self.batch: Batch | None = None
        #: A gate for each distinct matrix, so that it is checked and lowered once.
        self._gates: dict[Hashable, HouseholderGate] = {}

    def parts(self, op: cirq.Operation) -> Parts:
        """Return the gates for an operation without tags or conditions, or None to leave it."""
        if len(op.qubits) < self._min_qubits or any(qubit.dimension != 2 for qubit in op.qubits):
            return None
        types = self._types
        if isinstance(op.gate, cirq.StatePreparationChannel) and isinstance(op.gate, types):
            return _prepared(op.gate.state, op.qubits, self.batch, **HOOK_OPTIONS | self._options)
        base = op if _is_asked_for(op, types) else _without_controls(op)
        is_taken = _is_bare_matrix(base) or _is_asked_for(base, types)
        if not is_taken or self.is_native(op):  # Taking its own output, it would loop.
            return None
        settings = self._settings(base.gate)
        if base is not op and len(op.qubits) > MOST_CONTROLLED_QUBITS:
            return self._with_controls(op, base, settings)
        return self._synthesized(op, settings)

    def is_native(self, op: cirq.Operation) -> bool:
        return is_native(op, self._options)

    def _settings(self, gate: cirq.Gate | None) -> dict[str, Any]:
        if not isinstance(gate, HouseholderGate):
            return HOOK_OPTIONS | self._options
        device = {
            name: self._options[name]
            for name in ("coupling", "entangler")
            if self._options.get(name) is not None
        }
        return self._options | gate.options | device

    def _synthesized(self, op: cirq.Operation, settings: dict[str, Any]) -> list[cirq.Operation]:
        gate = op.gate
        if not (isinstance(gate, HouseholderGate) and settings == gate.options):
            u = cirq.unitary(op)
            key = key_of(u, repr(sorted(settings.items())))
            if key not in self._gates:
                self._gates[key] = HouseholderGate(u, **settings)
            gate = self._gates[key]
        if self.batch:
            gate.ask(self.batch, op.qubits)
            if not self.batch.has_run:
                return [op]
        return gate._decompose_with_context_(op.qubits, self.context)

    def _with_controls(
        self, op: cirq.Operation, base: cirq.Operation, settings: dict[str, Any]
    ) -> list[cirq.Operation]:
        """Each gate of the uncontrolled circuit gets the controls."""
        refusal = InputError(
            f"a controlled matrix for a device can have at most {MOST_CONTROLLED_QUBITS} qubits"
        )
        if settings.get("coupling") is not None:
            raise refusal
        if self.batch and not self.batch.has_run:
            return [op]
        controlled: Any = op.gate or op
        controls = op.qubits[: len(op.qubits) - len(base.qubits)]
        parts = [
            part.controlled_by(*controls, control_values=controlled.control_values)
            for part in self._synthesized(base, settings | {"entangler": "cnot"})
        ]
        if settings.get("entangler", "cnot") in ("cnot", cirq.CNOT):
            return parts
        small = cirq.decompose(parts, keep=lambda op: len(op.qubits) < 3, on_stuck_raise=refusal)
        return [
            gate
            for part in small
            for gate in (self._synthesized(part, settings) if len(part.qubits) == 2 else [part])
        ]


def _without_controls(op: cirq.Operation) -> cirq.Operation:
    if isinstance(op.gate, cirq.ControlledGate):
        return op.gate.sub_gate.on(*op.qubits[op.gate.num_controls() :])
    return op.sub_operation if isinstance(op, cirq.ControlledOperation) else op


def _types(also: Any) -> tuple[type, ...]:
    types = tuple(also) if isinstance(also, tuple | list | set) else (also,)
    for each in types:
        if not (isinstance(each, type) and issubclass(each, cirq.Gate | cirq.Operation)):
            raise InputError(f"also= takes types of gate or operation, not {each!r}")
    return types


def _is_asked_for(op: cirq.Operation, types: tuple[type, ...]) -> bool:
    """Whether `also` names it or its inverse. One-qubit gates, CNOT and CZ are never taken."""
    if not types or len(op.qubits) < 2 or op.gate in (cirq.CNOT, cirq.CZ):
        return False
    is_named = isinstance(op, types) or isinstance(op.gate, types)
    if not is_named and op.gate is not None and is_cirqs(op.gate):
        is_named = isinstance(cirq.inverse(op.gate, None), types)
    return is_named and not cirq.is_parameterized(op) and cirq.has_unitary(op)


def _prepared(
    state: Any,
    qubits: Sequence[cirq.Qid],
    batch: Batch | None,
    *,
    basis: str = "general",
    precision: float | None = None,
    entangler: Any = "cnot",
    **options: Any,
) -> list[cirq.Operation]:
    check_basis(basis, precision)
    options["work_qubits"] = 0
    settings, spare = placed(Options(**options, entangler=for_core(entangler)), qubits)
    if (dag := batch.circuit(state, settings) if batch else remembered(state, settings)) is None:
        return []
    gates = dag.lower(basis=basis, precision=precision)
    return [*cirq.reset_each(*qubits), *to_operations(gates, [*qubits, *spare], entangler)]


def _is_bare_matrix(op: cirq.Operation) -> bool:
    """Whether a matrix is all that Cirq knows of an operation."""
    if isinstance(op.gate, cirq.MatrixGate | HouseholderGate):
        return True
    if is_cirqs(op.gate or op.untagged) or not op.qubits:
        return False  # Cirq's own gates are elementary, or know their decompositions.
    if cirq.is_parameterized(op) or not cirq.has_unitary(op):
        return False
    return cirq.decompose_once(op, default=None) is None


@cirq.transformer
def decompose_matrix_gates(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    qubit_manager: cirq.QubitManager | None = None,
    **options: Any,
) -> cirq.Circuit:
    """A copy of the circuit in which `decomposer` has replaced every operation that it takes.

    A gate whose decomposition holds such an operation is replaced by that decomposition. A
    subcircuit that holds one stays a subcircuit, with its qubit map, parameters, controls and
    inversion applied to its operations. The matrices are synthesized together, by
    `hhcore.synthesize_many`.

    Args:
        context: its `tags_to_ignore` and `deep` are respected. Without one, it goes deep.
        qubit_manager: the source of work qubits. By default all operations share one new qubit.
        options: `also` and the others, as for `decomposer`.
    """
    context = context or cirq.TransformerContext(deep=True)
    hook = _Hook(options.pop("also", ()), options.pop("min_qubits", 1), options)
    # The first round only gathers the matrices, and must take no qubit from the true manager.
    hook.batch = Batch()
    hook.context = cirq.DecompositionContext(cirq.SimpleQubitManager("hhcore"))
    Walk(hook.parts, hook.is_native, context, hook.context).circuit(circuit)
    hook.batch.run()
    manager = qubit_manager or cirq.GreedyQubitManager(prefix="hhcore_work", size=1)
    hook.context = cirq.DecompositionContext(manager)
    with uncollected():
        return Walk(hook.parts, hook.is_native, context, hook.context).circuit(circuit)
