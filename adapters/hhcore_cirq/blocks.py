"""A node of the DAG as one Cirq gate."""

from collections.abc import Sequence
from typing import Any

import cirq
import numpy as np

from hhcore.adapting import lower_node, node_matrix
from hhcore.ops import Multiplexor, Op
from hhcore_cirq.device import for_core
from hhcore_cirq.operations import on_every_qubit, to_operations
from hhcore_cirq.qasm import statements


@cirq.value_equality
class BlockGate(cirq.Gate):
    """The gate for `node`, on its qubits in their order. `to_circuit(level="blocks")` makes it."""

    def __init__(self, node: Op, basis: str, entangler: Any) -> None:
        self._node = node
        self._basis = basis
        self._entangler = entangler

    @property
    def node(self) -> Op:
        """The node of the DAG that this gate stands for."""
        return self._node

    def _num_qubits_(self) -> int:
        return len(self._node.qubits)

    def _has_unitary_(self) -> bool:
        return True

    def _unitary_(self) -> np.ndarray:
        return node_matrix(self._node)

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        if self._entangler in ("cz", cirq.CZ):
            gates = lower_node(self._node, self._basis).with_cz()
        else:  # An inverted block holds the entangler's inverse, which is converted back here.
            gates = lower_node(self._node, self._basis, for_core(self._entangler))
        return on_every_qubit(to_operations(gates, qubits, self._entangler), qubits)

    def _qasm_(self, args: cirq.QasmArgs, qubits: Sequence[cirq.Qid]) -> str:
        return statements(self._decompose_(qubits), args)

    def __pow__(self, exponent: object) -> "BlockGate":
        if exponent == -1:
            return BlockGate(self._node.adjoint(), self._basis, self._entangler)
        return self if exponent == 1 else NotImplemented

    def _value_equality_values_(self) -> tuple[Op, str, Any]:
        return self._node, self._basis, self._entangler

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> list[str]:
        node = self._node
        if isinstance(node, Multiplexor):
            control = "◇" if args.use_unicode_characters else "<>"
            return [*(control for _ in node.controls), node.label]
        return [node.label if qubit in node.data_qubits else "work" for qubit in node.qubits]

    def __repr__(self) -> str:
        return f"<BlockGate of {self._node!r}>"
