"""A node of the DAG as one PennyLane operation."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operation, Operator

from hhcore.adapting import lower_node, node_matrix
from hhcore.ops import Diagonal, Multiplexor, Op, PauliRotation
from hhcore_pennylane.gates import GlobalPhase, constant_ops, out_of_order, placeholders
from hhcore_pennylane.series import Phases, SelectRotation


def block_ops(
    nodes: Iterable[tuple[Op, Any]], wires: Sequence[Hashable], held: int
) -> list[Operator]:
    """One operation for each node, keeping the first `held` wires in order.

    A node comes with a tensor that stands for its phases or angles, or with None.
    """
    pairs = list(nodes)
    uses = (qubit for node, _ in pairs for qubit in node.qubits or (0,))
    ops = placeholders(wires[: out_of_order(uses, range(held))])
    return ops + [_block_op(node, values, wires) for node, values in pairs]


def _block_op(node: Op, values: Any, wires: Sequence[Hashable]) -> Operator:
    own = [wires[k] for k in node.qubits]
    if isinstance(node, Diagonal):
        phases = node.phases if values is None else values
        return Phases(qml.math.exp(1j * phases), own) if own else GlobalPhase(-phases[0], wires[:1])
    if isinstance(node, Multiplexor) and node.axis != "su2":
        angles = node.angles if values is None else values
        if not node.controls:
            return (qml.RY if node.axis == "y" else qml.RZ)(angles[..., 0], own)
        return SelectRotation(angles, own[:-1], own[-1:], rot_axis=node.axis.upper())
    if isinstance(node, PauliRotation):
        return qml.PauliRot(node.angle, node.paulis, own)
    return Block(own, node=node)


class Block(Operation):
    """The operation for a node that PennyLane has no name for. It has the node as `.node`."""

    num_params = 0
    grad_method = None

    def __init__(self, wires: Any, *, node: Op) -> None:
        self._hyperparameters = {"node": node}
        super().__init__(wires=wires)

    @property
    def node(self) -> Op:
        node: Op = self.hyperparameters["node"]
        return node

    @property
    def hash(self) -> int:
        """PennyLane caches results by this, and would take it from the node's short text."""
        gates = lower_node(self.node)
        columns = gates.kind, gates.target, gates.control, gates.angles
        return hash((super().hash, gates.global_phase, *(part.tobytes() for part in columns)))

    @staticmethod
    def compute_matrix(node: Op) -> np.ndarray:
        return node_matrix(node)

    @staticmethod
    def compute_decomposition(wires: Any, node: Op) -> list[Operator]:
        return constant_ops(lower_node(node, "rotations"), list(wires), len(wires))

    def adjoint(self) -> "Block":
        return Block(self.wires, node=self.node.adjoint())

    def label(self, decimals: Any = None, base_label: Any = None, cache: Any = None) -> str:
        return str(base_label or self.node.label)
