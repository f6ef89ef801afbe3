"""The one internal module that adapters may import: what they need beyond the public API."""

from collections.abc import Collection, Hashable, Iterable
from typing import Any, TypeVar

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.devices.conform import converted, entanglers_of
from hhcore.devices.graph import pairs_among, read_coupling
from hhcore.differentiable import ansatz
from hhcore.differentiable.circuits import TracedCircuit, TracedGates, series_gates, traced_circuit
from hhcore.differentiable.shape import Shape, template
from hhcore.gates.blocks import blocks_of
from hhcore.gates.entangler import Entangler, with_named_entangler
from hhcore.gates.gate_list import GateList, as_rotations, changed, picked, read_only
from hhcore.gates.kinds import KINDS, ROT, RY, RZ, gate_count, kinds_with
from hhcore.gates.metrics import T_PER_ROTATION
from hhcore.gates.qasm import real_in_qasm
from hhcore.gates.su2 import as_rot
from hhcore.inputs.convert import as_array
from hhcore.inputs.sparse import as_sparse
from hhcore.lookups.tables import Addition, Lookup
from hhcore.ops import DG, Op
from hhcore.ops.lower import OPERATION_BYTES, STREAM_INSTEAD, check_basis
from hhcore.resynthesis.sketch import CircuitSketch
from hhcore.runtime.arrays import Complex, Real, add_phases, dagger, frozen, qubits_for
from hhcore.runtime.errors import InputError, check_choice, require
from hhcore.runtime.garbage import uncollected
from hhcore.runtime.libraries import library_of
from hhcore.runtime.memo import key_of
from hhcore.runtime.memory import check_fits
from hhcore.runtime.tolerances import CLEAN, DEFAULT_ATOL, ROUNDING
from hhcore.specifications.base import Specification
from hhcore.specifications.hints import hint_for
from hhcore.synthesis.batch import Batch, remembered
from hhcore.synthesis.options import Options, options_from
from hhcore.synthesis.resynthesize import Resynthesis, ResynthesisOptions, resynthesize_sketch

__all__ = [
    "CLEAN",
    "DEFAULT_ATOL",
    "HOOK_OPTIONS",
    "KINDS",
    "LEVELS",
    "MOST_CONTROLLED_QUBITS",
    "ROUNDING",
    "T_PER_ROTATION",
    "Addition",
    "Batch",
    "CircuitSketch",
    "Complex",
    "Entangler",
    "Lookup",
    "Options",
    "Real",
    "Resynthesis",
    "ResynthesisOptions",
    "Shape",
    "Specification",
    "TracedCircuit",
    "TracedGates",
    "add_phases",
    "ansatz",
    "as_array",
    "as_sparse",
    "check_basis",
    "check_choice",
    "check_operations_fit",
    "check_request",
    "checked_labels",
    "dagger",
    "entanglers_of",
    "frozen",
    "hint_for",
    "in_kinds",
    "key_of",
    "kinds_with",
    "library_of",
    "lower_node",
    "node_matrix",
    "options_from",
    "pairs_among",
    "qubits_for",
    "read_coupling",
    "read_only",
    "real_in_qasm",
    "remembered",
    "require",
    "resynthesize_sketch",
    "retargeted",
    "series_gates",
    "template",
    "traced_circuit",
    "uncollected",
    "with_named_entangler",
]

Label = TypeVar("Label", bound=Hashable)

#: The defaults of an entry point that stands in for a framework's own decomposition.
HOOK_OPTIONS: dict[str, Any] = {"method": "auto"}

#: A converter gives one operation for each elementary gate, or one for each node of the DAG.
LEVELS = ("gates", "blocks")

#: A controlled matrix is synthesized whole up to this size, 256 MB. Beyond it each gate of the
#: uncontrolled circuit gets the controls.
MOST_CONTROLLED_QUBITS = 12


def check_request(dag: CircuitDAG, level: str, basis: str, precision: float | None = None) -> None:
    """Raise an error if a converter's arguments are wrong, or its result cannot fit in memory."""
    if not isinstance(dag, CircuitDAG):
        raise InputError(f"expected a CircuitDAG from hhcore.synthesize, not {type(dag).__name__}")
    check_choice("level", level, LEVELS)
    check_basis(basis, precision)
    if level == "blocks" and basis == "clifford_t":
        raise InputError('basis="clifford_t" is for a whole circuit, and needs level="gates"')
    check_operations_fit(len(dag) if level == "blocks" else gate_count(dag.counts(), basis))


def check_operations_fit(count: int) -> None:
    """Raise an error if this many operations of a framework cannot fit in memory."""
    check_fits(count * OPERATION_BYTES, f"a circuit of {count} operations", STREAM_INSTEAD)


def checked_labels(dag: CircuitDAG, labels: Iterable[Label]) -> list[Label]:
    """Return a framework's labels as a list, if each data and work qubit has one of its own."""
    result = list(labels)
    if len(result) != dag.n_qubits + dag.work_qubits:
        work = f" and {dag.work_qubits} work" if dag.work_qubits else ""
        raise InputError(f"the circuit has {dag.n_qubits} data{work} qubits, but got {len(result)}")
    if len(set(result)) != len(result):
        raise InputError(f"the qubits must be distinct, got {result}")
    return result


def retargeted(dag: CircuitDAG, entangler: Any) -> CircuitDAG:
    """Return the DAG converted to another entangler, or as it is if `entangler` is None."""
    return dag if entangler is None else converted(dag, Entangler.of(entangler))


def lower_node(op: Op, basis: str = "general", entangler: Any = None) -> GateList:
    """Return the gates of one node, on qubits numbered by their places in `op.qubits`.

    The `entangler` is as in `retargeted`.
    """
    n = len(op.data_qubits)
    work = len(op.qubits) - n
    state = op.work_state if isinstance(op, DG) else None
    local = op.moved_to(tuple(range(n + work)))
    dag = CircuitDAG(n, [local], work_qubits=work, work_state=state or "borrowed")
    return retargeted(dag, entangler).lower(basis=basis)


def node_matrix(op: Op) -> Complex:
    """Return the unitary of a node's gates on all its qubits, whatever a work qubit's state."""
    if op.qubits == op.data_qubits:
        return op.to_matrix()
    return lower_node(op).apply(np.eye(1 << len(op.qubits)))


def in_kinds(gates: GateList, kinds: Collection[int]) -> GateList:
    """Return the gates with each one-qubit gate that is not of these kinds written as RZ RY RZ."""
    copy = picked(gates, np.arange(len(gates)), gates.global_phase)
    others = np.flatnonzero(~np.isin(gates.kind, [*kinds, RY, RZ]) & (gates.control < 0))
    phases = [gates.global_phase]
    for row, (_, matrix) in zip(others.tolist(), blocks_of(picked(gates, others)), strict=False):
        copy.kind[row] = ROT
        copy.angles[row], phase = as_rot(matrix)
        phases.append(phase)
    return changed(as_rotations(copy), global_phase=add_phases(phases))
