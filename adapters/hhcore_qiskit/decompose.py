"""The pass that finds the matrices in a circuit, wherever they sit."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlFlowOp, ForLoopOp, Gate, WhileLoopOp
from qiskit.circuit.library import (
    HamiltonianGate,
    Initialize,
    Isometry,
    StatePreparation,
    UnitaryGate,
)
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target, TransformationPass

from hhcore.adapting import MOST_CONTROLLED_QUBITS, Complex, qubits_for
from hhcore_qiskit.synthesis import Settings, cheaper, synthesized
from hhcore_qiskit.wrappers import modified, unwrapped

#: Qiskit's own circuit is counted too, up to this many entries. It can be the shorter for a small
#: matrix with many controls. For a large one it is both slow to make and several times as long.
_MOST_COMPARED_ENTRIES = 256


class DecomposeUnitaries(TransformationPass):
    """Replace each matrix, state and isometry by its circuit of `u` and `cx` gates.

    It takes `UnitaryGate` under any name, `HamiltonianGate`, their controlled and annotated forms,
    `StatePreparation`, `initialize` and `Isometry`, also inside control flow and custom gates.

    Args:
        qubits_initially_zero: as in `qiskit.transpile`. A state or an isometry is taken only where
            the qubits that it fills are known to be |0>.
        keep: names of operations to leave whole, such as those that the backend runs. If they are
            Clifford+T, it minimises rotations unless told otherwise, and gives named gates.
        min_qubits: leave smaller operations to Qiskit.
        coupling_map: a device's, or give its `target`. Unless it joins all pairs, each circuit
            keeps to a line in the order of its operation's qubits, for the layout to place.
        options: as in `hhcore.synthesize`, but `method` is "auto" unless it is given. A `coupling`
            has edges between the indices of the circuit's qubits.

    >>> circuit = QuantumCircuit(3)
    >>> _ = circuit.initialize(np.array([1, 0, 0, 0, 0, 0, 0, 1]) / np.sqrt(2))
    >>> DecomposeUnitaries()(circuit).count_ops()["cx"]
    2
    """

    def __init__(
        self,
        *,
        qubits_initially_zero: bool = True,
        keep: Iterable[str] = (),
        min_qubits: int = 1,
        coupling_map: CouplingMap | None = None,
        target: Target | None = None,
        **options: Any,
    ) -> None:
        super().__init__()
        self._starts_at_zero, self._keep = qubits_initially_zero, frozenset(keep)
        coupling_map = coupling_map if target is None else target.build_coupling_map()
        self._min_qubits = max(min_qubits, 1)
        self._settings = Settings.of(options, self._keep, coupling_map)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        self._rewrite(dag, [self._starts_at_zero] * dag.num_qubits(), range(dag.num_qubits()))
        return dag

    def _rewrite(self, dag: DAGCircuit, is_zero: list[bool], indices: Sequence[int]) -> bool:
        """In place. Returns whether anything changed.

        `is_zero` says which qubits start as |0>, and `indices` which they are in the whole circuit.
        """
        known, changed = dict(zip(dag.qubits, is_zero, strict=True)), False
        for node in list(dag.topological_op_nodes()):
            before = [known[qubit] for qubit in node.qargs]
            if node.name not in ("barrier", "delay"):
                known.update(dict.fromkeys(node.qargs, node.name == "reset"))
            if node.is_standard_gate() or len(before) < self._min_qubits:
                continue
            op, own = node.op, [indices[dag.find_bit(qubit).index] for qubit in node.qargs]
            if isinstance(op, ControlFlowOp):
                is_loop = isinstance(op, ForLoopOp | WhileLoopOp)
                blocks = [circuit_to_dag(block) for block in op.blocks]
                found = [self._rewrite(b, [z and not is_loop for z in before], own) for b in blocks]
                if any(found):
                    dag.substitute_node(node, op.replace_blocks([*map(dag_to_circuit, blocks)]))
                    changed = True
            elif (
                node.name not in self._keep and (parts := self._parts(op, before, own)) is not None
            ):
                dag.substitute_node_with_dag(node, parts)
                changed = True
        return changed

    def _parts(self, op: Any, is_zero: list[bool], own: list[int]) -> DAGCircuit | None:
        base, modifiers = unwrapped(op)
        matrix = _unitary(base)
        if matrix is None and not modifiers:
            matrix = _columns(base, is_zero)
        if matrix is None:
            return self._opened(base, modifiers, is_zero, own)
        circuit = QuantumCircuit(op.num_qubits)
        if modifiers and op.num_qubits > MOST_CONTROLLED_QUBITS:
            steps = modified(
                synthesized(matrix, self._settings.on(own[-base.num_qubits :])), modifiers
            )
            return None if steps is None else circuit_to_dag(steps)
        whole = np.asarray(AnnotatedOperation(base, modifiers).to_matrix()) if modifiers else matrix
        ours = synthesized(whole, self._settings.on(own[: qubits_for(len(whole))]))
        circuit.compose(ours, range(ours.num_qubits), inplace=True, copy=False)
        if matrix.size <= _MOST_COMPARED_ENTRIES and (modifiers or len(matrix) > matrix.shape[1]):
            circuit = cheaper(circuit, op, self._settings)
        return circuit_to_dag(circuit, copy_operations=False)

    def _opened(
        self, base: Any, modifiers: list[Any], is_zero: list[bool], own: list[int]
    ) -> DAGCircuit | None:
        """A definition in which something was taken. Qiskit's own gates have better ways down."""
        is_own = _module(base).startswith(("qiskit.circuit.library", "qiskit.quantum_info"))
        if is_own and not isinstance(base, Initialize):
            return None
        definition = getattr(base, "definition", None)
        if definition is None or (definition := modified(definition, modifiers)) is None:
            return None
        dag = circuit_to_dag(definition)
        return dag if self._rewrite(dag, is_zero, own) else None


def _module(op: Any) -> str:
    return str(getattr(op, "base_class", type(op)).__module__)


def _unitary(op: Any) -> Complex | None:
    """The matrix of a gate that is given by one."""
    is_bare = isinstance(op, Gate) and hasattr(op, "__array__") and not op.is_parameterized()
    if isinstance(op, UnitaryGate) or (is_bare and isinstance(op, HamiltonianGate)):
        return np.asarray(op.to_matrix())
    if isinstance(op, Isometry) and len(op.iso_data) == op.iso_data.shape[1] == 2**op.num_qubits:
        return np.asarray(op.iso_data)
    is_custom = not _module(op).startswith("qiskit.")
    return np.asarray(op.to_matrix()) if is_bare and is_custom and op.definition is None else None


def _columns(op: Any, is_zero: list[bool]) -> Complex | None:
    """A state or an isometry, if the qubits that it fills are |0>.

    On other qubits it acts as the rest of the matrix of Qiskit's own circuit.
    """
    if isinstance(op, Isometry):
        columns = np.asarray(op.iso_data)
    elif (
        isinstance(op, StatePreparation)
        and len(op.params) == 2**op.num_qubits  # A label or a number has no entangling gate.
        and op.inverse().name.endswith("_dg")
    ):
        columns = np.array(op.params, dtype=complex)[:, None]
    else:
        return None
    return columns if all(is_zero[slice(*map(qubits_for, columns.shape[::-1]))]) else None
