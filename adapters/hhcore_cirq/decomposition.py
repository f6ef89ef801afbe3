"""Synthesizing one matrix for some Cirq qubits. The gate and the hooks both do it here."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cirq

from hhcore import Channel, CircuitDAG, GateList
from hhcore.adapting import (
    Batch,
    Complex,
    Options,
    check_basis,
    check_operations_fit,
    options_from,
    remembered,
)
from hhcore_cirq.device import for_core, names_qubits, placed
from hhcore_cirq.operations import to_operations


class Recipe(NamedTuple):
    """How to synthesize a matrix, and in which gates to give its circuit."""

    options: Options
    basis: str
    precision: float | None
    #: The user's `cirq.Gate`, or else the entangler of `options`.
    entangler: Any

    @classmethod
    def of(
        cls,
        *,
        basis: str = "general",
        precision: float | None = None,
        entangler: Any = "cnot",
        **given: Any,
    ) -> "Recipe":
        """Return the checked recipe for the keyword arguments of a `HouseholderGate`."""
        check_basis(basis, precision)
        options = options_from({**given, "entangler": for_core(entangler)})
        if not isinstance(entangler, cirq.Gate):
            entangler = options.entangler
        return cls(options, basis, precision, entangler)


def manager_of(context: cirq.DecompositionContext | None) -> cirq.QubitManager:
    """Return the qubit manager of a context, or a new one if there is no context."""
    return context.qubit_manager if context else cirq.SimpleQubitManager(prefix="hhcore")


class Decomposition:
    """The circuit of a unitary, a state or a channel, synthesized when it is first needed."""

    def __init__(self, given: Complex | Channel, recipe: Recipe) -> None:
        self._given = given
        self._recipe = recipe
        #: The gates for each graph that the qubits have had, so that each is lowered once.
        self._gates: dict[Options, GateList] = {}

    def ask(self, batch: Batch, qubits: Sequence[cirq.Qid]) -> None:
        """Take the circuit on these qubits from a batch, or else add the matrix to the batch."""
        options = self._recipe.options
        if names_qubits(options.coupling) and options.work_qubits:
            return  # The graph depends on the work qubits, which are not known yet.
        options, _ = placed(options, qubits)
        if options not in self._gates:
            dag = batch.circuit(self._given, options)
            if dag is not None:
                self._gates[options] = self._lowered(dag)

    def on(
        self, qubits: Sequence[cirq.Qid], context: cirq.DecompositionContext | None
    ) -> list[cirq.Operation]:
        """Return the operations on these qubits, with any work qubits from the context."""
        options = self._recipe.options
        manager = manager_of(context)
        allocate = manager.qalloc if options.work_state == "zeroed" else manager.qborrow
        work: list[cirq.Qid] = []
        spare: list[cirq.Qid] = []
        if names_qubits(options.coupling):  # The work qubits too must be on the device.
            work = allocate(options.work_qubits)
            options, spare = placed(options, [*qubits, *work])
            gates = self._gates_for(options)
        else:
            gates = self._gates_for(options)
            if options.work_qubits:  # Allocate only those that the gates use.
                last = int(max(gates.target.max(initial=-1), gates.control.max(initial=-1)))
                if last >= len(qubits):
                    work = allocate(last + 1 - len(qubits))
        operations = to_operations(gates, [*qubits, *work, *spare], self._recipe.entangler)
        manager.qfree(work)
        return operations

    def _gates_for(self, options: Options) -> GateList:
        gates = self._gates.get(options)
        if gates is None:
            gates = self._gates[options] = self._lowered(remembered(self._given, options))
        return gates

    def _lowered(self, dag: CircuitDAG) -> GateList:
        gates = dag.lower(basis=self._recipe.basis, precision=self._recipe.precision)
        check_operations_fit(len(gates))  # `dag.counts()` would build a small circuit's nodes.
        return gates
