"""Gates whose angles are tensors, as PennyLane operations."""

import itertools
from collections.abc import Hashable, Sequence
from typing import Any

import pennylane as qml
from pennylane.operation import Operator

from hhcore.adapting import TracedGates
from hhcore_pennylane.gates import GlobalPhase, gate_ops, out_of_order, placeholders, uses_of


def traced_ops(
    circuit: TracedGates, wires: Sequence[Hashable], held: int, like: Any
) -> list[Operator]:
    """The gates, keeping the first `held` wires in order. The angles came from `like`."""
    # One split into columns is far cheaper to differentiate than an index for each gate.
    is_batch = qml.math.ndim(circuit.angles) > 1  # PyTorch's vmap cannot move an axis.
    columns = qml.math.unstack(circuit.angles.T if is_batch else circuit.angles)
    angles = (marked(column, like) for column in columns)
    traced = dict(zip(circuit.places.tolist(), angles, strict=True))
    gates = circuit.gates
    ops = placeholders(wires[: out_of_order(uses_of(gates), range(held))])
    if circuit.global_phase is None:
        return ops + gate_ops(gates, wires, traced=traced)
    # `qml.metric_tensor` is wrong if a phase shares a layer with a rotation on another wire. So the
    # phase goes between two trainable rotations on one wire, which every such circuit has.
    cut = next(j for i, j in itertools.pairwise(traced) if gates.target[i] == gates.target[j])
    ops += gate_ops(gates, wires, traced=traced, part=range(cut))
    ops.append(GlobalPhase(marked(-circuit.global_phase, like), [wires[gates.target[cut]]]))
    return ops + gate_ops(gates, wires, traced=traced, part=range(cut, len(gates)))


def marked(values: Any, like: Any) -> Any:
    """Values computed from `like`, with its `requires_grad` if it is a `qml.numpy` tensor.

    Gradient transforms find the trainable parameters by that flag, which autograd does not know.
    """
    if isinstance(like, qml.numpy.tensor):
        return qml.numpy.tensor(values, requires_grad=like.requires_grad)
    return values
