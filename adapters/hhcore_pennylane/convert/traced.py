"""Gates whose angles are tensors, as PennyLane operations."""

import itertools
from collections.abc import Hashable, Sequence
from typing import Any

import pennylane as qml
from pennylane.operation import Operator

from hhcore.adapting import TracedGates
from hhcore_pennylane.convert.gates import (
    GlobalPhase,
    gate_ops,
    placeholder_count,
    placeholders,
    qubits_in_order_of_use,
)


def traced_ops(
    circuit: TracedGates, wires: Sequence[Hashable], n_ordered: int, like: Any
) -> list[Operator]:
    """Return the circuit's operations, keeping the first `n_ordered` wires in order.

    `like` is the tensor from which the angles were computed.
    """
    # One split into columns is far cheaper to differentiate than an index for each gate.
    # Only a batch is transposed, because PyTorch's vmap cannot move an axis.
    is_batch = qml.math.ndim(circuit.angles) > 1
    columns = qml.math.unstack(circuit.angles.T if is_batch else circuit.angles)
    angles = (with_grad_flag(column, like) for column in columns)
    traced = dict(zip(circuit.places.tolist(), angles, strict=True))
    gates = circuit.gates
    ops = placeholders(wires[: placeholder_count(qubits_in_order_of_use(gates), range(n_ordered))])
    if circuit.global_phase is None:
        return ops + gate_ops(gates, wires, traced=traced)
    # `qml.metric_tensor` is wrong if a phase shares a layer with a rotation on another wire. So the
    # phase goes between two trainable rotations on one wire, which every such circuit has.
    cut = next(j for i, j in itertools.pairwise(traced) if gates.target[i] == gates.target[j])
    ops += gate_ops(gates, wires, traced=traced, part=range(cut))
    ops.append(GlobalPhase(with_grad_flag(-circuit.global_phase, like), [wires[gates.target[cut]]]))
    return ops + gate_ops(gates, wires, traced=traced, part=range(cut, len(gates)))


def with_grad_flag(values: Any, like: Any) -> Any:
    """Return the values with the `requires_grad` of `like`, if that is a `qml.numpy` tensor.

    Gradient transforms find the trainable parameters by that flag, which autograd does not know.
    """
    if isinstance(like, qml.numpy.tensor):
        return qml.numpy.tensor(values, requires_grad=like.requires_grad)
    return values
