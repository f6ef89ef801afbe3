"""Decomposing the matrices in existing circuits."""

from collections.abc import Hashable, Iterable, Sequence
from types import NotImplementedType
from typing import Any

import cirq

import hhcore
from hhcore.adapting import (
    HOOK_OPTIONS,
    MOST_CONTROLLED_QUBITS,
    Batch,
    Memo,
    Options,
    check_basis,
    key_of,
    remembered,
    uncollected,
)
from hhcore_cirq.gate import HouseholderGate
from hhcore_cirq.operations import device_options, for_core, gate_of, names_qubits, to_operations

#: `cirq.decompose` calls the hook for one operation at a time, so equal matrices meet here.
_gates = Memo[HouseholderGate]()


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
            `method` defaults to "auto".
    """
    hook = _Hook(also, min_qubits, options)
    if not isinstance(op, cirq.Operation) or len(op.qubits) < hook.min_qubits:
        return NotImplemented
    return hook.parts(op, context)


class _Hook:
    def __init__(self, also: Any, min_qubits: int, options: dict[str, Any]) -> None:
        self._types, self.min_qubits = _types(also), max(min_qubits, 1)
        self._options = device_options(options)
        #: The transformer's. Until it has run, each matrix stays as it is.
        self.batch: Batch | None = None
        self._made: dict[Hashable, HouseholderGate] = {}

    def parts(
        self, op: cirq.Operation, context: cirq.DecompositionContext | None
    ) -> list[cirq.Operation] | NotImplementedType:
        types, options = self._types, self._options
        if op.tags or op.classical_controls:
            bare = _undressed(op)
            parts = NotImplemented if bare is op else self.parts(bare, context)
            return NotImplemented if parts is NotImplemented else _dressed_as(op, parts)
        if isinstance(op.gate, cirq.StatePreparationChannel) and isinstance(op.gate, types):
            return _prepared(op.gate.state, op.qubits, self.batch, **HOOK_OPTIONS | options)
        if _is_asked_for(op, types):
            base = op
        elif isinstance(op.gate, cirq.ControlledGate):
            base = op.gate.sub_gate.on(*op.qubits[op.gate.num_controls() :])
        else:
            base = op.sub_operation if isinstance(op, cirq.ControlledOperation) else op
        if not (_is_bare_matrix(base) or _is_asked_for(base, types)) or any(
            qubit.dimension != 2 for qubit in op.qubits
        ):
            return NotImplemented
        if self.is_entangler(op):
            if names_qubits(graph := Options(coupling=options.get("coupling"))):
                graph.on(op.qubits)  # It must be on an edge.
            return NotImplemented
        if base is not op and len(op.qubits) > MOST_CONTROLLED_QUBITS:
            return self._with_controls(op, base, context)
        gate = self._gate(op, base)
        if self.batch:
            gate.ask(self.batch, op.qubits)
            if not self.batch.has_run:
                return [op]
        return gate._decompose_with_context_(op.qubits, context)

    def is_entangler(self, op: cirq.Operation) -> bool:
        """Whether it could be what the hook returns, which it must not take again."""
        entangler = self._options.get("entangler", "cnot")
        if len(op.qubits) != 2 or isinstance(op.gate, HouseholderGate):
            return False
        if entangler == "rzz":
            return isinstance(op.gate, cirq.ZZPowGate)
        return bool(
            op.gate == (entangler if isinstance(entangler, cirq.Gate) else gate_of(entangler))
        )

    def _gate(self, op: cirq.Operation, base: cirq.Operation) -> HouseholderGate:
        if isinstance(base.gate, HouseholderGate):
            settings = self._options | base.gate.options
        else:
            settings = HOOK_OPTIONS | self._options
        if isinstance(op.gate, HouseholderGate) and settings == op.gate.options:
            return op.gate  # It may hold its decomposition already.
        u = cirq.unitary(op)
        key = key_of(u, repr(sorted(settings.items())))
        if key not in self._made:  # A long circuit has more than the memo keeps.
            gate = _gates.find(key) or _gates.keep(key, HouseholderGate(u, **settings), u.size)
            self._made[key] = gate
        return self._made[key]

    def _with_controls(
        self, op: cirq.Operation, base: cirq.Operation, context: cirq.DecompositionContext | None
    ) -> list[cirq.Operation]:
        """Each gate of the uncontrolled circuit."""
        entangler = self._options.get("entangler", "cz")
        if self._options.get("coupling") is not None or entangler not in ("cnot", "cz"):
            raise hhcore.InputError(
                f"a controlled matrix for a device can have at most {MOST_CONTROLLED_QUBITS} qubits"
            )
        controlled: Any = op.gate or op
        controls = op.qubits[: len(op.qubits) - len(base.qubits)]
        return [
            part.controlled_by(*controls, control_values=controlled.control_values)
            for part in self.parts(base, context)
        ]


def _undressed(op: cirq.Operation) -> cirq.Operation:
    """Without its tags or, if it has none, its classical controls."""
    if isinstance(op.untagged, cirq.CircuitOperation):
        return op.untagged
    return op.untagged if op.tags else op.without_classical_controls()


def _dressed_as(op: cirq.Operation, parts: Iterable[cirq.Operation]) -> list[cirq.Operation]:
    if op.tags:
        return [part.with_tags(*op.tags) for part in parts]
    return [part.with_classical_controls(*op.classical_controls) for part in parts]


def _types(also: Any) -> tuple[type, ...]:
    types = tuple(also) if isinstance(also, tuple | list | set) else (also,)
    for each in types:
        if not (isinstance(each, type) and issubclass(each, cirq.Gate | cirq.Operation)):
            raise hhcore.InputError(f"also= takes types of gate or operation, not {each!r}")
    return types


def _is_asked_for(op: cirq.Operation, types: tuple[type, ...]) -> bool:
    """Never for what the hook returns, or it would loop."""
    if not (isinstance(op, types) or isinstance(op.gate, types)) or op.gate in (cirq.CNOT, cirq.CZ):
        return False
    return len(op.qubits) > 1 and not cirq.is_parameterized(op) and cirq.has_unitary(op)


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
    settings = Options(**options, entangler=for_core(entangler))
    settings = settings.on(qubits) if names_qubits(settings) else settings
    if (dag := batch.circuit(state, settings) if batch else remembered(state, settings)) is None:
        return []
    gates = dag.lower(basis=basis, precision=precision)
    return [*cirq.reset_each(*qubits), *to_operations(gates, qubits, entangler)]


def _is_bare_matrix(op: cirq.Operation) -> bool:
    """Whether a matrix is all that Cirq knows of an operation."""
    if isinstance(op.gate, cirq.MatrixGate | HouseholderGate):
        return True
    if _is_cirqs(op.gate or op.untagged) or not op.qubits:
        return False  # Cirq's own gates are elementary, or know their decompositions.
    if cirq.is_parameterized(op) or not cirq.has_unitary(op):
        return False
    return cirq.decompose_once(op, default=None) is None


def _is_cirqs(value: object) -> bool:
    return type(value).__module__.partition(".")[0] == "cirq"


def _may_hold_a_matrix(op: cirq.Operation, deep: bool) -> bool:
    """Whether it is a custom gate, or controls, inverts or repeats one, a matrix or a circuit."""
    core: Any = op
    for name in "sub_operation", "gate", "sub_gate":
        while (inner := getattr(core, name, None)) is not None:
            core = inner
    if isinstance(core, cirq.CircuitOperation):
        return deep and core is not op
    if isinstance(core, cirq.MatrixGate) or not _is_cirqs(core):
        return True
    return isinstance(core, cirq.Gate) and not _is_cirqs(cirq.inverse(core, core))


@cirq.transformer
def decompose_matrix_gates(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    qubit_manager: cirq.QubitManager | None = None,
    **options: Any,
) -> cirq.Circuit:
    """A copy of the circuit in which `decomposer` has replaced every operation that it takes.

    A gate whose decomposition holds such an operation is replaced by that decomposition. The
    matrices are synthesized together, by `hhcore.synthesize_many`.

    Args:
        context: its `tags_to_ignore` and `deep` are respected. Without one, it goes deep.
        qubit_manager: the source of work qubits. By default all operations share one new qubit.
        options: `also` and the others, as for `decomposer`.
    """
    context = context or cirq.TransformerContext(deep=True)
    hook = _Hook(options.pop("also", ()), options.pop("min_qubits", 1), options)
    settings: dict[str, Any] = {"deep": context.deep, "tags_to_ignore": context.tags_to_ignore}

    def replaced(circuit: cirq.AbstractCircuit) -> cirq.Circuit:
        return cirq.map_operations_and_unroll(
            circuit, lambda op, _: replace(op), raise_if_add_qubits=False, **settings
        ).unfreeze(copy=False)

    def replace(op: cirq.Operation) -> list[cirq.Operation]:
        is_wide = len(op.qubits) >= hook.min_qubits
        if is_wide and (parts := hook.parts(op, source)) is not NotImplemented:
            return parts
        if (bare := _undressed(op)) is not op:
            return [op] if (parts := replace(bare)) == [bare] else _dressed_as(op, parts)
        if hook.is_entangler(op) or not _may_hold_a_matrix(op, settings["deep"]):
            return [op]
        before = cirq.Circuit(cirq.decompose_once(op, (), context=source))
        return [op] if (after := replaced(before)) == before else list(after.all_operations())

    # The first round only gathers the matrices, and must take no qubit from the true manager.
    hook.batch, source = Batch(), cirq.DecompositionContext(cirq.SimpleQubitManager("hhcore"))
    replaced(circuit)
    hook.batch.run()
    manager = qubit_manager or cirq.GreedyQubitManager(prefix="hhcore_work", size=1)
    source = cirq.DecompositionContext(manager)
    with uncollected():
        return replaced(circuit)
