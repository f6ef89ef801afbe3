"""Shortening a circuit that already runs on a target, so that it still does.

There is one round for each entangler of the target, on the edges that have it. Qiskit translates
the result, which is kept only if the target runs it and it is cheaper.
"""

import dataclasses
import logging
from collections.abc import Iterator, Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import PassManager, Target, TranspilerError, generate_preset_pass_manager
from qiskit.transpiler.passes import CheckMap, GatesInBasis

from hhcore import InputError
from hhcore.adapting import ResynthesisOptions
from hhcore_qiskit.resynthesis.opening import Opener, WallTest
from hhcore_qiskit.resynthesis.shortening import Shortener
from hhcore_qiskit.resynthesis.spelling import is_symbolic_entangler
from hhcore_qiskit.resynthesis.symbols import keep_parameters
from hhcore_qiskit.settings import entangler_for, is_clifford_t
from hhcore_qiskit.synthesis import t_cost

_log = logging.getLogger(__name__)
_STANDARD = get_standard_gate_name_mapping()

#: The directed edges of a device, or None if all pairs may interact.
_Edges = frozenset[tuple[int, int]] | None


def shortened_on_target(
    circuit: QuantumCircuit, target: Target, options: ResynthesisOptions, opener: Opener
) -> tuple[QuantumCircuit, list[list[Sequence[Any]]]]:
    """Return the shortened circuit, and the histories of the sketches of each round that helped."""
    if not runs_on(circuit, target):
        raise InputError(
            "the circuit does not run on the target as it is: transpile it first, or give a "
            "coupling and an entangler in place of the target"
        )
    entanglers = _edges_by_entangler(target)
    drop_tol = options.drop_tol and options.drop_tol / len(entanglers)
    translation = _translation(target)
    rounds = []
    for entangler, edges in entanglers.items():
        coupling = None if edges is None else sorted(edges)
        own = dataclasses.replace(
            options, entangler=entangler, coupling=coupling, drop_tol=drop_tol
        )
        for is_kept in _rules_for_walls(circuit, target, entangler, edges, opener.is_kept):
            opened = dataclasses.replace(opener, is_kept=is_kept).opened(circuit)
            shortener = Shortener(opened, own, None)
            shortened = shortener.circuit()
            try:
                candidate = translation.run(shortened)
            except TranspilerError as error:
                _log.debug("Qiskit cannot translate the circuit in %s: %s", entangler, error)
                continue
            if runs_on(candidate, target) and _is_cheaper(candidate, circuit, target, options):
                keep_parameters(candidate, circuit)
                circuit = candidate
                rounds.append(shortener.histories)
                break
    return circuit, rounds


def runs_on(circuit: QuantumCircuit, target: Target) -> bool:
    """Return whether a target has each of a circuit's instructions, on its qubits."""
    if target.operation_names:
        check, verdict = GatesInBasis(target=target), "all_gates_in_basis"
    else:  # This is the target that `transpile` makes of a coupling map alone, or of nothing.
        check, verdict = CheckMap(target.build_coupling_map()), "is_swap_mapped"
    check(circuit)
    return bool(check.property_set[verdict])


def _edges_by_entangler(target: Target) -> dict[str, _Edges]:
    """Return the edges of each entangler. The CNOT also gets those that have no other."""
    coupling_map = target.build_coupling_map()
    every = None if coupling_map is None else frozenset(coupling_map.get_edges())
    found: dict[str, _Edges] = {}
    for name in sorted(target.operation_names):
        gate = target.operation_from_name(name)
        if isinstance(gate, QiskitGate) and (entangler := entangler_for(gate)):
            edges, known = target.qargs_for_operation_name(name), found.get(entangler, frozenset())
            found[entangler] = every if edges is None or known is None else known.union(edges)
    if not found:
        return {"cnot": every}
    served = {frozenset(edge) for edges in found.values() for edge in edges or ()}
    if rest := frozenset(edge for edge in every or () if frozenset(edge) not in served):
        found["cnot"] = rest.union(found.get("cnot") or ())
    return dict(sorted(found.items(), key=lambda item: item[0] != "cnot"))


def _rules_for_walls(
    circuit: QuantumCircuit,
    target: Target,
    entangler: str,
    edges: _Edges,
    is_kept_by_user: WallTest,
) -> Iterator[WallTest]:
    """Yield the tests for the operations that stay, in the order in which to try them.

    Gates off the edges always stay, as do the target's own custom gates and its wide ones. The
    second test also keeps the two-qubit gates that may take several entanglers, such as a swap.
    """
    pairs = None if edges is None else set(map(frozenset, edges))

    def must_stay(op: Any, qubits: tuple[int, ...]) -> bool:
        if is_kept_by_user(op, qubits) or is_symbolic_entangler(op, entangler):
            return True
        if not isinstance(op, QiskitGate):
            return False
        is_off_edges = len(qubits) == 2 and pairs is not None and frozenset(qubits) not in pairs
        return is_off_edges or len(qubits) > 2 or (op.name in target and op.name not in _STANDARD)

    def is_foreign(op: Any) -> bool:
        is_pair = isinstance(op, QiskitGate) and op.num_qubits == 2
        return is_pair and entangler_for(_STANDARD.get(op.name, op)) != entangler

    yield must_stay
    if any(is_foreign(step.operation) for block in _blocks(circuit) for step in block):
        yield lambda op, qubits: must_stay(op, qubits) or is_foreign(op)


def _translation(target: Target) -> PassManager:
    """Return Qiskit's passes that write a circuit in the target's gates, and merge those.

    The passes of level 1 are exact, and leave the layout as it is.
    """
    if target.operation_names:
        stages = generate_preset_pass_manager(1, target=target, qubits_initially_zero=False)
        return stages.translation + stages.optimization
    return PassManager()


def _blocks(circuit: QuantumCircuit) -> Iterator[QuantumCircuit]:
    """Yield a circuit, and the blocks of its control flow at any depth."""
    yield circuit
    for step in circuit:
        if step.is_control_flow():
            for block in step.operation.blocks:
                yield from _blocks(block)


def _is_cheaper(
    new: QuantumCircuit, old: QuantumCircuit, target: Target, options: ResynthesisOptions
) -> bool:
    """Return whether `new` is cheaper than `old`, and worse in no measure that must be kept."""
    counts_t = options.minimize == "rotations" or is_clifford_t(target.operation_names)

    def measures(circuit: QuantumCircuit) -> tuple[float, ...]:
        blocks = list(_blocks(circuit))
        return (
            sum(_is_two_qubit_gate(step) for block in blocks for step in block),
            sum(map(t_cost, blocks)) if counts_t else 0,
            circuit.depth(_is_two_qubit_gate) if options.keep_depth else 0,
            sum(map(len, blocks)),
        )

    after, before = measures(new), measures(old)
    return after < before and all(a <= b for a, b in zip(after[:-1], before[:-1], strict=True))


def _is_two_qubit_gate(step: Any) -> bool:
    return len(step.qubits) == 2 and not (step.is_directive() or step.is_control_flow())
