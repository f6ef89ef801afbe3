"""The nodes of a DAG as PennyLane operations, one for each, as `level="blocks"` gives them."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operation, Operator

from hhcore import CircuitDAG
from hhcore.adapting import entanglers_of, lower_node, node_matrix
from hhcore.ops import Diagonal, Multiplexor, Op, PauliRotation
from hhcore_pennylane.convert.gates import (
    GlobalPhase,
    constant_ops,
    placeholder_count,
    placeholders,
)
from hhcore_pennylane.convert.hashing import HashedByValue
from hhcore_pennylane.convert.series import Phases, SelectRotation


def block_ops(
    nodes: Iterable[tuple[Op, Any]],
    wires: Sequence[Hashable],
    n_ordered: int,
    use_pennylane_classes: bool = True,
) -> list[Operator]:
    """Return one operation for each node, keeping the first `n_ordered` wires in order.

    Each node is paired with a tensor that replaces its phases or angles, or with None if it is to
    keep its own. Unless `use_pennylane_classes`, every node on several wires becomes a `Block`.
    """
    pairs = list(nodes)
    # A node without qubits is a global phase, which goes on the first wire.
    uses = (qubit for node, _ in pairs for qubit in node.qubits or (0,))
    ops = placeholders(wires[: placeholder_count(uses, range(n_ordered))])
    return ops + [_block_op(node, values, wires, use_pennylane_classes) for node, values in pairs]


def _block_op(
    node: Op, values: Any, wires: Sequence[Hashable], use_pennylane_classes: bool
) -> Operator:
    own = [wires[k] for k in node.qubits]
    if len(own) > 1 and not use_pennylane_classes:
        return Block(own, node=node)
    if isinstance(node, Diagonal):
        phases = node.phases if values is None else values
        if not own:
            return GlobalPhase(-phases[0], wires[:1])
        return Phases(qml.math.exp(1j * phases), own)
    if isinstance(node, Multiplexor) and node.axis != "su2":
        angles = node.angles if values is None else values
        if not node.controls:
            rotation = qml.RY if node.axis == "y" else qml.RZ
            return rotation(angles[..., 0], own)
        return SelectRotation(angles, own[:-1], own[-1:], rot_axis=node.axis.upper())
    if isinstance(node, PauliRotation):
        return qml.PauliRot(node.angle, node.paulis, own)
    return Block(own, node=node)


class Block(HashedByValue, Operation):
    """The operation for a node that PennyLane has no class for. The node is its `.node`."""

    num_params = 0
    grad_method = None

    def __init__(self, wires: Any, *, node: Op, entangler: Any = None) -> None:
        """Wrap `node`, whose gates are converted to the `entangler` if one is given."""
        self._hyperparameters = {"node": node, "entangler": entangler}
        super().__init__(wires=wires)

    @property
    def node(self) -> Op:
        node: Op = self.hyperparameters["node"]
        return node

    def _contents(self) -> tuple[Hashable, ...]:
        gates = lower_node(self.node, entangler=self.hyperparameters.get("entangler"))
        # Adding 0 turns -0.0 into 0.0, whose bytes differ.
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
        """Return the inverse block, whose gates use the same entangler as this one's.

        The inverse node holds the inverse of the entangler, which the device may lack.
        """
        entangler = self.hyperparameters.get("entangler")
        if entangler is None:
            local = self.node.moved_to(tuple(range(len(self.wires))))
            found = entanglers_of(CircuitDAG(len(self.wires), [local]))
            entangler = found.pop().option if len(found) == 1 else None
        return Block(self.wires, node=self.node.adjoint(), entangler=entangler)

    def label(self, decimals: Any = None, base_label: Any = None, cache: Any = None) -> str:
        return str(base_label or self.node.label)
