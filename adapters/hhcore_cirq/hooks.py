"""The hook for `cirq.decompose` and the transformer, which replace the matrices in a circuit."""

from collections.abc import Hashable
from types import NotImplementedType
from typing import Any

import cirq

from hhcore import Channel, InputError
from hhcore.adapting import (
    HOOK_OPTIONS,
    MOST_CONTROLLED_QUBITS,
    Batch,
    Complex,
    key_of,
    uncollected,
)
from hhcore_cirq.also import checked_types, names_channel, names_unitary
from hhcore_cirq.ancillas import SpareQubits
from hhcore_cirq.channels import allocate_ancillas, channel_of
from hhcore_cirq.decomposition import Decomposition, Recipe, manager_of
from hhcore_cirq.device import device_options, is_native
from hhcore_cirq.gate import HouseholderGate
from hhcore_cirq.operations import on_every_qubit
from hhcore_cirq.wrappers import Parts, Walk, is_cirqs, under_labels


def decomposer(
    op: cirq.Operation,
    *,
    context: cirq.DecompositionContext | None = None,
    also: Any = (),
    min_qubits: int = 1,
    **options: Any,
) -> list[cirq.Operation] | NotImplementedType:
    """Return the gates of an operation that is given by a matrix, or else `NotImplemented`.

    This is an `intercepting_decomposer` or `fallback_decomposer` for `cirq.decompose`.
    It takes matrix gates, custom gates that have a unitary but no decomposition, and the
    controlled forms of both. It leaves all else alone, and that includes all that it returns. Tags
    and classical controls pass to each new operation. Set options with `functools.partial`.

    Args:
        context: its qubit manager supplies work qubits, and the ancillas of channels.
        also: more types of gate or operation to take: any that have a unitary or Kraus operators.
            A channel becomes a circuit with ancillas, and then resets of those. A
            `cirq.StatePreparationChannel` needs none, and becomes resets and a circuit.
        min_qubits: leave smaller operations to Cirq.
        options: as for `HouseholderGate`, `coupling` and `entangler` too. For any other gate
            `method` defaults to "auto". A `HouseholderGate` takes these options too, except those
            that it sets to other than their defaults. A `coupling` or an `entangler` that is given
            here always replaces the gate's.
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
        self._types = checked_types(also)
        self._min_qubits = max(min_qubits, 1)
        self._options = device_options(options)
        #: The source of work qubits and ancillas.
        self.context = context
        #: The transformer's batch. Until it has run, each matrix stays as it is.
        self.batch: Batch | None = None
        #: The transformer's distinct matrices, so that each is lowered once.
        self._decompositions: dict[Hashable, Decomposition] = {}

    def parts(self, op: cirq.Operation) -> Parts:
        """Return the gates for an operation without tags or conditions, or None to leave it."""
        if len(op.qubits) < self._min_qubits or any(qubit.dimension != 2 for qubit in op.qubits):
            return None
        types = self._types
        if isinstance(op.gate, cirq.StatePreparationChannel) and isinstance(op.gate, types):
            return self._prepared(op, op.gate.state)
        base = op if names_unitary(types, op) else _without_controls(op)
        if names_channel(types, base):
            return self._dilated(op)
        is_taken = _is_bare_matrix(base) or names_unitary(types, base)
        if not is_taken or self.is_native(op):  # A hook that took its own output would loop.
            return None
        settings = self._settings(base.gate)
        if base is not op and len(op.qubits) > MOST_CONTROLLED_QUBITS:
            return self._with_controls(op, base, settings)
        return self._synthesized(op, settings)

    def is_native(self, op: cirq.Operation) -> bool:
        """Return whether the device can run a two-qubit operation as it is."""
        return is_native(op, self._options)

    def _settings(self, gate: cirq.Gate | None) -> dict[str, Any]:
        """Return the keyword arguments with which a gate's matrix is synthesized."""
        if not isinstance(gate, HouseholderGate):
            return HOOK_OPTIONS | self._options
        device = {
            name: self._options[name]
            for name in ("coupling", "entangler")
            if self._options.get(name) is not None
        }
        return self._options | gate.options | device

    def _synthesized(self, op: cirq.Operation, settings: dict[str, Any]) -> list[cirq.Operation]:
        """Return the gates for an operation's whole unitary."""
        if isinstance(op.gate, HouseholderGate) and settings == op.gate.options:
            decomposition = op.gate._decomposition  # noqa: SLF001 (it may hold its circuit)
        else:
            decomposition = self._decomposition(cirq.unitary(op), settings)
        if self._is_waiting(decomposition, op):
            return [op]
        return on_every_qubit(decomposition.on(op.qubits, self.context), op.qubits)

    def _prepared(self, op: cirq.Operation, state: Complex) -> list[cirq.Operation]:
        """Return resets, and then the gates that prepare a state."""
        settings = HOOK_OPTIONS | self._options | {"work_qubits": 0}
        decomposition = self._decomposition(state, settings)
        if self._is_waiting(decomposition, op):
            return [op]
        return [*cirq.reset_each(*op.qubits), *decomposition.on(op.qubits, None)]

    def _dilated(self, op: cirq.Operation) -> list[cirq.Operation]:
        """Return the gates of a channel on its qubits and ancillas, and then resets of those."""
        if len(op.qubits) > MOST_CONTROLLED_QUBITS:
            raise InputError(
                f"a channel can have at most {MOST_CONTROLLED_QUBITS} qubits, controls included"
            )
        if self.batch and not self.batch.has_run:
            return [op]  # The circuit may depend on the ancillas, which are not known yet.
        channel = channel_of(op)
        manager = SpareQubits(manager_of(self.context), reserved=op.qubits)
        ancillas = allocate_ancillas(channel, manager, self._options.get("coupling"))
        decomposition = self._decomposition(channel, HOOK_OPTIONS | self._options)
        gates = decomposition.on([*ancillas, *op.qubits], cirq.DecompositionContext(manager))
        manager.qfree(ancillas)
        return on_every_qubit([*gates, *cirq.reset_each(*ancillas)], op.qubits)

    def _decomposition(self, given: Complex | Channel, settings: dict[str, Any]) -> Decomposition:
        recipe = Recipe.of(**settings)
        if self.batch is None:  # `decomposer` makes a new hook for each operation.
            return Decomposition(given, recipe)
        array = given.kraus_operators if isinstance(given, Channel) else given
        # A custom gate as the entangler may have no hash.
        key = key_of(array, recipe._replace(entangler=repr(recipe.entangler)))
        return self._decompositions.setdefault(key, Decomposition(given, recipe))

    def _is_waiting(self, decomposition: Decomposition, op: cirq.Operation) -> bool:
        """Ask any batch for an operation's circuit, and return whether it has yet to run."""
        if self.batch is None:
            return False
        decomposition.ask(self.batch, op.qubits)
        return not self.batch.has_run

    def _with_controls(
        self, op: cirq.Operation, base: cirq.Operation, settings: dict[str, Any]
    ) -> list[cirq.Operation]:
        """Return the circuit of `base`, with the controls of `op` on each of its gates."""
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
        converted = []
        for part in small:
            converted += self._synthesized(part, settings) if len(part.qubits) == 2 else [part]
        return converted


