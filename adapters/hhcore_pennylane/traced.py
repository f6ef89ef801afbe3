"""Gates whose angles are tensors, as PennyLane operations."""

from collections.abc import Hashable, Sequence
from typing import Any

import pennylane as qml
from pennylane.operation import Operator

from hhcore.differentiable.circuits import TracedGates
from hhcore_pennylane.gates import gate_ops, out_of_order, placeholders, uses_of


class GlobalPhase(qml.GlobalPhase):
    """A trainable global phase. It keeps the name, by which devices and gate sets know it.

    `qml.metric_tensor` needs it to be on a wire, and `param_shift_hessian` then needs a frequency.
    """

    @property
    def parameter_frequencies(self) -> list[tuple[int]]:
        return [(1,)]

    def adjoint(self) -> "GlobalPhase":
        return GlobalPhase(-self.data[0], self.wires)


def traced_ops(
    circuit: TracedGates, wires: Sequence[Hashable], held: int, like: Any
) -> list[Operator]:
    """The gates, keeping the first `held` wires in order. The angles came from `like`."""
    # One split into columns is far cheaper to differentiate than an index for each gate.
    columns = qml.math.unstack(qml.math.moveaxis(circuit.angles, -1, 0))
    angles = (marked(column, like) for column in columns)
    ops = placeholders(wires[: out_of_order(uses_of(circuit.gates), range(held))])
    traced = dict(zip(circuit.places.tolist(), angles, strict=True))
    ops += gate_ops(circuit.gates, wires, traced=traced)
    if circuit.global_phase is None:
        return ops
    return [*ops, GlobalPhase(marked(-circuit.global_phase, like), wires=[wires[0]])]


def marked(values: Any, like: Any) -> Any:
    """Values computed from `like`, with its `requires_grad` if it is a `qml.numpy` tensor.

    Gradient transforms find the trainable parameters by that flag, which autograd does not know.
    """
    if isinstance(like, qml.numpy.tensor):
        return qml.numpy.tensor(values, requires_grad=like.requires_grad)
    return values
