"""The transformer that shortens a circuit, and each subcircuit in it."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any

import cirq
import sympy

from hhcore import InputError
from hhcore.adapting import ResynthesisOptions, pairs_among, uncollected
from hhcore_cirq.device import for_core, names_qubits
from hhcore_cirq.resynthesis.round_trip import OperationReader, RoundTrip, SpelledOperation
from hhcore_cirq.wrappers import Parts, subcircuit_in, under_labels, with_final_body


def resynthesize(
    circuit: cirq.AbstractCircuit, context: cirq.TransformerContext | None = None, **options: Any
) -> cirq.Circuit:
    """Return a shorter circuit that acts the same on the same qubits, global phase included.

    This is a Cirq transformer. It takes every operation that has a unitary or a decomposition, and
    keeps its symbols. Any other is a wall, which stays as it is and which no gate crosses: a
    measurement, a reset, a channel, a wait, an operation on a qudit, or one under classical
    control. A subcircuit stays a subcircuit, and its operations are shortened among themselves.

    Args:
        context: operations with one of its `tags_to_ignore` are walls, and its `deep` says whether
            subcircuits are entered. Without a context they are. Its `logger` gets the table of what
            each step saved.
        options: as for `hhcore.resynthesize`. The `entangler` may be a `cirq.Gate`. The `coupling`
            names Cirq's qubits, or else numbers those of the circuit in their sorted order.

    >>> a, b = cirq.LineQubit.range(2)
    >>> print(resynthesize(cirq.Circuit(cirq.CZ(a, b), cirq.T(a), cirq.CZ(a, b))))
    0: ───T───
    <BLANKLINE>
    1: ───I───
    """
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise InputError(f"expected a Cirq circuit, not {type(circuit).__name__}")
    context = context or cirq.TransformerContext(deep=True)
    shortener = _CircuitShortener(circuit, context, options)
    # `cirq.transformer` would make these two calls, but would refuse a context by position.
    context.logger.register_initial(circuit, resynthesize.__name__)
    with uncollected():
        result = shortener.shortened(circuit, is_body=False, is_bounded=True)
    if result is None:
        result = circuit.unfreeze(copy=True)
    context.logger.register_final(result, resynthesize.__name__)
    return result


class _CircuitShortener:
    """One call of the transformer."""

    def __init__(
        self, circuit: cirq.AbstractCircuit, context: cirq.TransformerContext, given: dict[str, Any]
    ) -> None:
        entangler = given.get("entangler", "cnot")
        options = ResynthesisOptions(**given | {"entangler": for_core(entangler)})
        self._options = _with_named_coupling(options, circuit)
        #: The user's `cirq.Gate`, or else the entangler of the options.
        self._entangler = entangler if isinstance(entangler, cirq.Gate) else options.entangler
        self._is_self_inverse = self._entangler in ("cnot", "cz", cirq.CNOT, cirq.CZ)
        self._context = context
        self._reader = OperationReader(self._options, self._entangler, context.tags_to_ignore)
        #: The share of `drop_tol` for each time that an operation runs.
        self._allowance = 0.0
        if options.drop_tol:
            self._allowance = options.drop_tol / max(_runs(circuit, context.deep, {}), 1)
        #: What became of each body and each subcircuit, by its `id` and by whether it is bounded.
        #: The object is kept too, so that the `id` stays its own.
        self._bodies: dict[tuple[int, bool], tuple[object, cirq.FrozenCircuit | None]] = {}
        self._subcircuits: dict[tuple[int, bool], tuple[object, Parts]] = {}

    def shortened(
        self, circuit: cirq.AbstractCircuit, *, is_body: bool, is_bounded: bool
    ) -> cirq.Circuit | None:
        """Return the shortened circuit, or None if it stays as it is.

        It `is_bounded` if the number of times that it runs is known. Otherwise it stays exact.
        """
        is_changed = False
        read: list[SpelledOperation] = []
        for op in circuit.all_operations():
            parts = self._entered(op, is_bounded)
            is_changed |= parts is not None
            read += map(self._reader.read, parts or [op])
        stretches = list(self._stretches(read))
        operations: list[cirq.Operation] = []
        for stretch in stretches:
            new = self._stretch(stretch, is_body or len(stretches) > 1, is_bounded)
            is_changed |= new is not None
            operations += (each.op for each in stretch) if new is None else new
        if not is_changed:
            return None
        idle = circuit.all_qubits().difference(*(op.qubits for op in operations))
        identities = (cirq.identity_each(qubit) for qubit in sorted(idle))
        return cirq.Circuit(operations, identities, tags=circuit.tags)

    def _stretches(self, read: list[SpelledOperation]) -> Iterator[list[SpelledOperation]]:
        """Yield the lists of operations that go to the core together.

        The core gives a wall no depth. So with `keep_depth` the circuit is cut at each wall that
        may have some, and each stretch must be safe in any surroundings.
        """

        def has_depth(each: SpelledOperation) -> bool:
            is_wide_wall = each.steps is None and len(each.op.qubits) > 1
            return is_wide_wall and not isinstance(each.op.gate, cirq.MeasurementGate)

        if self._options.keep_depth:
            yield from (list(group) for _, group in itertools.groupby(read, has_depth))
        else:
            yield read

    def _stretch(self, stretch: list[SpelledOperation], is_body: bool, is_bounded: bool) -> Parts:
        """Return the shortened operations of a stretch, or None if they stay as they are."""
        if not any(steps is not None and op.qubits for op, steps in stretch):
            return None
        options = self._options
        if options.drop_tol:
            count = sum(steps is not None for _, steps in stretch) if is_bounded else 0
            options = dataclasses.replace(options, drop_tol=count * self._allowance)
        trip = RoundTrip(stretch, options, is_body)
        self._context.logger.log(str(trip.result.report()))
        return trip.operations(self._entangler)

    def _entered(self, op: cirq.Operation, is_bounded: bool) -> Parts:
        """Return what replaces a subcircuit, or None if the operation is none or stays as it is."""
        inner = subcircuit_in(op) if self._context.deep else None
        if inner is None:
            return None
        is_bounded = is_bounded and _is_bounded(inner)

        def replace(bare: cirq.Operation) -> Parts:
            key = id(bare), is_bounded
            if key not in self._subcircuits:
                self._subcircuits[key] = bare, self._subcircuit(inner, bare, is_bounded)
            return self._subcircuits[key][1]

        return under_labels(op, replace, (*self._context.tags_to_ignore, cirq.VirtualTag()))

    def _subcircuit(
        self, op: cirq.CircuitOperation, outer: cirq.Operation, is_bounded: bool
    ) -> Parts:
        """Return what replaces `outer`, which is `op` with any quantum controls."""
        # A qubit map or an inversion around the finished gates could take them off the device.
        if outer is op and self._options.coupling is None and self._is_self_inverse:
            body = self._body(op.circuit, is_bounded)
            return None if body is None else [op.replace(circuit=body)]
        changes = []

        def rewrite(body: cirq.Circuit) -> cirq.Circuit:
            new = self.shortened(body, is_body=True, is_bounded=is_bounded)
            changes.append(new is not None)
            return body if new is None else new

        parts = with_final_body(op, outer, rewrite, lambda: self._is_self_inverse)
        return parts if any(changes) else None

    def _body(self, body: cirq.FrozenCircuit, is_bounded: bool) -> cirq.FrozenCircuit | None:
        """Return a shortened body, which is searched once however many subcircuits share it."""
        key = id(body), is_bounded
        if key not in self._bodies:
            new = self.shortened(body, is_body=True, is_bounded=is_bounded)
            self._bodies[key] = body, None if new is None else new.freeze()
        return self._bodies[key][1]


def _with_named_coupling(
    options: ResynthesisOptions, circuit: cirq.AbstractCircuit
) -> ResynthesisOptions:
    """Return the options with Cirq's qubits in the coupling, so that it holds in each body."""
    if options.coupling is None or names_qubits(options.coupling):
        return options
    qubits = sorted(qubit for qubit in circuit.all_qubits() if qubit.dimension == 2)
    pairs = sorted(pairs_among(options.coupling, range(len(qubits)), is_whole=True))
    return dataclasses.replace(options, coupling=[(qubits[a], qubits[b]) for a, b in pairs])


def _is_bounded(op: cirq.CircuitOperation) -> bool:
    """Return whether the number of a subcircuit's repetitions is known."""
    return op.repeat_until is None and not isinstance(op.repetitions, sympy.Basic)


def _runs(circuit: cirq.AbstractCircuit, deep: bool, known: dict[int, int]) -> int:
    """Return how many operations run in a circuit, apart from those of unbounded loops.

    `known` holds the answer for the `id` of each body that has been counted.
    """
    if id(circuit) not in known:
        total = 0
        for op in circuit.all_operations():
            inner = subcircuit_in(op)
            if inner is None:
                total += 1
            elif deep and _is_bounded(inner):
                total += abs(int(inner.repetitions)) * _runs(inner.circuit, deep, known)
        known[id(circuit)] = total
    return known[id(circuit)]
