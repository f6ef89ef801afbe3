"""A node of the DAG as one PennyLane operation."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operation, Operator

from hhcore import CircuitDAG
from hhcore.adapting import entanglers_of, lower_node, node_matrix
from hhcore.ops import Diagonal, Multiplexor, Op, PauliRotation
from hhcore_pennylane.gates import GlobalPhase, constant_ops, out_of_order, placeholders
from hhcore_pennylane.hashing import HashedByValue
from hhcore_pennylane.series import Phases, SelectRotation


def block_ops(
    nodes: Iterable[tuple[Op, Any]], wires: Sequence[Hashable], held: int, are_named: bool = True
) -> list[Operator]:
    """One operation for each node, keeping the first `held` wires in order.

    A node comes with a tensor that stands for its phases or angles, or with None. Unless they
    `are_named`, all nodes on several wires become a `Block`.
    """
    pairs = list(nodes)
    uses = (qubit for node, _ in pairs for qubit in node.qubits or (0,))
    ops = placeholders(wires[: out_of_order(uses, range(held))])
    return ops + [_block_op(node, values, wires, are_named) for node, values in pairs]


def _block_op(node: Op, values: Any, wires: Sequence[Hashable], is_named: bool) -> Operator:
    own = [wires[k] for k in node.qubits]
    if len(own) > 1 and not is_named:
        return Block(own, node=node)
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


class Block(HashedByValue, Operation):
    """The operation for a node that PennyLane has no name for. It has the node as `.node`."""

    num_params = 0
    grad_method = None

    def __init__(self, wires: Any, *, node: Op, entangler: Any = None) -> None:
        """The gates are converted to the `entangler`, if one is given."""
        self._hyperparameters = {"node": node, "entangler": entangler}
        super().__init__(wires=wires)

    @property
    def node(self) -> Op:
        node: Op = self.hyperparameters["node"]
        return node

    def _contents(self) -> tuple[Hashable, ...]:
        gates = lower_node(self.node, entangler=self.hyperparameters.get("entangler"))
        arrays = [gates.kind, gates.target, gates.control, gates.angles + 0]
        arrays += [np.asarray(kind.action) for kind in gates.custom]
        return gates.global_phase, *(array.tobytes() for array in arrays)

    @staticmethod
    def compute_matrix(node: Op, entangler: Any = None) -> np.ndarray:
        return node_matrix(node)

    @staticmethod
    def compute_decomposition(wires: Any, node: Op, entangler: Any = None) -> list[Operator]:
        return constant_ops(lower_node(node, "rotations", entangler), list(wires), len(wires))

    def adjoint(self) -> "Block":
        """The inverse node holds the inverse of the entangler, so it is told the device's own."""
        entangler = self.hyperparameters.get("entangler")
        if entangler is None:
            local = self.node.moved_to(tuple(range(len(self.wires))))
            found = entanglers_of(CircuitDAG(len(self.wires), [local]))
            entangler = found.pop().option if len(found) == 1 else None
        return Block(self.wires, node=self.node.adjoint(), entangler=entangler)

    def label(self, decimals: Any = None, base_label: Any = None, cache: Any = None) -> str:
        return str(base_label or self.node.label)