def _without_controls(op: cirq.Operation) -> cirq.Operation:
    if isinstance(op.gate, cirq.ControlledGate):
        return op.gate.sub_gate.on(*op.qubits[op.gate.num_controls() :])
    return op.sub_operation if isinstance(op, cirq.ControlledOperation) else op


def _is_bare_matrix(op: cirq.Operation) -> bool:
    """Return whether a matrix is all that Cirq knows of an operation."""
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
    """Return a copy of the circuit in which each operation that `decomposer` takes is replaced.

    A gate whose decomposition holds such an operation is replaced by that decomposition. A
    subcircuit that holds one stays a subcircuit, with its qubit map, parameters, controls and
    inversion applied to its operations. The matrices are synthesized together, by
    `hhcore.synthesize_many`.

    Args:
        context: its `tags_to_ignore` and `deep` are respected. Without one, it goes deep.
        qubit_manager: the source of work qubits and ancillas. By default all operations share as
            few new qubits as will do.
        options: `also` and the others, as for `decomposer`.
    """
    context = context or cirq.TransformerContext(deep=True)
    hook = _Hook(options.pop("also", ()), options.pop("min_qubits", 1), options)

    def walk(spare: SpareQubits) -> cirq.Circuit:
        hook.context = cirq.DecompositionContext(spare)
        return Walk(hook.parts, hook.is_native, context, spare).circuit(circuit)

    # The first round only gathers the matrices, and must take no qubit from the user's manager.
    hook.batch = Batch()
    walk(SpareQubits(cirq.SimpleQubitManager("hhcore")))
    hook.batch.run()
    new_qubits = cirq.GreedyQubitManager(prefix="hhcore_work", size=1)
    with uncollected():
        if qubit_manager is None:
            return walk(SpareQubits(new_qubits, reserved=circuit.all_qubits()))
        return walk(SpareQubits(qubit_manager))
